//! Scenarios: sessions written by hand in TOML.

use std::sync::Arc;

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;
use toml::Spanned;

use super::{Companions, InputError, Reading, SessionFormat, scalar};
use crate::model::{Call, Diagnostic, Session, SourceFile};
use crate::read::toml_file::{self, OneOrMany};
use crate::read::{schema, text};

pub const FORMAT: SessionFormat =
    SessionFormat { name: "scenario", recognises, companion_folder: |_| None, reads_pieces: false, read };

const DEFAULT_CATALOG: &str = "reference";

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScenarioFile {
    #[serde(rename = "format")]
    #[schemars(with = "schema::Version")]
    _format: i64,
    name: Option<String>,
    /// A built-in name, or a path relative to this file.
    catalog: Option<String>,
    /// Declares the chain, which otherwise grows with the calls.
    tools: Option<OneOrMany<String>>,
    #[schemars(with = "Vec<CallEntry>")]
    calls: Vec<Spanned<CallEntry>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { tool = \"Read Documents\" }")]
struct CallEntry {
    tool: String,
    #[serde(default)]
    resources: OneOrMany<String>,
    /// A date and time.
    #[schemars(with = "Option<String>")]
    at: Option<Spanned<toml::Value>>,
    #[serde(default)]
    #[schemars(with = "serde_json::Map<String, Value>")]
    arguments: toml::Table,
    result: Option<String>,
}

/// Whether a file, or its beginning, is meant as TOML, even if it does not parse.
pub fn is_meant_as_toml(file: &SourceFile) -> bool {
    let first = file.text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    file.name.to_ascii_lowercase().ends_with(".toml") || first.and_then(key_of).is_some()
}

/// The key of a `key = value` line, or the name in a table header.
fn key_of(line: &str) -> Option<&str> {
    let line = line.split('#').next()?.trim();
    let key = match line.strip_prefix('[') {
        Some(header) => header.trim_matches(['[', ']']),
        None => line.split_once('=')?.0,
    };
    let key = key.trim().trim_matches(['"', '\'']);
    (!key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))).then_some(key)
}

fn recognises(file: &SourceFile) -> bool {
    is_meant_as_toml(file)
        && file.text.lines().any(|line| key_of(line) == Some("calls"))
        && text::check_size(&file.text)
            .ok()
            .and_then(|()| toml::de::DeTable::parse(&file.text).ok())
            .is_none_or(|table| table.get_ref().get("calls").is_some())
}

fn read(file: &Arc<SourceFile>, _: Companions<'_>) -> Reading {
    match session(file) {
        Ok(session) => Reading { sessions: vec![session], ..Reading::default() },
        Err(diagnostic) => Reading { errors: vec![InputError::new(&file.name, diagnostic)], ..Reading::default() },
    }
}

fn session(file: &Arc<SourceFile>) -> Result<Session, Diagnostic> {
    let scenario: ScenarioFile = toml_file::parse(file)?;
    let line_ends: Vec<usize> = memchr::memchr_iter(b'\n', file.text.as_bytes()).collect();
    let calls = scenario.calls.into_iter().map(|entry| {
        let line = line_ends.partition_point(|&end| end < entry.span().start) + 1;
        let CallEntry { tool, resources, at, arguments, result } = entry.into_inner();
        Ok(Call {
            tool,
            resources: resources.0,
            at: at.map(|at| time(file, &at)).transpose()?,
            arguments: json(toml::Value::Table(arguments)).into(),
            result: result.map(Into::into),
            line: Some(line),
            ..Call::default()
        })
    });
    Ok(Session {
        source: file.name.clone(),
        format: FORMAT.name,
        name: scenario.name,
        catalog: Some(scenario.catalog.unwrap_or_else(|| DEFAULT_CATALOG.to_owned())),
        declared: scenario.tools.map(|tools| tools.0),
        calls: calls.collect::<Result<_, Diagnostic>>()?,
        ..Session::default()
    })
}

fn time(file: &Arc<SourceFile>, at: &Spanned<toml::Value>) -> Result<Timestamp, Diagnostic> {
    json(at.get_ref().clone()).as_str().and_then(scalar::date_time).ok_or_else(|| {
        Diagnostic::at(&toml_file::locate(file, at), "`at` is not a date and time")
            .help("write it like 2026-03-01T14:30:00Z".to_owned())
    })
}

fn json(value: toml::Value) -> Value {
    match value {
        toml::Value::String(text) => text.into(),
        toml::Value::Integer(number) => number.into(),
        toml::Value::Float(number) => number.into(),
        toml::Value::Boolean(flag) => flag.into(),
        toml::Value::Datetime(time) => time.to_string().into(),
        toml::Value::Array(items) => items.into_iter().map(json).collect(),
        toml::Value::Table(table) => table.into_iter().map(|(key, value)| (key, json(value))).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_call(keys: &str) -> Result<Session, Diagnostic> {
        session(&SourceFile::in_memory("s", format!("format = 1\n[[calls]]\ntool = 'Read'\n{keys}\n")))
    }

    #[test]
    fn a_call_keeps_its_line_and_its_arguments_as_json() {
        let session = with_call("resources = 'a'\narguments = { to = ['x'], on = 2026-03-01, n = 2 }").unwrap();
        assert_eq!(session.catalog.as_deref(), Some("reference"));
        assert_eq!(
            session.calls[0].arguments.expose().to_json(),
            serde_json::json!({"to": ["x"], "on": "2026-03-01", "n": 2})
        );
        assert_eq!((session.calls[0].line, &session.calls[0].resources), (Some(2), &vec!["a".to_owned()]));
    }

    #[test]
    fn a_time_may_have_an_offset_be_local_or_be_a_string() {
        for at in ["2026-03-01T10:00:00+01:00", "2026-03-01T09:00:00", "'2026-03-01T09:00:00Z'"] {
            assert_eq!(with_call(&format!("at = {at}")).unwrap().calls[0].at, "2026-03-01T09:00:00Z".parse().ok());
        }
    }

    #[test]
    fn mistakes_are_located() {
        assert!(with_call("reslt = 'x'").unwrap_err().to_string().starts_with("s:4: unknown key `reslt`"));
        assert!(with_call("at = 'noon'").unwrap_err().to_string().starts_with("s:4: `at` is not"));
    }

    #[test]
    fn only_toml_with_calls_is_a_scenario() {
        let is_scenario = |text| recognises(&SourceFile::in_memory("s", text));
        assert!(is_scenario("format = 1\ncalls = []"));
        assert!(is_scenario("format = 1\n[[calls]\ntool ="));
        assert!(!is_scenario("format = 1\n[tools]\ncalls = 'phone'"));
        assert!(!is_scenario("# Guide\nWrite this:\n[[calls]]\n"));
    }
}
