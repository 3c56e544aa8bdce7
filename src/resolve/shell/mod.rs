//! Works out what a shell command reads, writes and sends. Commands are parsed, never run.
//!
//! A parser for Bash, PowerShell or cmd turns the text into statements, also called steps. A `Walk` follows the data
//! through them, and looks up each program in the catalog. What it cannot follow is reported as a gap (`CallGap`).

mod arguments;
mod branches;
mod carried;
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
    /// The files in `writes` whose content may be lost. The destination of a copy is left out, as it may be a folder.
    pub erases: Vec<String>,
    /// URLs or hosts as written, never loopback.
    pub destinations: Vec<String>,
    pub leaves_machine: bool,
    /// Some command connects to a host that its text does not name.
    pub unnamed_destination: bool,
    /// Some command that connects also uploads, posts or publishes data.
    pub sends_data: bool,
    /// The destinations of the commands that send data.
    pub sent_to: Vec<String>,
    /// Each movement of data, in the order in which it happens.
    pub moves: Vec<Move>,
    pub output: CallOutput,
    pub gaps: Vec<CallGap>,
    /// The commands that the catalog's action rules name, in order.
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

/// Analyses a command when nothing but its text shows which shell runs it.
pub fn analyse(catalog: &Catalog, command: &str) -> Effects {
    analyse_in(catalog, DialectClues::default(), command)
}

pub fn analyse_in(catalog: &Catalog, setting: DialectClues<'_>, command: &str) -> Effects {
    let knowledge = Knowledge::of(catalog);
    guess::analyse(knowledge, knowledge.choose(setting, command), command)
}

/// Analyses a command that is already split into words.
pub fn analyse_words(catalog: &Catalog, argv: &[String]) -> Effects {
    let mut walk = Walk::new(Knowledge::of(catalog));
    let output = walk.run(&argv.iter().map(ShellValue::literal).collect::<Vec<_>>(), &ShellValue::default());
    finish(walk, &output, || argv.join("\n"))
}

/// Ends the walk. If the command was too long or too deep to follow, adds what a rough scan of its text finds.
fn finish(walk: Walk<'_>, output: &ShellValue, command: impl FnOnce() -> String) -> Effects {
    let (knowledge, mut effects) = (walk.knowledge, walk.finish(output));
    if effects.gaps.iter().any(|gap| matches!(gap, CallGap::TooLong | CallGap::TooDeep)) {
        rough::add_effects(knowledge, &command(), &mut effects);
    }
    effects
}
