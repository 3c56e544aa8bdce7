//! `dscc lint`

use std::path::PathBuf;

use super::CommandResult;
use super::options::{Formatted, OutputFormat, SharedOptions};
use super::output::{Output, Status};
use crate::analysis::lint::{Lint, lint};
use crate::report::text::Line;
use crate::report::{self, json};
use crate::store::catalogs::CatalogRef;

/// Find faults in a catalog: floor breaches, contradictions and unused names
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dscc lint catalog.toml\n\nOnly errors give exit 1; warnings do not.")]
pub struct LintArguments {
    /// The catalog, in place of --catalog
    #[arg(value_name = "CATALOG")]
    path: Option<PathBuf>,
    #[command(flatten)]
    output: Formatted,
}

impl LintArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let catalog = self.path.map_or_else(|| shared.catalog_or_default(), CatalogRef::named).load_with_breaches()?;
        let lints = lint(&catalog, shared.terms_for(&catalog)?);
        match self.output.format {
            OutputFormat::Text => {
                for lint in &lints {
                    out.lines(&report::lint::describe(lint))?;
                    out.lines(&[Line::new()])?;
                }
                let headline = format!(": {}", report::lint::headline(&lints));
                out.lines(&[Line::new().strong(&catalog.root.name).plain(headline)])?;
            }
            OutputFormat::Json => out.json(&json::lint::lints(&catalog, &lints))?,
        }
        Ok(Status::found(lints.iter().any(Lint::is_error)))
    }
}
