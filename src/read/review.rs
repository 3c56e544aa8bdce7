//! Reads a review file into decisions.

use std::str::FromStr;
use std::sync::Arc;

use indexmap::IndexMap;
use jiff::civil::Date;
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::schema;
use super::toml_file::{self, locate};
use crate::model::{DecisionScope, Decisions, Diagnostic, ReviewDecision, Ruling, SourceFile};

/// Version 2 added incidents, and who made a decision and when.
pub const FORMAT: i64 = 2;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReviewFile {
    #[serde(rename = "format")]
    #[schemars(with = "schema::ReviewVersion")]
    _format: i64,
    /// By the id of the incident. Each holds in every session.
    #[serde(default)]
    incidents: IndexMap<String, DecisionEntry>,
    /// By the key of the session.
    #[serde(default)]
    sessions: IndexMap<String, SessionEntry>,
    /// By the id of the finding.
    #[serde(default)]
    findings: IndexMap<String, DecisionEntry>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `incidents`")]
struct SessionEntry {
    /// By the id of the incident. Each holds in this session only.
    #[serde(default)]
    incidents: IndexMap<String, DecisionEntry>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `status` and `reason`")]
struct DecisionEntry {
    #[schemars(with = "schema::Ruling")]
    status: Ruling,
    #[schemars(with = "String")]
    reason: Spanned<String>,
    /// The last day, in UTC, on which the decision holds.
    #[schemars(with = "Option<String>")]
    expires: Option<Spanned<toml::Value>>,
    /// Who made the decision.
    by: Option<String>,
    /// When it was made.
    #[schemars(with = "Option<String>")]
    at: Option<Spanned<toml::Value>>,
    /// A reminder for people of what this is about.
    #[serde(rename = "about")]
    _about: Option<String>,
}

pub fn parse(file: &Arc<SourceFile>, today: Date) -> Result<Decisions, Diagnostic> {
    let ReviewFile { incidents, sessions, findings, .. } = toml_file::parse_up_to(FORMAT, file)?;
    let mut decisions = Decisions::new();
    for (id, entry) in incidents {
        decisions.insert(DecisionScope::Incident(id), decision(file, entry, today)?);
    }
    for (session, SessionEntry { incidents }) in sessions {
        for (incident, entry) in incidents {
            let subject = DecisionScope::IncidentInSession { incident, session: session.clone() };
            decisions.insert(subject, decision(file, entry, today)?);
        }
    }
    for (id, entry) in findings {
        decisions.insert(DecisionScope::Finding(id), decision(file, entry, today)?);
    }
    Ok(decisions)
}

fn decision(file: &Arc<SourceFile>, entry: DecisionEntry, today: Date) -> Result<ReviewDecision, Diagnostic> {
    if entry.reason.get_ref().trim().is_empty() {
        return Err(Diagnostic::at(&locate(file, &entry.reason), "a decision needs a reason"));
    }
    let expires: Option<Date> = moment(file, entry.expires, "expected a date such as 2027-03-31")?;
    Ok(ReviewDecision {
        status: entry.status,
        reason: entry.reason.into_inner(),
        expired: expires.is_some_and(|last_day| last_day < today),
        expires,
        by: entry.by,
        at: moment(file, entry.at, "expected a time such as 2027-03-01T14:30:00Z")?,
    })
}

/// A date or a time, which may be written with or without quotes.
fn moment<T: FromStr>(
    file: &Arc<SourceFile>,
    written: Option<Spanned<toml::Value>>,
    fault: &str,
) -> Result<Option<T>, Diagnostic> {
    let Some(written) = written else { return Ok(None) };
    let text = written.get_ref().as_str().map_or_else(|| written.get_ref().to_string(), str::to_owned);
    text.parse().map(Some).map_err(|_| Diagnostic::at(&locate(file, &written), fault))
}
