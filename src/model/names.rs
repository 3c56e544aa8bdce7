//! The members that a user means by some names, and what to say about a name that means none.

use indexmap::IndexSet;

use super::spelling::likely_tools;
use super::{Catalog, Diagnostic, Member, PolicyId};

const MOST_SUGGESTED: usize = 4;

/// What a name in a chain may stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// A chain that calls are held to needs tools, because no call is made to a policy.
    Tools,
    ToolsOrPolicies,
}

impl Catalog {
    pub fn member(&self, name: &str) -> Result<Member, Diagnostic> {
        self.known_member(name).ok_or_else(|| self.unknown_name(name, Naming::Tools))
    }

    /// The named members in their given order, each once.
    pub fn chain(&self, names: &[impl AsRef<str>]) -> Result<Vec<Member>, Diagnostic> {
        let members: Result<IndexSet<_>, _> = names.iter().map(|name| self.member(name.as_ref())).collect();
        Ok(members?.into_iter().collect())
    }

    /// Like `chain`, but it fails with every name that is unknown, each once.
    pub fn look_up<'a>(&self, names: &'a [String], naming: Naming) -> Result<Vec<Member>, Vec<&'a str>> {
        let (mut members, mut unknown) = (IndexSet::new(), IndexSet::new());
        for (position, name) in names.iter().enumerate() {
            // Sets are printed as `a + b`, and may be pasted as they stand.
            let is_joiner = name == "+" && position > 0 && position + 1 < names.len();
            if let Some(member) = self.named(name, naming) {
                members.insert(member);
            } else if !is_joiner {
                unknown.insert(name.as_str());
            }
        }
        if unknown.is_empty() { Ok(Vec::from_iter(members)) } else { Err(Vec::from_iter(unknown)) }
    }

    /// Looks up a name. A tool wins over a policy, so that adding a policy never changes what a command asks.
    fn named(&self, name: &str, naming: Naming) -> Option<Member> {
        let tool = self.known_member(name);
        if tool.is_some() || naming == Naming::Tools {
            return tool;
        }
        Some(Member { name: name.to_owned(), tool: None, policy: self.find_policy(name)? })
    }

    pub fn unknown_name(&self, name: &str, naming: Naming) -> Diagnostic {
        let help = match self.find_policy(name) {
            Some(policy) => Some(self.tools_instead_of(policy)),
            None => self.suggestion(name, naming),
        };
        Diagnostic::new(format!("no tool `{name}` in the catalog {}", self.root.name)).help(help)
    }

    /// Every tool, each followed by its choices if it has several.
    fn members(&self) -> IndexSet<Member> {
        let mut members = IndexSet::new();
        for (id, tool) in self.tools.iter() {
            members.insert(self.tool_member(id));
            members.extend(self.choice_members(&tool.name, id));
        }
        members
    }

    fn suggestion(&self, name: &str, naming: Naming) -> Option<String> {
        let members = self.members();
        let mut candidates: IndexSet<&str> = members.iter().map(|member| member.name.as_str()).collect();
        if naming == Naming::ToolsOrPolicies {
            candidates.extend(self.policies.iter().map(|policy| policy.id.as_str()));
        }
        let likely = likely_tools(name, &Vec::from_iter(candidates));
        if likely.is_empty() { None } else { Some(format!("did you mean {}?", alternatives(&likely))) }
    }

    fn tools_instead_of(&self, policy: PolicyId) -> String {
        let members = self.members();
        let tools: Vec<&str> = members.iter().filter(|it| it.policy == policy).map(|it| it.name.as_str()).collect();
        if tools.is_empty() {
            return "that is a policy, and no tool has it".to_owned();
        }
        format!("that is a policy; name a tool that has it: {}", alternatives(&tools))
    }
}

fn alternatives(names: &[&str]) -> String {
    let mut shown: Vec<String> = names.iter().take(MOST_SUGGESTED).map(|name| format!("`{name}`")).collect();
    if names.len() > MOST_SUGGESTED {
        shown.push(format!("{} more", names.len() - MOST_SUGGESTED));
    }
    shown.join(" or ")
}
