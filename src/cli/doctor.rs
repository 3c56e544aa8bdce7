//! `dscc doctor`

use std::path::PathBuf;

use jiff::{SignedDuration, Timestamp};

use super::CommandResult;
use super::options::{Formatted, OutputFormat};
use super::output::{Output, Status};
use crate::gate::doctor::{self, Checkup};
use crate::read::hook::HookAgent;
use crate::report::text::{Line, table};
use crate::store::{file, setup};

/// A gate that has been silent for longer may no longer be run.
const LATELY: SignedDuration = SignedDuration::from_hours(7 * 24);

/// Say for each agent whether the gate is installed, trusted and deciding
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dscc doctor\n\nIt exits 1 if no agent has the hook, or if something keeps an installed one from deciding."
)]
pub struct DoctorArguments {
    /// The project whose settings count beside your own
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    #[command(flatten)]
    output: Formatted,
}

impl DoctorArguments {
    pub fn run(self, out: &mut Output) -> CommandResult {
        self.folder.read_dir().map_err(|error| file::failed("read", &self.folder, &error))?;
        let checkups: Vec<Checkup> =
            HookAgent::ALL.iter().map(|&it| doctor::check(it, &self.folder, &setup::from_process)).collect();
        let is_nowhere = checkups.iter().all(|checkup| checkup.installed.is_none());
        match self.output.format {
            OutputFormat::Json => out.json(&serde_json::json!({ "agents": checkups }))?,
            OutputFormat::Text => {
                let titles =
                    ["Agent", "Hook", "Trusted", "Last decision (UTC)", "File"].map(|title| Line::new().dim(title));
                out.lines(&table([titles.to_vec()].into_iter().chain(checkups.iter().map(row)).collect()))?;
                for checkup in &checkups {
                    let line = |problem: &String| {
                        Line::new().bad(format!("✖ {}", checkup.agent)).plain(format!(": {problem}"))
                    };
                    out.lines(&checkup.problems.iter().map(line).collect::<Vec<_>>())?;
                }
                if is_nowhere {
                    out.lines(&[Line::new().plain("To install it: dscc hook AGENT --posture everyday --install")])?;
                }
            }
        }
        Ok(Status::found(is_nowhere || checkups.iter().any(|checkup| !checkup.problems.is_empty())))
    }
}

fn row(checkup: &Checkup) -> Vec<Line> {
    let agent = Line::new().strong(checkup.agent);
    let Some(file) = &checkup.installed else { return vec![agent, Line::new().dim("not installed")] };
    let posture = Line::new().good(checkup.posture.as_deref().unwrap_or("strict"));
    let trusted = match checkup.trusted {
        Some(true) => Line::new().good("yes"),
        Some(false) => Line::new().bad("no"),
        None => Line::new().dim("–"),
    };
    let decided = match checkup.last_decision {
        None => Line::new().warn("never"),
        Some(at) if Timestamp::now().duration_since(at) > LATELY => {
            Line::new().warn(at.strftime("%Y-%m-%d, not lately"))
        }
        Some(at) => Line::new().plain(at.strftime("%Y-%m-%d %H:%M")),
    };
    vec![
        agent,
        posture.warn(if checkup.observes { ", only observes" } else { "" }),
        trusted,
        decided,
        Line::new().plain(file.display()),
    ]
}
