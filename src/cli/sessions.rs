//! `dscc sessions`

use serde_json::{Value, json};

use super::Outcome;
use super::gate::Stateful;
use super::options::{Format, Formatted};
use super::output::{Output, Status, tell};
use crate::gate::{self, Listed};
use crate::report::text::{Line, table};
use crate::report::words::{number, shorten};
use crate::report::{diagnostic, policy};

/// List the sessions that the gate has seen, the latest first
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dscc sessions\n  dscc sessions --state state --format json")]
pub struct Arguments {
    #[command(flatten)]
    state: Stateful,
    #[command(flatten)]
    output: Formatted,
}

impl Arguments {
    pub fn run(self, out: &mut Output) -> Outcome {
        let folder = self.state.folder()?;
        let (sessions, faults) = gate::list(&folder)?;
        match self.output.format {
            Format::Json => {
                let errors: Vec<Value> = faults.iter().map(|fault| json!({ "message": fault.to_string() })).collect();
                out.json(&json!({ "sessions": sessions.iter().map(as_json).collect::<Vec<_>>(), "errors": errors }))?;
            }
            Format::Text if sessions.is_empty() => {
                out.lines(&[Line::new().dim(format!("No sessions in {}.", folder.root().display()))])?;
            }
            Format::Text => {
                let titles = ["Session", "Last call (UTC)", "Status", "Calls", "Objections", "Taint"];
                let titles = titles.iter().map(|title| Line::new().dim(title)).collect();
                out.lines(&table([titles].into_iter().chain(sessions.iter().map(row)).collect()))?;
                out.lines(&[
                    Line::new(),
                    Line::new().dim(format!("To see why: dscc replay {}", folder.root().display())),
                ])?;
            }
        }
        faults.iter().for_each(|fault| tell(&diagnostic::error(fault)));
        Ok(if faults.is_empty() { Status::NothingFound } else { Status::BadInput })
    }
}

fn row(Listed { state, .. }: &Listed) -> Vec<Line> {
    vec![
        Line::new().strong(shorten(&state.id, 40)),
        Line::new().plain(state.last_call.strftime("%Y-%m-%d %H:%M")),
        match &state.revocation {
            Some(revocation) => Line::new().bad(format!("revoked at step {}", revocation.step)),
            None => Line::new().good("active"),
        },
        Line::new().plain(number(state.memory.steps)),
        Line::new().plain(number(state.objections)),
        policy::taint(state.memory.exposure.taint),
    ]
}

fn as_json(Listed { state, log }: &Listed) -> Value {
    json!({
        "id": state.id,
        "status": if state.revocation.is_some() { "revoked" } else { "active" },
        "revoked_at": state.revocation.as_ref().map(|revocation| revocation.step),
        "reason": state.revocation.as_ref().map(|revocation| &revocation.reason),
        "calls": state.memory.steps,
        "objections": state.objections,
        "last_call": state.last_call,
        "taint": state.memory.exposure.taint,
        "tools": state.memory.chain.iter().map(|link| &link.name).collect::<Vec<_>>(),
        "token_expires": state.grant.as_ref().map(|grant| grant.expires),
        "log": log.display().to_string(),
    })
}
