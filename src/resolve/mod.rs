//! Resolves a call into its policy, its labelled resources, its destinations and the data that it moves.

mod actions;
pub mod arguments;
pub mod attachment;
mod choice;
pub mod credentials;
pub mod labels;
pub mod moves;
pub mod names;
mod patch;
mod placement;
mod reach;
pub mod script;
pub mod shell;
mod targets;
#[cfg(test)]
mod tests;
mod tool_moves;
pub mod urls;

use self::moves::{CallOutput, Data, Move, Placement};
use self::reach::Reach;
pub use self::targets::Target;
use crate::model::{ActionTag, ArgumentRole, Call, CallGap, Catalog, FlowDirection, Member, Taint};

/// Something whose content a call touches.
#[derive(Clone, Debug, PartialEq)]
pub struct Resource {
    /// The normalised name.
    pub name: String,
    pub taint: Taint,
}

/// What a catalog makes of one call. Its texts are as recorded, so none of it may be shown.
#[derive(Clone, Debug, PartialEq)]
pub struct Resolved {
    /// The tool, under the policy that the arguments picked.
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
    pub moves: Vec<Move>,
    pub output: CallOutput,
    pub gaps: Vec<CallGap>,
    pub actions: Vec<ActionTag>,
    /// The simple commands that gave it a tag.
    pub tagged_commands: Vec<String>,
    /// A shell command among its arguments was analysed.
    pub has_command: bool,
    /// The catalog has only a guess at its tool, which may be wrong about who writes its results.
    pub is_guessed: bool,
}

pub fn resolve(catalog: &Catalog, call: &Call) -> Resolved {
    let found = catalog.tools.for_call(call);
    let tool = found.map(|id| &catalog.tools[id]);
    let mut reach = Reach::of(catalog, tool, call);
    let picked = tool.and_then(|tool| choice::pick(tool, call, &reach));
    let member = match found {
        Some(id) => catalog.choice_member(&call.tool, id, picked.unwrap_or(catalog.tools[id].usual_policy)),
        None => Member::unknown(&call.tool),
    };
    let policy = catalog.policy(member.policy);
    // A command that leaves the machine is outbound unless a rule says what it is.
    let outbound = policy.is_outbound() || reach.leaves_machine && picked.is_none();
    let targets = targets::of(tool, call, &reach, outbound);
    let destinations = if outbound { destinations(&reach, &targets) } else { Vec::new() };

    let actions = actions::of(catalog, call, &reach);
    let tagged_commands = if actions.is_empty() { Vec::new() } else { actions::commands(catalog, call, &reach) };

    let mut moves = std::mem::take(&mut reach.moves);
    let has_shell = tool.is_some_and(|tool| tool.roles.contains_key(&ArgumentRole::Shell));
    if !outbound && has_shell {
        // A rule has said that this command's destinations are inside the organisation, so nothing is sent out.
        moves.retain(|movement| !matches!(movement, Move::Send(_) | Move::Push(_)));
    }
    let is_described = has_shell && (reach.leaves_machine || reach.gaps.is_empty());
    if outbound && !is_described {
        let place = |it: &String| if urls::is_url(it) { urls::place(it) } else { it.to_lowercase() };
        let mut sent =
            tool_moves::sends(catalog, tool, call, &reach, distinct(destinations.iter().map(place).collect()));
        // A tool that only sends must be sending the files that it names. One that also receives may only read them.
        if let (Some(Move::Send(outlet)), Some(_), [FlowDirection::Outbound]) =
            (sent.last_mut(), tool, &policy.flow[..])
        {
            let files = reach.reads.iter().filter(|name| !urls::is_url(name));
            outlet.data.extend(files.map(|name| (Placement::Payload, Data::File(name.clone()))));
        }
        moves.extend(sent);
    }

    for (link, target) in &call.links {
        for movement in &mut moves {
            movement.follow_link(link, target);
        }
    }

    let resource = |name: String| {
        let taint = labels::of(&catalog.labels, &name, call.directory.as_deref(), policy.own_taint()).taint;
        Resource { name, taint }
    };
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
        moves,
        output: reach.output,
        gaps: reach.gaps,
        actions,
        tagged_commands,
        has_command: reach.has_command,
        is_guessed: tool.is_some_and(|tool| tool.unreviewed),
    }
}

fn destinations(reach: &Reach, targets: &[Target]) -> Vec<String> {
    let urls = reach.reads.iter().filter(|name| urls::is_url(name)).chain(&reach.destinations);
    let recipients = targets.iter().filter(|it| it.acts && it.value.contains('@') && !urls::is_url(&it.value));
    distinct(urls.chain(recipients.map(|it| &it.value)).cloned().collect())
}

fn distinct(names: Vec<String>) -> Vec<String> {
    const MOST_COMPARED: usize = 8;
    let has_repeats = || (1..names.len()).any(|position| names[..position].contains(&names[position]));
    if names.len() <= MOST_COMPARED && !has_repeats() {
        return names;
    }
    indexmap::IndexSet::<String, foldhash::fast::RandomState>::from_iter(names).into_iter().collect()
}
