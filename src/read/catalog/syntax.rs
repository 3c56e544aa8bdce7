//! One catalog file as it is written, before any name is resolved.

use std::fmt;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::{self, value::MapAccessDeserializer, value::SeqAccessDeserializer};
use toml::Spanned;

use super::programs::ProgramEntry;
use crate::model::{Classification, ControlLevel, Flow, Mode};
use crate::read::toml_file::OneOrMany;

pub type Table<T> = IndexMap<Spanned<String>, T>;
pub type Words = Spanned<OneOrMany<String>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CatalogFile {
    #[serde(rename = "format")]
    _format: i64,
    pub name: Option<String>,
    pub include: Option<Words>,
    #[serde(default)]
    pub controls: Table<ControlEntry>,
    #[serde(default)]
    pub zones: Table<ZoneEntry>,
    #[serde(default)]
    pub policies: Table<PolicyEntry>,
    #[serde(default)]
    pub tools: Table<Spanned<ToolEntry>>,
    #[serde(default)]
    pub labels: Vec<LabelEntry>,
    #[serde(default)]
    pub floors: Vec<Spanned<FloorEntry>>,
    #[serde(default)]
    pub postures: Table<PostureEntry>,
    #[serde(default)]
    pub programs: Table<ProgramEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { default = \"restrict\" }")]
pub struct ControlEntry {
    pub title: Option<String>,
    pub default: Option<ControlLevel>,
    #[serde(default)]
    pub boundary: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as {} or { external = true }")]
pub struct ZoneEntry {
    #[serde(default)]
    pub external: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with the policy's fields")]
pub struct PolicyEntry {
    pub title: Option<String>,
    pub owner: Option<String>,
    pub classification: Spanned<Classification>,
    pub flow: Spanned<OneOrMany<Flow>>,
    pub no_transmit: Option<Spanned<bool>>,
    #[serde(default)]
    pub untrusted: bool,
    pub zones: Option<Words>,
    pub ttl_hours: Option<Spanned<f64>>,
    pub controls: Option<Spanned<ControlList>>,
}

/// Controls with their levels, or by id alone for their defaults.
pub enum ControlList {
    Levels(Table<ControlLevel>),
    Defaults(Vec<String>),
}

impl<'de> Deserialize<'de> for ControlList {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = ControlList;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a list of controls or a table of their levels")
            }

            fn visit_str<E: de::Error>(self, id: &str) -> Result<ControlList, E> {
                Ok(ControlList::Defaults(vec![id.to_owned()]))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, ids: A) -> Result<ControlList, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(ids)).map(ControlList::Defaults)
            }

            fn visit_map<A: de::MapAccess<'de>>(self, levels: A) -> Result<ControlList, A::Error> {
                Table::deserialize(MapAccessDeserializer::new(levels)).map(ControlList::Levels)
            }
        }

        input.deserialize_any(Visitor)
    }
}

/// A policy's id, or a table that says more.
pub enum ToolEntry {
    Policy(String),
    Table(Box<ToolTable>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ToolTable {
    pub policy: Spanned<String>,
    #[serde(default)]
    pub resources: OneOrMany<String>,
    #[serde(default)]
    pub writes: OneOrMany<String>,
    #[serde(default)]
    pub targets: OneOrMany<String>,
    #[serde(default)]
    pub links: OneOrMany<String>,
    #[serde(default)]
    pub relays: bool,
    #[serde(default)]
    pub unreviewed: bool,
    /// Only `dscc import` reads it, to notice a changed definition.
    #[serde(rename = "fingerprint")]
    _fingerprint: Option<String>,
    #[serde(default)]
    pub shell: OneOrMany<String>,
    #[serde(default)]
    pub patch: OneOrMany<String>,
    #[serde(default)]
    pub script: OneOrMany<String>,
    #[serde(default)]
    pub directory: OneOrMany<String>,
    #[serde(default)]
    pub rules: Vec<Spanned<RuleEntry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with a `policy` and conditions")]
pub struct RuleEntry {
    pub policy: Spanned<String>,
    #[serde(default)]
    pub arguments: OneOrMany<String>,
    pub all: Option<Words>,
    pub any: Option<Words>,
    pub leaves_machine: Option<bool>,
    pub destinations: Option<Words>,
}

impl<'de> Deserialize<'de> for ToolEntry {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = ToolEntry;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a policy's id or a table with a `policy` key")
            }

            fn visit_str<E: de::Error>(self, id: &str) -> Result<ToolEntry, E> {
                Ok(ToolEntry::Policy(id.to_owned()))
            }

            fn visit_map<A: de::MapAccess<'de>>(self, fields: A) -> Result<ToolEntry, A::Error> {
                Box::deserialize(MapAccessDeserializer::new(fields)).map(ToolEntry::Table)
            }
        }

        input.deserialize_any(Visitor)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [[labels]] table")]
pub struct LabelEntry {
    #[serde(rename = "match")]
    pub patterns: Words,
    pub except: Option<Words>,
    pub classification: Option<Classification>,
    pub no_transmit: Option<bool>,
    pub untrusted: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [[floors]] table")]
pub struct FloorEntry {
    pub tools: Option<Words>,
    pub resources: Option<Words>,
    pub exempt: Option<Words>,
    pub except: Option<Words>,
    pub classification: Option<Classification>,
    #[serde(default)]
    pub no_transmit: bool,
    pub controls: Option<Spanned<ControlList>>,
    pub ttl_hours: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { mode = \"taint\", enforce = true }")]
pub struct PostureEntry {
    pub description: Option<String>,
    pub mode: Mode,
    pub enforce: bool,
}
