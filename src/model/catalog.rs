//! A whole catalog, with every name resolved.

use std::sync::Arc;

use super::secrets::Secrets;
use super::{
    Actions, ControlLevel, Floor, Labels, Location, Policy, PolicyId, Posture, Programs, SourceFile, ToolId, Tools,
    Vocabulary, Zones,
};

/// A control's position in its catalog.
pub type ControlId = usize;

#[derive(Clone, Debug)]
pub struct Control {
    pub id: String,
    pub title: Option<String>,
    pub default: ControlLevel,
    /// At `deny`, it keeps data above public away from outbound tools.
    pub boundary: bool,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Zone {
    pub name: String,
    pub external: bool,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Catalog {
    pub name: String,
    /// The file that was asked for.
    pub root: Arc<SourceFile>,
    /// Every file that was read, each after the files that it includes.
    pub files: Vec<Arc<SourceFile>>,
    pub controls: Vec<Control>,
    pub zones: Vec<Zone>,
    pub policies: Vec<Policy>,
    pub tools: Tools,
    pub labels: Labels,
    pub programs: Programs,
    pub secrets: Arc<Secrets>,
    pub actions: Actions,
    /// Gives the words of requests, which are read when first needed.
    pub vocabulary: fn() -> &'static Vocabulary,
    pub floors: Vec<Floor>,
    pub postures: Vec<Posture>,
    pub unknown_policy: Policy,
}

/// One member of a chain: a named tool under a policy. Its name has the form `tool:policy` if that is one of several.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub name: String,
    /// `None` for a tool that the catalog lacks, or a policy that stands for itself.
    pub tool: Option<ToolId>,
    pub policy: PolicyId,
}

impl Member {
    /// The member of a tool that the catalog lacks.
    pub fn unknown(name: &str) -> Self {
        Self { name: name.to_owned(), tool: None, policy: PolicyId::UNKNOWN }
    }
}

impl Catalog {
    /// Whether a chain that declares the member `declared` admits a call made as the member `called`.
    pub fn admits(&self, declared: &Member, called: &Member) -> bool {
        if declared.tool != called.tool {
            return false;
        }
        let Some(tool) = called.tool else { return false };
        let (name, entry) = (self.tool_name(declared), &self.tools[tool]);
        (name == self.tool_name(called) || name == entry.name)
            && [entry.policy, called.policy].contains(&declared.policy)
    }

    /// A member's name without its choice.
    fn tool_name<'a>(&self, member: &'a Member) -> &'a str {
        let is_choice = member.tool.is_some_and(|tool| self.tools[tool].policy != member.policy);
        let name = member.name.strip_suffix(&self.policy(member.policy).id).and_then(|rest| rest.strip_suffix(':'));
        match name {
            Some(name) if is_choice => name,
            _ => &member.name,
        }
    }

    pub fn policy(&self, id: PolicyId) -> &Policy {
        self.policies.get(id.0).unwrap_or(&self.unknown_policy)
    }

    /// Whether some chain could keep even internal data from leaving.
    pub fn may_deny_a_boundary(&self) -> bool {
        let mut bindings = self.policies.iter().flat_map(|policy| &policy.controls);
        bindings.any(|binding| binding.level == ControlLevel::Deny && self.controls[binding.control].boundary)
    }

    pub fn policy_ids(&self) -> impl Iterator<Item = PolicyId> + use<> {
        (0..self.policies.len()).map(PolicyId)
    }

    /// The policies that the files define.
    pub fn written_policy_ids(&self) -> impl Iterator<Item = PolicyId> {
        self.policy_ids().filter(|&id| !self.policy(id).is_derived())
    }

    pub fn find_policy(&self, id: &str) -> Option<PolicyId> {
        self.policies.iter().position(|policy| policy.id == id).map(PolicyId)
    }

    /// The tools bound to each policy, indexed like `policies`.
    pub fn tools_by_policy(&self) -> Vec<Vec<ToolId>> {
        let mut bound = vec![Vec::new(); self.policies.len()];
        for (id, tool) in self.tools.iter() {
            bound[tool.policy.0].push(id);
        }
        bound
    }

    pub fn zone_names(&self, zones: &Zones) -> Option<Vec<&str>> {
        (!zones.is_any()).then(|| zones.listed().map(|zone| self.zones[zone].name.as_str()).collect())
    }

    pub fn tool_member(&self, id: ToolId) -> Member {
        let tool = &self.tools[id];
        Member { name: tool.name.clone(), tool: Some(id), policy: tool.policy }
    }

    pub fn policy_member(&self, policy: PolicyId) -> Member {
        Member { name: self.policy(policy).title.clone(), tool: None, policy }
    }

    /// The member of a call to `name` under one of its tool's policies: `Bash:local` if there are several.
    pub fn choice_member(&self, name: &str, tool: ToolId, policy: PolicyId) -> Member {
        let name = if policy == self.tools[tool].policy {
            name.to_owned()
        } else {
            [name, ":", &self.policy(policy).id].concat()
        };
        Member { name, tool: Some(tool), policy }
    }

    /// A member for each policy that a call to the tool can get.
    pub fn choice_members(&self, name: &str, tool: ToolId) -> impl Iterator<Item = Member> {
        self.tools[tool].choices().into_iter().map(move |policy| self.choice_member(name, tool, policy))
    }

    /// The member that a user means by `name`, if there is one.
    pub fn known_member(&self, name: &str) -> Option<Member> {
        let choice = name.match_indices(':').find_map(|(colon, _)| {
            self.choice_members(&name[..colon], self.tools.find(&name[..colon])?).find(|choice| choice.name == name)
        });
        choice.or_else(|| self.tools.find(name).map(|id| Member { name: name.to_owned(), ..self.tool_member(id) }))
    }

    /// The members of another catalog's chain that this one has too.
    pub fn still_known(&self, chain: &[Member]) -> Vec<Member> {
        let by_title = |title: &str| self.policy_ids().find(|&id| self.policy(id).title == title);
        let again = |member: &Member| match member.tool {
            Some(_) => self.known_member(&member.name),
            None => by_title(&member.name).map(|id| self.policy_member(id)),
        };
        chain.iter().filter_map(again).collect()
    }
}
