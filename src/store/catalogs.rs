//! Finds a catalog by its built-in name or its path, and loads it.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use super::{built_in, file};
use crate::model::{Catalog, Diagnostic, Session, SourceFile, did_you_mean};
use crate::read;

/// Which catalog is meant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CatalogRef {
    BuiltIn(String),
    File(PathBuf),
    /// The text that a scan made, which no file holds yet.
    Scanned(Arc<str>),
}

impl CatalogRef {
    /// A built-in name wins, so that no stray file can replace it; `./reference` names such a file.
    pub fn new(name: impl AsRef<Path>, relative_to: &Path) -> Self {
        let name = name.as_ref();
        match built_in::catalog_names().find(|built_in| name.as_os_str() == *built_in) {
            Some(built_in) => Self::BuiltIn(built_in.to_owned()),
            None => Self::File(relative_to.join(name)),
        }
    }

    pub fn named(name: impl AsRef<Path>) -> Self {
        Self::new(name, Path::new(""))
    }

    /// The catalog that judges `session` when the user gives none.
    pub fn for_session(session: &Session) -> Self {
        match &session.catalog {
            Some(name) => Self::new(name, folder_of(&session.source)),
            None if calls_a_known_server(session) => Self::named(built_in::CODING_AGENTS_MCP),
            None => Self::named(built_in::CODING_AGENTS),
        }
    }

    pub fn load(&self) -> Result<Catalog, Diagnostic> {
        read::catalog::parse(self.root()?, &mut Self::included)
    }

    /// Loads the catalog even if it breaches a floor, so that the breaches can be listed. Do not judge with the result.
    pub fn load_with_breaches(&self) -> Result<Catalog, Diagnostic> {
        read::catalog::parse_with_breaches(self.root()?, &mut Self::included)
    }

    fn included(parent: &SourceFile, name: &str) -> Result<Arc<SourceFile>, Diagnostic> {
        if built_in::is_part(name) {
            return Self::BuiltIn(name.to_owned()).source();
        }
        match Self::new(name, folder_of(&parent.name)) {
            // Opening a pipe would wait for ever.
            Self::File(path) if path.exists() && !path.is_file() => {
                Err(Diagnostic::new(format!("cannot include {}: it is no regular file", path.display())))
            }
            included => included.source(),
        }
    }

    /// Loads `root`, with the text of `known` in place of what those files hold on disk.
    pub fn load_from(root: Arc<SourceFile>, known: &[Arc<SourceFile>]) -> Result<Catalog, Diagnostic> {
        read::catalog::parse(root, &mut |parent, name| {
            let file = Self::included(parent, name)?;
            Ok(known.iter().find(|known| known.is_same_file(&file)).cloned().unwrap_or(file))
        })
    }

    fn root(&self) -> Result<Arc<SourceFile>, Diagnostic> {
        let file = self.source()?;
        let looks_like_one = file.text.contains("[[calls]]") || !read::session::is_meant_as_toml(&file);
        match (file.path.is_some() && looks_like_one).then(|| read::session::recognise(&file)).flatten() {
            Some(_) => Err(Diagnostic::new(format!("{} is a session, not a catalog", file.name))
                .help("`dscc replay` judges it".to_owned())),
            None => Ok(file),
        }
    }

    fn source(&self) -> Result<Arc<SourceFile>, Diagnostic> {
        match self {
            Self::BuiltIn(name) => built_in::catalog(name).ok_or_else(|| Diagnostic::new(format!("no catalog {name}"))),
            Self::Scanned(text) => Ok(SourceFile::in_memory(format!("{self}.toml"), &**text)),
            Self::File(path) => file::read_document(path).map_err(|error| error.help(built_in_hint(path))),
        }
    }
}

impl std::fmt::Display for CatalogRef {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::BuiltIn(name) => f.write_str(name),
            Self::Scanned(_) => f.write_str("setup"),
            Self::File(path) => path.display().fmt(f),
        }
    }
}

/// The built-in catalog with the well-known servers. It is large, so it is read when first needed.
pub fn with_known_servers() -> Result<Arc<Catalog>, Diagnostic> {
    static LOADED: LazyLock<Result<Arc<Catalog>, Diagnostic>> =
        LazyLock::new(|| CatalogRef::named(built_in::CODING_AGENTS_MCP).load().map(Arc::new));
    LOADED.clone()
}

fn calls_a_known_server(session: &Session) -> bool {
    let tools = session.calls.iter().map(|call| call.tool.as_str());
    let of_servers: BTreeSet<&str> = tools.filter(|tool| tool.starts_with("mcp__")).collect();
    of_servers.into_iter().any(|tool| with_known_servers().is_ok_and(|known| known.tools.find(tool).is_some()))
}

fn folder_of(file: &str) -> &Path {
    Path::new(file).parent().unwrap_or(Path::new(""))
}

/// A missing file without an extension was probably meant as a built-in name.
fn built_in_hint(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy();
    if path.extension().is_some() || path.exists() {
        return None;
    }
    let all = || format!("the built-in catalogs are {}", built_in::catalog_names().collect::<Vec<_>>().join(", "));
    Some(did_you_mean(&name, built_in::catalog_names()).unwrap_or_else(all))
}

type LoadedCatalogs = HashMap<CatalogRef, Result<Arc<Catalog>, Diagnostic>>;

/// Loads each catalog once for all the sessions that use it. Clones share what is loaded.
#[derive(Clone, Default)]
pub struct CatalogCache(Arc<Mutex<LoadedCatalogs>>);

impl CatalogCache {
    pub fn replace(&self, which: CatalogRef, catalog: Arc<Catalog>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(which, Ok(catalog));
    }

    /// Lets a catalog that failed to load be tried again.
    pub fn forget_errors(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).retain(|_, loaded| loaded.is_ok());
    }

    pub fn get(&self, which: &CatalogRef) -> Result<Arc<Catalog>, Diagnostic> {
        let mut loaded = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let load = || match which {
            CatalogRef::BuiltIn(name) if name == built_in::CODING_AGENTS_MCP => with_known_servers(),
            _ => which.load().map(Arc::new),
        };
        loaded.entry(which.clone()).or_insert_with(load).clone()
    }
}
