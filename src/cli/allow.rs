//! `dscc allow`

use super::gate::Stateful;
use super::output::{Output, Status};
use super::{CommandResult, sessions};
use crate::gate;
use crate::report::text::Line;

/// Let one call through that the everyday gate refused
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dscc allow 3f2a 9c41d07be2a6\n\nThe refusal names the whole command. Run it yourself: the gate refuses it to an agent."
)]
pub struct AllowArguments {
    /// The session's id, or enough of its beginning
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    session: String,
    /// The refusal's id
    id: String,
    #[command(flatten)]
    state: Stateful,
}

impl AllowArguments {
    pub fn run(self, out: &mut Output) -> CommandResult {
        let folder = self.state.folder()?;
        let reason = gate::allow(&folder, &sessions::named(&folder, &self.session)?, &self.id)?;
        out.lines(&[
            Line::new().good("Allowed once.").plain(" Tell the agent to repeat the same call."),
            Line::new().dim(format!("It was refused for this: {reason}")),
        ])?;
        Ok(Status::NothingFound)
    }
}
