//! `dscc replay`

mod follow;
mod sink;

use std::path::PathBuf;

use self::sink::{ReplayFormat, ReplayWriter};
use super::CommandResult;
use super::inputs::Inputs;
use super::local::{self, IfNone};
use super::options::{Judging, SharedOptions, keyword};
use super::output::{Failure, Output, Status};
use crate::engine::{Coverage, Severity};
use crate::model::Diagnostic;
use crate::report::words::{count, number};
use crate::store::sessions::Found;

const EXAMPLES: &str = "\
Examples:
  dscc replay scenarios/data-analysis.toml --steps
  dscc replay --local
  dscc replay logs/ --fail-on high --format csv
  find logs -name '*.jsonl' | dscc replay --files-from - --format jsonl";

/// Judge recorded sessions and scenarios, and list their incidents with what to do next
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ReplayArguments {
    /// Sessions, folders of them, or - for standard input
    #[arg(required_unless_present_any = ["files_from", "local"], value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[arg(long, help = local::HELP)]
    local: bool,
    /// Also read the paths listed in FILE, one to a line; - is standard input
    #[arg(long, value_name = "FILE")]
    files_from: Option<PathBuf>,
    /// Keep running, and report each new call as it is recorded
    #[arg(long, conflicts_with = "files_from")]
    follow: bool,
    /// Show every step with its arguments, not only the incidents
    #[arg(long)]
    steps: bool,
    /// Exit 2 unless every session was read and analysed in full
    #[arg(long)]
    strict: bool,
    /// The lowest severity that gives exit 1
    #[arg(long, ignore_case = true, value_parser = keyword!(Severity), default_value = "low", value_name = "SEVERITY")]
    fail_on: Severity,
    #[command(flatten)]
    judging: Judging,
    /// Text for people; jsonl has a session on each line, and csv a finding
    #[arg(long, ignore_case = true, default_value = "text")]
    format: ReplayFormat,
}

impl ReplayArguments {
    pub fn run(mut self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        if self.follow && self.format == ReplayFormat::Json {
            return Err(Failure::usage("--follow never ends a JSON document; use --format jsonl"));
        }
        let auditor = self.judging.auditor(shared, shared.chosen_catalog())?;
        auditor.read_ahead();
        if self.local {
            let has_other_sessions = !self.paths.is_empty() || self.files_from.is_some();
            self.paths.extend(local::folders(IfNone::choose(has_other_sessions, self.follow))?);
        }
        let found = match &self.files_from {
            _ if self.follow => Found::default(),
            Some(list) => super::inputs::listed(list, &self.paths)?,
            None => crate::store::sessions::find(&self.paths),
        };
        let mut sink = ReplayWriter::open(self.format, self.steps, self.follow, out)?;
        let style = sink.style();
        let mut inputs = Inputs::new(self.local);
        if self.follow {
            follow::run(&self.paths, &auditor, &mut sink, &mut inputs, out)?;
        } else {
            let write = |rendered| sink.write(rendered, out).map(|totals| sink.count(totals));
            inputs.audit(&auditor, found, |_, judged| style.render(&judged, None), write)?;
        }
        let tally = sink.close(&inputs, out)?;
        let incomplete = tally.sessions - tally.coverage.get(&Coverage::Full).copied().unwrap_or(0);
        if self.strict && incomplete > 0 {
            let message =
                format!("{} of {} not analysed in full", number(incomplete), count(tally.sessions, "session"));
            return Err(Diagnostic::new(message).help("--steps shows what is missing in each".to_owned()).into());
        }
        // An empty shard of a larger job is no mistake.
        inputs.status(self.files_from.is_some(), Status::found(tally.worst() >= Some(self.fail_on)))
    }
}
