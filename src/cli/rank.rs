//! `dscc rank`

use super::CommandResult;
use super::options::{Formatted, OutputFormat, SharedOptions};
use super::output::{Output, Status};
use crate::analysis::PolicyIndex;
use crate::analysis::ranking::{largest_sets, most_blocking};
use crate::report::text::{Line, heading, indent};
use crate::report::{guess, json, ranking, verdict};

/// List the largest permitted tool sets, and the policies that block the most
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dscc rank -c enterprise --mode taint --limit 5")]
pub struct RankArguments {
    /// How many of each to list; 0 lists all
    #[arg(long, value_name = "N", default_value_t = 10)]
    limit: usize,
    #[command(flatten)]
    output: Formatted,
}

impl RankArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let (catalog, terms) = shared.load()?;
        let index = PolicyIndex::new(&catalog, terms);
        let most = if self.limit == 0 { usize::MAX } else { self.limit };
        let (sets, blockers) = (largest_sets(&catalog, &index, most), most_blocking(&catalog, &index, most));
        match self.output.format {
            OutputFormat::Text => {
                let set = |set| [ranking::tool_set(&catalog, set), ranking::members(&catalog, set).indented(2)];
                let blocker = |blocker| ranking::blocker(&catalog, blocker);
                out.lines(&[Line::new().dim(verdict::whole_setting(&catalog, terms))])?;
                out.lines(&section(ranking::SETS_TITLE, sets.iter().flat_map(set).collect()))?;
                out.lines(&section(ranking::BLOCKERS_TITLE, blockers.iter().map(blocker).collect()))?;
            }
            OutputFormat::Json => {
                let report = json::ranking::ranking(&catalog, terms, &sets, &blockers);
                out.json(&guess::beside(report, &[&catalog]))?;
            }
        }
        Ok(Status::NothingFound)
    }
}

fn section(title: &str, items: Vec<Line>) -> Vec<Line> {
    let body = if items.is_empty() { vec![Line::new().dim("none")] } else { items };
    heading(title).into_iter().chain(indent(body, 2)).collect()
}
