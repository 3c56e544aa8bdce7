//! `dscc [PATH...]`

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{ArgGroup, CommandFactory};

use super::CommandResult;
use super::local::{self, IfNone};
use super::options::{Judging, SharedOptions};
use super::output::{Failure, Status};
use super::scan::Scanner;
use crate::gate;
use crate::model::{Diagnostic, nearest};
use crate::store;
use crate::store::catalogs::CatalogRef;
use crate::store::follow::Follower;
use crate::store::review::{self, Review};
use crate::store::sessions::{self, Found};
use crate::tui::{self, GateAccess, Startup};

#[derive(clap::Args)]
#[group(id = "workbench")]
#[command(group = ArgGroup::new("recordings").args(["paths", "local"]).multiple(true))]
pub struct WorkbenchArguments {
    /// Catalogs, sessions or folders of sessions to open; - reads a session from standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[arg(long, help = local::HELP)]
    local: bool,
    /// Open on what the agents that are set up in this folder may do
    #[arg(long, value_name = "DIR", num_args = 0..=1, default_missing_value = ".")]
    scan: Option<PathBuf>,
    /// Keep reading the sessions as they grow
    #[arg(long, requires = "recordings")]
    follow: bool,
    #[command(flatten)]
    judging: Judging,
}

impl WorkbenchArguments {
    pub fn is_used(&self) -> bool {
        !self.paths.is_empty() || self.local || self.scan.is_some() || !self.judging.is_default()
    }

    pub fn run(self, shared: &SharedOptions) -> CommandResult {
        tui::put_drawing_first();
        let (mut catalogs, mut recordings) = super::inputs::catalogs_and_recordings(self.paths);
        if let Some(missing) = recordings.iter().find(|path| path.as_os_str() != "-" && !path.exists()) {
            return Err(no_such_path(missing));
        }
        if self.local {
            recordings.extend(local::folders(IfNone::choose(!recordings.is_empty(), self.follow))?);
        }
        catalogs.extend(shared.chosen_catalog());
        let mut auditor = self.judging.deciding_auditor(shared, catalogs.first().cloned())?;
        // Only the workbench does this. A script's exit code must not depend on a file that nobody named.
        if auditor.review.is_none() {
            auditor.review = Some(Review::open(Path::new(review::USUAL_FILE))?);
        }
        catalogs.iter().try_for_each(|which| auditor.catalogs.get(which).map(drop))?;
        if !io::stdout().is_terminal() {
            let help =
                "in a script, use `dscc check`, `census`, `hidden` or `replay`; `dscc --help` lists every command";
            return Err(Diagnostic::new("the workbench needs a terminal").help(help.to_owned()).into());
        }
        let follower = self.follow.then(|| Follower::new(&recordings)).transpose()?;
        let find = || if self.follow { Found::default() } else { sessions::find(&recordings) };
        let sessions = (!recordings.is_empty()).then(find);
        let starts_with_scan = self.scan.is_some();
        let own_catalog = catalogs.iter().find(|which| matches!(which, CatalogRef::File(_))).cloned();
        let scanner = Scanner::new(self.scan.unwrap_or_else(|| ".".into()), own_catalog);
        let launch = Startup {
            auditor,
            catalogs,
            sessions,
            home_logs: Some(store::local::folders),
            scanner: Some(Arc::new(move || scanner.scan(&store::setup::from_process, None))),
            starts_with_scan,
            gate: Some(GateAccess { refusals: gate::open_refusals, allow: gate::allow_by_log }),
        };
        tui::run(launch, follower)?;
        Ok(Status::NothingFound)
    }
}

/// A misspelt command arrives here as a path.
fn no_such_path(path: &Path) -> Failure {
    let (program, word) = (super::CommandLine::command(), path.to_string_lossy());
    let command = nearest(&word, program.get_subcommands().map(clap::Command::get_name));
    let looks_like_path = word.contains(['.', '/']);
    let help = if looks_like_path { None } else { command.map(|name| format!("did you mean `dscc {name}`?")) };
    Diagnostic::new(format!("no such file, folder or command: {word}")).help(help).into()
}
