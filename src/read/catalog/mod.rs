//! Reads catalog files into a [`Catalog`].

mod actions;
mod build;
mod floors;
mod includes;
mod names;
mod postures;
mod program_syntax;
mod programs;
mod secrets;
mod syntax;
#[cfg(test)]
mod tests;
mod tools;
mod values;
mod vocabulary;

use std::sync::{Arc, LazyLock};

pub use self::includes::Fetch;
pub use self::secrets::built_in_secrets;
pub(super) use self::syntax::CatalogFile;
use crate::model::{Catalog, Diagnostic, SourceFile};

/// Reads `root` and all that it includes. A floor breach is an error.
pub fn parse(root: Arc<SourceFile>, fetch: &mut Fetch<'_>) -> Result<Catalog, Diagnostic> {
    let catalog = parse_with_breaches(root, fetch)?;
    let breach = catalog.breaches().next();
    breach.map_or(Ok(catalog), |breach| Err(breach.diagnostic))
}

/// Lets floor breaches through so that they can be listed. Nothing may be judged with the result.
pub fn parse_with_breaches(root: Arc<SourceFile>, fetch: &mut Fetch<'_>) -> Result<Catalog, Diagnostic> {
    let layers = includes::gather(Arc::clone(&root), fetch)?;
    build::catalog(root, &layers)
}

/// Reads the built-in tables that nearly every call needs, so that one thread can do it while another reads a catalog.
pub fn read_ahead() {
    LazyLock::force(&actions::BUILT_IN);
    LazyLock::force(&secrets::BUILT_IN_WORDS);
    vocabulary::built_in();
}

/// A catalog of one file, for tests.
#[cfg(test)]
pub fn from_text(text: &str) -> Result<Catalog, Diagnostic> {
    parse(SourceFile::in_memory("test.toml", text), &mut |_, name| Err(Diagnostic::new(format!("no file {name}"))))
}
