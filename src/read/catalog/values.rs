//! Reads the values that several of a catalog's tables have in common.

use std::sync::Arc;

use toml::Spanned;

use super::syntax::{ControlEntry, ControlList, SpannedWords};
use crate::model::{ControlLevel, Diagnostic, Location, Patterns, SourceFile, Ttl};
use crate::read::toml_file::{locate, locate_word};

/// NIST ids are read in any case; other frameworks keep their spelling.
pub fn control_id(written: &str) -> String {
    let bytes = written.as_bytes();
    match bytes.get(2..4) {
        Some([b'-', digit]) if digit.is_ascii_digit() => written.to_ascii_uppercase(),
        _ => written.to_owned(),
    }
}

pub fn default_level(control: &ControlEntry) -> ControlLevel {
    control.default.unwrap_or(ControlLevel::Restrict)
}

pub fn patterns(file: &Arc<SourceFile>, globs: &SpannedWords) -> Result<Patterns, Diagnostic> {
    Patterns::new(globs.get_ref().0.clone()).map_err(|message| Diagnostic::at(&locate(file, globs), message))
}

pub fn ttl(file: &Arc<SourceFile>, hours: &Spanned<f64>) -> Result<Ttl, Diagnostic> {
    Ttl::from_hours(*hours.get_ref())
        .ok_or_else(|| Diagnostic::at(&locate(file, hours), "the TTL must be a positive number of hours"))
}

/// Each control's id, its level if one is given, and its place.
pub fn written_controls<'a>(
    file: &Arc<SourceFile>,
    list: &'a Spanned<ControlList>,
) -> Vec<(&'a str, Option<ControlLevel>, Location)> {
    match list.get_ref() {
        ControlList::Levels(levels) => {
            levels.iter().map(|(id, level)| (id.get_ref().as_str(), Some(*level), locate(file, id))).collect()
        }
        ControlList::Defaults(ids) => ids.iter().map(|id| (id.as_str(), None, locate_word(file, list, id))).collect(),
    }
}
