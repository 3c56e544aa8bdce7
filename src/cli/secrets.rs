//! `dscc secrets`

use std::path::PathBuf;

use super::CommandResult;
use super::inputs::Inputs;
use super::local::{self, IfNone};
use super::options::{Formatted, OutputFormat, SharedOptions};
use super::output::{Output, Status};
use crate::analysis::tally::Tally;
use crate::report::secrets::{Inventory, ListedSecret};
use crate::report::text::Line;
use crate::report::{self, json};
use crate::store::audits::{Auditor, Judged};
use crate::store::sessions;

const EXAMPLES: &str = "\
Examples:
  dscc secrets --local
  dscc secrets logs/
  dscc secrets logs/ --format json

No value is ever printed. Exit 1 means that a secret was seen.";

/// List the secrets that reached a model, where they went, and how to rotate them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct SecretsArguments {
    /// Sessions, folders of them, or - for standard input
    #[arg(required_unless_present = "local", value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[arg(long, help = local::HELP)]
    local: bool,
    #[command(flatten)]
    output: Formatted,
}

impl SecretsArguments {
    pub fn run(mut self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let auditor = Auditor { catalog: shared.chosen_catalog(), ..Auditor::default() };
        if let Some(which) = &auditor.catalog {
            auditor.catalogs.get(which)?;
        }
        if self.local {
            self.paths.extend(local::folders(IfNone::choose(!self.paths.is_empty(), false))?);
        }
        let (mut inputs, mut inventory, mut tally) = (Inputs::new(self.local), Inventory::default(), Tally::default());
        let keep = |_, judged: Judged| (ListedSecret::all(&judged), Tally::of(&judged.session, &judged.audit));
        inputs.audit(&auditor, sessions::find(&self.paths), keep, |(secrets, own)| {
            inventory.add(secrets);
            tally.add(own);
            Ok(())
        })?;
        let secrets = inventory.worst_first();
        match self.output.format {
            OutputFormat::Json => out.json(&json::fleet::secrets(&inventory, &tally, &inputs.errors))?,
            OutputFormat::Text if tally.sessions == 0 => {}
            OutputFormat::Text => {
                for secret in &secrets {
                    out.lines(&[secret.describe(), vec![Line::new()]].concat())?;
                }
                out.lines(&[
                    Line::new().strong(inventory.headline()),
                    Line::new().plain(report::tally::scope(&tally)),
                ])?;
            }
        }
        inputs.status(false, Status::found(!secrets.is_empty()))
    }
}
