//! A call into its policy and its labelled resources.

mod arguments;
mod names;
pub mod shell;

use crate::model::{Call, Catalog, Member, PolicyId, Taint};

/// Something that a call touches.
#[derive(Clone, Debug, PartialEq)]
pub struct Resource {
    /// The normalised name.
    pub name: String,
    pub taint: Taint,
}

/// What a catalog makes of one call.
#[derive(Clone, Debug, PartialEq)]
pub struct Resolved {
    pub member: Member,
    pub resources: Vec<Resource>,
    /// The taint of all resources together, or the tool's own if there are none.
    pub taint: Taint,
    pub outbound: bool,
}

pub fn resolve(catalog: &Catalog, call: &Call) -> Resolved {
    let tool = catalog.tools.find(&call.tool);
    let member = Member {
        name: call.tool.clone(),
        tool,
        policy: tool.map_or(PolicyId::UNKNOWN, |tool| catalog.tools[tool].policy),
    };
    let named = match tool {
        Some(tool) => arguments::values(&call.arguments, &catalog.tools[tool].resources),
        None => arguments::paths_and_urls(&call.arguments),
    };
    let policy = catalog.policy(member.policy);
    let mut resources = indexmap::IndexMap::new();
    for written in call.resources.iter().cloned().chain(named).filter(|name| !name.trim().is_empty()) {
        let name = names::normalise(&written, call.directory.as_deref());
        let spellings = names::spellings(&name, call.directory.as_deref());
        resources.insert(name, catalog.labels.taint_of(&spellings, policy.own_taint()));
    }
    Resolved {
        member,
        taint: resources.values().copied().reduce(Taint::join).unwrap_or(policy.own_taint()),
        resources: resources.into_iter().map(|(name, taint)| Resource { name, taint }).collect(),
        outbound: policy.is_outbound(),
    }
}
