//! `dscc gate`

mod fail_closed;

use std::io::IsTerminal;
use std::path::PathBuf;

use jiff::Timestamp;

use super::Outcome;
use super::options::{Guarding, Shared, keyword};
use super::output::{Failure, Status, tell};
use crate::engine::Severity;
use crate::gate::{Gate, Objection, StateFolder, Strictness, token};
use crate::model::{Catalog, Diagnostic};
use crate::store::{built_in, file};
use crate::{read, report};

const EXAMPLES: &str = r#"Examples:
  dscc hook claude-code      # print the settings that make an agent run this
  echo '{"session_id":"s1","tool_name":"Read","tool_input":{"file_path":".env"}}' | dscc gate --state state

Exit codes: 0 and no output if there is no objection; 2 and a reason to refuse the call."#;

#[derive(clap::Args)]
pub struct Stateful {
    /// The folder for the gate's sessions, logs and tokens [default: ~/.local/state/dscc]
    #[arg(long, env = "DSCC_STATE", value_name = "DIR", hide_env_values = true)]
    state: Option<PathBuf>,
}

impl Stateful {
    pub fn folder(&self) -> Result<StateFolder, Diagnostic> {
        StateFolder::new(self.state.clone())
    }
}

/// How the gate is set up.
#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    pub state: Stateful,
    /// Record each call and refuse none
    #[arg(long)]
    pub observe: bool,
    /// The lowest severity that revokes a session: low or medium
    #[arg(long, ignore_case = true, value_parser = keyword!(Severity), default_value = "low", value_name = "SEVERITY")]
    #[arg(hide_possible_values = true)]
    fail_on: Severity,
    #[command(flatten)]
    pub guarding: Guarding,
}

impl Options {
    pub fn check(&self) -> Result<(), Failure> {
        let why = "--fail-on high would refuse nothing: a pre-tool hook sees no results, so it has no evidence";
        if self.fail_on == Severity::High { Err(Failure::usage(why)) } else { Ok(()) }
    }

    pub fn load(&self, shared: &Shared) -> Result<(Catalog, Strictness), Diagnostic> {
        let (catalog, terms) = shared.load_or(built_in::CODING_AGENTS)?;
        let posture = shared.posture_in(&catalog)?;
        let (checkout, enforces) = (self.guarding.checkout(posture), self.guarding.enforces(posture));
        let (guards, observes) = (self.guarding.guards, self.observe || !enforces);
        Ok((catalog, Strictness { terms, guards, checkout, fail_on: self.fail_on, observes }))
    }
}

/// Judge one call of a live agent, as its pre-tool hook
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    options: Options,
    /// Hold the session to the chain of this token from `dscc checkout`
    #[arg(long, env = "DSCC_TOKEN", hide_env_values = true)]
    token: Option<String>,
}

impl Arguments {
    pub fn run(self, shared: &Shared) -> Outcome {
        self.options.check()?;
        if std::io::stdin().is_terminal() {
            return Err(Failure::usage("an agent runs this, with an event on standard input; see `dscc hook --help`"));
        }
        let mut observes = self.options.observe;
        let line = match fail_closed::run(observes, || self.decide(shared, &mut observes)) {
            Ok(None) => return Ok(Status::NothingFound),
            Ok(Some(Objection { cause, reason })) => report::gate::refusal(cause, &reason),
            Err(fault) => report::gate::failure(&fault.to_string(), observes),
        };
        tell(&[line]);
        Ok(fail_closed::status(observes))
    }

    fn decide(&self, shared: &Shared, observes: &mut bool) -> Result<Option<Objection>, Diagnostic> {
        // Read first, so that the agent never meets a closed pipe.
        let input = file::read_stream(std::io::stdin().lock(), 0, file::MAX_DOCUMENT_BYTES);
        let (catalog, strictness) = self.options.load(shared)?;
        *observes = strictness.observes;
        let input = input.map_err(|error| Diagnostic::new(format!("bad hook event: {}", file::reason(&error))))?;
        let (event, folder) = (read::hook::parse(&input.text)?, &self.options.state.folder()?);
        let grant = self.token.as_deref().map(|token| token::redeem(folder, token)).transpose()?;
        Gate { folder, catalog: &catalog, strictness, grant }.decide(event, Timestamp::now)
    }
}
