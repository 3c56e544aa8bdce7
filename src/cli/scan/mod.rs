//! `dscc scan`

mod scanner;

use std::io::Write;
use std::path::PathBuf;

use clap::ValueEnum;

pub use self::scanner::Scanner;
use super::CommandResult;
use super::inputs::Inputs;
use super::local::{self, IfNone};
use super::options::SharedOptions;
use super::output::{Output, Status, tell};
use crate::analysis::setup::{FileDiff, Scan};
use crate::report::audit::sarif;
use crate::report::text::Line;
use crate::report::{diagnostic, json, setup};
use crate::store::sessions::InputError;
use crate::store::{save, setup as settings};

const EXAMPLES: &str = "\
Examples:
  dscc scan                         # this folder's agents, with the settings in your home folder
  dscc scan --local                 # also say which grants your sessions never used
  dscc scan --format diff | patch -p1

Exit codes: 0 no flow without a prompt, 1 protected data can leave with no prompt, 2 a file cannot be read.";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum ScanFormat {
    Text,
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Only the smallest fix, for `patch -p1`
    Diff,
}

/// Say what the agents that are set up in a project may do without asking
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ScanArguments {
    /// The project's folder, or one file of settings
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    /// Sessions or folders of them, to find the grants that were never used
    #[arg(value_name = "SESSION")]
    sessions: Vec<PathBuf>,
    /// Also read the agents' logs under your home folder, as far as they are of this project
    #[arg(long)]
    local: bool,
    /// Start each unknown stdio server with your rights, and ask it for its tools. Only for settings that you trust
    #[arg(long)]
    run: bool,
    /// How long each server has for its list
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=86_400))]
    timeout: u64,
    /// Write the tools that the agents hold to a new catalog file
    #[arg(long, value_name = "FILE")]
    save_catalog: Option<PathBuf>,
    /// Shorten no list in the text
    #[arg(long)]
    all: bool,
    /// The kind of output
    #[arg(long, ignore_case = true, default_value = "text")]
    format: ScanFormat,
}

impl ScanArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let scanner = Scanner {
            sessions: self.sessions.clone(),
            home_logs: if self.local { local::folders(IfNone::Warn)? } else { Vec::new() },
            server_timeout: self.run.then_some(self.timeout),
            ..Scanner::new(self.folder.clone(), shared.chosen_catalog())
        };
        let mut inputs = Inputs::new(self.local);
        let scan = scanner.scan(&settings::from_process, Some(&mut inputs))?;
        tell_faults(&scan);
        match self.format {
            ScanFormat::Text => out.lines(&setup::explain(&scan, self.all))?,
            ScanFormat::Json => out.json(&json::setup::scan(&scan))?,
            ScanFormat::Sarif => out.json(&sarif::of_scan(&scan))?,
            ScanFormat::Diff => write_diffs(&scan, out)?,
        }
        if let Some(path) = &self.save_catalog {
            save::create(path, &scan.catalog.root.text).map_err(|error| error.about(path))?;
            tell(&[Line::new().plain(format!("Saved the catalog as {}.", path.display()))]);
        }
        Ok(if scan.faults.is_empty() { Status::found(scan.open_flows() > 0) } else { Status::BadInput })
    }
}

pub fn tell_faults(scan: &Scan) {
    for fault in &scan.faults {
        tell(&diagnostic::input_error(&InputError::new(&fault.source, fault.diagnostic.clone())));
    }
}

/// `patch` works in the project, and needs each line as it is. What it could not apply goes to standard error.
fn write_diffs(scan: &Scan, out: &mut Output) -> std::io::Result<()> {
    for diff in scan.agents.iter().flat_map(|agent| &agent.fix).flat_map(|fix| &fix.diffs) {
        match why_not_printed(diff) {
            Some(why) => {
                tell(&[diagnostic::warning(&format!("change {} by hand, as `dscc scan` shows: {why}", diff.file))])
            }
            None => out.write_all(diff.text.as_bytes())?,
        }
    }
    Ok(())
}

fn why_not_printed(diff: &FileDiff) -> Option<&'static str> {
    if diff.file.starts_with(['~', '/']) {
        Some("it is outside the project")
    } else if diff.is_masked {
        Some("a changed line may hold a credential")
    } else if diff.text.contains(|c: char| c.is_control() && !"\n\r\t".contains(c)) {
        Some("`patch` cannot be trusted with it")
    } else {
        None
    }
}
