//! The `[[actions]]` of a catalog.

use std::sync::LazyLock;

use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::includes::Layer;
use super::syntax::CatalogFile;
use crate::model::{ActionRule, ActionTag, Actions, CommandPattern, Diagnostic, Patterns, SourceFile};
use crate::read::toml_file::{self, OneOrMany, locate};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `action`, and `commands`, `tools`, `arguments` or `writes`")]
pub struct ActionEntry {
    #[schemars(with = "crate::read::schema::ActionTag")]
    action: ActionTag,
    /// A program and the words that it must be given, such as `git push -f|--force !--dry-run`.
    #[serde(default)]
    commands: OneOrMany<String>,
    /// Names of tools, in which `*` stands for any text.
    #[serde(default)]
    tools: OneOrMany<String>,
    /// Names of arguments, of any tool.
    #[serde(default)]
    arguments: OneOrMany<String>,
    /// Globs of files that the call changes.
    #[serde(default)]
    writes: OneOrMany<String>,
    /// One of these must stand in the command, the tool's arguments or the named argument.
    #[serde(default)]
    phrases: OneOrMany<String>,
    /// Some operand of the command must lie outside all of these globs.
    #[serde(default)]
    outside: OneOrMany<String>,
    /// After one of these commands, an operand that is only known at run time is not outside.
    #[serde(default)]
    made_by: OneOrMany<String>,
    /// The command must run what one of these commands printed or saved.
    #[serde(default)]
    runs_output_of: OneOrMany<String>,
    /// The command must be given a command of its own to run.
    #[serde(default)]
    given_a_command: bool,
}

pub fn actions(layers: &[Layer]) -> Result<Actions, Diagnostic> {
    let mut own = Vec::new();
    for layer in layers {
        for entry in &layer.content.actions {
            own.push(rule(entry).map_err(|fault| Diagnostic::at(&locate(&layer.file, entry), fault))?);
        }
    }
    Ok(Actions::new(own, || BUILT_IN.clone()))
}

/// A test holds the built-in file to being valid.
pub static BUILT_IN: LazyLock<Vec<ActionRule>> = LazyLock::new(|| {
    let file = SourceFile::in_memory("actions", include_str!("../../../catalogs/parts/actions.toml"));
    let entries = toml_file::parse::<CatalogFile>(&file).map(|file| file.actions).unwrap_or_default();
    entries.iter().filter_map(|entry| rule(entry).ok()).collect()
});

fn rule(entry: &Spanned<ActionEntry>) -> Result<ActionRule, String> {
    let entry = entry.get_ref();
    if [&entry.commands, &entry.tools, &entry.arguments, &entry.writes].iter().all(|list| list.0.is_empty()) {
        return Err("this rule fits nothing: give it `commands`, `tools`, `arguments` or `writes`".to_owned());
    }
    let patterns = |written: &OneOrMany<String>| written.0.iter().map(|it| CommandPattern::new(it)).collect();
    Ok(ActionRule {
        tag: entry.action,
        commands: patterns(&entry.commands),
        tools: entry.tools.0.clone(),
        arguments: entry.arguments.0.clone(),
        writes: Patterns::new(entry.writes.0.clone())?,
        phrases: entry.phrases.0.iter().map(|phrase| phrase.to_lowercase()).collect(),
        outside: Patterns::new(entry.outside.0.clone())?,
        runs_output_of: patterns(&entry.runs_output_of),
        made_by: patterns(&entry.made_by),
        given_a_command: entry.given_a_command,
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_built_in_rule_is_valid() {
        let written = include_str!("../../../catalogs/parts/actions.toml").matches("[[actions]]").count();
        assert_eq!(super::BUILT_IN.len(), written);
    }
}
