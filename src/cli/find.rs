//! `dscc find`

use std::path::PathBuf;

use super::CommandResult;
use super::inputs::Inputs;
use super::local::{self, IfNone};
use super::options::{Formatted, OutputFormat, SharedOptions};
use super::output::{Failure, Output, Status, warn};
use crate::analysis::tally::Tally;
use crate::report::caption::Caption;
use crate::report::query::Query;
use crate::report::text::Line;
use crate::report::words::count;
use crate::report::{self, find, json};
use crate::store::audits::{Auditor, Judged};
use crate::store::sessions;

const EXAMPLES: &str = "\
Examples:
  dscc find action:publishes --local
  dscc find 'action:destroys since:2026-06 \"git push\"' logs/
  dscc find 'host:example.com agent:codex' logs/ --format json

Every word must match. A plain word is looked for in a step's tool, arguments and resources.
  Of a step      action: host: tool: resource: argument: status: rule: severity: incident:
  Of its session name: project: agent: mode: coverage: outcome:
  Dates, in UTC  on: since: until: after: before:
  Actions        publishes destroys runs-remotely runs-download changes-agent persists skips-checks

Exit 1 means that a step matched.";

/// List the steps that match a query, such as those that published or force-pushed
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct FindArguments {
    /// Words in the workbench's filter language, as one argument
    query: String,
    /// Sessions, folders of them, or - for standard input
    #[arg(required_unless_present = "local", value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[arg(long, help = local::HELP)]
    local: bool,
    #[command(flatten)]
    output: Formatted,
}

/// What is kept of one session.
struct Searched {
    steps: usize,
    undated: usize,
    lines: Vec<Line>,
    json: Vec<json::find::MatchJson>,
    tally: Tally,
}

impl FindArguments {
    pub fn run(mut self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let query = Query::parse(&self.query);
        if let Some(fault) = find::fault(&query) {
            return Err(Failure::usage(fault));
        }
        let auditor = Auditor { catalog: shared.chosen_catalog(), ..Auditor::default() };
        if let Some(which) = &auditor.catalog {
            auditor.catalogs.get(which)?;
        }
        if self.local {
            self.paths.extend(local::folders(IfNone::choose(!self.paths.is_empty(), false))?);
        }
        let (mut inputs, mut tally, mut matches) = (Inputs::new(self.local), Tally::default(), Vec::new());
        let (mut steps, mut sessions, mut undated) = (0, 0, 0);
        let keep = |_, judged: Judged| search(&judged, &query, self.output.format);
        inputs.audit(&auditor, sessions::find(&self.paths), keep, |searched| {
            steps += searched.steps;
            sessions += usize::from(searched.steps > 0);
            undated += searched.undated;
            tally.add(searched.tally);
            matches.extend(searched.json);
            out.lines(&searched.lines)
        })?;
        warn(find::hints(&query));
        if undated > 0 {
            warn(
                [format!("{} that would match but for the date had no time recorded", count(undated, "step"))]
                    .into_iter(),
            );
        }
        match self.output.format {
            OutputFormat::Json => {
                out.json(&json::find::matches(&self.query, matches, undated, &tally, &inputs.errors))?
            }
            OutputFormat::Text if tally.sessions == 0 => {}
            OutputFormat::Text => {
                let found = format!("{} in {}", count(steps, "step"), count(sessions, "session"));
                let found = Line::new().strong(if steps == 0 { "No step matches" } else { &found });
                out.lines(&[found, Line::new().plain(report::tally::scope(&tally))])?;
            }
        }
        inputs.status(false, Status::found(steps > 0))
    }
}

fn search(judged: &Judged, query: &Query, format: OutputFormat) -> Searched {
    let caption = Caption::of(judged);
    let find::Matches { steps, undated } = find::search(judged, &caption, query);
    let (mut lines, mut json) = (Vec::new(), Vec::new());
    match format {
        OutputFormat::Text if steps.is_empty() => {}
        OutputFormat::Text => lines = find::describe(judged, &caption, query, &steps),
        OutputFormat::Json => json.extend(steps.iter().filter_map(|&step| json::find::found(judged, &caption, step))),
    }
    Searched { steps: steps.len(), undated, lines, json, tally: Tally::of(&judged.session, &judged.audit) }
}
