//! Reads a tool's entry: its policy, what its arguments hold, and the rules that pick another policy.

use std::collections::BTreeMap;
use std::sync::Arc;

use toml::Spanned;

use super::includes::WinningEntry;
use super::names::Names;
use super::syntax::{RuleEntry, SpannedWords, ToolEntry, ToolTable};
use super::values::patterns;
use crate::model::{ArgumentRole, ArgumentRule, Condition, Diagnostic, Policy, PolicyId, SourceFile, Tool};
use crate::read::toml_file::locate;

impl ToolTable {
    pub fn roles(&self) -> BTreeMap<ArgumentRole, Vec<String>> {
        let lists = [
            (ArgumentRole::Resources, &self.resources),
            (ArgumentRole::Writes, &self.writes),
            (ArgumentRole::Replaces, &self.replaces),
            (ArgumentRole::Targets, &self.targets),
            (ArgumentRole::Links, &self.links),
            (ArgumentRole::Shell, &self.shell),
            (ArgumentRole::Patch, &self.patch),
            (ArgumentRole::Script, &self.script),
            (ArgumentRole::Directory, &self.directory),
        ];
        lists
            .into_iter()
            .filter(|(_, names)| !names.0.is_empty())
            .map(|(role, names)| (role, names.0.clone()))
            .collect()
    }
}

impl Names<'_> {
    /// Adds the tool's derived policy to `policies`, if it needs one that is not there yet.
    pub fn tool(
        &self,
        name: String,
        definition: WinningEntry<'_, Spanned<ToolEntry>>,
        policies: &mut Vec<Policy>,
    ) -> Result<Tool, Diagnostic> {
        let file = Arc::clone(&definition.location.file);
        let table = match definition.entry.get_ref() {
            ToolEntry::Policy(id) => {
                return Ok(Tool::new(
                    name,
                    self.policy_id(id, || locate(&file, definition.entry))?,
                    definition.location,
                ));
            }
            ToolEntry::Table(table) => table,
        };
        let usual = self.policy_id(table.policy.get_ref(), || locate(&file, &table.policy))?;
        let rules = table.rules.iter().map(|rule| self.rule(&file, table, rule)).collect::<Result<_, _>>()?;
        let mut tool = Tool {
            rules,
            roles: table.roles(),
            requires: table.requires.0.clone(),
            relays: table.relays,
            unreviewed: table.unreviewed,
            ..Tool::new(name, usual, definition.location)
        };
        let choices: Vec<PolicyId> = tool.choices().into_iter().collect();
        if choices.len() > 1 {
            tool.policy =
                PolicyId(policies.iter().rposition(|it| it.derived_from == choices).unwrap_or(policies.len()));
            if tool.policy.0 == policies.len() {
                policies.push(Policy::derive(&choices, |id| &policies[id.0]));
            }
        }
        Ok(tool)
    }

    fn rule(
        &self,
        file: &Arc<SourceFile>,
        tool: &ToolTable,
        written: &Spanned<RuleEntry>,
    ) -> Result<ArgumentRule, Diagnostic> {
        let (rule, arguments) = (written.get_ref(), &written.get_ref().arguments.0);
        let fault = |message: &str| Err(Diagnostic::at(&locate(file, written), message));
        let globs = |list: &Option<SpannedWords>| list.as_ref().map(|globs| patterns(file, globs)).transpose();
        if arguments.is_empty() == (rule.all.is_some() || rule.any.is_some()) {
            return fault("`arguments` and one of `all` and `any` go together");
        }
        if tool.shell.0.is_empty() && (rule.leaves_machine.is_some() || rule.destinations.is_some()) {
            return fault("this rule is about a shell command, but the tool has no `shell` argument");
        }
        let conditions = [
            globs(&rule.all)?.map(|patterns| Condition::All { arguments: arguments.clone(), patterns }),
            globs(&rule.any)?.map(|patterns| Condition::Any { arguments: arguments.clone(), patterns }),
            rule.leaves_machine.map(Condition::LeavesMachine),
            globs(&rule.destinations)?.map(Condition::Destinations),
        ];
        let conditions: Vec<Condition> = conditions.into_iter().flatten().collect();
        if conditions.is_empty() {
            return fault("a rule needs `all`, `any`, `leaves_machine` or `destinations`");
        }
        Ok(ArgumentRule { conditions, policy: self.policy_id(rule.policy.get_ref(), || locate(file, &rule.policy))? })
    }
}
