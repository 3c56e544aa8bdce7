//! What a shell command reads, writes and sends. Commands are parsed, never run.

mod arguments;
mod cmd;
mod cursor;
mod dialect;
mod files;
mod filters;
mod grammar;
mod guess;
mod inline;
mod invocations;
mod invoke;
mod launch;
mod names;
mod network;
mod plain;
mod powershell;
mod repository;
mod rough;
mod scripts;
mod shares;
#[cfg(test)]
mod table_tests;
#[cfg(test)]
mod tests;
mod tree;
mod value;
mod walk;

pub use self::dialect::DialectClues;
pub use self::invocations::Invocation;
pub use self::names::quoted_paths;
use self::value::ShellValue;
use self::walk::Walk;
use super::moves::{CallOutput, Move};
use crate::model::secrets::Secrets;
use crate::model::{Actions, CallGap, Catalog, Programs};

/// All that a command may do, on any of its branches.
#[derive(Debug, Default, PartialEq)]
pub struct Effects {
    /// Files or folders whose content is read, joined to any earlier `cd`. Globs stay as patterns.
    pub reads: Vec<String>,
    /// Files written, moved or removed.
    pub writes: Vec<String>,
    /// The writes that are more than a place to copy into.
    pub erases: Vec<String>,
    /// URLs or hosts as written, never loopback.
    pub destinations: Vec<String>,
    pub leaves_machine: bool,
    /// Some command leaves for a place that we cannot name.
    pub unnamed_destination: bool,
    /// Some command that leaves uploads, posts or publishes.
    pub sends_data: bool,
    /// The destinations of those commands.
    pub sent_to: Vec<String>,
    /// In the order in which they happen.
    pub moves: Vec<Move>,
    pub output: CallOutput,
    pub gaps: Vec<CallGap>,
    /// The runs of the programs that actions are about, in order.
    pub invocations: Vec<Invocation>,
}

/// The parts of a catalog that say what programs do.
#[derive(Clone, Copy)]
struct Knowledge<'a> {
    programs: &'a Programs,
    secrets: &'a Secrets,
    actions: &'a Actions,
}

impl<'a> Knowledge<'a> {
    fn of(catalog: &'a Catalog) -> Self {
        Self { programs: &catalog.programs, secrets: &catalog.secrets, actions: &catalog.actions }
    }
}

/// For a command of which only the text is known.
pub fn analyse(catalog: &Catalog, command: &str) -> Effects {
    analyse_in(catalog, DialectClues::default(), command)
}

pub fn analyse_in(catalog: &Catalog, setting: DialectClues<'_>, command: &str) -> Effects {
    let knowledge = Knowledge::of(catalog);
    guess::analyse(knowledge, knowledge.choose(setting, command), command)
}

/// For a command that is already split into words.
pub fn analyse_words(catalog: &Catalog, argv: &[String]) -> Effects {
    let mut walk = Walk::new(Knowledge::of(catalog));
    let output = walk.run(&argv.iter().map(ShellValue::literal).collect::<Vec<_>>(), &ShellValue::default());
    finish(walk, &output, || argv.join("\n"))
}

fn finish(walk: Walk<'_>, output: &ShellValue, command: impl FnOnce() -> String) -> Effects {
    let (knowledge, mut effects) = (walk.knowledge, walk.finish(output));
    if effects.gaps.iter().any(|gap| matches!(gap, CallGap::TooLong | CallGap::TooDeep)) {
        rough::add_effects(knowledge, &command(), &mut effects);
    }
    effects
}
