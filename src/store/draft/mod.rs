//! A catalog with unsaved edits. Each edit is made in the catalog's text, which is then parsed again, so what is shown
//! is what would be saved.

mod arrays;
mod edit;
mod lowering;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::edit::CatalogEdit;
use self::edit::Documents;
pub use self::lowering::{Downgrade, Lowered, lowerings};
use super::catalogs::CatalogRef;
use super::save::{self, Update, is_unchanged};
use crate::model::{Catalog, Diagnostic};

#[derive(Clone, Debug)]
pub struct Draft {
    pub which: CatalogRef,
    /// The catalog as it was last read from disk or saved.
    pub saved: Arc<Catalog>,
    pub edited: Arc<Catalog>,
    /// The unsaved edits, grouped into steps. An undo takes back one whole step.
    steps: Vec<Vec<CatalogEdit>>,
    pub disk: Disk,
}

/// How the files on disk relate to `saved`.
#[derive(Clone, Debug)]
pub enum Disk {
    Same,
    /// They have changed while there were unsaved edits.
    Changed,
    /// They have changed into something that does not load.
    Broken(Diagnostic),
}

#[derive(Debug)]
pub enum SaveError {
    /// Built-in catalogs have no file.
    NeedsName,
    ChangedOnDisk,
    Failed(Diagnostic),
}

impl Draft {
    pub fn new(which: CatalogRef, catalog: Arc<Catalog>) -> Self {
        Self { which, saved: Arc::clone(&catalog), edited: catalog, steps: Vec::new(), disk: Disk::Same }
    }

    /// The catalog's files. If they fail to load, this adds the file with the error, which may be a newly included one.
    pub fn files_on_disk(&self) -> BTreeSet<PathBuf> {
        let broken = if let Disk::Broken(error) = &self.disk { error.location.as_ref() } else { None };
        self.saved.files.iter().chain(broken.map(|at| &at.file)).filter_map(|file| file.path.clone()).collect()
    }

    /// The number of unsaved steps.
    pub fn unsaved(&self) -> usize {
        self.steps.len()
    }

    /// What a scan found is in no file yet, so it needs no edit to be worth saving.
    pub fn can_be_saved(&self) -> bool {
        self.unsaved() > 0 || matches!(self.which, CatalogRef::Scanned(_))
    }

    /// Makes `edits` as one step. Fails if the result would not load, for example because it breaches a floor.
    pub fn apply(&self, edits: Vec<CatalogEdit>) -> Result<Self, Diagnostic> {
        self.apply_all(vec![edits])
    }

    /// Makes several steps and parses the catalog only once. Each step is still undone by itself.
    pub fn apply_all(&self, steps: Vec<Vec<CatalogEdit>>) -> Result<Self, Diagnostic> {
        let edited = self.rewritten(&self.edited, &steps.concat())?;
        Ok(Self { edited, steps: [self.steps.clone(), steps].concat(), ..self.clone() })
    }

    pub fn undo(&self) -> Result<Self, Diagnostic> {
        let earlier = self.steps.split_last().map_or(&[][..], |(_, earlier)| earlier);
        let undone =
            Self { edited: self.rewritten(&self.saved, &earlier.concat())?, steps: earlier.to_vec(), ..self.clone() };
        Ok(undone.check_disk().unwrap_or(undone))
    }

    /// Reads the files again. The unsaved edits are made again on top of them if `keep_edits` is set.
    pub fn reload(&self, keep_edits: bool) -> Result<Self, Diagnostic> {
        let fresh = Self::new(self.which.clone(), Arc::new(self.which.load()?));
        let steps = if keep_edits { self.steps.clone() } else { Vec::new() };
        Ok(Self { edited: self.rewritten(&fresh.saved, &steps.concat())?, steps, ..fresh })
    }

    /// What the draft becomes after a look at the disk; `None` if there is nothing new.
    pub fn check_disk(&self) -> Option<Self> {
        let disk = match self.saved.files.iter().all(|file| is_unchanged(file)) {
            true if matches!(self.disk, Disk::Same) => return None,
            true => Disk::Same,
            false => match self.reload(false) {
                Ok(fresh) if self.steps.is_empty() => return Some(fresh),
                Ok(_) => Disk::Changed,
                Err(error) => Disk::Broken(error),
            },
        };
        Some(Self { disk, ..self.clone() })
    }

    fn rewritten(&self, base: &Arc<Catalog>, edits: &[CatalogEdit]) -> Result<Arc<Catalog>, Diagnostic> {
        if edits.is_empty() {
            return Ok(Arc::clone(base));
        }
        let mut documents = Documents::new(base, &self.which);
        edits.iter().try_for_each(|edit| documents.make(edit))?;
        let (root, others) = documents.finish();
        CatalogRef::load_from(root, &others).map(Arc::new)
    }

    /// Writes every edited file, or none if any file of the catalog has changed since it was read.
    pub fn save(&self) -> Result<Self, SaveError> {
        if !matches!(self.which, CatalogRef::File(_)) {
            return Err(SaveError::NeedsName);
        }
        let updates = self.prepare_updates();
        // The files are compared after the slow preparation, to leave another writer as little time as possible.
        if !self.saved.files.iter().all(|file| is_unchanged(file)) {
            return Err(SaveError::ChangedOnDisk);
        }
        for (update, path) in updates? {
            update.commit().map_err(|error| cannot_write(path, &error))?;
        }
        Ok(Self::new(self.which.clone(), Arc::clone(&self.edited)))
    }

    fn prepare_updates(&self) -> Result<Vec<(Update, &Path)>, SaveError> {
        let mut updates = Vec::new();
        for file in self.edited.files.iter().filter(|file| !self.saved.files.contains(file)) {
            let Some(path) = file.path.as_deref() else { continue };
            let read = self.saved.files.iter().find(|read| read.path == file.path).ok_or(SaveError::ChangedOnDisk)?;
            let update = Update::prepare(path, &read.text, &file.text).map_err(|error| cannot_write(path, &error))?;
            updates.push((update, path));
        }
        Ok(updates)
    }

    /// Saves a scanned catalog as a new file, or the edits to a built-in one as a new file that includes it.
    pub fn save_as(&self, path: &Path) -> Result<Self, SaveError> {
        save::create(path, &self.edited.root.text).map_err(|error| cannot_write(path, &error))?;
        let which = CatalogRef::File(path.to_owned());
        which.load().map(|catalog| Self::new(which, Arc::new(catalog))).map_err(SaveError::Failed)
    }
}

fn cannot_write(path: &Path, error: &save::WriteError) -> SaveError {
    match error {
        save::WriteError::Changed => SaveError::ChangedOnDisk,
        _ => SaveError::Failed(error.about(path)),
    }
}
