//! A review file into decisions.

use std::sync::Arc;

use indexmap::IndexMap;
use jiff::civil::Date;
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::schema;
use super::toml_file::{self, locate};
use crate::model::{Decision, Decisions, Diagnostic, Ruling, SourceFile};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReviewFile {
    #[serde(rename = "format")]
    #[schemars(with = "schema::Version")]
    _format: i64,
    /// By the id of the finding.
    #[serde(default)]
    findings: IndexMap<String, Entry>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `status` and `reason`")]
struct Entry {
    #[schemars(with = "schema::Ruling")]
    status: Ruling,
    #[schemars(with = "String")]
    reason: Spanned<String>,
    /// The last day, in UTC, on which the decision holds.
    #[schemars(with = "Option<String>")]
    expires: Option<Spanned<toml::Value>>,
    /// A reminder for people of which finding this is.
    #[serde(rename = "about")]
    _about: Option<String>,
}

pub fn parse(file: &Arc<SourceFile>, today: Date) -> Result<Decisions, Diagnostic> {
    let date = |written: Spanned<toml::Value>| {
        let text = written.get_ref().as_str().map_or_else(|| written.get_ref().to_string(), str::to_owned);
        text.parse::<Date>().map_err(|_| Diagnostic::at(&locate(file, &written), "expected a date such as 2027-03-31"))
    };
    let decision = |(id, entry): (String, Entry)| {
        if entry.reason.get_ref().trim().is_empty() {
            return Err(Diagnostic::at(&locate(file, &entry.reason), "a decision needs a reason"));
        }
        let expires = entry.expires.map(date).transpose()?;
        let expired = expires.is_some_and(|last_day| last_day < today);
        Ok((id, Decision { status: entry.status, reason: entry.reason.into_inner(), expires, expired }))
    };
    toml_file::parse::<ReviewFile>(file)?.findings.into_iter().map(decision).collect()
}
