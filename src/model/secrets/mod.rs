//! What a catalog knows about secrets: their formats, the commands that print them, and the words that name them.

mod commands;
mod formats;
mod words;

use std::sync::{Arc, OnceLock};

pub use self::commands::{Prints, SecretCommand, SecretCommands, fits_command};
pub use self::formats::{SecretFormat, SecretFormats};
pub use self::words::{Clue, SecretWords, WordList};

/// The definitions of one or more files.
#[derive(Clone, Debug, Default)]
pub struct SecretTables {
    pub formats: Vec<Arc<SecretFormat>>,
    pub commands: Vec<SecretCommand>,
    pub words: Vec<(WordList, String)>,
}

/// One of the three tables that are built in.
#[derive(Clone, Copy, Debug)]
pub enum BuiltInTable {
    Formats,
    Commands,
    Words,
}

/// A catalog's own definitions, and behind them the built-in ones, which every catalog has.
///
/// Each table is put together when it is first needed, since a hook loads its catalog for every call.
#[derive(Clone, Debug)]
pub struct Secrets {
    pub own: SecretTables,
    built_in: fn(BuiltInTable) -> SecretTables,
    formats: OnceLock<SecretFormats>,
    commands: OnceLock<SecretCommands>,
    words: OnceLock<SecretWords>,
}

impl Secrets {
    pub fn new(own: SecretTables, built_in: fn(BuiltInTable) -> SecretTables) -> Self {
        Self { own, built_in, formats: OnceLock::new(), commands: OnceLock::new(), words: OnceLock::new() }
    }

    pub fn formats(&self) -> &SecretFormats {
        self.formats.get_or_init(|| {
            let mut built_in = (self.built_in)(BuiltInTable::Formats).formats;
            built_in.retain(|format| self.own.formats.iter().all(|own| own.id != format.id));
            SecretFormats::new([self.own.formats.clone(), built_in].concat())
        })
    }

    pub fn commands(&self) -> &SecretCommands {
        let built_in = || (self.built_in)(BuiltInTable::Commands).commands;
        self.commands.get_or_init(|| SecretCommands::new([self.own.commands.clone(), built_in()].concat()))
    }

    pub fn words(&self) -> &SecretWords {
        let built_in = || (self.built_in)(BuiltInTable::Words).words;
        self.words.get_or_init(|| SecretWords::new([self.own.words.clone(), built_in()].concat()))
    }
}
