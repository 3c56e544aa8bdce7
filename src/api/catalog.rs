//! Opening a catalog, and starting sessions under it.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use super::{Error, Replay, Session, Verdict, replay};
use crate::engine::{self, Terms};
use crate::model::{self, Classification, Mode, SourceFile};
use crate::store::catalogs::CatalogRef;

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
        let catalog = CatalogRef::named(name_or_path).load().map_err(|error| Error::Catalog(error.to_string()))?;
        Ok(Self(Arc::new(catalog)))
    }

    /// Reads a catalog from its text. It may include built-in catalogs, and files relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        let catalog = CatalogRef::load_from(SourceFile::in_memory("catalog", text), &[]).map_err(Error::input)?;
        Ok(Self(Arc::new(catalog)))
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
        Ok(Session::checked_out(Arc::clone(&self.0), &verdict, now))
    }

    /// Starts a session with no declared chain. Its chain grows with each tool that it calls.
    pub fn start(&self, options: Options) -> Session {
        Session::growing(Arc::clone(&self.0), options.0)
    }

    /// Goes on with a session from the text of [`Session::save`]. Damaged text is an error, never a clean session.
    ///
    /// A declared chain is checked again, since this catalog may be stricter than the one that it passed.
    pub fn restore(&self, saved: &str) -> Result<Session, Error> {
        Session::restore(Arc::clone(&self.0), saved)
    }

    /// Judges each session of a recording, in any format that `dscc replay` reads.
    ///
    /// A file that gives no session is an error. A part of it that cannot be read is a [`Gap`](super::Gap).
    pub fn replay(&self, recording: impl AsRef<Path>, options: Options) -> Result<Vec<Replay>, Error> {
        replay::replay(&self.0, recording.as_ref(), options.0)
    }

    fn compose(&self, tools: &[impl AsRef<str>], options: Options) -> Result<engine::Verdict, Error> {
        if tools.is_empty() {
            return Err(Error::Chain("a chain needs at least one tool".to_owned()));
        }
        let chain = self.0.chain(tools).map_err(|error| Error::Chain(error.to_string()))?;
        Ok(engine::compose(&self.0, &chain, options.0))
    }
}
