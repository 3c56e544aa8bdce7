//! Goes through a command's sessions, with progress, warnings and errors on standard error.

use std::collections::HashSet;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use indicatif::{ProgressBar, ProgressStyle};

use super::CommandResult;
use super::output::{Failure, Status, tell};
use crate::model::Diagnostic;
use crate::report::diagnostic;
use crate::report::text::Line;
use crate::report::words::count;
use crate::store::audits::{Auditor, Judged};
use crate::store::catalogs::CatalogRef;
use crate::store::file::{self, MAX_RECORDING_BYTES};
use crate::store::sessions::{self, Found, Input, InputError, InputWarning, STANDARD_INPUT};

const MOST_OF_A_KIND: usize = 2;

/// What became of the inputs so far.
#[derive(Default)]
pub struct Inputs {
    pub sessions: usize,
    /// Files found in folders that hold no session.
    pub skipped: usize,
    pub errors: Vec<InputError>,
    /// A followed file is read many times, and each of its faults is told once.
    pub warnings: IndexSet<InputWarning>,
    /// How many warnings of each kind have come since they were last summed up.
    kinds: IndexMap<&'static str, usize>,
    told_errors: HashSet<String>,
    /// The user did not name every folder, and so must be told which they were if they hold no session.
    is_local: bool,
}

impl Inputs {
    pub fn new(is_local: bool) -> Self {
        Self { is_local, ..Self::default() }
    }

    /// `keep` reduces each session on a worker thread; `take` gets the results in the order of the inputs.
    /// Gives back the inputs that were not skipped.
    pub fn audit<T: Send>(
        &mut self,
        auditor: &Auditor,
        found: Found,
        keep: impl Fn(usize, Judged) -> T + Sync,
        mut take: impl FnMut(T) -> io::Result<()>,
    ) -> io::Result<Vec<Input>> {
        let mut read = Vec::new();
        let bar = progress_bar(found.inputs.len());
        self.note(Vec::new(), found.errors);
        auditor.audit_all(&found.inputs, keep, |input, audited| {
            self.sessions += audited.sessions.len();
            self.skipped += usize::from(audited.skipped);
            if !audited.skipped {
                read.push(input.clone());
            }
            bar.suspend(|| {
                let taken = audited.sessions.into_iter().try_for_each(&mut take);
                self.note(audited.warnings, audited.errors);
                taken
            })?;
            bar.inc(1);
            io::Result::Ok(())
        })?;
        bar.finish_and_clear();
        self.sum_up_warnings();
        Ok(read)
    }

    /// A real folder gives hundreds of warnings, so only the first few of each kind are told.
    pub fn sum_up_warnings(&mut self) {
        for (kind, warnings) in self.kinds.drain(..).filter(|(_, warnings)| *warnings > MOST_OF_A_KIND) {
            let more = count(warnings - MOST_OF_A_KIND, "more place");
            tell(&[diagnostic::warning(&format!("{kind} in {more}; `replay --steps` and JSON name each"))]);
        }
    }

    pub fn note(&mut self, warnings: Vec<InputWarning>, errors: Vec<InputError>) {
        let mut lines: Vec<Line> = Vec::new();
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                let of_its_kind = self.kinds.entry(warning.warning.kind()).or_default();
                *of_its_kind += 1;
                if *of_its_kind <= MOST_OF_A_KIND {
                    lines.push(diagnostic::warning(&warning.to_string()));
                }
                self.warnings.insert(warning);
            }
        }
        for error in errors {
            if self.told_errors.insert(format!("{}:{:?}:{}", error.source, error.line, error.diagnostic)) {
                lines.extend(diagnostic::input_error(&error));
                self.errors.push(error);
            }
        }
        tell(&lines);
    }

    /// The exit status. It is `otherwise`, unless an input could not be read or there was no session.
    pub fn status(&self, may_be_empty: bool, otherwise: Status) -> CommandResult {
        match (self.errors.is_empty(), self.sessions) {
            (false, _) => Ok(Status::BadInput),
            (true, 0) if !may_be_empty => {
                let message = format!("found no session, and skipped {}", count(self.skipped, "other file"));
                Err(Diagnostic::new(message).help(self.is_local.then(super::local::where_it_looked)).into())
            }
            (true, _) => Ok(otherwise),
        }
    }
}

fn progress_bar(files: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {human_pos} of {human_len} files");
    match style {
        Ok(style) if files > 1 && io::stderr().is_terminal() => ProgressBar::new(files as u64).with_style(style),
        _ => ProgressBar::hidden(),
    }
}

/// The sessions at `paths`, and at those listed in `list`.
pub fn listed(list: &Path, paths: &[PathBuf]) -> Result<Found, Failure> {
    let read = match list.as_os_str() == STANDARD_INPUT {
        true if paths.iter().any(|path| path == list) => {
            return Err(Failure::usage("standard input cannot be both a list and a session"));
        }
        true => file::read_stream(io::stdin().lock(), 0, MAX_RECORDING_BYTES),
        false => file::read_text(list, MAX_RECORDING_BYTES),
    };
    let text = read.map_err(|error| file::failed("read", list, &error))?.text;
    let listed: Vec<PathBuf> = text.lines().filter(|line| !line.trim().is_empty()).map(PathBuf::from).collect();
    let (mut found, (shard, left_to_parent)) = (sessions::find(paths), sessions::find_shard(&listed));
    if left_to_parent > 0 {
        let files = count(left_to_parent, "listed file");
        tell(&[diagnostic::warning(&format!(
            "{files} of sub-agents or continuations: each is judged only where its parent is listed"
        ))]);
    }
    found.inputs.extend(shard.inputs);
    found.errors.extend(shard.errors);
    Ok(found)
}

/// Tells a command's catalogs from its other paths.
pub fn catalogs_and_recordings(paths: Vec<PathBuf>) -> (Vec<CatalogRef>, Vec<PathBuf>) {
    let is_built_in = |path: &PathBuf| !path.exists() && matches!(CatalogRef::named(path), CatalogRef::BuiltIn(_));
    let (catalogs, recordings): (Vec<_>, _) =
        paths.into_iter().partition(|path| is_built_in(path) || sessions::is_catalog(path));
    (catalogs.into_iter().map(CatalogRef::named).collect(), recordings)
}
