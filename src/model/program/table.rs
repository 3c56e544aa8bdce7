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
    /// Those words, each with its choices. They are split when first needed.
    choices: OnceLock<Vec<Vec<&'static str>>>,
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
            table.rows.push(ProgramRow { subcommands, choices: OnceLock::new(), written, parsed: OnceLock::new() });
        }
        table
    }

    pub fn get(&self, name: &str) -> Option<&Program> {
        let mut words = name.split(' ');
        let mut rows = self.by_program.get(words.next()?)?.iter().filter_map(|&at| self.rows.get(at));
        let subcommands: SmallVec<[&str; 4]> = words.collect();
        let row = rows.find(|row| row.is_named(&subcommands))?;
        row.parsed.get_or_init(|| (self.parse)(row.written)).as_ref()
    }
}

impl ProgramRow {
    fn is_named(&self, subcommands: &[&str]) -> bool {
        if subcommands.is_empty() {
            return self.subcommands.is_empty();
        }
        let split = || self.subcommands.split_terminator(' ').map(|word| word.split('|').collect()).collect();
        let own = self.choices.get_or_init(split);
        own.len() == subcommands.len() && own.iter().zip(subcommands).all(|(choices, word)| choices.contains(word))
    }
}
