//! OpenTelemetry traces. Traces that share a conversation id make one session.

mod span;
mod step;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use self::step::{Kind, Step};
use super::builder::SessionBuilder;
use super::node::Node;
use super::unread::Unread;
use super::{Companions, Format, Reading, records};
use crate::model::{Session, SourceFile, Warning};

pub const FORMAT: Format =
    Format { name: "opentelemetry", recognises, companion_folder: |_| None, reads_pieces: false, read };

/// Parent ids may form a cycle.
const MAX_ANCESTORS: usize = 128;

fn recognises(file: &SourceFile) -> bool {
    records::opens_with(file, |record| {
        let mut found = record.check().is_err() && record.text.contains("\"resourceSpans\"");
        if ["\"span", ".span_id\"", "\"traceId\""].iter().any(|key| record.text.contains(key)) {
            Node::explore(&record.text, record.line, |node| span::find(node, &mut |_| found = true));
        }
        found
    })
}

fn read(file: &Arc<SourceFile>, _: Companions<'_>) -> Reading {
    let mut reading = Reading::default();
    let mut steps = Vec::new();
    for record in records::split(&file.text) {
        record.explore(file, &mut reading, |node| span::find(node, &mut |span| steps.push(Step::from(span))));
    }
    // An exporter that retries writes a span twice.
    let mut seen = HashSet::new();
    steps.retain(|step| step.id.is_none() || seen.insert((step.trace.clone(), step.id.clone(), step.start)));
    steps.sort_by_key(|step| step.start);
    join_sides_of_mcp_calls(&mut steps);
    let is_about_agent = |step: &Step| !matches!(step.kind, Kind::Other) || !step.prompts.is_empty();
    let groups = group(steps).into_iter().filter(|steps| steps.iter().any(is_about_agent));
    reading.sessions.extend(groups.map(|steps| session(steps, file)));
    reading.require_session(file);
    reading
}

/// One MCP call can have a span from the agent, one from its client and one from the server, each inside the one before.
/// The outermost stays the call, and takes from the others what it lacks.
fn join_sides_of_mcp_calls(steps: &mut [Step]) {
    let by_id: HashMap<_, _> =
        steps.iter().enumerate().filter_map(|(index, step)| Some(((&step.trace, step.id.as_ref()?), index))).collect();
    let parent = |index: &usize| by_id.get(&(&steps[*index].trace, steps[*index].parent.as_ref()?)).copied();
    let call_at = |index: usize| if let Kind::Tool(call) = &steps[index].kind { Some(call) } else { None };
    let mut sides = Vec::new();
    for inner in (0..steps.len()).filter(|&index| steps[index].is_mcp) {
        let Some(own) = call_at(inner) else { continue };
        let is_same_call = |&outer: &usize| {
            call_at(outer).is_some_and(|call| {
                let (ours, theirs) = (own.arguments.expose(), call.arguments.expose());
                call.tool.ends_with(&own.tool) && (ours.is_null() || theirs.is_null() || ours == theirs)
            })
        };
        let above = std::iter::successors(parent(&inner), parent).take(MAX_ANCESTORS);
        let tools = above.filter(|&outer| outer != inner && call_at(outer).is_some());
        sides.extend(tools.take_while(is_same_call).last().map(|outer| (inner, outer)));
    }
    for (inner, outer) in sides {
        // In a ring of parents the outer span may have been joined to another already.
        if !matches!(steps[outer].kind, Kind::Tool(_)) {
            continue;
        }
        let side = std::mem::replace(&mut steps[inner].kind, Kind::Other);
        if let (Kind::Tool(side), Kind::Tool(call)) = (side, &mut steps[outer].kind) {
            if call.arguments.expose().is_null() {
                call.arguments = side.arguments;
            }
            call.result = call.result.take().or(side.result);
        }
    }
}

/// A trace is never split: its sub-agents may each have a conversation id, and data flows between them.
fn group(steps: Vec<Step>) -> Vec<Vec<Step>> {
    let mut sets = UnionFind::new(steps.len());
    let (mut traces, mut conversations) = (HashMap::new(), HashMap::new());
    for (index, step) in steps.iter().enumerate() {
        sets.union(index, *traces.entry(&step.trace).or_insert(index));
        if let Some(conversation) = &step.conversation {
            sets.union(index, *conversations.entry(conversation).or_insert(index));
        }
    }
    let mut groups = IndexMap::<usize, Vec<Step>>::new();
    for (step, set) in steps.into_iter().zip(sets.into_labeling()) {
        groups.entry(set).or_default().push(step);
    }
    groups.into_values().collect()
}

/// For each step, the nested agent that it belongs to. The outermost agents that act are the main one.
fn sub_agents(steps: &[Step]) -> Vec<Option<Arc<str>>> {
    let by_id: HashMap<_, _> = steps.iter().filter_map(|step| Some(((&step.trace, step.id.as_ref()?), step))).collect();
    let agents_above = |step| {
        let line =
            std::iter::successors(Some(step), |step: &&Step| by_id.get(&(&step.trace, step.parent.as_ref()?)).copied());
        line.take(MAX_ANCESTORS)
            .filter_map(|step| if let Kind::Agent(name) = &step.kind { Some(name.as_str()) } else { None })
    };
    let acting =
        steps.iter().filter(|step| matches!(step.kind, Kind::Tool(_) | Kind::Model { .. }) || !step.prompts.is_empty());
    let main_depth = acting.map(|step| agents_above(step).count()).min().unwrap_or(0).max(1);
    steps
        .iter()
        .map(|step| {
            let is_sub_agent = agents_above(step).count() > main_depth;
            if is_sub_agent { agents_above(step).next().map(Arc::from) } else { None }
        })
        .collect()
}

/// For each step, the words of the main agent that come after it. They are taken out of the steps.
fn replies(steps: &mut [Step], agents: &[Option<Arc<str>>]) -> Vec<Vec<String>> {
    let by_id: HashMap<_, _> =
        steps.iter().enumerate().filter_map(|(index, step)| Some(((&step.trace, step.id.as_ref()?), index))).collect();
    let parent = |index: &usize| by_id.get(&(&steps[*index].trace, steps[*index].parent.as_ref()?)).copied();
    let mut speaks = vec![false; steps.len()];
    let mut only_repeats = vec![false; steps.len()];
    let mut last_inside: Vec<usize> = (0..steps.len()).collect();
    for (index, step) in steps.iter().enumerate() {
        let ancestors = std::iter::successors(parent(&index), parent).take(MAX_ANCESTORS);
        // A model that a tool asks is not the agent.
        let is_in_tool = ancestors.clone().any(|above| matches!(steps[above].kind, Kind::Tool(_)));
        speaks[index] = step.reply.is_some() && agents[index].is_none() && !is_in_tool;
        for above in ancestors {
            // The span of an agent or a loop repeats the output of the model's spans inside it.
            only_repeats[above] |= speaks[index];
            last_inside[above] = last_inside[above].max(index);
        }
    }
    let mut replies = vec![Vec::new(); steps.len()];
    for (index, step) in steps.iter_mut().enumerate() {
        if speaks[index] && !only_repeats[index] {
            // An agent's span starts before its calls, and its output is what it said after them.
            let place = if matches!(step.kind, Kind::Agent(_)) { last_inside[index] } else { index };
            replies[place].extend(step.reply.take());
        }
    }
    replies
}

fn session(mut steps: Vec<Step>, file: &SourceFile) -> Session {
    let id = steps.iter().find_map(|step| step.conversation.clone()).or_else(|| Some(steps.first()?.trace.clone()));
    let mut session = Session { source: file.name.clone(), format: FORMAT.name, id, ..Session::default() };
    let has_calls = steps.iter().any(|step| matches!(step.kind, Kind::Tool(_)));
    if !has_calls && steps.iter().any(|step| matches!(step.kind, Kind::Model { wants_tool: true })) {
        session.warnings.push(Warning::NoToolSpans);
    }
    let (mut builder, mut said) = (SessionBuilder::default(), HashSet::new());
    let mut unread = Unread::default();
    for step in &steps {
        if let Kind::Unjudged(operation) = &step.kind {
            unread.note(operation);
        }
    }
    session.warnings.extend(unread.into_warnings());
    let agents = sub_agents(&steps);
    let replies = replies(&mut steps, &agents);
    let mut last_reply = None;
    for ((agent, step), replies) in agents.into_iter().zip(steps).zip(replies) {
        // Every model span repeats the history, and a sub-agent's prompt is not the user's.
        for (role, text) in step.prompts.into_iter().filter(|(_, text)| agent.is_none() && said.insert(text.clone())) {
            builder.message(role, text, step.start);
            last_reply = None;
        }
        if let Kind::Tool(mut call) = step.kind {
            call.agent = agent;
            builder.call(*call);
            last_reply = None;
        }
        for reply in replies {
            // Two instrumentations may each record the same request to the model.
            if last_reply.as_ref() != Some(&reply) {
                builder.agent_words(reply.as_str(), step.start);
                last_reply = Some(reply);
            }
        }
    }
    builder.finish(session)
}
