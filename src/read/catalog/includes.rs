//! Follows `include`, and decides which file's definition of a name holds.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;

use super::syntax::{CatalogFile, Table};
use crate::model::{Diagnostic, Location, SourceFile};
use crate::read::toml_file::{self, locate, locate_word};

const MAX_DEPTH: usize = 32;
const MAX_FILES: usize = 4096;

/// Fetches the file that an `include` entry of the given file names.
pub type Fetch<'a> = dyn FnMut(&SourceFile, &str) -> Result<Arc<SourceFile>, Diagnostic> + 'a;

/// One file of a catalog.
pub struct Layer {
    pub file: Arc<SourceFile>,
    pub content: CatalogFile,
    /// The layers that it includes, directly or not.
    pub below: BTreeSet<usize>,
}

/// Every file once, each after those that it includes.
pub fn gather(root: Arc<SourceFile>, fetch: &mut Fetch<'_>) -> Result<Vec<Layer>, Diagnostic> {
    let mut layers = Vec::new();
    visit(root, fetch, &mut Vec::new(), &mut layers)?;
    Ok(layers)
}

fn visit(
    file: Arc<SourceFile>,
    fetch: &mut Fetch<'_>,
    open: &mut Vec<Arc<SourceFile>>,
    layers: &mut Vec<Layer>,
) -> Result<usize, Diagnostic> {
    let content: CatalogFile = toml_file::parse(&file)?;
    let mut below = BTreeSet::new();
    open.push(Arc::clone(&file));
    for (list, name) in content.include.iter().flat_map(|list| list.get_ref().0.iter().map(move |name| (list, name))) {
        let at = locate_word(&file, list, name);
        let included = fetch(&file, name).map_err(|error| Diagnostic::at(&at, error.message).help(error.help))?;
        if let Some(start) = open.iter().position(|file| file.is_same_file(&included)) {
            let cycle: Vec<&str> = open[start..].iter().chain([&included]).map(|file| file.name.as_str()).collect();
            return Err(Diagnostic::at(&at, format!("include cycle: {}", cycle.join(" → "))));
        }
        if open.len() > MAX_DEPTH || layers.len() >= MAX_FILES {
            let message = format!("too many includes: the limits are {MAX_DEPTH} levels and {MAX_FILES} files");
            return Err(Diagnostic::at(&at, message));
        }
        let index = match layers.iter().position(|layer| layer.file.is_same_file(&included)) {
            Some(index) => index,
            None => visit(included, fetch, open, layers)?,
        };
        below.insert(index);
        below.extend(&layers[index].below);
    }
    open.pop();
    layers.push(Layer { file, content, below });
    Ok(layers.len() - 1)
}

/// One table of all layers together, by name.
pub type Declared<'a, T> = IndexMap<String, WinningEntry<'a, T>, foldhash::fast::RandomState>;

/// The entry that holds for a name, and where its name is written.
pub struct WinningEntry<'a, T> {
    pub entry: &'a T,
    pub location: Location,
    pub layer: usize,
}

impl<T> WinningEntry<'_, T> {
    pub fn may_replace(&self, earlier: &Self, layers: &[Layer], kind: &str, name: &str) -> Result<(), Diagnostic> {
        if layers[self.layer].below.contains(&earlier.layer) {
            return Ok(());
        }
        let message = format!("{kind} `{name}` is also defined at {}", earlier.location);
        let help = "rename one; a file may redefine only names from the files that it includes";
        Err(Diagnostic::at(&self.location, message).help(help.to_owned()))
    }
}

/// Merges one table of all layers. A file may redefine only what it includes.
pub fn merge<'a, T>(
    layers: &'a [Layer],
    kind: &str,
    table: impl Fn(&'a CatalogFile) -> &'a Table<T>,
    canonical: impl Fn(&str) -> String,
) -> Result<Declared<'a, T>, Diagnostic> {
    merge_alike(layers, kind, table, canonical, |_, _| false)
}

/// As `merge`, but files that stand side by side may give a name the same definition, as two drafts do.
pub fn merge_alike<'a, T>(
    layers: &'a [Layer],
    kind: &str,
    table: impl Fn(&'a CatalogFile) -> &'a Table<T>,
    canonical: impl Fn(&str) -> String,
    are_alike: impl Fn(&T, &T) -> bool,
) -> Result<Declared<'a, T>, Diagnostic> {
    let mut merged: Declared<'a, T> = Declared::default();
    merged.reserve(layers.iter().map(|layer| table(&layer.content).len()).sum());
    for (index, layer) in layers.iter().enumerate() {
        for (name, entry) in table(&layer.content) {
            let definition = WinningEntry { entry, location: locate(&layer.file, name), layer: index };
            let key = canonical(name.get_ref());
            if let Some(earlier) = merged.get(&key) {
                let is_beside = !layer.below.contains(&earlier.layer) && earlier.layer != index;
                if is_beside && are_alike(entry, earlier.entry) {
                    continue;
                }
                definition.may_replace(earlier, layers, kind, name.get_ref())?;
            }
            merged.insert(key, definition);
        }
    }
    Ok(merged)
}
