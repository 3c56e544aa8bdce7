//! One catalog file as it is written, before any name is resolved.

use std::fmt;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::{self, value::MapAccessDeserializer, value::SeqAccessDeserializer};
use toml::Spanned;

use super::program_syntax::ProgramEntry;
use crate::model::secrets::{Prints, WordList};
use crate::model::{ActionTag, Classification, ControlLevel, FlowDirection, Mode};
use crate::read::schema;
use crate::read::toml_file::OneOrMany;

pub type Table<T> = IndexMap<Spanned<String>, T, foldhash::fast::RandomState>;
pub type SpannedWords = Spanned<OneOrMany<String>>;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CatalogFile {
    #[serde(rename = "format")]
    #[schemars(with = "schema::Version")]
    _format: i64,
    pub name: Option<String>,
    /// Built-in names, or paths relative to this file.
    #[schemars(with = "Option<OneOrMany<String>>")]
    pub include: Option<SpannedWords>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, ControlEntry>")]
    pub controls: Table<ControlEntry>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, ZoneEntry>")]
    pub zones: Table<ZoneEntry>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, PolicyEntry>")]
    pub policies: Table<PolicyEntry>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, schema::Either<String, ToolTable>>")]
    pub tools: Table<Spanned<ToolEntry>>,
    /// How to recognise the MCP servers whose tools are listed as `mcp__ID__TOOL`.
    #[serde(default)]
    #[schemars(with = "IndexMap<String, ServerEntry>")]
    pub servers: Table<ServerEntry>,
    #[serde(default)]
    pub labels: Vec<LabelEntry>,
    #[serde(default)]
    #[schemars(with = "Vec<FloorEntry>")]
    pub floors: Vec<Spanned<FloorEntry>>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, PostureEntry>")]
    pub postures: Table<PostureEntry>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, schema::Program>")]
    pub programs: Table<ProgramEntry>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, SecretFormatEntry>")]
    pub secret_formats: Table<SecretFormatEntry>,
    /// Commands that print secrets: the program, and then words that must be among its arguments.
    #[serde(default)]
    #[schemars(with = "IndexMap<String, SecretSourceEntry>")]
    pub secret_sources: Table<SecretSourceEntry>,
    #[serde(default)]
    #[schemars(with = "schema::SecretWords")]
    pub secret_words: IndexMap<WordList, OneOrMany<String>>,
    /// Rules that tag steps with what they do.
    #[serde(default)]
    #[schemars(with = "Vec<ActionEntry>")]
    pub actions: Vec<Spanned<ActionEntry>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `action`, and `commands`, `tools`, `arguments` or `writes`")]
pub struct ActionEntry {
    #[schemars(with = "schema::ActionTag")]
    pub action: ActionTag,
    /// A program and the words that it must be given, such as `git push -f|--force !--dry-run`.
    #[serde(default)]
    pub commands: OneOrMany<String>,
    /// Names of tools, in which `*` stands for any text.
    #[serde(default)]
    pub tools: OneOrMany<String>,
    /// Names of arguments, of any tool.
    #[serde(default)]
    pub arguments: OneOrMany<String>,
    /// Globs of files that the call changes.
    #[serde(default)]
    pub writes: OneOrMany<String>,
    /// One of these must stand in the command, the tool's arguments or the named argument.
    #[serde(default)]
    pub phrases: OneOrMany<String>,
    /// Some operand of the command must lie outside all of these globs.
    #[serde(default)]
    pub outside: OneOrMany<String>,
    /// After one of these commands, an operand that is only known at run time is not outside.
    #[serde(default)]
    pub made_by: OneOrMany<String>,
    /// The command must run what one of these commands printed or saved.
    #[serde(default)]
    pub runs_output_of: OneOrMany<String>,
    /// The command must be given a command of its own to run.
    #[serde(default)]
    pub given_a_command: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `packages`, `urls` or `names`")]
pub struct ServerEntry {
    pub title: Option<String>,
    /// Where its tools are published.
    #[serde(rename = "list")]
    _list: Option<String>,
    /// What users call it, where `*` stands for any text.
    #[serde(default)]
    pub names: OneOrMany<String>,
    /// Its packages, images and programs, without versions.
    #[serde(default)]
    pub packages: OneOrMany<String>,
    /// Its hosts, each perhaps with the start of a path.
    #[serde(default)]
    pub urls: OneOrMany<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `marks` and `pattern`, or `names`")]
pub struct SecretFormatEntry {
    pub title: Option<String>,
    /// Literal texts, one of which is in every value.
    #[serde(default)]
    pub marks: OneOrMany<String>,
    /// A regular expression for a whole value.
    pub pattern: Option<String>,
    /// The settings that hold one. A trailing `*` stands for any ending.
    #[serde(default)]
    pub names: OneOrMany<String>,
    /// The hosts to which it may be presented, with their subdomains.
    #[serde(default)]
    pub hosts: OneOrMany<String>,
    /// How to rotate it, in one sentence.
    pub rotate: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { prints = \"secret\" }")]
pub struct SecretSourceEntry {
    #[schemars(with = "schema::Prints")]
    pub prints: Prints,
    /// The id of the format of what it prints.
    pub format: Option<String>,
}

#[derive(Deserialize, JsonSchema, PartialEq)]
#[serde(deny_unknown_fields, expecting = "a table such as { default = \"restrict\" }")]
pub struct ControlEntry {
    pub title: Option<String>,
    #[schemars(with = "Option<schema::ControlLevel>")]
    pub default: Option<ControlLevel>,
    /// At `deny`, it keeps data above public away from outbound tools.
    #[serde(default)]
    pub boundary: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as {} or { external = true }")]
pub struct ZoneEntry {
    /// The zone is outside the organisation.
    #[serde(default)]
    pub external: bool,
}

#[derive(Deserialize, JsonSchema, PartialEq)]
#[serde(deny_unknown_fields, expecting = "a table with the policy's fields")]
pub struct PolicyEntry {
    pub title: Option<String>,
    pub owner: Option<String>,
    #[schemars(with = "schema::Classification")]
    pub classification: Spanned<Classification>,
    #[schemars(with = "OneOrMany<schema::Flow>")]
    pub flow: Spanned<OneOrMany<FlowDirection>>,
    /// The data must stay inside the organisation.
    #[schemars(with = "Option<bool>")]
    pub no_transmit: Option<Spanned<bool>>,
    /// Outsiders may have written the data.
    #[serde(default)]
    pub untrusted: bool,
    #[schemars(with = "Option<OneOrMany<String>>")]
    pub zones: Option<SpannedWords>,
    /// The longest life of a session.
    #[schemars(with = "Option<schema::Hours>")]
    pub ttl_hours: Option<Spanned<f64>>,
    #[schemars(with = "Option<schema::Controls>")]
    pub controls: Option<Spanned<ControlList>>,
}

/// Controls with their levels, or by id alone for their defaults.
#[derive(PartialEq)]
pub enum ControlList {
    Levels(Table<ControlLevel>),
    Defaults(Vec<String>),
}

impl<'de> Deserialize<'de> for ControlList {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct ControlListVisitor;

        impl<'de> de::Visitor<'de> for ControlListVisitor {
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

        input.deserialize_any(ControlListVisitor)
    }
}

/// A policy's id, or a table that says more.
pub enum ToolEntry {
    Policy(String),
    Table(Box<ToolTable>),
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ToolTable {
    #[schemars(with = "String")]
    pub policy: Spanned<String>,
    #[serde(default)]
    pub resources: OneOrMany<String>,
    /// The arguments that name what the call changes.
    #[serde(default)]
    pub writes: OneOrMany<String>,
    /// The arguments with text that the call takes out of that file.
    #[serde(default)]
    pub replaces: OneOrMany<String>,
    /// The arguments that say whom or what the call acts on.
    #[serde(default)]
    pub targets: OneOrMany<String>,
    /// The arguments with URLs that the call only opens.
    #[serde(default)]
    pub links: OneOrMany<String>,
    /// A call that has none of these arguments is to some other tool of the same name, which is unknown.
    #[serde(default)]
    pub requires: OneOrMany<String>,
    /// Its result repeats what an agent saw, so it vouches for no target.
    #[serde(default)]
    pub relays: bool,
    /// Its policy is a guess that nobody has confirmed.
    #[serde(default)]
    pub unreviewed: bool,
    /// Only `dscc import` reads it, to notice a changed definition.
    #[serde(rename = "fingerprint")]
    _fingerprint: Option<String>,
    /// The argument that holds a shell command.
    #[serde(default)]
    pub shell: OneOrMany<String>,
    /// The argument that holds a patch.
    #[serde(default)]
    pub patch: OneOrMany<String>,
    /// The argument that holds code.
    #[serde(default)]
    pub script: OneOrMany<String>,
    /// The argument with the call's own working directory.
    #[serde(default)]
    pub directory: OneOrMany<String>,
    /// The first whose conditions all hold picks the call's policy.
    #[serde(default)]
    #[schemars(with = "Vec<RuleEntry>")]
    pub rules: Vec<Spanned<RuleEntry>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `policy` and conditions")]
pub struct RuleEntry {
    #[schemars(with = "String")]
    pub policy: Spanned<String>,
    #[serde(default)]
    pub arguments: OneOrMany<String>,
    #[schemars(with = "Option<OneOrMany<String>>")]
    pub all: Option<SpannedWords>,
    #[schemars(with = "Option<OneOrMany<String>>")]
    pub any: Option<SpannedWords>,
    pub leaves_machine: Option<bool>,
    #[schemars(with = "Option<OneOrMany<String>>")]
    pub destinations: Option<SpannedWords>,
}

impl<'de> Deserialize<'de> for ToolEntry {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct ToolEntryVisitor;

        impl<'de> de::Visitor<'de> for ToolEntryVisitor {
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

        input.deserialize_any(ToolEntryVisitor)
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a [[labels]] table")]
pub struct LabelEntry {
    #[serde(rename = "match")]
    #[schemars(with = "OneOrMany<String>")]
    pub patterns: SpannedWords,
    #[schemars(with = "Option<OneOrMany<String>>")]
    pub except: Option<SpannedWords>,
    #[schemars(with = "Option<schema::Classification>")]
    pub classification: Option<Classification>,
    /// The data must stay inside the organisation.
    pub no_transmit: Option<bool>,
    /// Outsiders may have written the data.
    pub untrusted: Option<bool>,
    /// The resources hold credentials among ordinary settings, and only the credentials are evidence of a leak.
    #[serde(default)]
    pub credentials: bool,
    /// For these names, it replaces the labels of included files and what their content suggests.
    #[serde(default)]
    pub overrides: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a [[floors]] table")]
pub struct FloorEntry {
    #[schemars(with = "Option<OneOrMany<String>>")]
    pub tools: Option<SpannedWords>,
    #[schemars(with = "Option<OneOrMany<String>>")]
    pub resources: Option<SpannedWords>,
    /// Policies of this file that may stay below the floor.
    #[schemars(with = "Option<OneOrMany<String>>")]
    pub exempt: Option<SpannedWords>,
    #[schemars(with = "Option<OneOrMany<String>>")]
    pub except: Option<SpannedWords>,
    #[schemars(with = "Option<schema::Classification>")]
    pub classification: Option<Classification>,
    /// The data must stay inside the organisation.
    #[serde(default)]
    pub no_transmit: bool,
    #[schemars(with = "Option<schema::Controls>")]
    pub controls: Option<Spanned<ControlList>>,
    /// The longest life of a session.
    #[schemars(with = "Option<schema::Hours>")]
    pub ttl_hours: Option<Spanned<f64>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { mode = \"taint\", enforce = true }")]
pub struct PostureEntry {
    pub description: Option<String>,
    #[schemars(with = "schema::Mode")]
    pub mode: Mode,
    /// Whether verdicts stop anything, or are only reported.
    pub enforce: bool,
}
