//! A person lets one refused call through.

use std::path::Path;

use super::folder::StateFolder;
use super::journal::{Journal, list};
use super::state::SessionState;
use crate::model::{Diagnostic, StepNumber};

/// Lets the next identical call pass, and returns the reason for which it was refused.
pub fn allow(folder: &StateFolder, session: &str, id: &str) -> Result<String, Diagnostic> {
    let journal = Journal::open(folder, session)?;
    let mut state = journal.state().cloned().ok_or_else(|| Diagnostic::new(format!("no session `{session}`")))?;
    let open: Vec<&str> = state.refusals.iter().map(|refusal| refusal.id.as_str()).collect();
    let help = (!open.is_empty()).then(|| format!("its open refusals are {}", open.join(", ")));
    let refusal = state.refusals.iter_mut().find(|refusal| refusal.id == id);
    let refusal = refusal
        .ok_or_else(|| Diagnostic::new(format!("the session has no refusal `{id}` that can be allowed")).help(help))?;
    refusal.is_allowed = true;
    let reason = refusal.reason.clone();
    journal.commit(state, &[]).map(|()| reason)
}

/// The id, the step and the reason of each refusal that waits in the session with this log.
pub fn open_refusals(log: &Path) -> Result<Vec<(String, StepNumber, String)>, Diagnostic> {
    let refusals = by_log(log)?.1.refusals.into_iter();
    Ok(refusals.filter(|it| !it.is_allowed).map(|it| (it.id, it.step, it.reason)).collect())
}

pub fn allow_by_log(log: &Path, id: &str) -> Result<(), Diagnostic> {
    let (folder, state) = by_log(log)?;
    allow(&folder, &state.id, id).map(drop)
}

fn by_log(log: &Path) -> Result<(StateFolder, SessionState), Diagnostic> {
    let elsewhere = || Diagnostic::new(format!("{} is not in a gate's state folder", log.display()));
    let log = log.canonicalize().map_err(|_| elsewhere())?;
    let folder = StateFolder::new(Some(log.ancestors().nth(2).ok_or_else(elsewhere)?.to_owned()))?;
    let listed = list(&folder)?.0.into_iter().find(|listed| listed.log == log).ok_or_else(elsewhere)?;
    Ok((folder, listed.state))
}
