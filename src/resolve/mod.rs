//! A call into its policy, its labelled resources and its destinations.

pub mod arguments;
mod choice;
mod labels;
pub mod names;
mod patch;
mod reach;
mod shell;
mod targets;
#[cfg(test)]
mod tests;
pub mod urls;

use self::reach::Reach;
pub use self::targets::Target;
use crate::model::{ArgumentRole, Call, Catalog, Flow, Member, Taint};

/// Something whose content a call touches.
#[derive(Clone, Debug, PartialEq)]
pub struct Resource {
    /// The normalised name.
    pub name: String,
    pub taint: Taint,
    /// Its content is what an outbound call sends.
    pub sent: bool,
}

/// What a catalog makes of one call.
#[derive(Clone, Debug, PartialEq)]
pub struct Resolved {
    /// With the policy that the arguments picked.
    pub member: Member,
    pub resources: Vec<Resource>,
    /// The taint of all resources together, or the tool's own if there are none.
    pub taint: Taint,
    pub outbound: bool,
    /// The URLs, hosts and recipients that an outbound call names.
    pub destinations: Vec<String>,
    pub targets: Vec<Target>,
    /// The files that it changes.
    pub writes: Vec<String>,
    /// The writes that, if they name a folder, may remove or replace all that is in it.
    pub erases: Vec<String>,
    /// Whether its result, unless it is untrusted, can vouch for a target.
    pub vouches: bool,
    /// What could not be analysed.
    pub gaps: Vec<String>,
}

pub fn resolve(catalog: &Catalog, call: &Call) -> Resolved {
    let found = catalog.tools.find(&call.tool);
    let tool = found.map(|id| &catalog.tools[id]);
    let reach = Reach::of(catalog, tool, call);
    let picked = tool.and_then(|tool| choice::pick(tool, call, &reach));
    let member = match found {
        Some(id) => catalog.choice_member(&call.tool, id, picked.unwrap_or(catalog.tools[id].usual_policy)),
        None => Member::unknown(&call.tool),
    };
    let policy = catalog.policy(member.policy);
    // A command that leaves the machine is outbound unless a rule says what it is.
    let outbound = policy.is_outbound() || reach.leaves_machine && picked.is_none();
    let taint_of =
        |name: &String| labels::taint_of(&catalog.labels, name, call.directory.as_deref(), policy.own_taint());
    let targets = targets::of(tool, call, &reach, outbound);
    let urls = reach.reads.iter().filter(|name| urls::is_url(name)).chain(&reach.destinations);
    let recipients =
        targets.iter().filter(|it| it.acts && it.value.contains('@') && !urls::is_url(&it.value)).map(|it| &it.value);
    let destinations = distinct(urls.chain(recipients).filter(|_| outbound).cloned().collect());
    // A tool that only sends has no other use for a resource. One that also receives may be reading it.
    let sends_all =
        tool.is_some_and(|tool| tool.arguments(ArgumentRole::Shell).is_empty()) && policy.flow == [Flow::Outbound];
    let is_sent = |name: &String| outbound && !urls::is_url(name) && (sends_all || reach.sent.contains(name));
    let resource = |name| Resource { taint: taint_of(&name), sent: is_sent(&name), name };
    let resources: Vec<Resource> = distinct(reach.reads).into_iter().map(resource).collect();
    Resolved {
        member,
        taint: resources.iter().map(|resource| resource.taint).reduce(Taint::join).unwrap_or(policy.own_taint()),
        resources,
        outbound,
        destinations,
        targets,
        writes: distinct(reach.writes),
        erases: reach.erases,
        vouches: tool.is_some_and(|tool| !tool.relays),
        gaps: reach.gaps,
    }
}

fn distinct(names: Vec<String>) -> Vec<String> {
    if names.len() < 2 { names } else { indexmap::IndexSet::<String>::from_iter(names).into_iter().collect() }
}
