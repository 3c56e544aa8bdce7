//! A large table of programs, whose entries are parsed only when a command needs them.

use std::sync::OnceLock;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Program;

#[derive(Debug)]
pub struct ProgramTable {
    rows: Vec<ProgramRow>,
    /// The rows of each program, with those of its subcommands.
    by_program: HashMap<&'static str, SmallVec<[usize; 2]>>,
    parse: fn(&str) -> Option<Program>,
}

#[derive(Debug)]
struct ProgramRow {
    /// The words of its key after the first, such as `push|pull`.
    subcommands: &'static str,
    written: &'static str,
    parsed: OnceLock<Option<Program>>,
}

impl ProgramTable {
    /// Each entry is a key in lower case, and the text that `parse` reads.
    pub fn new(
        entries: impl Iterator<Item = (&'static str, &'static str)>,
        parse: fn(&str) -> Option<Program>,
    ) -> Self {
        let mut table = Self { rows: Vec::new(), by_program: HashMap::default(), parse };
        for (key, written) in entries {
            let (programs, subcommands) = key.split_once(' ').unwrap_or((key, ""));
            for program in programs.split('|') {
                table.by_program.entry(program).or_default().push(table.rows.len());
            }
            table.rows.push(ProgramRow { subcommands, written, parsed: OnceLock::new() });
        }
        table
    }

    pub fn get(&self, name: &str) -> Option<&Program> {
        let (program, subcommands) = name.split_once(' ').map_or((name, None), |(first, rest)| (first, Some(rest)));
        let mut rows = self.by_program.get(program)?.iter().filter_map(|&at| self.rows.get(at));
        let row = rows.find(|row| subcommands.map_or(row.subcommands.is_empty(), |words| row.is_named(words)))?;
        row.parsed.get_or_init(|| (self.parse)(row.written)).as_ref()
    }
}

impl ProgramRow {
    /// This runs for every row of a program such as git, and on bytes it is several times quicker than on text.
    fn is_named(&self, subcommands: &str) -> bool {
        let mut words = subcommands.as_bytes().split(|byte| *byte == b' ');
        let fits = |choices: &[u8]| {
            words.next().is_some_and(|word| choices.split(|byte| *byte == b'|').any(|choice| choice == word))
        };
        let mut own = self.subcommands.as_bytes().split(|byte| *byte == b' ');
        !self.subcommands.is_empty() && own.all(fits) && words.next().is_none()
    }
}
