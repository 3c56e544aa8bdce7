//! `dscc checkout`

use jiff::Timestamp;

use super::CommandResult;
use super::check::Chain;
use super::gate::Stateful;
use super::options::{Formatted, OutputFormat, SharedOptions};
use super::output::{Output, Status, tell};
use crate::engine::compose;
use crate::gate::token::{self, CheckedOutChain};
use crate::model::Naming;
use crate::report::text::Line;
use crate::report::words::list;
use crate::report::{guess, json, verdict};
use crate::store::built_in;

const EXAMPLES: &str = "\
Examples:
  DSCC_TOKEN=$(dscc checkout Read Edit Bash:local) && export DSCC_TOKEN
  dscc checkout --agent agents/researcher.md --format json";

/// Run Phase 1 on a chain, and print a token that holds a gated agent to it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct CheckoutArguments {
    #[command(flatten)]
    chain: Chain,
    #[command(flatten)]
    state: Stateful,
    #[command(flatten)]
    output: Formatted,
}

impl CheckoutArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let (catalog, terms) = shared.load_or(built_in::CODING_AGENTS)?;
        let verdict = compose(&catalog, &self.chain.members(&catalog, Naming::Tools)?, terms);
        let grant = CheckedOutChain::new(&verdict, Timestamp::now());
        let token = grant.as_ref().map(|grant| token::issue(&self.state.folder()?, grant)).transpose()?;
        let expires = grant.map(|grant| grant.expires);
        match (self.output.format, token.as_ref().zip(expires)) {
            (OutputFormat::Json, _) => out.json(&json::checkout::checkout(&catalog, &verdict, token, expires))?,
            (OutputFormat::Text, None) => {
                out.lines(&verdict::explain(&catalog, &verdict))?;
                // Standard output may be going into a variable.
                let rules = list(verdict.violations.iter().map(|violation| violation.rule), 6);
                let refusal = Line::new().bad("no token").plain(format!(": the chain is blocked by {rules}"));
                tell(&[refusal.then(guess::mark(&verdict))]);
            }
            // The token stands alone on standard output, for the shell to keep.
            (OutputFormat::Text, Some((token, expires))) => {
                tell(&verdict::explain(&catalog, &verdict));
                tell(&[Line::new(), Line::new().dim(format!("The token expires at {expires:.0}."))]);
                out.lines(&[Line::new().plain(token)])?;
            }
        }
        Ok(Status::found(!verdict.is_permitted()))
    }
}
