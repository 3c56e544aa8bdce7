//! The JSON of `dscc find`.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

use super::session::{ErrorJson, error, step};
use crate::analysis::tally::Tally;
use crate::engine::Coverage;
use crate::model::StepNumber;
use crate::report::caption::Caption;
use crate::store::audits::Judged;
use crate::store::sessions::InputError;

#[derive(Serialize)]
pub struct MatchesJson<'a> {
    query: &'a str,
    matches: Vec<MatchJson>,
    /// How many steps have no time, and match all of the query except its date.
    undated: usize,
    sessions: usize,
    coverage: &'a BTreeMap<Coverage, usize>,
    errors: Vec<ErrorJson>,
}

/// A step with the session that it is in. It owns its texts, so that the recording can be let go.
#[derive(Serialize)]
pub struct MatchJson {
    source: String,
    part: Option<usize>,
    session: Option<String>,
    format: &'static str,
    project: Option<String>,
    #[serde(flatten)]
    step: Value,
}

pub fn found(judged: &Judged, caption: &Caption, number: StepNumber) -> Option<MatchJson> {
    let (session, call) = (&judged.session, number.pick(&judged.session.calls)?);
    Some(MatchJson {
        source: session.source.clone(),
        part: session.part,
        session: session.id.clone(),
        format: session.format,
        project: caption.project.clone(),
        step: serde_json::to_value(step(judged, number, call, judged.audit.step(number)?)).ok()?,
    })
}

pub fn matches<'a>(
    query: &'a str,
    matches: Vec<MatchJson>,
    undated: usize,
    tally: &'a Tally,
    errors: &[InputError],
) -> MatchesJson<'a> {
    let errors = errors.iter().map(error).collect();
    MatchesJson { query, matches, undated, sessions: tally.sessions, coverage: &tally.coverage, errors }
}
