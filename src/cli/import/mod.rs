//! `dscc import`

mod gather;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use self::gather::Gathered;
use super::CommandResult;
use super::options::SharedOptions;
use super::output::{Failure, Output, Status, tell, warn};
use crate::import::{self, CatalogUpdate, ImportedTool};
use crate::model::{Catalog, Diagnostic, ServerLaunch, SourceFile};
use crate::read::tools;
use crate::report::diagnostic;
use crate::report::text::Line;
use crate::report::words::count;
use crate::store::catalogs::{self, CatalogRef};
use crate::store::{mcp_server, save, sessions};

const EXAMPLES: &str = "\
Examples:
  dscc import tools.json --server mail -o catalog.toml
  dscc import tools.json --server mail --into catalog.toml -o catalog.toml
  dscc import logs/
  dscc import --run -- npx @modelcontextprotocol/server-memory";

/// Draft a catalog from tool lists, recorded sessions or a running MCP server
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(override_usage = "dscc import [OPTIONS] <FILE>...\n       dscc import [OPTIONS] --run -- <COMMAND>...")]
pub struct ImportArguments {
    /// Tool lists, sessions or folders of sessions; - is standard input
    #[arg(value_name = "FILE", required_unless_present = "run", conflicts_with = "run")]
    paths: Vec<PathBuf>,
    /// The server's name in your agent's settings [default: from the file's content or name]
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    server: Option<String>,
    /// Start from this catalog, keeping its edits and comments; name it after -o too to save it
    #[arg(long, value_name = "CATALOG")]
    into: Option<PathBuf>,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Start the stdio server given after -- and ask it for its tools
    #[arg(long, requires = "command")]
    run: bool,
    /// How long the server has for its whole list
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=86_400))]
    timeout: u64,
    /// The server's command, for --run
    #[arg(last = true, requires = "run")]
    command: Vec<OsString>,
}

impl ImportArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let chosen = self.into.as_ref().map(CatalogRef::named).or_else(|| shared.chosen_catalog());
        let target = chosen.as_ref().filter(|it| self.into.is_some() || matches!(it, CatalogRef::File(_)));
        let target = target.map(CatalogRef::load).transpose()?;
        let mut found = Gathered::new(self.server.clone(), chosen);
        if let Some((program, arguments)) = self.command.split_first() {
            let mut command = std::process::Command::new(program);
            command.args(arguments);
            let reply = mcp_server::list_tools(command, Duration::from_secs(self.timeout));
            let reply = reply.map_err(|error| Failure::usage(format!("{}: {error}", program.display())))?;
            found.list(&program.to_string_lossy(), tools::from_value(&reply).unwrap_or_default());
        }
        for path in &self.paths {
            found.path(path);
        }
        found.inputs.sum_up_warnings();
        if found.lists + found.inputs.sessions == 0 {
            return found.inputs.status(false, Status::BadInput);
        }
        found.define_called_tools();
        if found.tools.is_empty() && target.is_none() && found.bases.is_empty() {
            return Err(Failure::usage("found no tool, and a catalog needs one"));
        }

        let known = catalogs::with_known_servers()?;
        let words = self.command.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        let mut entries = import::entries(&found.tools);
        import::recognise(&mut entries, &known, &ServerLaunch::Command { words, variables: Vec::new() });
        let clash = |entry: &ImportedTool| {
            format!("`{}` clashes with another tool, so its key is `{}`", entry.tool.name, entry.key)
        };
        warn(entries.iter().filter(|entry| entry.is_renamed).map(clash));
        let (text, report) = match &target {
            Some(catalog) => {
                let update = import::update(catalog, &entries, &found.servers);
                let update = update.map_err(|error| Failure::usage(error.to_string()))?;
                let report = describe(&update);
                (update.text, report)
            }
            None => {
                let summary = format!("drafted {} for review", count(entries.len(), "tool"));
                (import::draft(found.name(), &entries, &found.bases()), vec![Line::new().plain(summary)])
            }
        };
        if target.is_some() || !found.bases.is_empty() {
            warn_unless_it_loads(&text, target.as_ref());
        }
        match &self.output {
            Some(path) => write_to(path, &text, target.as_ref())?,
            None => out.write_all(text.as_bytes()).and_then(|()| out.flush())?,
        }
        tell(&report);
        if let (Some(into), None) = (&self.into, &self.output) {
            tell(&[Line::new().warn("Not saved.").plain(format!(" To update the file, add -o {}", into.display()))]);
        }
        found.inputs.status(true, Status::NothingFound)
    }
}

fn describe(CatalogUpdate { new, changed, gone, not_compared, .. }: &CatalogUpdate) -> Vec<Line> {
    let groups = [("new", new, ""), ("changed", changed, " (unreviewed again)"), ("gone", gone, " (kept)")];
    let mut lines = Vec::new();
    for (label, keys, note) in groups {
        lines.extend(keys.iter().map(|key| Line::new().accent(label).plain(format!(": {key}")).dim(note)));
    }
    let mut summary = groups.map(|(label, keys, _)| format!("{} {label}", keys.len())).join(", ");
    if *not_compared > 0 {
        summary += &format!("; {not_compared} covered, with no fingerprint here to compare");
    }
    lines.push(Line::new().plain(summary));
    lines
}

/// A guess can fall below a floor of the catalog that it joins, which only the reviewer can settle.
fn warn_unless_it_loads(text: &str, target: Option<&Catalog>) {
    let name = target.map_or("draft", |catalog| &catalog.root.name);
    if let Err(fault) = CatalogRef::load_from(SourceFile::in_memory(name, text), &[]) {
        tell(&[diagnostic::warning(&format!("the catalog needs an edit before it loads: {}", fault.message))]);
    }
}

/// Replaces only the catalog that was updated, so that a fresh draft cannot wipe out a review.
fn write_to(path: &Path, text: &str, target: Option<&Catalog>) -> Result<(), Diagnostic> {
    let updated = target.filter(|it| it.root.path.is_some() && it.root.path == path.canonicalize().ok());
    let saved = match updated {
        _ if save::is_stream(path) => save::stream(path, text.as_bytes()),
        Some(catalog) => save::update(path, &catalog.root.text, text),
        None => save::create(path, text),
    };
    saved.map_err(|error| match error {
        save::WriteError::Exists if sessions::is_catalog(path) => {
            error.about(path).help(format!("to update it, add --into {}", path.display()))
        }
        _ => error.about(path),
    })
}
