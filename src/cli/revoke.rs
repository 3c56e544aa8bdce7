//! `dscc revoke`

use super::Outcome;
use super::gate::Stateful;
use super::output::{Output, Status};
use crate::gate;
use crate::model::Diagnostic;
use crate::report::text::Line;

/// Revoke a gated session, so that its every later call is refused
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dscc revoke 3f2a --reason \"unexpected uploads\"")]
pub struct Arguments {
    /// The session's id, or enough of its beginning
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    session: String,
    /// What the agent and the log are told
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
    #[command(flatten)]
    state: Stateful,
}

impl Arguments {
    pub fn run(self, out: &mut Output) -> Outcome {
        let (folder, given) = (self.state.folder()?, &self.session);
        let (sessions, _) = gate::list(&folder)?;
        let ids: Vec<&String> = sessions.iter().map(|it| &it.state.id).filter(|id| id.starts_with(given)).collect();
        let fault = |message: String| Diagnostic::new(message).help("`dscc sessions` lists them".to_owned());
        let id = match ids.as_slice() {
            _ if ids.contains(&given) => given,
            [only] => only,
            [] => Err(fault(format!("no session `{given}` in {}", folder.root().display())))?,
            several => Err(fault(format!("{} sessions begin with `{given}`", several.len())))?,
        };
        let was_active = gate::revoke(&folder, id, self.reason.as_deref())?;
        out.lines(&[Line::new().strong(id).plain(if was_active { " is revoked" } else { " was already revoked" })])?;
        Ok(Status::NothingFound)
    }
}
