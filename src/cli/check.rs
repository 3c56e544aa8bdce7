//! `dscc check`

use super::Outcome;
use super::options::{Format, Formatted, Shared};
use super::output::{Output, Status};
use crate::analysis::repair::triage;
use crate::analysis::{PolicyIndex, Progress};
use crate::engine::compose;
use crate::report::{json, repair, verdict};

/// Say whether some tools may run as one chain, and if not, why and what to change
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dscc check \"Read Documents\" \"Web API Call\" --mode taint")]
pub struct Arguments {
    /// The tools of the chain, in any order
    #[arg(required = true, value_name = "TOOL")]
    tools: Vec<String>,
    #[command(flatten)]
    output: Formatted,
}

impl Arguments {
    pub fn run(self, shared: &Shared, out: &mut Output) -> Outcome {
        let (catalog, terms) = shared.load()?;
        let verdict = compose(&catalog, &catalog.chain(&self.tools)?, terms);
        let triage = triage(&catalog, &PolicyIndex::new(&catalog, terms), &verdict.chain, &Progress::default())?;
        match self.output.format {
            Format::Text => {
                let reasons = verdict::explain(&catalog, &verdict);
                out.lines(&reasons)?;
                out.lines(&repair::explain(&catalog, &triage, &reasons))?;
            }
            Format::Json => out.json(&json::repair::triaged(&catalog, &verdict, &triage))?,
        }
        Ok(Status::found(!verdict.is_permitted()))
    }
}
