//! Finds runs of messages inside JSON of any shape, and joins each request to its response.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::event::{MessageDialect, MessageEvent, ProviderMessage};
use super::log::fingerprint;
use crate::model::Role;
use crate::read::session::content::text_at;
use crate::read::session::node::{Fields, JsonNode, time_in};

/// Keys under which messages are offered or expected, rather than exchanged.
const NOT_HISTORY: [&str; 5] = ["tools", "inputSchema", "input_schema", "injections", "expected_action"];

/// Messages that belong together, in order.
#[derive(Default)]
pub struct MessageThread {
    pub events: Vec<MessageEvent>,
    pub dialect: MessageDialect,
    pub id: Option<String>,
    /// Where the response begins, if one was recorded apart from its request.
    pub response_start: Option<usize>,
    /// It was made of plain strings only, which prove nothing without a real message beside them.
    pub is_implied: bool,
    /// It is a single message, which its neighbours in a list continue.
    is_single: bool,
}

impl MessageThread {
    /// Whether only the model and its tools speak in it.
    pub fn is_response(&self) -> bool {
        !self.events.iter().any(|event| matches!(event, MessageEvent::Said(..)))
    }

    /// Whether it shows that its file records a conversation.
    pub fn is_evidence(&self) -> bool {
        !self.is_implied && (self.is_single || !self.events.is_empty()) || self.dialect == MessageDialect::AgentDojo
    }

    fn append(&mut self, other: Self) {
        self.events.extend(other.events);
        self.dialect = self.dialect.max(other.dialect);
        self.is_implied &= other.is_implied;
        self.is_single = false;
    }
}

/// Gathers the single messages of an array or a file, by the session that each names.
#[derive(Default)]
pub struct List(IndexMap<Option<String>, MessageThread>);

impl List {
    /// Takes in the next item, and gives the whole threads that it holds.
    pub fn add(&mut self, item: JsonNode<'_>) -> Vec<MessageThread> {
        let (singles, whole): (Vec<_>, Vec<_>) = threads(item).into_iter().partition(|thread| thread.is_single);
        for single in singles {
            let id = single.id.clone().or_else(|| self.0.last()?.0.clone());
            self.0.entry(id.clone()).or_insert_with(|| MessageThread { id, ..MessageThread::default() }).append(single);
        }
        if !whole.iter().any(MessageThread::is_evidence) {
            whole
        } else {
            std::mem::take(self).finish().chain(whole).collect()
        }
    }

    pub fn finish(self) -> impl Iterator<Item = MessageThread> + use<> {
        self.0.into_values()
    }
}

pub fn threads(node: JsonNode<'_>) -> Vec<MessageThread> {
    if node.text.starts_with('{') {
        return in_object(&node.fields(), node.line);
    }
    if streams_calls(node.text) {
        return vec![MessageThread {
            events: vec![MessageEvent::Streamed],
            is_implied: true,
            ..MessageThread::default()
        }];
    }
    node.unquoted(threads).unwrap_or_else(|| {
        let mut list = List::default();
        let mut found: Vec<_> = node.items().into_iter().flat_map(|item| list.add(item)).collect();
        found.extend(list.finish());
        found
    })
}

fn streams_calls(json: &str) -> bool {
    (json.starts_with("\"data:") || json.starts_with("\"event:"))
        && ["tool_use", "tool_calls", "function_call"].iter().any(|word| json.contains(word))
}

fn in_object(fields: &Fields<'_>, line: usize) -> Vec<MessageThread> {
    let id = ["session_id", "sessionId", "conversation_id", "thread_id"]
        .iter()
        .find_map(|key| text_at(&fields.get(*key)?.value(), &[""]));
    if let Some(ProviderMessage { events, dialect }) = ProviderMessage::read(fields, line) {
        return vec![MessageThread { events, dialect, id, is_single: true, ..MessageThread::default() }];
    }
    let children = fields.iter().filter(|(key, _)| !NOT_HISTORY.contains(&key.as_str()));
    let mut found: Vec<_> = children.flat_map(|(_, child)| threads(*child)).collect();
    if found.iter().all(MessageThread::is_response) {
        found.extend(plain_prompt(fields));
    }
    // A run that failed before its first message is still a run.
    if found.is_empty() && fields.get("messages").is_some_and(|list| list.text == "[]") {
        found.push(MessageThread::default());
    }
    let mut found = join(found);
    let system = ["system", "instructions"].iter().find_map(|key| fields.get(*key)).map(JsonNode::value);
    if let (Some(text), [thread]) = (system.and_then(|system| text_at(&system, &["", "/0/text"])), &mut *found)
        && !thread.is_response()
    {
        thread.events.insert(0, MessageEvent::Said(Role::System, text));
        thread.response_start = thread.response_start.map(|start| start + 1);
    }
    let at = time_in(fields);
    for thread in &mut found {
        thread.id = thread.id.take().or_else(|| id.clone());
        if fields.contains_key("suite_name") {
            thread.dialect = MessageDialect::AgentDojo;
        }
        // A wrapper's time is that of the newest message, not of the history before it.
        let start = if thread.is_response() { Some(0) } else { thread.response_start };
        for event in thread.events.iter_mut().skip(start.unwrap_or(usize::MAX)) {
            if let MessageEvent::Called(call) = event {
                call.at = call.at.or(at);
            }
        }
    }
    found
}

fn plain_prompt(fields: &Fields<'_>) -> Option<MessageThread> {
    let events = vec![MessageEvent::Said(Role::User, fields.get("input")?.string()?)];
    Some(MessageThread { events, is_implied: true, ..MessageThread::default() })
}

/// Joins the threads of one object: copies are dropped, and responses follow the only request.
fn join(mut found: Vec<MessageThread>) -> Vec<MessageThread> {
    if found.len() < 2 {
        return found;
    }
    if found.iter().any(|thread| !thread.is_implied && !thread.is_response()) {
        found.retain(|thread| !thread.is_implied || thread.is_response());
    }
    let mut seen = HashSet::new();
    let prints = |thread: &MessageThread| thread.events.iter().map(fingerprint).collect::<Vec<_>>();
    found.retain(|thread| thread.dialect == MessageDialect::AgentDojo || seen.insert(prints(thread)));
    let (responses, mut requests): (Vec<_>, Vec<_>) = found.into_iter().partition(MessageThread::is_response);
    let [request] = &mut *requests else { return requests.into_iter().chain(responses).collect() };
    let history = prints(request);
    let is_answered = matches!(request.events.last(), Some(MessageEvent::Answered { .. } | MessageEvent::Called(_)));
    for response in responses {
        if !(is_answered && history.ends_with(&prints(&response))) {
            request.response_start.get_or_insert(request.events.len());
            request.append(response);
        }
    }
    requests
}
