//! A large table of programs, whose entries are parsed only when a command needs them.

use std::sync::OnceLock;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Program;

#[derive(Debug)]
pub struct ProgramTable {
    rows: Vec<ProgramRow>,
    by_program: HashMap<&'static str, RowsOfProgram>,
    parse: fn(&str) -> Option<Program>,
}

#[derive(Debug)]
struct ProgramRow {
    /// The words of its key after the first, such as `push|pull`.
    subcommands: &'static str,
    written: &'static str,
    parsed: OnceLock<Option<Program>>,
}

/// The positions of a program's own row, and of the rows of its subcommands.
#[derive(Debug, Default)]
struct RowsOfProgram {
    own: Option<usize>,
    of_subcommands: SmallVec<[usize; 2]>,
    /// It is built when first needed, since the gate starts anew for every command.
    by_subcommand: OnceLock<HashMap<String, usize>>,
}

impl ProgramTable {
    /// Each entry is a key in lower case, and the text that `parse` reads.
    pub fn new(
        entries: impl Iterator<Item = (&'static str, &'static str)>,
        parse: fn(&str) -> Option<Program>,
    ) -> Self {
        let mut table = Self { rows: Vec::new(), by_program: HashMap::default(), parse };
        for (position, (key, written)) in entries.enumerate() {
            let (programs, subcommands) = key.split_once(' ').unwrap_or((key, ""));
            for program in programs.split('|') {
                let rows = table.by_program.entry(program).or_default();
                if subcommands.is_empty() {
                    rows.own = rows.own.or(Some(position));
                } else {
                    rows.of_subcommands.push(position);
                }
            }
            table.rows.push(ProgramRow { subcommands, written, parsed: OnceLock::new() });
        }
        table
    }

    pub fn get(&self, name: &str) -> Option<&Program> {
        let position = match name.bytes().position(|byte| byte == b' ') {
            None => self.by_program.get(name)?.own?,
            Some(space) => {
                let rows = self.by_program.get(&name[..space])?;
                *rows.by_subcommand.get_or_init(|| self.index(&rows.of_subcommands)).get(&name[space..])?
            }
        };
        let row = self.rows.get(position)?;
        row.parsed.get_or_init(|| (self.parse)(row.written)).as_ref()
    }

    /// Every subcommand that these rows describe, with a space before each word. The first row with a name wins.
    fn index(&self, positions: &[usize]) -> HashMap<String, usize> {
        let mut index = HashMap::default();
        for &position in positions {
            let mut names = vec![String::new()];
            for word in self.rows[position].subcommands.split_terminator(' ') {
                names = names.iter().flat_map(|name| word.split('|').map(|it| [name, " ", it].concat())).collect();
            }
            for name in names {
                index.entry(name).or_insert(position);
            }
        }
        index
    }
}
