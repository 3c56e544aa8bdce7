//! `dscc sessions`

use jiff::{SignedDuration, Timestamp};
use serde::Serialize;

use super::CommandResult;
use super::gate::Stateful;
use super::options::{Formatted, OutputFormat};
use super::output::{Output, Status, tell};
use crate::gate::{self, GatedSession, StateFolder};
use crate::model::{Diagnostic, StepNumber, Taint};
use crate::report::text::{Line, table};
use crate::report::words::{count, number, shorten};
use crate::report::{diagnostic, policy};

/// List the sessions that the gate has seen, the latest first
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dscc sessions\n  dscc sessions --state state --format json\n  dscc sessions --remove-older-than 30"
)]
pub struct SessionsArguments {
    #[command(flatten)]
    state: Stateful,
    /// First remove the sessions, with their logs, that have made no call for so many days
    #[arg(long, value_name = "DAYS")]
    remove_older_than: Option<u16>,
    #[command(flatten)]
    output: Formatted,
}

impl SessionsArguments {
    pub fn run(self, out: &mut Output) -> CommandResult {
        let folder = self.state.folder()?;
        if let Some(days) = self.remove_older_than {
            tell(&[Line::new().plain(format!("Removed {}.", count(remove_older(&folder, days)?, "session")))]);
        }
        let (sessions, faults) = gate::list(&folder)?;
        match self.output.format {
            OutputFormat::Json => out.json(&as_json(&sessions, &faults))?,
            OutputFormat::Text if sessions.is_empty() => {
                out.lines(&[Line::new().dim(format!("No sessions in {}.", folder.root().display()))])?;
            }
            OutputFormat::Text => {
                let titles = ["Session", "Last call (UTC)", "Status", "Calls", "Objections", "Taint"];
                let titles = titles.iter().map(|title| Line::new().dim(title)).collect();
                out.lines(&table([titles].into_iter().chain(sessions.iter().map(row)).collect()))?;
                out.lines(&[
                    Line::new(),
                    Line::new().dim(format!("To see why: dscc replay {}", folder.root().display())),
                ])?;
            }
        }
        for fault in &faults {
            tell(&diagnostic::error(fault));
        }
        Ok(if faults.is_empty() { Status::NothingFound } else { Status::BadInput })
    }
}

/// The id of the one session that begins with `given`.
pub fn named(folder: &StateFolder, given: &str) -> Result<String, Diagnostic> {
    let (sessions, _) = gate::list(folder)?;
    let ids: Vec<&str> = sessions.iter().map(|it| it.state.id.as_str()).filter(|id| id.starts_with(given)).collect();
    let fault = |message: String| Err(Diagnostic::new(message).help("`dscc sessions` lists them".to_owned()));
    match ids.as_slice() {
        _ if ids.contains(&given) => Ok(given.to_owned()),
        [only] => Ok((*only).to_owned()),
        [] => fault(format!("no session `{given}` in {}", folder.root().display())),
        several => fault(format!("{} sessions begin with `{given}`", several.len())),
    }
}

fn remove_older(folder: &StateFolder, days: u16) -> Result<usize, Diagnostic> {
    let cutoff =
        Timestamp::now().checked_sub(SignedDuration::from_hours(24 * i64::from(days))).unwrap_or(Timestamp::MIN);
    let mut removed = 0;
    for listed in gate::list(folder)?.0.iter().filter(|listed| listed.state.last_call < cutoff) {
        removed += usize::from(gate::remove(folder, &listed.state.id, cutoff)?);
    }
    Ok(removed)
}

fn row(GatedSession { state, .. }: &GatedSession) -> Vec<Line> {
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

/// This is not in `report::json`, because that layer may not import the gate.
#[derive(Serialize)]
struct GatedSessionListJson<'a> {
    sessions: Vec<GatedSessionJson<'a>>,
    /// The stored sessions that could not be read.
    errors: Vec<StateFaultJson>,
}

#[derive(Serialize)]
struct GatedSessionJson<'a> {
    id: &'a str,
    status: GatedStatusJson,
    /// The step at which the session was revoked. This and `reason` are null while it is active.
    revoked_at: Option<StepNumber>,
    reason: Option<&'a str>,
    calls: usize,
    /// The number of calls that were refused, or that would have been had the gate not been observing.
    objections: usize,
    last_call: Timestamp,
    taint: Taint,
    /// The tools of the session's chain so far.
    tools: Vec<&'a str>,
    /// It is null if the session is not held to a token.
    token_expires: Option<Timestamp>,
    /// The path of the session's log, which `dscc replay` reads.
    log: String,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum GatedStatusJson {
    Active,
    Revoked,
}

#[derive(Serialize)]
struct StateFaultJson {
    message: String,
}

fn as_json<'a>(sessions: &'a [GatedSession], faults: &[Diagnostic]) -> GatedSessionListJson<'a> {
    GatedSessionListJson {
        sessions: sessions.iter().map(session_as_json).collect(),
        errors: faults.iter().map(|fault| StateFaultJson { message: fault.to_string() }).collect(),
    }
}

fn session_as_json(GatedSession { state, log }: &GatedSession) -> GatedSessionJson<'_> {
    let revocation = state.revocation.as_ref();
    GatedSessionJson {
        id: &state.id,
        status: if revocation.is_some() { GatedStatusJson::Revoked } else { GatedStatusJson::Active },
        revoked_at: revocation.map(|revocation| revocation.step),
        reason: revocation.map(|revocation| revocation.reason.as_str()),
        calls: state.memory.steps,
        objections: state.objections,
        last_call: state.last_call,
        taint: state.memory.exposure.taint,
        tools: state.memory.chain.iter().map(|link| link.name.as_str()).collect(),
        token_expires: state.grant.as_ref().map(|grant| grant.expires),
        log: log.display().to_string(),
    }
}
