//! The file in which a reviewer's decisions are kept. It is meant for git, so its layout and comments are left alone.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use toml_edit::{DocumentMut, Item, Table, value};

use super::{file, save};
use crate::model::{DecisionScope, Decisions, Diagnostic, ReviewDecision, SourceFile};
use crate::read;

/// The file in the working directory that the workbench uses unless it is given another.
pub const USUAL_FILE: &str = "dscc-review.toml";
const EMPTY: &str = "format = 1\n";

#[derive(Clone, Debug)]
pub struct Review {
    pub path: PathBuf,
    pub decisions: Arc<Decisions>,
}

pub fn today() -> Date {
    TimeZone::UTC.to_datetime(Timestamp::now()).date()
}

fn read_if_there(path: &Path) -> Result<Option<Arc<SourceFile>>, Diagnostic> {
    if path.exists() { file::read_document(path).map(Some) } else { Ok(None) }
}

fn or_empty(written: Option<Arc<SourceFile>>, path: &Path) -> Arc<SourceFile> {
    written
        .filter(|file| !file.text.trim().is_empty())
        .unwrap_or_else(|| SourceFile::in_memory(path.display().to_string(), EMPTY))
}

impl Review {
    /// A file that is not there yet has no decisions.
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        let source = or_empty(read_if_there(path)?, path);
        Ok(Self { path: path.to_owned(), decisions: Arc::new(read::review::parse(&source, today())?) })
    }

    /// Records `decision` for each subject, or withdraws the decision if it is `None`. The string with each subject
    /// describes it for those who read the file.
    /// The file is read again first, so what others added stays.
    pub fn record(
        path: &Path,
        subjects: &[(DecisionScope, String)],
        decision: Option<&ReviewDecision>,
    ) -> Result<Self, Diagnostic> {
        let failed = |reason: String| Diagnostic::new(format!("cannot write {}: {reason}", path.display()));
        let written = read_if_there(path)?;
        let source = or_empty(written.clone(), path);
        read::review::parse(&source, today())?;
        let mut document: DocumentMut =
            source.text.parse().map_err(|error: toml_edit::TomlError| failed(error.to_string()))?;
        for (subject, about) in subjects {
            let (tables, id) = match subject {
                DecisionScope::Finding(id) => (vec!["findings"], id),
                DecisionScope::Incident(id) => (vec!["incidents"], id),
                DecisionScope::IncidentInSession { incident, session } => {
                    (vec!["sessions", session, "incidents"], incident)
                }
            };
            let table = tables.into_iter().fold(document.as_item_mut(), table_in);
            match decision {
                Some(decision) => write(table[id].or_insert(Item::Table(Table::new())), about, decision),
                None => table[id] = Item::None,
            }
        }
        if decision.is_some()
            && let Some(format) = document["format"].as_value_mut()
        {
            let decor = format.decor().clone();
            *format = read::review::FORMAT.into();
            *format.decor_mut() = decor;
        }
        let saved = match written {
            Some(written) => save::update(path, &written.text, &document.to_string()),
            None => save::create(path, &document.to_string()),
        };
        saved.map_err(|error| error.about(path))?;
        Self::open(path)
    }
}

/// Who is deciding, going by the environment.
pub fn reviewer() -> Option<String> {
    let names = ["DSCC_REVIEWER", "GIT_AUTHOR_NAME", "USER", "USERNAME", "LOGNAME"];
    names.iter().find_map(|name| std::env::var(name).ok().filter(|value| !value.trim().is_empty()))
}

/// The table under `key`, which gets no header of its own if it is new.
fn table_in<'a>(parent: &'a mut Item, key: &str) -> &'a mut Item {
    let mut new = Table::new();
    new.set_implicit(true);
    parent[key].or_insert(Item::Table(new))
}

fn write(entry: &mut Item, about: &str, decision: &ReviewDecision) {
    let moment =
        |text: Option<String>| text.and_then(|it| it.parse::<toml_edit::Datetime>().ok()).map_or(Item::None, value);
    entry["about"] = value(about);
    entry["status"] = value(decision.status.name());
    entry["reason"] = value(&decision.reason);
    entry["expires"] = moment(decision.expires.map(|day| day.to_string()));
    entry["by"] = decision.by.as_ref().map_or(Item::None, value);
    entry["at"] = moment(decision.at.map(|at| format!("{at:.0}")));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Ruling;

    #[test]
    fn a_decision_keeps_the_encoding_and_the_line_ends() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("review.toml");
        let kept = b"# caf\xE9\r\nformat = 2\r\n";
        let withdrawn = b"[findings.aa]\r\nstatus = 'false'\r\nreason = 'Test key'\r\n";
        std::fs::write(&path, [&kept[..], withdrawn].concat()).unwrap();
        Review::record(&path, &[(DecisionScope::Finding("aa".into()), String::new())], None).unwrap();
        assert_eq!(std::fs::read(&path).unwrap(), kept);
    }

    #[test]
    fn a_decision_is_added_beside_what_others_wrote_and_can_be_withdrawn() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("review.toml");
        let theirs = "format = 1\n\n# Agreed in the weekly review.\n[findings.aa]\nstatus = \"False\"\nreason = \"Test key\"\nexpires = \"2020-01-01\"\n";
        std::fs::write(&path, theirs).unwrap();
        let ours = ReviewDecision {
            status: Ruling::Accepted,
            reason: "Own API".into(),
            expires: "2999-01-31".parse().ok(),
            expired: false,
            by: Some("reviewer".into()),
            at: "2026-03-01T10:00:00Z".parse().ok(),
        };
        let here = DecisionScope::IncidentInSession { incident: "cc".into(), session: "a b".into() };
        let subjects = [(DecisionScope::Incident("bb".into()), "leak".to_owned()), (here.clone(), "leak".to_owned())];
        let review = Review::record(&path, &subjects, Some(&ours)).unwrap();
        assert!(review.decisions[&here] == ours && review.decisions[&DecisionScope::Finding("aa".into())].expired);
        let keys = "about = \"leak\"\nstatus = \"accepted\"\nreason = \"Own API\"\nexpires = 2999-01-31\n\
                    by = \"reviewer\"\nat = 2026-03-01T10:00:00Z\n";
        let theirs = theirs.replace("format = 1", "format = 2");
        let added = format!("\n[incidents.bb]\n{keys}\n[sessions.\"a b\".incidents.cc]\n{keys}");
        assert_eq!(std::fs::read_to_string(&path).unwrap(), format!("{theirs}{added}"));
        Review::record(&path, &subjects, None).unwrap();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), theirs);
    }
}
