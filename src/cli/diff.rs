//! `dscc diff`

use std::path::PathBuf;
use std::sync::Arc;

use super::CommandResult;
use super::inputs::Inputs;
use super::options::{Formatted, Judging, OutputFormat, SharedOptions};
use super::output::{Failure, Output, Status};
use crate::analysis::Progress;
use crate::analysis::diff::{Flip, Side, compare};
use crate::report::text::Line;
use crate::report::{self, guess, json, verdict};
use crate::store::audits::{Auditor, Judged};
use crate::store::catalogs::CatalogRef;
use crate::store::sessions::{self, InputError};

const EXAMPLE: &str = "\
Example:
  dscc diff catalog.toml proposed.toml logs/

Exit 1 means that the change opens something: a pair, a hidden set or a session that was stopped. It also means
that a pattern, a rule on arguments, a label or a program has become weaker. Exit 2 after a report means that there
was too much to check, or that a session could not be judged.";

/// Show what a change of catalog opens and closes, and which sessions it flips
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct DiffArguments {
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

impl DiffArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let load = |path: &PathBuf| {
            let which = CatalogRef::named(path);
            let mut auditor = self.judging.auditor(shared, Some(which.clone()))?;
            // Each session is judged twice, and none of its text is printed.
            auditor.settings.shows_secrets = true;
            auditor.catalogs.get(&which).map(|catalog| (catalog, auditor))
        };
        let (old, new) = rayon::join(|| load(&self.old), || load(&self.new));
        let ((old_catalog, old_auditor), (new_catalog, new_auditor)) = (old?, new?);
        let old = Side { catalog: &old_catalog, terms: old_auditor.settings.terms };
        let new = Side { catalog: &new_catalog, terms: new_auditor.settings.terms };
        let diff = compare(old, new, &Progress::default())?;
        let (flips, inputs) = replay_both(&self.paths, &old_auditor, &new_auditor)?;
        let (count, errors) = (inputs.sessions, &inputs.errors);

        match self.output.format {
            OutputFormat::Text => {
                let [before, after] = [old, new].map(|side| verdict::whole_setting(side.catalog, side.terms));
                let setting = Line::new().dim(format!("{before} → {after}"));
                out.lines(&[Line::new().strong(report::diff::headline(&diff)), setting])?;
                let description = report::diff::describe(&diff);
                if !description.is_empty() {
                    out.lines(&[vec![Line::new()], description].concat())?;
                }
                if count > 0 {
                    out.lines(&report::diff::flips(&flips, count))?;
                }
            }
            OutputFormat::Json => {
                let report = json::diff::diff(&diff, new.terms, &flips, count, errors);
                out.json(&guess::beside(report, &[old.catalog, new.catalog]))?;
            }
        }
        let opens = diff.opens() || flips.iter().any(Flip::opens);
        let status = inputs.status(self.paths.is_empty(), Status::found(opens))?;
        if diff.is_in_doubt && !opens {
            return Err(Failure::usage("the change may open something that was not checked; compare a smaller change"));
        }
        Ok(status)
    }
}

fn replay_both(paths: &[PathBuf], old: &Auditor, new: &Auditor) -> std::io::Result<(Vec<Flip>, Inputs)> {
    let (mut flips, mut failures, mut inputs) = (Vec::new(), Vec::new(), Inputs::default());
    let judge_again = |position, before: Judged| match new.judge(Arc::clone(&before.session)) {
        Ok(after) => Ok(Flip::between(&after.session, position, &before.audit, &after.audit)),
        Err(diagnostic) => Err(InputError { source: before.session.source.clone(), line: None, diagnostic }),
    };
    inputs.audit(old, sessions::find(paths), judge_again, |result| {
        match result {
            Ok(flip) => flips.extend(flip),
            Err(error) => failures.push(error),
        }
        Ok(())
    })?;
    inputs.note(Vec::new(), failures);
    Ok((flips, inputs))
}
