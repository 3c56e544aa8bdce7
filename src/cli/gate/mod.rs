//! `dscc gate`

mod fail_closed;

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use jiff::Timestamp;

use super::CommandResult;
use super::options::{Guarding, SharedOptions, keyword};
use super::output::{Failure, Output, Status, tell};
use crate::engine::Severity;
use crate::gate::answer::{Answer, Caller};
use crate::gate::{Gate, StateFolder, Strictness, token};
use crate::model::{Catalog, Diagnostic};
use crate::read::hook::HookAgent;
use crate::store::catalogs::CatalogRef;
use crate::store::{built_in, file};
use crate::{read, report};

const EXAMPLES: &str = r#"Examples:
  dscc hook claude-code --posture everyday    # print the settings that make an agent run this
  echo '{"session_id":"s1","tool_name":"Read","tool_input":{"file_path":".env"}}' | dscc gate --state state

Exit codes: 0 and no output if there is no objection; 2 and a reason to refuse the call.
Under the everyday posture, a question to the person is the agent's own JSON with exit 0."#;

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
pub struct GateOptions {
    #[command(flatten)]
    pub state: Stateful,
    /// Record each call and refuse none
    #[arg(long)]
    pub observe: bool,
    /// The lowest severity that revokes a session: low or medium
    #[arg(long, ignore_case = true, value_parser = keyword!(Severity), default_value = "low", value_name = "SEVERITY")]
    #[arg(hide_possible_values = true)]
    fail_on: Severity,
    /// Refuse every call of a session that has no token from `dscc checkout`
    #[arg(long)]
    pub require_token: bool,
    #[command(flatten)]
    pub guarding: Guarding,
}

impl GateOptions {
    pub fn check(&self) -> Result<(), Failure> {
        let why = "--fail-on high would refuse nothing: a pre-tool hook sees no results, so it has no evidence";
        if self.fail_on == Severity::High { Err(Failure::usage(why)) } else { Ok(()) }
    }

    pub fn load(&self, shared: &SharedOptions) -> Result<(Catalog, Strictness), Diagnostic> {
        let catalog = shared.chosen_catalog().unwrap_or_else(|| CatalogRef::named(built_in::CODING_AGENTS)).load()?;
        let is_everyday = shared.is_everyday(&catalog);
        let (terms, posture) = match is_everyday {
            true => (shared.terms_without_posture(), None),
            false => (shared.terms_for(&catalog)?, shared.posture_in(&catalog)?),
        };
        let strictness = Strictness {
            terms,
            guards: self.guarding.guards,
            checkout: self.guarding.checkout(posture),
            fail_on: self.fail_on,
            observes: self.observe || !self.guarding.enforces(posture),
            is_everyday,
            requires_token: self.require_token,
        };
        Ok((catalog, strictness))
    }
}

/// Judge one call of a live agent, as its hook
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct GateArguments {
    #[command(flatten)]
    options: GateOptions,
    /// Hold the session to the chain of this token from `dscc checkout`. DSCC_CHECKOUT is another name for its variable
    #[arg(long, env = "DSCC_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// The agent that runs the gate, which is then answered in its own way [default: by the event]
    #[arg(long, ignore_case = true, value_parser = keyword!(HookAgent))]
    agent: Option<HookAgent>,
}

impl GateArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        self.options.check()?;
        if std::io::stdin().is_terminal() {
            return Err(Failure::usage("an agent runs this, with an event on standard input; see `dscc hook --help`"));
        }
        fail_closed::set_observing(self.options.observe);
        let line = match fail_closed::run(|| self.decide(shared)) {
            Ok(Answer::Silence) => return Ok(Status::NothingFound),
            Ok(Answer::Json(answer)) => {
                return Ok(writeln!(out, "{}", report::json::compact(&answer)).map(|()| Status::NothingFound)?);
            }
            Ok(Answer::Refusal(line)) => line,
            Err(fault) => report::gate::failure(&fault.to_string(), fail_closed::is_observing()),
        };
        tell(&[line]);
        Ok(fail_closed::status())
    }

    fn decide(&self, shared: &SharedOptions) -> Result<Answer, Diagnostic> {
        // Without this thread the tables are still read, when they are needed.
        _ = std::thread::Builder::new().spawn(read::catalog::read_ahead);
        // Read first, so that the agent never meets a closed pipe.
        let input = file::read_stream(std::io::stdin().lock(), 0, file::MAX_DOCUMENT_BYTES);
        let (catalog, strictness) = self.options.load(shared)?;
        fail_closed::set_observing(strictness.observes);
        let input = input.map_err(|error| Diagnostic::new(format!("bad hook event: {}", file::reason(&error))))?;
        let (event, folder) = (read::hook::parse(&input.text, self.agent)?, &self.options.state.folder()?);
        // An older Gemini CLI hands on the placeholder in its settings as it is.
        let is_set = |value: &String| !value.is_empty() && !value.starts_with("${");
        // Some agents hide from their hooks each variable that is named like a secret.
        let token = self.token.clone().or_else(|| std::env::var("DSCC_CHECKOUT").ok().filter(is_set));
        let grant = token.map(|token| token::redeem(folder, &token)).transpose()?;
        let caller = Caller {
            agent: event.agent,
            session: event.session.clone(),
            takes_json: strictness.is_everyday || self.agent.is_some(),
            folder,
        };
        let decision = Gate { folder, catalog: &catalog, strictness, grant }.decide(event, Timestamp::now)?;
        // The process is about to end, and the agent would wait while the catalog is taken apart.
        std::mem::forget(catalog);
        Ok(caller.answer(decision))
    }
}
