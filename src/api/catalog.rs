//! Opening a catalog and checking out a chain.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use super::{Session, Verdict};
use crate::engine::{self, Terms};
use crate::model::{self, Classification, Diagnostic, Mode};
use crate::store::catalogs::CatalogRef;

/// Why a catalog did not open, or a chain was not checked out.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The catalog cannot be read or has a mistake. The text names the file and line.
    #[error("{0}")]
    Catalog(String),
    /// The chain is empty, or names a tool that the catalog lacks.
    #[error("{0}")]
    Chain(String),
    /// Phase 1 refused the chain.
    #[error("the chain is blocked: {}", .0.violations.first().map_or("", |violation| &violation.message))]
    Blocked(Box<Verdict>),
}

/// How a chain is composed. The default is clearance mode, starting from public data.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options(Terms);

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the mode of composition.
    #[must_use]
    pub fn mode(self, mode: Mode) -> Self {
        Self(Terms { mode, ..self.0 })
    }

    /// Sets the classification of the data that the session starts with.
    #[must_use]
    pub fn initial(self, initial: Classification) -> Self {
        Self(Terms { initial, ..self.0 })
    }
}

/// Tools, their policies, and labels for resources. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Catalog(Arc<model::Catalog>);

impl Catalog {
    /// Opens a built-in catalog by its name, or a TOML file by its path.
    pub fn open(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::loaded(CatalogRef::named(name_or_path).load())
    }

    fn loaded(result: Result<model::Catalog, Diagnostic>) -> Result<Self, Error> {
        result.map(|catalog| Self(Arc::new(catalog))).map_err(|error| Error::Catalog(error.to_string()))
    }

    /// The names of the tools, in the order of the files.
    pub fn tools(&self) -> impl Iterator<Item = &str> {
        self.0.tools.iter().map(|(_, tool)| tool.name.as_str())
    }

    /// Phase 1: composes the policies of `tools`. A blocked chain is a verdict here, not an error.
    pub fn check(&self, tools: &[impl AsRef<str>], options: Options) -> Result<Verdict, Error> {
        Ok(Verdict::new(&self.0, &self.compose(tools, options)?))
    }

    /// Starts a session at `now` that is held to `tools`, or gives [`Error::Blocked`].
    pub fn checkout(&self, tools: &[impl AsRef<str>], options: Options, now: SystemTime) -> Result<Session, Error> {
        let verdict = self.compose(tools, options)?;
        if !verdict.is_permitted() {
            return Err(Error::Blocked(Box::new(Verdict::new(&self.0, &verdict))));
        }
        Ok(Session::new(Arc::clone(&self.0), &verdict, now))
    }

    fn compose(&self, tools: &[impl AsRef<str>], options: Options) -> Result<engine::Verdict, Error> {
        if tools.is_empty() {
            return Err(Error::Chain("a chain needs at least one tool".to_owned()));
        }
        let chain = self.0.chain(tools).map_err(|error| Error::Chain(error.to_string()))?;
        Ok(engine::compose(&self.0, &chain, options.0))
    }
}
