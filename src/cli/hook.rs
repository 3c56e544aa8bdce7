//! `dscc hook`

use std::path::Path;

use super::Outcome;
use super::gate::Options;
use super::options::{Shared, keyword};
use super::output::{Failure, Output, Status, tell};
use crate::engine::{GuardSet, Severity, Terms};
use crate::gate::settings::Agent;
use crate::report::text::Line;

/// Print the settings that put the gate in front of an agent; no file is changed
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dscc hook claude-code --observe\n  dscc hook codex -c catalog.toml --fail-on medium"
)]
pub struct Arguments {
    /// The agent whose settings are wanted
    #[arg(ignore_case = true, value_parser = keyword!(Agent))]
    agent: Agent,
    #[command(flatten)]
    options: Options,
}

impl Arguments {
    pub fn run(self, shared: &Shared, out: &mut Output) -> Outcome {
        self.options.check()?;
        let (catalog, strictness) = self.options.load(shared)?;
        let (terms, usual) = (strictness.terms, Terms::default());
        // Every path is absolute, since a hook runs wherever the agent happens to be.
        let text = |path: &Path| path.display().to_string();
        let chosen = shared.chosen_catalog().map(|_| catalog.root.full_name());
        let posture = shared.posture_in(&catalog)?;
        let options = [
            ("--state", Some(text(self.options.state.folder()?.root()))),
            ("--catalog", chosen),
            ("--posture", posture.map(|posture| posture.name.clone())),
            ("--mode", (terms.mode != posture.map_or(usual.mode, |it| it.mode)).then(|| terms.mode.to_string())),
            ("--initial", (terms.initial != usual.initial).then(|| terms.initial.to_string())),
            ("--fail-on", (strictness.fail_on != Severity::Low).then(|| strictness.fail_on.to_string())),
            ("--guards", (strictness.guards != GuardSet::All).then(|| strictness.guards.to_string())),
            ("--checkout", self.options.guarding.checkout.map(|checkout| checkout.to_string())),
        ];
        let mut command = vec![text(&std::env::current_exe()?), "gate".to_owned()];
        command.extend(options.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?])).flatten());
        command.extend(self.options.observe.then(|| "--observe".to_owned()));
        let snippet = self.agent.snippet(&command, !strictness.observes);
        tell(&[Line::new().dim(self.agent.advice())]);
        out.json(&snippet.map_err(|error| Failure::usage(error.to_string()))?)?;
        Ok(Status::NothingFound)
    }
}
