//! Files whose encoding had to be guessed, so that a name with an accent may not be the one that was meant.

use super::Lint;
use crate::model::{Catalog, Diagnostic, Location};

pub fn check(catalog: &Catalog) -> impl Iterator<Item = Lint> {
    catalog.files.iter().filter(|file| file.encoding_is_guessed).map(|file| {
        let first = file.text.find(|c: char| !c.is_ascii()).unwrap_or_default();
        let fault = Diagnostic::at(&Location::new(file, first..first), "not UTF-8, so read as Windows-1252");
        Lint::warning("guessed-encoding", fault.help("save it as UTF-8".to_owned()))
    })
}
