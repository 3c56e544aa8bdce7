//! `dscc check`

use super::Outcome;
use super::options::{Format, Formatted, Shared};
use super::output::{Output, Status};
use crate::engine::compose;
use crate::report::{json, verdict};

/// Say whether some tools may run as one chain, and why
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
        match self.output.format {
            Format::Text => out.lines(&verdict::explain(&catalog, &verdict))?,
            Format::Json => out.json(&json::verdict::verdict(&catalog, &verdict))?,
        }
        Ok(Status::found(!verdict.is_permitted()))
    }
}
