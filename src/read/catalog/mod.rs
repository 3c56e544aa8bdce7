//! Catalog files into a [`Catalog`].

mod build;
mod includes;
mod syntax;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::model::{Catalog, Diagnostic, SourceFile};

/// Fetches the file that an `include` entry of the given file names.
pub type Fetch<'a> = dyn FnMut(&SourceFile, &str) -> Result<Arc<SourceFile>, Diagnostic> + 'a;

/// Reads `root` and all that it includes.
pub fn parse(root: Arc<SourceFile>, fetch: &mut Fetch<'_>) -> Result<Catalog, Diagnostic> {
    let layers = includes::gather(Arc::clone(&root), fetch)?;
    build::catalog(root, &layers)
}

/// A catalog of one file, for tests.
#[cfg(test)]
pub fn from_text(text: &str) -> Result<Catalog, Diagnostic> {
    parse(SourceFile::in_memory("test.toml", text), &mut |_, name| Err(Diagnostic::new(format!("no file {name}"))))
}
