//! `dscc hook`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::CommandResult;
use super::gate::GateOptions;
use super::options::{EVERYDAY, SharedOptions, keyword};
use super::output::{Failure, Output, Status, tell};
use crate::engine::{GuardSet, Severity, Terms};
use crate::gate::install::{self, HookFile};
use crate::gate::settings::GateHook;
use crate::read::hook::HookAgent;
use crate::report::text::Line;
use crate::store::setup::from_process;

/// Print the settings that put the gate in front of an agent, or install them
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dscc hook claude-code --posture everyday --install\n  dscc hook claude-code --observe\n  dscc hook codex -c catalog.toml --fail-on medium"
)]
pub struct HookArguments {
    /// The agent whose settings are wanted
    #[arg(ignore_case = true, value_parser = keyword!(HookAgent))]
    agent: HookAgent,
    /// Merge the hook into the agent's settings in your home folder, and keep all else in them
    #[arg(long, group = "change")]
    install: bool,
    /// Take the hook out of those settings again
    #[arg(long, group = "change")]
    uninstall: bool,
    /// Change this project's settings, and not your own
    #[arg(long, value_name = "DIR", requires = "change")]
    project: Option<PathBuf>,
    #[command(flatten)]
    options: GateOptions,
}

impl HookArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let place = || HookFile::of(self.agent, self.project.as_deref(), &from_process);
        if self.uninstall {
            let place = place()?;
            let outcome = if install::remove(&place)? { "Removed the hook from" } else { "There is no hook in" };
            out.lines(&[Line::new().plain(format!("{outcome} {}.", place.path.display()))])?;
            return Ok(Status::NothingFound);
        }
        let hook = self.hook(shared)?;
        if self.install {
            let place = place()?;
            install::add(&place, &hook)?;
            out.lines(&[Line::new().good("Installed").plain(format!(" the hook in {}.", place.path.display()))])?;
            out.lines(&[Line::new().plain(hook.next_step())])?;
            if let Some(doubt) = place.doubt() {
                tell(&[Line::new().warn("warning: ").plain(doubt)]);
            }
        } else {
            tell(&[Line::new().dim(hook.advice())]);
            writeln!(out, "{}", hook.text()?)?;
        }
        Ok(Status::NothingFound)
    }

    fn hook(&self, shared: &SharedOptions) -> Result<GateHook, Failure> {
        self.options.check()?;
        let (catalog, strictness) = self.options.load(shared)?;
        let (terms, usual) = (strictness.terms, Terms::default());
        // Every path is absolute, since a hook runs wherever the agent happens to be.
        let text = |path: &Path| path.display().to_string();
        let posture = if strictness.is_everyday { None } else { shared.posture_in(&catalog)? };
        let posture_name = if strictness.is_everyday { Some(EVERYDAY) } else { posture.map(|it| it.name.as_str()) };
        let is_named = strictness.is_everyday || matches!(self.agent, HookAgent::Gemini | HookAgent::OpenCode);
        let options = [
            ("--state", Some(text(self.options.state.folder()?.root()))),
            // Without it, a project's `.env` could choose the catalog through the environment.
            ("--catalog", Some(catalog.root.full_name())),
            ("--posture", posture_name.map(str::to_owned)),
            ("--agent", is_named.then(|| self.agent.to_string())),
            ("--mode", (terms.mode != posture.map_or(usual.mode, |it| it.mode)).then(|| terms.mode.to_string())),
            ("--initial", (terms.initial != usual.initial).then(|| terms.initial.to_string())),
            ("--fail-on", (strictness.fail_on != Severity::Low).then(|| strictness.fail_on.to_string())),
            ("--guards", (strictness.guards != GuardSet::All).then(|| strictness.guards.to_string())),
            ("--checkout", self.options.guarding.checkout.map(|checkout| checkout.to_string())),
        ];
        let mut command = vec![text(&std::env::current_exe()?), "gate".to_owned()];
        command.extend(options.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?])).flatten());
        for (flag, is_set) in [("--observe", self.options.observe), ("--require-token", strictness.requires_token)] {
            if is_set {
                command.push(flag.to_owned());
            }
        }
        Ok(GateHook { agent: self.agent, command, enforces: !strictness.observes, is_everyday: strictness.is_everyday })
    }
}
