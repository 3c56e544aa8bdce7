//! What a shell command reads, writes and sends. Commands are parsed, never run.

mod arguments;
mod grammar;
mod invoke;
mod names;
mod plain;
mod rough;
#[cfg(test)]
mod tests;
mod tree;
mod walk;

use self::walk::{Value, Walk};
use crate::model::Programs;

/// All that a command may do, on any of its branches.
#[derive(Debug, Default, PartialEq)]
pub struct Effects {
    /// Files or folders whose content is read, joined to any earlier `cd`. Globs stay as patterns.
    pub reads: Vec<String>,
    /// Files written, moved or removed.
    pub writes: Vec<String>,
    /// The writes that are more than a place to copy into.
    pub erases: Vec<String>,
    /// The reads whose content reaches a command that leaves the machine.
    pub sent: Vec<String>,
    /// URLs or hosts as written, never loopback.
    pub destinations: Vec<String>,
    pub leaves_machine: bool,
    /// Some command leaves for a place that we cannot name.
    pub unnamed_destination: bool,
    /// Some command that leaves uploads, posts or publishes.
    pub sends_data: bool,
    /// What could not be analysed.
    pub gaps: Vec<String>,
}

pub fn analyse(programs: &Programs, command: &str) -> Effects {
    let mut walk = Walk::new(programs);
    walk.source(command, &Value::default());
    finish(walk, || command.to_owned())
}

/// For a command that is already split into words.
pub fn analyse_words(programs: &Programs, argv: &[String]) -> Effects {
    let mut walk = Walk::new(programs);
    walk.invoke(&argv.iter().map(Value::literal).collect::<Vec<_>>(), &Value::default());
    finish(walk, || argv.join("\n"))
}

fn finish(walk: Walk<'_>, command: impl FnOnce() -> String) -> Effects {
    let (programs, mut effects) = (walk.programs, walk.finish());
    if effects.gaps.iter().any(|gap| gap == walk::TOO_LONG || gap == tree::TOO_DEEP) {
        rough::add_effects(programs, &command(), &mut effects);
    }
    effects
}
