//! The `[[actions]]` of a catalog.

use std::sync::LazyLock;

use toml::Spanned;

use super::includes::Layer;
use super::syntax::{ActionEntry, CatalogFile};
use crate::model::{ActionRule, Actions, CommandPatterns, Diagnostic, Patterns, SourceFile};
use crate::read::toml_file::{self, OneOrMany, locate};

pub fn actions(layers: &[Layer]) -> Result<Actions, Diagnostic> {
    let mut own = Vec::new();
    for layer in layers {
        for entry in &layer.content.actions {
            own.push(rule(entry).map_err(|fault| Diagnostic::at(&locate(&layer.file, entry), fault))?);
        }
    }
    Ok(Actions::new(own, || BUILT_IN.clone()))
}

/// Faults are dropped here, because a test checks that every rule of the built-in file is valid.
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
    let patterns = |written: &OneOrMany<String>| CommandPatterns::new(&written.0);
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
