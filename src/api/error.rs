//! What can go wrong.

use std::fmt;

use super::Verdict;
use crate::model::Diagnostic;
use crate::store::sessions::InputError;

/// Why an input did not open, or a chain was not checked out.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// [`Catalog::open`](super::Catalog::open) cannot read the catalog, or it has a mistake. The text names the file
    /// and line.
    #[error("{0}")]
    Catalog(String),
    /// The chain is empty, or names a tool that the catalog lacks.
    #[error("{0}")]
    Chain(String),
    /// Phase 1 refused the chain.
    #[error("the chain is blocked: {}", .0.violations.first().map_or("", |violation| &violation.message))]
    Blocked(Box<Verdict>),
    /// The text of a catalog, a recording or a saved session cannot be used.
    #[error("{0}")]
    Input(Fault),
    /// A result was given for a step that is not waiting for one.
    #[error("step {0} is not waiting for a result")]
    NotWaiting(usize),
}

/// What is wrong with an input, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The file, if the fault is in one.
    pub file: Option<String>,
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// One sentence for people. Its wording may change.
    pub message: String,
    /// How to put it right, if that is known.
    pub help: Option<String>,
}

impl Fault {
    pub(super) fn of(Diagnostic { message, location, help }: Diagnostic) -> Self {
        let (file, line) = location.map(|at| (at.file.name.clone(), at.line())).unzip();
        Self { file, line, message, help }
    }

    pub(super) fn in_recording(error: InputError) -> Self {
        Self { file: Some(error.source), line: error.line, ..Self::of(error.diagnostic) }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, _) => {}
        }
        f.write_str(&self.message)?;
        self.help.as_ref().map_or(Ok(()), |help| write!(f, "; {help}"))
    }
}

impl Error {
    pub(super) fn input(diagnostic: Diagnostic) -> Self {
        Self::Input(Fault::of(diagnostic))
    }
}
