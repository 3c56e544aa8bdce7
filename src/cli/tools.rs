//! `dscc tools`

use super::CommandResult;
use super::options::{Formatted, OutputFormat, SharedOptions};
use super::output::{Output, Status};
use crate::model::Tool;
use crate::report::{json, tools};

/// List the catalog's tools, each with its policy
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dscc tools -c coding-agents\n  dscc tools -c catalog.toml --unreviewed")]
pub struct ToolsArguments {
    /// List only the tools whose policy is still a guess
    #[arg(long)]
    unreviewed: bool,
    #[command(flatten)]
    output: Formatted,
}

impl ToolsArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let (catalog, _) = shared.load()?;
        let listed: Vec<&Tool> = if self.unreviewed {
            catalog.tools.unreviewed().collect()
        } else {
            catalog.tools.iter().map(|(_, tool)| tool).collect()
        };
        match self.output.format {
            OutputFormat::Text => out.lines(&tools::listing(&catalog, &listed))?,
            OutputFormat::Json => out.json(&json::tools::tools(&catalog, &listed))?,
        }
        Ok(Status::NothingFound)
    }
}
