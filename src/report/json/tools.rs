//! `dscc tools` as JSON.

use indexmap::IndexSet;
use serde::Serialize;

use super::verdict::policy_ids;
use crate::model::{Catalog, Classification, FlowDirection, Tool, Ttl};

#[derive(Serialize)]
pub struct ToolsJson<'a> {
    catalog: &'a str,
    tools: Vec<ToolJson<'a>>,
}

#[derive(Serialize)]
struct ToolJson<'a> {
    /// An exact name, or a pattern in which `*` stands for any text.
    name: &'a str,
    /// The id of its policy in Phase 1, which is the strictest blend of `choices` if there are several.
    policy: &'a str,
    /// The ids of the policies that a call can get.
    choices: IndexSet<&'a str>,
    owner: Option<&'a str>,
    classification: Classification,
    flow: &'a [FlowDirection],
    outbound: bool,
    no_transmit: bool,
    untrusted: bool,
    /// Null means that the tool may run in any zone.
    zones: Option<Vec<&'a str>>,
    ttl_hours: Ttl,
    /// Its policy is a guess that nobody has confirmed.
    unreviewed: bool,
    file: &'a str,
    line: usize,
}

pub fn tools<'a>(catalog: &'a Catalog, listed: &[&'a Tool]) -> ToolsJson<'a> {
    ToolsJson { catalog: &catalog.root.name, tools: listed.iter().map(|it| tool(catalog, it)).collect() }
}

fn tool<'a>(catalog: &'a Catalog, tool: &'a Tool) -> ToolJson<'a> {
    let policy = catalog.policy(tool.policy);
    ToolJson {
        name: &tool.name,
        policy: &policy.id,
        choices: policy_ids(catalog, tool.choices()),
        owner: policy.owner.as_deref(),
        classification: policy.classification,
        flow: &policy.flow,
        outbound: policy.is_outbound(),
        no_transmit: policy.no_transmit,
        untrusted: policy.untrusted,
        zones: catalog.zone_names(&policy.zones),
        ttl_hours: policy.ttl,
        unreviewed: tool.unreviewed,
        file: &tool.location.file.name,
        line: tool.location.line(),
    }
}
