//! `dscc schema`

use super::CommandResult;
use super::options::keyword;
use super::output::{Output, Status};
use crate::read::schema::{self, FileKind};

const EXAMPLE: &str = "\
Example:
  dscc schema catalog > catalog.schema.json

With `#:schema ./catalog.schema.json` on a file's first line, editors that use Taplo complete its keys.";

/// Print the JSON Schema of a kind of TOML file
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct SchemaArguments {
    /// The kind of file
    #[arg(ignore_case = true, value_parser = keyword!(FileKind))]
    kind: FileKind,
}

impl SchemaArguments {
    pub fn run(self, out: &mut Output) -> CommandResult {
        out.json(&schema::of(self.kind))?;
        Ok(Status::NothingFound)
    }
}
