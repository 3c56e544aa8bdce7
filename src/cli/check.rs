//! `dscc check`

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::options::{Formatted, OutputFormat, SharedOptions};
use super::output::{Failure, Output, Status, tell};
use super::{CommandResult, names};
use crate::analysis::repair::triage;
use crate::analysis::{PolicyIndex, Progress, grants};
use crate::engine::compose;
use crate::model::{Catalog, Member, Naming};
use crate::read;
use crate::report::{diagnostic, json, repair, verdict};
use crate::store::{built_in, file};

/// Say whether some tools may run as one chain, and if not, why and what to change
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dscc check \"Read Documents\" \"Web API Call\" --mode taint\n  dscc check --agent agents/researcher.md\n  dscc check -c enterprise package-mirror deployment service-metrics\n\nA policy's id, as `dscc hidden` prints it, may stand for a tool. `dscc tools` lists both."
)]
pub struct CheckArguments {
    #[command(flatten)]
    chain: Chain,
    #[command(flatten)]
    output: Formatted,
}

#[derive(clap::Args)]
pub struct Chain {
    /// The tools of the chain, in any order
    #[arg(required_unless_present = "agent", value_name = "TOOL")]
    tools: Vec<String>,
    /// Also take the tools that an agent definition grants; the catalog is then coding-agents unless you give one
    #[arg(long, value_name = "FILE")]
    agent: Option<PathBuf>,
}

impl Chain {
    pub fn members(&self, catalog: &Catalog, naming: Naming) -> Result<Vec<Member>, Failure> {
        // Both are looked up before either fails, so that one run tells of every unknown name.
        let of_agent = self.agent.as_deref().map_or(Ok(Vec::new()), |path| granted(catalog, path));
        let named = names::chain(catalog, &self.tools, naming);
        if let (Err(failure), Err(_)) = (&of_agent, &named) {
            failure.tell();
        }
        let chain: IndexSet<Member> = named?.into_iter().chain(of_agent?).collect();
        Ok(Vec::from_iter(chain))
    }
}

impl CheckArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let (catalog, terms) =
            if self.chain.agent.is_some() { shared.load_or(built_in::CODING_AGENTS)? } else { shared.load()? };
        let verdict = compose(&catalog, &self.chain.members(&catalog, Naming::ToolsOrPolicies)?, terms);
        let triage = triage(&catalog, &PolicyIndex::new(&catalog, terms), &verdict.chain, &Progress::default())?;
        match self.output.format {
            OutputFormat::Text => {
                let reasons = verdict::explain(&catalog, &verdict);
                out.lines(&reasons)?;
                out.lines(&repair::explain(&catalog, &triage, &reasons))?;
            }
            OutputFormat::Json => out.json(&json::repair::triaged(&catalog, &verdict, &triage))?,
        }
        Ok(Status::found(!verdict.is_permitted()))
    }
}

fn granted(catalog: &Catalog, path: &Path) -> Result<Vec<Member>, Failure> {
    let agent = read::agent::parse(&file::read_document(path)?)?;
    let inherits = agent.tools.is_none().then(|| {
        format!("{} has no `tools`, so it inherits every tool, even those that the catalog lacks", path.display())
    });
    tell(&agent.warnings.iter().chain(&inherits).map(|warning| diagnostic::warning(warning)).collect::<Vec<_>>());
    grants::chain(catalog, &agent).map_err(|unknown| {
        for error in &unknown {
            tell(&diagnostic::error(error));
        }
        Failure::usage(format!("{} grants tools that cannot be judged", path.display()))
    })
}
