//! Writes a draft as text, in one pass.

use super::guess::Guess;
use super::policies::{self, LOCAL_SHELL, NETWORK_SHELL, Template};
use super::quoting::{key, list, quoted};
use super::writer::NeededDefinitions;
use super::{ImportedTool, notes};
use crate::model::{ArgumentRole, Catalog};

const HEADER: &str = "\
# A draft. Every policy is a guess, with its reason above the tool.
# A line that starts with `>` is the server's own description.
# Correct or confirm each tool, then remove its `unreviewed`.
format = 1
";

/// A catalog that the draft builds on, and the name under which to include it.
pub struct Base<'a> {
    pub include: String,
    pub catalog: &'a Catalog,
}

pub fn draft(name: &str, entries: &[ImportedTool], bases: &[Base]) -> String {
    let catalogs: Vec<&Catalog> = bases.iter().map(|base| base.catalog).collect();
    let entries: Vec<&ImportedTool> = entries.iter().collect();
    let parts = ["secret-labels"].into_iter().chain(needs_programs(&entries, &catalogs).then_some("shell-programs"));
    let includes = list(bases.iter().map(|base| base.include.as_str()).chain(parts.map(|part| -> &str { part })));
    format!("{HEADER}name = {}\ninclude = {includes}\n{}", quoted(name), tables(&entries, &catalogs))
}

/// Whether to include the built-in programs. Not if a base has a shell, since two files may not define one program.
pub(super) fn needs_programs(entries: &[&ImportedTool], bases: &[&Catalog]) -> bool {
    let has_shell = |base: &&Catalog| base.tools.iter().any(|(_, tool)| tool.roles.contains_key(&ArgumentRole::Shell));
    entries.iter().any(|entry| entry.guess.roles.contains_key(&ArgumentRole::Shell)) && !bases.iter().any(has_shell)
}

/// The tools, with the policies and controls that they use and `bases` lack.
pub(super) fn tables(entries: &[&ImportedTool], bases: &[&Catalog]) -> String {
    let mut definitions = NeededDefinitions::new(bases);
    let tools = tools(entries, &mut definitions);
    format!("{}\n[tools]\n{tools}", definitions.text())
}

/// Writes the tools, and notes in `definitions` the policies and controls that they refer to.
pub(super) fn tools(entries: &[&ImportedTool], definitions: &mut NeededDefinitions) -> String {
    let uses = |policy: &Template| entries.iter().any(|entry| entry.policy_id() == policy.id);
    for template in policies::ALL.into_iter().filter(|&it| uses(it) || *it == NETWORK_SHELL && uses(&LOCAL_SHELL)) {
        definitions.add_policy(template.id, template.controls, policy(template));
    }
    let mut text = String::new();
    for entry in entries {
        let fields = match entry.known {
            Some((catalog, tool)) => definitions.fields_of(catalog, tool),
            None => guessed_fields(&entry.guess),
        };
        let (notes, fingerprint) = (notes::write(&entry.guess.reason, entry.tool), &entry.tool.fingerprint);
        text += &format!(
            "\n{notes}{} = {{ {fields}, unreviewed = true, fingerprint = \"{fingerprint}\" }}\n",
            key(&entry.key)
        );
    }
    text
}

fn policy(&Template { id, title, leaves, holds_secrets, controls }: &Template) -> String {
    let fields = match (holds_secrets, leaves) {
        (true, _) => "classification = \"restricted\"\nflow = \"internal-only\"\nno_transmit = true",
        (false, true) => "classification = \"internal\"\nflow = \"bidirectional\"\nuntrusted = true",
        (false, false) => "classification = \"internal\"\nflow = \"internal-only\"",
    };
    format!("\n[policies.{id}]\ntitle = \"{title}\"\n{fields}\ncontrols = {}\n", list(controls.iter().copied()))
}

fn guessed_fields(guess: &Guess) -> String {
    let mut fields = format!("policy = \"{}\"", guess.policy.id);
    for (role, arguments) in &guess.roles {
        fields += &format!(", {role} = {}", list(arguments.iter().map(String::as_str)));
    }
    if *guess.policy == LOCAL_SHELL {
        fields += &format!(", rules = [{{ leaves_machine = true, policy = \"{}\" }}]", NETWORK_SHELL.id);
    }
    fields
}
