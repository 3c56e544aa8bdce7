//! `dscc diff`

use std::io::Write;
use std::path::PathBuf;

use super::Outcome;
use super::options::{Format, Formatted, Judging, Shared};
use super::output::{Failure, Output, Status, tell};
use crate::analysis::Progress;
use crate::analysis::diff::{Flip, Side, compare};
use crate::report::text::Line;
use crate::report::{self, diagnostic, json, verdict};
use crate::store::audits::{Auditor, Judged};
use crate::store::catalogs::CatalogRef;
use crate::store::sessions::{self, Found, InputError};

const EXAMPLE: &str = "\
Example:
  dscc diff catalog.toml proposed.toml logs/

Exit 1 means that the change opens something: a pair, a hidden triple or a session that was stopped.";

/// Show what a change of catalog opens and closes, and which sessions it flips
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Arguments {
    /// The catalog before the change: a file or a built-in name
    old: PathBuf,
    /// The catalog after the change
    new: PathBuf,
    /// Sessions to replay under both, folders of them, or - for standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    judging: Judging,
    #[command(flatten)]
    output: Formatted,
}

impl Arguments {
    pub fn run(self, shared: &Shared, out: &mut Output) -> Outcome {
        let load = |path: &PathBuf| {
            let which = CatalogRef::named(path);
            let auditor = self.judging.auditor(shared, Some(which.clone()))?;
            auditor.catalogs.get(&which).map(|catalog| (catalog, auditor))
        };
        let (old, new) = rayon::join(|| load(&self.old), || load(&self.new));
        let ((old_catalog, old_auditor), (new_catalog, new_auditor)) = (old?, new?);
        let old = Side { catalog: &old_catalog, terms: old_auditor.settings.terms };
        let new = Side { catalog: &new_catalog, terms: new_auditor.settings.terms };
        let diff = compare(old, new, &Progress::default())?;
        let Replayed { flips, count, errors } = replay_both(&self.paths, &old_auditor, &new_auditor);

        match self.output.format {
            Format::Text => {
                let [before, after] = [old, new].map(|side| verdict::setting(side.catalog, side.terms));
                let setting = Line::new().dim(format!("{before} → {after}"));
                out.lines(&[Line::new().strong(report::diff::headline(&diff)), setting])?;
                if !diff.changes.is_empty() {
                    out.lines(&[vec![Line::new()], report::diff::describe(&diff)].concat())?;
                }
                if count > 0 {
                    out.lines(&report::diff::flips(&flips, count))?;
                }
            }
            Format::Json => out.json(&json::diff::diff(&diff, new.terms, &flips, count, &errors))?,
        }
        out.flush()?;
        errors.iter().for_each(|error| tell(&diagnostic::input_error(error)));
        if !errors.is_empty() {
            Ok(Status::BadInput)
        } else if count == 0 && !self.paths.is_empty() {
            Err(Failure::usage("found no session to replay"))
        } else {
            Ok(Status::found(diff.opens() || flips.iter().any(Flip::opens)))
        }
    }
}

struct Replayed {
    flips: Vec<Flip>,
    count: usize,
    errors: Vec<InputError>,
}

fn replay_both(paths: &[PathBuf], old: &Auditor, new: &Auditor) -> Replayed {
    let Found { inputs, errors } = sessions::find(paths);
    let mut replayed = Replayed { flips: Vec::new(), count: 0, errors };
    let judge_again = |position, before: Judged| {
        new.judge(before.session).map(|after| Flip::between(&after.session, position, &before.audit, &after.audit))
    };
    for (input, audited) in old.audit_all(&inputs, judge_again) {
        tell(&audited.warnings.iter().map(|warning| diagnostic::warning(warning)).collect::<Vec<_>>());
        replayed.errors.extend(audited.errors);
        for result in audited.sessions {
            match result {
                Ok(flip) => {
                    replayed.count += 1;
                    replayed.flips.extend(flip);
                }
                Err(diagnostic) => replayed.errors.push(InputError { source: input.name(), line: None, diagnostic }),
            }
        }
    }
    replayed
}
