//! The file in which a reviewer's decisions are kept. It is meant for git, so its layout and comments are left alone.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use toml_edit::{DocumentMut, Item, Table, value};

use super::atomic::Staged;
use super::file;
use crate::model::{Decision, Decisions, Diagnostic, SourceFile};
use crate::read;

const EMPTY: &str = "format = 1\n";

#[derive(Clone, Debug)]
pub struct Review {
    pub path: PathBuf,
    pub decisions: Arc<Decisions>,
}

pub fn today() -> Date {
    TimeZone::UTC.to_datetime(Timestamp::now()).date()
}

fn source(path: &Path) -> Result<Arc<SourceFile>, Diagnostic> {
    let written = if path.exists() { Some(file::read_document(path)?) } else { None };
    Ok(written
        .filter(|file| !file.text.trim().is_empty())
        .unwrap_or_else(|| SourceFile::in_memory(path.display().to_string(), EMPTY)))
}

impl Review {
    /// A file that is not there yet has no decisions.
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        Ok(Self { path: path.to_owned(), decisions: Arc::new(read::review::parse(&source(path)?, today())?) })
    }

    /// Sets or, with `None`, withdraws one decision. The file is read again first, so what others added stays.
    pub fn record(path: &Path, id: &str, about: &str, decision: Option<&Decision>) -> Result<Self, Diagnostic> {
        let failed = |reason: String| Diagnostic::new(format!("cannot write {}: {reason}", path.display()));
        let source = source(path)?;
        read::review::parse(&source, today())?;
        let mut document: DocumentMut =
            source.text.parse().map_err(|error: toml_edit::TomlError| failed(error.to_string()))?;
        let findings = &mut document["findings"];
        if findings.is_none() {
            *findings = Item::Table(Table::new());
            findings.as_table_mut().into_iter().for_each(|table| table.set_implicit(true));
        }
        match decision {
            Some(decision) => {
                let entry = findings[id].or_insert(Item::Table(Table::new()));
                (entry["about"], entry["status"]) = (value(about), value(decision.status.name()));
                entry["reason"] = value(&decision.reason);
                entry["expires"] = decision
                    .expires
                    .and_then(|day| day.to_string().parse::<toml_edit::Datetime>().ok())
                    .map_or(Item::None, value);
            }
            None => findings[id] = Item::None,
        }
        let staged = Staged::new(path, document.to_string().as_bytes());
        staged.and_then(Staged::replace).map_err(|error| failed(file::reason(&error)))?;
        Self::open(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Ruling;

    #[test]
    fn a_decision_is_added_beside_what_others_wrote_and_can_be_withdrawn() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("review.toml");
        let theirs = "format = 1\n\n# Agreed in the weekly review.\n[findings.aa]\nstatus = \"False\"\nreason = \"Test key\"\nexpires = \"2020-01-01\"\n";
        std::fs::write(&path, theirs).unwrap();
        let ours = Decision {
            status: Ruling::Accepted,
            reason: "Own API".into(),
            expires: "2999-01-31".parse().ok(),
            expired: false,
        };
        let review = Review::record(&path, "bb", "leak", Some(&ours)).unwrap();
        assert!(review.decisions["bb"] == ours && review.decisions["aa"].expired);
        let added =
            "\n[findings.bb]\nabout = \"leak\"\nstatus = \"accepted\"\nreason = \"Own API\"\nexpires = 2999-01-31\n";
        assert_eq!(std::fs::read_to_string(&path).unwrap(), format!("{theirs}{added}"));
        Review::record(&path, "bb", "", None).unwrap();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), theirs);
    }
}
