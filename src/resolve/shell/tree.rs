//! A command reduced to what decides its effects. Conditions are dropped, since any branch may run.

use compact_str::CompactString;
use smallvec::SmallVec;

use super::powershell::Expression;
use crate::model::CallGap;

pub const MAX_DEPTH: usize = 48;

/// Most words have one part, and most parts are short, so a word seldom needs an allocation.
pub type Word = SmallVec<[WordPart; 1]>;

#[derive(Clone, Debug, PartialEq)]
pub enum WordPart {
    Text(CompactString),
    Variable {
        name: String,
        quoted: bool,
    },
    /// A variable whose value goes into the word in a way that we do not compute.
    Derived(String),
    /// `${!name}`, which gives the value of the variable whose name `name` holds.
    Indirect(String),
    /// A command substitution. It also stands for an expansion whose value we do not compute.
    Output(Vec<Statement>),
    /// A process substitution `>(...)`, which reads what the command writes.
    Consumer(Vec<Statement>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub action: StatementKind,
    /// Whether this statement reads the output of the one before it.
    pub piped: bool,
    pub redirects: Vec<Redirect>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    Run(Vec<Word>),
    Assign(String, Word),
    /// Statements that may not run, or whose assignments may not last.
    Group(Vec<Statement>),
    /// An assignment that stands before a command, as in `LC_ALL=C sort`. It leaves a pipe to that command.
    Prefix(Vec<Statement>),
    Subshell(Vec<Statement>),
    For(String, Vec<Word>, Vec<Statement>),
    Function(String, Vec<Statement>),
    PowerShell(Expression),
    /// Like `Run`, with the built-in commands of cmd.
    Cmd(Vec<Word>),
    Gap(CallGap),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Redirect {
    From(Word),
    To(Word),
    Append(Word),
    /// A redirection of error messages only, as in `2>file`.
    Errors(Word),
    /// A redirection such as `3>file`. The output goes on as it would have, and the command may also write it there.
    Spare(Word),
    /// A here-document or here-string.
    Here(Word),
}

/// Feeds the output of the statement before `steps` to the first command among them.
pub fn pipe_into(steps: &mut [Statement]) {
    for step in steps {
        step.piped = true;
        if !matches!(step.action, StatementKind::Prefix(_)) {
            return;
        }
    }
}

/// A word that is only this text.
pub fn literal_word(text: &str) -> Word {
    [WordPart::Text(text.into())].into()
}

impl From<StatementKind> for Statement {
    fn from(action: StatementKind) -> Self {
        Self { action, piped: false, redirects: Vec::new() }
    }
}
