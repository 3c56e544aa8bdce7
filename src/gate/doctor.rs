//! Whether the gate is installed for an agent, whether the agent will run it, and when it last did.

use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::Serialize;
use serde_json::Value;

use super::install::{HookFile, our_command};
use super::settings::events;
use super::{StateFolder, list};
use crate::model::Diagnostic;
use crate::read::hook::HookAgent;
use crate::store::file;
use crate::store::setup::Environment;

#[derive(Serialize)]
pub struct Checkup {
    pub agent: HookAgent,
    /// The file with the hook. It is null if there is none.
    pub installed: Option<PathBuf>,
    pub posture: Option<String>,
    pub observes: bool,
    /// It is null for an agent that needs no trust, or keeps it where we cannot see.
    pub trusted: Option<bool>,
    pub last_decision: Option<Timestamp>,
    /// What keeps the gate from deciding.
    pub problems: Vec<String>,
}

/// Our handler for the event before a call.
struct Installed {
    command: Vec<String>,
    /// The positions of its group and of itself, by which Codex knows it.
    position: (usize, usize),
    settings: Value,
}

pub fn check(agent: HookAgent, project: &Path, environment: Environment<'_>) -> Checkup {
    let mut checkup = Checkup {
        agent,
        installed: None,
        posture: None,
        observes: false,
        trusted: None,
        last_decision: None,
        problems: Vec::new(),
    };
    for place in [HookFile::of(agent, Some(project), environment), HookFile::of(agent, None, environment)] {
        match place.and_then(|place| Ok((installed(&place)?, place))) {
            Ok((Some(hook), place)) if checkup.installed.is_none() => checkup.examine(&place, &hook, environment),
            Ok((Some(_), place)) if checkup.installed.as_ref() != Some(&place.path) => {
                checkup
                    .problems
                    .push(format!("it is also in {}, so each call may be judged twice", place.path.display()));
            }
            Ok(_) => {}
            Err(fault) => checkup.problems.push(fault.message),
        }
    }
    checkup
}

fn installed(place: &HookFile) -> Result<Option<Installed>, Diagnostic> {
    let Some(text) = place.read()? else { return Ok(None) };
    if place.agent == HookAgent::OpenCode {
        let options =
            text.lines().find_map(|line| serde_json::from_str::<Value>(line.strip_prefix("const options = ")?).ok());
        let command = options.and_then(|mut options| serde_json::from_value(options.get_mut("command")?.take()).ok());
        return Ok(command.map(|command| Installed { command, position: (0, 0), settings: Value::Null }));
    }
    let settings = place.parse(&text)?.to_serde_value().unwrap_or_default();
    for (group_at, group) in settings["hooks"][events(place.agent)[0]].as_array().into_iter().flatten().enumerate() {
        let handlers = group["hooks"].as_array().map_or(std::slice::from_ref(group), Vec::as_slice);
        if let Some((at, command)) = handlers.iter().enumerate().find_map(|(at, it)| Some((at, our_command(it)?))) {
            return Ok(Some(Installed { command, position: (group_at, at), settings: settings.clone() }));
        }
    }
    Ok(None)
}

impl Checkup {
    fn examine(&mut self, place: &HookFile, hook: &Installed, environment: Environment<'_>) {
        let option = |name: &str| hook.command.windows(2).find(|pair| pair[0] == name).map(|pair| pair[1].clone());
        (self.installed, self.posture) = (Some(place.path.clone()), option("--posture"));
        self.observes = hook.command.iter().any(|word| word == "--observe");
        for file in hook.command.first().cloned().into_iter().chain(option("--catalog")) {
            if Path::new(&file).is_absolute() && !Path::new(&file).is_file() {
                self.problems.push(format!("{file} is missing; install the hook again"));
            }
        }
        self.problems.extend(place.doubt());
        if hook.settings["disableAllHooks"] == true || hook.settings["hooksConfig"]["enabled"] == false {
            self.problems.push("the same file turns all hooks off".to_owned());
        }
        if self.agent == HookAgent::Codex {
            self.trusted = Some(is_trusted_by_codex(place, hook.position, environment));
        }
        if self.trusted == Some(false) {
            self.problems.push("Codex skips it in silence until you trust it with /hooks".to_owned());
        }
        match StateFolder::new(option("--state").map(PathBuf::from)).and_then(|folder| list(&folder)) {
            Ok((sessions, _)) => {
                let of_agent = sessions.iter().filter(|listed| listed.state.agent == Some(self.agent));
                self.last_decision = of_agent.map(|listed| listed.state.last_call).max();
            }
            Err(fault) => self.problems.push(fault.message),
        }
    }
}

/// Whether Codex has stored a hash for the hook. We cannot tell whether it is the hash of the hook as it is now.
fn is_trusted_by_codex(place: &HookFile, (group, handler): (usize, usize), environment: Environment<'_>) -> bool {
    let state = || {
        let config = HookFile::of(HookAgent::Codex, None, environment).ok()?.path.with_file_name("config.toml");
        let config: Value = toml::from_str(&file::read_document(&config).ok()?.text).ok()?;
        config["hooks"]["state"].get(format!("{}:pre_tool_use:{group}:{handler}", place.path.display())).cloned()
    };
    state().is_some_and(|state| state["trusted_hash"].is_string() && state["enabled"] != false)
}
