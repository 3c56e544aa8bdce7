//! Writes the entries of one catalog into another, with the policies and controls that they need.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::policies::BOUNDARY_CONTROLS;
use super::quoting::{list, quoted};
use crate::model::{ArgumentRule, Catalog, Condition, Policy, ToolId};

/// The policies and controls that a new file has to define, since the files that it includes lack them.
pub struct NeededDefinitions<'a> {
    bases: &'a [&'a Catalog],
    controls: BTreeSet<String>,
    policies: IndexMap<String, String>,
}

impl<'a> NeededDefinitions<'a> {
    pub fn new(bases: &'a [&'a Catalog]) -> Self {
        Self { bases, controls: BTreeSet::new(), policies: IndexMap::new() }
    }

    /// `table` is the whole definition.
    pub fn add_policy(&mut self, id: &str, controls: &[&str], table: String) {
        if self.bases.iter().all(|base| base.find_policy(id).is_none()) {
            self.policies.insert(id.to_owned(), table);
            self.controls.extend(controls.iter().map(|control| (*control).to_owned()));
        }
    }

    /// The keys of a tool's entry. Any policy that it needs written out is built in, and so has no zone or TTL.
    pub fn fields_of(&mut self, catalog: &Catalog, tool: ToolId) -> String {
        let tool = &catalog.tools[tool];
        for policy in tool.choices().into_iter().map(|id| catalog.policy(id)) {
            if !self.policies.contains_key(&policy.id) {
                let controls: Vec<&str> =
                    policy.controls.iter().map(|it| catalog.controls[it.control].id.as_str()).collect();
                self.add_policy(&policy.id, &controls, table(policy, &controls));
            }
        }
        let mut fields = format!("policy = {}", quoted(&catalog.policy(tool.usual_policy).id));
        for (role, arguments) in &tool.roles {
            fields += &format!(", {role} = {}", texts(arguments));
        }
        if tool.relays {
            fields += ", relays = true";
        }
        if !tool.rules.is_empty() {
            let rules: Vec<String> = tool.rules.iter().map(|it| rule(catalog, it)).collect();
            fields += &format!(", rules = [{}]", rules.join(", "));
        }
        fields
    }

    pub fn text(mut self) -> String {
        self.controls.retain(|id| !self.bases.iter().flat_map(|base| &base.controls).any(|control| control.id == *id));
        let mut text = String::from(if self.controls.is_empty() { "" } else { "\n[controls]\n" });
        for id in &self.controls {
            let boundary = if BOUNDARY_CONTROLS.contains(&id.as_str()) { ", boundary = true" } else { "" };
            text += &format!("{id} = {{ default = \"restrict\"{boundary} }}\n");
        }
        text.extend(self.policies.into_values());
        text
    }
}

fn texts(items: &[String]) -> String {
    list(items.iter().map(String::as_str))
}

fn table(policy: &Policy, controls: &[&str]) -> String {
    let mut text = format!("\n[policies.{}]\ntitle = {}\n", policy.id, quoted(&policy.title));
    text += &format!("classification = \"{}\"\n", policy.classification);
    text += &format!("flow = {}\n", list(policy.flow.iter().map(|flow| flow.name())));
    for (key, is_set) in [("no_transmit", policy.no_transmit), ("untrusted", policy.untrusted)] {
        if is_set {
            text += &format!("{key} = true\n");
        }
    }
    text + &format!("controls = {}\n", list(controls.iter().copied()))
}

fn rule(catalog: &Catalog, rule: &ArgumentRule) -> String {
    let mut keys = IndexMap::new();
    for condition in &rule.conditions {
        match condition {
            Condition::All { arguments, patterns } => {
                keys.extend([("arguments", texts(arguments)), ("all", texts(patterns.written()))])
            }
            Condition::Any { arguments, patterns } => {
                keys.extend([("arguments", texts(arguments)), ("any", texts(patterns.written()))])
            }
            Condition::LeavesMachine(leaves) => keys.extend([("leaves_machine", leaves.to_string())]),
            Condition::Destinations(patterns) => keys.extend([("destinations", texts(patterns.written()))]),
        }
    }
    keys.insert("policy", quoted(&catalog.policy(rule.policy).id));
    format!("{{ {} }}", keys.iter().map(|(key, value)| format!("{key} = {value}")).collect::<Vec<_>>().join(", "))
}
