//! `dscc revoke`

use super::gate::Stateful;
use super::output::{Output, Status};
use super::{CommandResult, sessions};
use crate::gate;
use crate::report::text::Line;

/// Revoke a gated session, so that its every later call is refused
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dscc revoke 3f2a --reason \"unexpected uploads\"")]
pub struct RevokeArguments {
    /// The session's id, or enough of its beginning
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    session: String,
    /// What the agent and the log are told
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
    #[command(flatten)]
    state: Stateful,
}

impl RevokeArguments {
    pub fn run(self, out: &mut Output) -> CommandResult {
        let folder = self.state.folder()?;
        let id = &sessions::named(&folder, &self.session)?;
        let was_active = gate::revoke(&folder, id, self.reason.as_deref())?;
        out.lines(&[Line::new().strong(id).plain(if was_active { " is revoked" } else { " was already revoked" })])?;
        Ok(Status::NothingFound)
    }
}
