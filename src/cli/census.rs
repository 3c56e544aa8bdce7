//! `dscc census`

use super::CommandResult;
use super::options::{Formatted, OutputFormat, SharedOptions, at_least, keyword};
use super::output::{Output, Status};
use crate::analysis::census::{Unit, census};
use crate::analysis::{PolicyIndex, Progress};
use crate::report::text::Line;
use crate::report::{self, guess, json, verdict};

/// Count exactly how many combinations of a size are blocked
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dscc census --size 3 --by tool --mode taint")]
pub struct CensusArguments {
    /// How many policies or tools each combination has
    #[arg(long, value_name = "K", default_value_t = 2, value_parser = at_least(1))]
    size: usize,
    /// What to combine
    #[arg(long, ignore_case = true, value_parser = keyword!(Unit), default_value_t)]
    by: Unit,
    #[command(flatten)]
    output: Formatted,
}

impl CensusArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let (catalog, terms) = shared.load()?;
        let counts = census(&catalog, &PolicyIndex::new(&catalog, terms), self.size, self.by, &Progress::default())?;
        match self.output.format {
            OutputFormat::Text => {
                let setting = Line::new().dim(verdict::whole_setting(&catalog, terms));
                out.lines(&[Line::new().strong(report::census::headline(&counts)), setting, Line::new()])?;
                out.lines(&report::census::by_rule(&counts))?;
            }
            OutputFormat::Json => out.json(&guess::beside(json::analysis::census(&counts, terms), &[&catalog]))?,
        }
        Ok(Status::NothingFound)
    }
}
