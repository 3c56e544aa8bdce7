//! Gives all tools of a server one classification. Servers share policies, so the tools move to copies of them.

use indexmap::IndexMap;

use super::policies::REMOTE_READER;
use crate::model::{
    ArgumentRole, Catalog, Classification, FlowDirection, Policy, PolicyId, Reclassification, Tool, ToolId,
};

const INSIDE: &str = "-inside";

/// No chain may hold a tool that is both outbound and confidential, so the reviewer says which of them are not outbound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outbound {
    /// Readers only fetch from the server. The other outbound tools are left as they are.
    ReadersStayInside,
    /// The server is inside the organisation. Only tools that take a URL or a command are left as they are.
    ServerIsInside,
    /// They all stay outbound, and no chain may hold them.
    Blocked,
}

#[derive(Default)]
pub struct SensitivityPlan {
    pub moves: Vec<Reclassification>,
    /// How many tools stop being outbound.
    pub brought_inside: usize,
    /// How many outbound tools keep a lower classification.
    pub left_outbound: usize,
    /// How many tools are outbound with data that must not leave.
    pub blocked: usize,
}

pub fn plan(catalog: &Catalog, tools: &[ToolId], level: Classification, outbound: Outbound) -> SensitivityPlan {
    let mut plan = SensitivityPlan::default();
    let mut groups: IndexMap<(PolicyId, bool), Vec<String>> = IndexMap::new();
    for tool in tools.iter().map(|&id| &catalog.tools[id]) {
        let sends = tool.choices().into_iter().any(|id| original(catalog, id).is_outbound());
        let mut stays_inside = false;
        if sends && level >= Classification::Confidential {
            stays_inside = may_stay_inside(catalog, tool, outbound);
            if stays_inside {
                plan.brought_inside += 1;
            } else if outbound == Outbound::Blocked {
                plan.blocked += 1;
            } else {
                plan.left_outbound += 1;
                continue;
            }
        }
        for choice in tool.choices() {
            // What a tool knows of secrets does not depend on the server's other data.
            let policy = catalog.policy(choice);
            if !(policy.no_transmit && policy.classification > level) {
                groups.entry((choice, stays_inside)).or_default().push(tool.name.clone());
            }
        }
    }
    for ((from, stays_inside), tools) in groups {
        let original = original(catalog, from);
        let stays_inside = stays_inside && original.is_outbound();
        let (id, title) = name_of_copy(catalog, original, level, stays_inside);
        let from = catalog.policy(from).id.clone();
        if id != from {
            let original = original.id.clone();
            plan.moves.push(Reclassification { tools, from, to: id, original, title, level, stays_inside });
        }
    }
    plan
}

fn may_stay_inside(catalog: &Catalog, tool: &Tool, outbound: Outbound) -> bool {
    let has = |role| tool.roles.contains_key(&role);
    // A URL that a tool acts on is both a resource and a target.
    let sends_to_url =
        tool.arguments(ArgumentRole::Targets).iter().any(|name| tool.arguments(ArgumentRole::Resources).contains(name));
    if sends_to_url || has(ArgumentRole::Links) || has(ArgumentRole::Shell) || has(ArgumentRole::Script) {
        return false;
    }
    match outbound {
        Outbound::ReadersStayInside => tool.rules.is_empty() && original(catalog, tool.policy).id == REMOTE_READER.id,
        Outbound::ServerIsInside => true,
        Outbound::Blocked => false,
    }
}

/// The policy that this one is an unedited copy of, or else itself. A second choice then starts where the first did.
fn original(catalog: &Catalog, id: PolicyId) -> &Policy {
    let policy = catalog.policy(id);
    let stays_inside = policy.id.ends_with(INSIDE);
    let name = policy.id.strip_suffix(&suffix(policy.classification, stays_inside));
    match name.and_then(|name| catalog.find_policy(name)).map(|id| catalog.policy(id)) {
        Some(original) if is_copy(policy, original, policy.classification, stays_inside) => original,
        _ => policy,
    }
}

fn suffix(level: Classification, stays_inside: bool) -> String {
    format!("-{level}{}", if stays_inside { INSIDE } else { "" })
}

/// The id and the title. A policy that has the id already is used only if it says the same.
fn name_of_copy(catalog: &Catalog, original: &Policy, level: Classification, stays_inside: bool) -> (String, String) {
    if is_copy(original, original, level, stays_inside) {
        return (original.id.clone(), original.title.clone());
    }
    let usual = original.id.clone() + &suffix(level, stays_inside);
    let (mut id, mut number) = (usual.clone(), 1);
    while catalog.find_policy(&id).is_some_and(|taken| !is_copy(catalog.policy(taken), original, level, stays_inside)) {
        number += 1;
        id = format!("{usual}-{number}");
    }
    let place = if stays_inside { ", inside" } else { "" };
    let count = if number > 1 { format!(" {number}") } else { String::new() };
    (id, format!("{} ({level}{place}){count}", original.title))
}

fn is_copy(policy: &Policy, original: &Policy, level: Classification, stays_inside: bool) -> bool {
    let flow = if stays_inside { &[FlowDirection::InternalOnly][..] } else { &original.flow };
    let rest = |it: &Policy| {
        let controls: Vec<_> = it.controls.iter().map(|binding| (binding.control, binding.level)).collect();
        (it.owner.clone(), it.no_transmit, it.untrusted, it.zones.clone(), it.ttl, controls)
    };
    policy.classification == level && policy.flow == flow && rest(policy) == rest(original)
}
