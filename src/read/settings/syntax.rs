//! JSON with comments, and TOML, as trees.

use std::sync::Arc;

use jsonc_parser::ast::Value;
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions};
use toml::de::{DeTable, DeValue};

use super::front_matter;
use super::tree::{SettingNode, SettingValue};
use crate::model::{Diagnostic, Location, SourceFile};
use crate::read::session::records::repair_surrogates;
use crate::read::text;

/// The syntax that editors accept. No agent reads a file that needs more leniency, so such a file grants nothing.
pub const JSON_WITH_COMMENTS: ParseOptions = ParseOptions {
    allow_comments: true,
    allow_trailing_commas: true,
    allow_loose_object_property_names: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

/// Why Claude Code may ignore a file that we can read, if it has a reason.
pub fn fault_for_claude_code(text: &str) -> Option<&'static str> {
    let is_plain = text.trim().is_empty() || serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
    if is_plain {
        None
    } else {
        Some("Claude Code may ignore this whole file, since it has a comment or a trailing comma")
    }
}

/// Picks the syntax by the file's name.
pub fn parse(file: &Arc<SourceFile>) -> Result<SettingNode, Diagnostic> {
    match file.name.rsplit('.').next() {
        Some("toml") => toml(file),
        Some("md") => Ok(front_matter::parse(&file.text)),
        _ => json(file),
    }
}

pub fn json(file: &Arc<SourceFile>) -> Result<SettingNode, Diagnostic> {
    text::check_size(&file.text).map_err(Diagnostic::new)?;
    // The repair keeps every byte in its place.
    let repaired = repair_surrogates(&file.text);
    let parsed = jsonc_parser::parse_to_ast(&repaired, &CollectOptions::default(), &JSON_WITH_COMMENTS);
    let parsed = parsed.map_err(|error| {
        let at = Location::new(file, error.range().start..error.range().end);
        Diagnostic::at(&at, format!("not valid JSON: {}", error.kind().to_string().to_lowercase()))
    })?;
    match parsed.value {
        None => Ok(SettingNode { value: SettingValue::Table(Vec::new()), span: 0..0 }),
        Some(top @ Value::Object(_)) => Ok(from_json(top)),
        Some(_) => Err(Diagnostic::at(&Location::new(file, 0..0), "expected an object with settings")),
    }
}

fn from_json(value: Value<'_>) -> SettingNode {
    let span = value.range().start..value.range().end;
    let value = match value {
        Value::NullKeyword(_) => SettingValue::Null,
        Value::BooleanLit(flag) => SettingValue::Flag(flag.value),
        Value::NumberLit(number) => SettingValue::Number(number.value.parse().unwrap_or_default()),
        Value::StringLit(text) => SettingValue::Text(text.value.into_owned()),
        Value::Array(list) => SettingValue::List(list.elements.into_iter().map(from_json).collect()),
        Value::Object(table) => SettingValue::Table(
            table.properties.into_iter().map(|it| (it.name.into_string(), from_json(it.value))).collect(),
        ),
    };
    SettingNode { value, span }
}

pub fn toml(file: &Arc<SourceFile>) -> Result<SettingNode, Diagnostic> {
    text::check_size(&file.text).map_err(Diagnostic::new)?;
    let table = DeTable::parse(&file.text).map_err(|error| {
        let at = Location::new(file, error.span().unwrap_or(0..0));
        Diagnostic::at(&at, format!("not valid TOML: {}", text::without_strings(error.message().trim())))
    })?;
    Ok(SettingNode { value: from_table(table.get_ref()), span: 0..0 })
}

fn from_table(table: &DeTable<'_>) -> SettingValue {
    SettingValue::Table(table.iter().map(|(key, value)| (key.get_ref().to_string(), from_toml(value))).collect())
}

fn from_toml(spanned: &toml::Spanned<DeValue<'_>>) -> SettingNode {
    let value = match spanned.get_ref() {
        DeValue::String(text) => SettingValue::Text(text.to_string()),
        DeValue::Boolean(flag) => SettingValue::Flag(*flag),
        DeValue::Integer(number) => SettingValue::Number(number.as_str().parse().unwrap_or_default()),
        DeValue::Float(number) => SettingValue::Number(number.as_str().parse().unwrap_or_default()),
        DeValue::Datetime(_) => SettingValue::Null,
        DeValue::Array(items) => SettingValue::List(items.iter().map(from_toml).collect()),
        DeValue::Table(table) => from_table(table),
    };
    SettingNode { value, span: spanned.span() }
}
