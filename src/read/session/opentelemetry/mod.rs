//! OpenTelemetry traces. Traces that share a conversation id make one session.

mod operation;
mod span;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use self::operation::{Operation, OperationKind};
use super::builder::SessionBuilder;
use super::node::JsonNode;
use super::unread::Unread;
use super::{Companions, Reading, SessionFormat, records};
use crate::model::{Session, SourceFile, Warning};

pub const FORMAT: SessionFormat =
    SessionFormat { name: "opentelemetry", recognises, companion_folder: |_| None, reads_pieces: false, read };

/// Parent ids may form a cycle, so only this many ancestors are followed.
const MAX_ANCESTORS: usize = 128;

fn recognises(file: &SourceFile) -> bool {
    records::opens_with(file, |record| {
        let mut found = record.check().is_err() && record.text.contains("\"resourceSpans\"");
        if ["\"span", ".span_id\"", "\"traceId\""].iter().any(|key| record.text.contains(key)) {
            JsonNode::explore(&record.text, record.line, |node| span::find(node, &mut |_| found = true));
        }
        found
    })
}

fn read(file: &Arc<SourceFile>, _: Companions<'_>) -> Reading {
    let mut reading = Reading::default();
    let mut operations = Vec::new();
    for record in records::split(&file.text) {
        record.explore(file, &mut reading, |node| span::find(node, &mut |span| operations.push(Operation::from(span))));
    }
    // An exporter that retries writes a span twice.
    let mut seen = HashSet::new();
    operations.retain(|operation| {
        operation.id.is_none() || seen.insert((operation.trace.clone(), operation.id.clone(), operation.start))
    });
    operations.sort_by_key(|operation| operation.start);
    join_sides_of_mcp_calls(&mut operations);
    let is_about_agent =
        |operation: &Operation| !matches!(operation.kind, OperationKind::Other) || !operation.prompts.is_empty();
    let groups = group(operations).into_iter().filter(|operations| operations.iter().any(is_about_agent));
    reading.sessions.extend(groups.map(|operations| session(operations, file)));
    reading.require_session(file);
    reading
}

/// One MCP call can have a span from the agent, one from its client and one from the server, each inside the one before.
/// The outermost stays the call, and takes from the others what it lacks.
fn join_sides_of_mcp_calls(operations: &mut [Operation]) {
    let by_id: HashMap<_, _> = operations
        .iter()
        .enumerate()
        .filter_map(|(index, operation)| Some(((&operation.trace, operation.id.as_ref()?), index)))
        .collect();
    let parent = |index: &usize| by_id.get(&(&operations[*index].trace, operations[*index].parent.as_ref()?)).copied();
    let call_at =
        |index: usize| if let OperationKind::Tool(call) = &operations[index].kind { Some(call) } else { None };
    let mut sides = Vec::new();
    for inner in (0..operations.len()).filter(|&index| operations[index].is_mcp) {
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
        if !matches!(operations[outer].kind, OperationKind::Tool(_)) {
            continue;
        }
        let side = std::mem::replace(&mut operations[inner].kind, OperationKind::Other);
        if let (OperationKind::Tool(side), OperationKind::Tool(call)) = (side, &mut operations[outer].kind) {
            if call.arguments.expose().is_null() {
                call.arguments = side.arguments;
            }
            call.result = call.result.take().or(side.result);
        }
    }
}

/// Groups operations into sessions. A trace is never split, since data flows between the sub-agents in it.
fn group(operations: Vec<Operation>) -> Vec<Vec<Operation>> {
    let mut sets = UnionFind::new(operations.len());
    let (mut traces, mut conversations) = (HashMap::new(), HashMap::new());
    for (index, operation) in operations.iter().enumerate() {
        sets.union(index, *traces.entry(&operation.trace).or_insert(index));
        if let Some(conversation) = &operation.conversation {
            sets.union(index, *conversations.entry(conversation).or_insert(index));
        }
    }
    let mut groups = IndexMap::<usize, Vec<Operation>>::new();
    for (operation, set) in operations.into_iter().zip(sets.into_labeling()) {
        groups.entry(set).or_default().push(operation);
    }
    groups.into_values().collect()
}

/// For each operation, the nested agent that it belongs to. The outermost agents that act are the main one.
fn sub_agents(operations: &[Operation]) -> Vec<Option<Arc<str>>> {
    let by_id: HashMap<_, _> = operations
        .iter()
        .filter_map(|operation| Some(((&operation.trace, operation.id.as_ref()?), operation)))
        .collect();
    let agents_above = |operation| {
        let line = std::iter::successors(Some(operation), |operation: &&Operation| {
            by_id.get(&(&operation.trace, operation.parent.as_ref()?)).copied()
        });
        line.take(MAX_ANCESTORS).filter_map(|operation| {
            if let OperationKind::Agent(name) = &operation.kind { Some(name.as_str()) } else { None }
        })
    };
    let acting = operations.iter().filter(|operation| {
        matches!(operation.kind, OperationKind::Tool(_) | OperationKind::Model { .. }) || !operation.prompts.is_empty()
    });
    let main_depth = acting.map(|operation| agents_above(operation).count()).min().unwrap_or(0).max(1);
    operations
        .iter()
        .map(|operation| {
            let is_sub_agent = agents_above(operation).count() > main_depth;
            if is_sub_agent { agents_above(operation).next().map(Arc::from) } else { None }
        })
        .collect()
}

/// For each operation, the words of the main agent that come after it. They are taken out of the operations.
fn replies(operations: &mut [Operation], agents: &[Option<Arc<str>>]) -> Vec<Vec<String>> {
    let by_id: HashMap<_, _> = operations
        .iter()
        .enumerate()
        .filter_map(|(index, operation)| Some(((&operation.trace, operation.id.as_ref()?), index)))
        .collect();
    let parent = |index: &usize| by_id.get(&(&operations[*index].trace, operations[*index].parent.as_ref()?)).copied();
    let mut speaks = vec![false; operations.len()];
    let mut only_repeats = vec![false; operations.len()];
    let mut last_inside: Vec<usize> = (0..operations.len()).collect();
    for (index, operation) in operations.iter().enumerate() {
        let ancestors = std::iter::successors(parent(&index), parent).take(MAX_ANCESTORS);
        // A model that a tool asks is not the agent.
        let is_in_tool = ancestors.clone().any(|above| matches!(operations[above].kind, OperationKind::Tool(_)));
        speaks[index] = operation.reply.is_some() && agents[index].is_none() && !is_in_tool;
        for above in ancestors {
            // The span of an agent or a loop repeats the output of the model's spans inside it.
            only_repeats[above] |= speaks[index];
            last_inside[above] = last_inside[above].max(index);
        }
    }
    let mut replies = vec![Vec::new(); operations.len()];
    for (index, operation) in operations.iter_mut().enumerate() {
        if speaks[index] && !only_repeats[index] {
            // An agent's span starts before its calls, and its output is what it said after them.
            let place = if matches!(operation.kind, OperationKind::Agent(_)) { last_inside[index] } else { index };
            replies[place].extend(operation.reply.take());
        }
    }
    replies
}

fn session(mut operations: Vec<Operation>, file: &SourceFile) -> Session {
    let id = operations
        .iter()
        .find_map(|operation| operation.conversation.clone())
        .or_else(|| Some(operations.first()?.trace.clone()));
    let mut session = Session { source: file.name.clone(), format: FORMAT.name, id, ..Session::default() };
    let has_calls = operations.iter().any(|operation| matches!(operation.kind, OperationKind::Tool(_)));
    if !has_calls
        && operations.iter().any(|operation| matches!(operation.kind, OperationKind::Model { wants_tool: true }))
    {
        session.warnings.push(Warning::NoToolSpans);
    }
    let (mut builder, mut said) = (SessionBuilder::default(), HashSet::new());
    let mut unread = Unread::default();
    for operation in &operations {
        if let OperationKind::Unjudged(name) = &operation.kind {
            unread.note(name);
        }
    }
    session.warnings.extend(unread.into_warnings());
    let agents = sub_agents(&operations);
    let replies = replies(&mut operations, &agents);
    let mut last_reply = None;
    for ((agent, operation), replies) in agents.into_iter().zip(operations).zip(replies) {
        // Every model span repeats the history, and a sub-agent's prompt is not the user's.
        for (role, text) in
            operation.prompts.into_iter().filter(|(_, text)| agent.is_none() && said.insert(text.clone()))
        {
            builder.message(role, text, operation.start);
            last_reply = None;
        }
        if let OperationKind::Tool(mut call) = operation.kind {
            call.agent = agent;
            builder.call(*call);
            last_reply = None;
        }
        for reply in replies {
            // Two instrumentations may each record the same request to the model.
            if last_reply.as_ref() != Some(&reply) {
                builder.agent_words(reply.as_str(), operation.start);
                last_reply = Some(reply);
            }
        }
    }
    builder.finish(session)
}
