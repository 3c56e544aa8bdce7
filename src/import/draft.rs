//! Writes a draft as text, in one pass.

use std::collections::BTreeSet;

use super::policies::{self, BOUNDARY_CONTROLS, LOCAL_SHELL, NETWORK_SHELL, Template};
use super::quoting::{list, quoted};
use super::{Entry, notes};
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

pub fn draft(name: &str, entries: &[Entry], bases: &[Base]) -> String {
    let catalogs: Vec<&Catalog> = bases.iter().map(|base| base.catalog).collect();
    let entries: Vec<&Entry> = entries.iter().collect();
    let parts = ["secret-labels"].into_iter().chain(needs_programs(&entries, &catalogs).then_some("shell-programs"));
    let includes = list(bases.iter().map(|base| base.include.as_str()).chain(parts.map(|part| -> &str { part })));
    format!("{HEADER}name = {}\ninclude = {includes}\n{}", quoted(name), tables(&entries, &catalogs))
}

/// A catalog with programs of its own is left to them, since two files may not define the same one.
pub(super) fn needs_programs(entries: &[&Entry], bases: &[&Catalog]) -> bool {
    let has_shell = |base: &&Catalog| base.tools.iter().any(|(_, tool)| tool.roles.contains_key(&ArgumentRole::Shell));
    entries.iter().any(|entry| entry.guess.roles.contains_key(&ArgumentRole::Shell)) && !bases.iter().any(has_shell)
}

/// The tools, with the policies and controls that they use and `bases` lack.
pub(super) fn tables(entries: &[&Entry], bases: &[&Catalog]) -> String {
    let uses = |policy: &Template| entries.iter().any(|entry| entry.guess.policy.id == policy.id);
    let used = policies::ALL.into_iter().filter(|&it| uses(it) || *it == NETWORK_SHELL && uses(&LOCAL_SHELL));
    let new: Vec<&Template> = used.filter(|it| bases.iter().all(|base| base.find_policy(it.id).is_none())).collect();
    let mut controls: BTreeSet<&str> = new.iter().flat_map(|policy| policy.controls).copied().collect();
    controls.retain(|id| !bases.iter().flat_map(|base| &base.controls).any(|control| control.id == *id));

    let mut text = String::from(if controls.is_empty() { "" } else { "\n[controls]\n" });
    for id in controls {
        let boundary = if BOUNDARY_CONTROLS.contains(&id) { ", boundary = true" } else { "" };
        text += &format!("{id} = {{ default = \"restrict\"{boundary} }}\n");
    }
    text.extend(new.into_iter().map(policy));
    text += "\n[tools]\n";
    text.extend(entries.iter().map(|entry| tool(entry)));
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

fn tool(Entry { key, tool, guess, .. }: &Entry) -> String {
    let mut fields = format!("policy = \"{}\"", guess.policy.id);
    for (role, arguments) in &guess.roles {
        fields += &format!(", {role} = {}", list(arguments.iter().map(String::as_str)));
    }
    if *guess.policy == LOCAL_SHELL {
        fields += &format!(", rules = [{{ leaves_machine = true, policy = \"{}\" }}]", NETWORK_SHELL.id);
    }
    let is_bare = key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    let key = if is_bare { key.clone() } else { quoted(key) };
    let (notes, fingerprint) = (notes::write(&guess.reason, tool), &tool.fingerprint);
    format!("\n{notes}{key} = {{ {fields}, unreviewed = true, fingerprint = \"{fingerprint}\" }}\n")
}
