//! Turns threads into sessions. A request that repeats a session's history continues that session.

use std::collections::{HashMap, VecDeque};

use super::event::{MessageDialect, MessageEvent, Passage};
use super::search::MessageThread;
use crate::model::{Role, Session, SourceFile, Warning};
use crate::read::session::Reading;
use crate::read::session::builder::SessionBuilder;
use crate::read::session::content::hash;
use crate::read::session::unread::has_call_in_text;

/// Ids as long as this come from a provider, and so name one call in a whole log.
const UNIQUE_ID_LENGTH: usize = 16;

#[derive(Default)]
struct LoggedConversation {
    builder: SessionBuilder,
    dialect: MessageDialect,
    id: Option<String>,
    /// How often each event has happened, by fingerprint.
    counts: HashMap<u64, usize>,
    /// The digest of everything said so far.
    history: u64,
    awaits_model: bool,
    calls: usize,
    /// Words of the latest answer that come after calls which have not been added yet.
    passages: VecDeque<Passage>,
    is_in_turn: bool,
    has_streamed_calls: bool,
    /// How many answers have a call written into their text.
    calls_in_text: usize,
    unreadable: Vec<usize>,
}

#[derive(Default)]
pub struct MessageLog {
    conversations: Vec<LoggedConversation>,
    by_history: HashMap<u64, usize>,
    /// The conversations by their calls, to recognise a request whose history was trimmed or edited.
    by_call: HashMap<u64, usize>,
    latest: usize,
}

impl MessageLog {
    pub fn extend(&mut self, threads: impl IntoIterator<Item = MessageThread>) {
        for thread in threads.into_iter().filter(|thread| !thread.is_implied) {
            self.add(thread);
        }
    }

    fn add(&mut self, thread: MessageThread) {
        let follows = self.follows_latest(&thread);
        let known = if follows { Some(self.latest) } else { self.repeated_by(&thread) };
        self.latest = known.unwrap_or_else(|| {
            self.conversations.push(LoggedConversation { id: thread.id.clone(), ..LoggedConversation::default() });
            self.conversations.len() - 1
        });
        let Some(conversation) = self.conversations.get_mut(self.latest) else { return };
        conversation.dialect = conversation.dialect.max(thread.dialect);
        self.by_history.remove(&conversation.history);
        let mut history = if follows { conversation.history } else { 0 };
        let new_from = if follows { 0 } else { thread.response_start.unwrap_or(usize::MAX) };
        let mut repeats = HashMap::<u64, usize>::new();
        for (position, mut event) in thread.events.into_iter().enumerate() {
            let mut is_new = |print: u64| {
                let repeat = repeats.entry(print).and_modify(|count| *count += 1).or_insert(1);
                let count = conversation.counts.entry(print).or_default();
                let is_new = position >= new_from || *repeat > *count;
                *count += usize::from(is_new);
                is_new
            };
            // A client may repeat an answer without its reasoning, so the words are counted by themselves.
            if let MessageEvent::Answered { visible, .. } = &mut event {
                visible.retain(|passage| is_new(hash(("visible", &passage.words))));
            }
            history = digest(history, &event);
            let print = fingerprint(&event);
            if !is_new(print) {
                continue;
            }
            if has_unique_id(&event) {
                self.by_call.insert(print, self.latest);
            }
            conversation.add(event);
        }
        conversation.history = history;
        self.by_history.insert(history, self.latest);
    }

    /// Whether `thread` is a response, or results, recorded apart from what led to them.
    fn follows_latest(&self, thread: &MessageThread) -> bool {
        let opens_with_result = matches!(thread.events.first(), Some(MessageEvent::Returned { .. }));
        self.conversations.get(self.latest).is_some_and(|latest| {
            (thread.id.is_none() || thread.id == latest.id)
                && (opens_with_result || latest.awaits_model && thread.is_evidence() && thread.is_response())
        })
    }

    /// The conversation whose history `thread` repeats before it says something new.
    fn repeated_by(&self, thread: &MessageThread) -> Option<usize> {
        if thread.dialect == MessageDialect::AgentDojo {
            return None;
        }
        let request = thread.events.iter().take(thread.response_start.unwrap_or(usize::MAX));
        let histories = request.clone().scan(0, |history, event| {
            *history = digest(*history, event);
            Some(*history)
        });
        let histories: Vec<_> = histories.collect();
        let whole = thread.events.iter().fold(0, digest);
        let mut earlier = histories.iter().rev().filter(|&&history| history != whole && history != 0);
        let by_call = || {
            thread.response_start?;
            request.filter(|event| has_unique_id(event)).find_map(|event| self.by_call.get(&fingerprint(event)))
        };
        let index = *earlier.find_map(|history| self.by_history.get(history)).or_else(by_call)?;
        let known = self.conversations.get(index)?;
        let is_other = known.id.is_some() && thread.id.is_some() && known.id != thread.id;
        // Separate runs of one task may open with the same words.
        let is_log = known.calls > 0 || known.awaits_model || thread.response_start.is_some();
        (is_log && !is_other && known.dialect != MessageDialect::AgentDojo).then_some(index)
    }

    pub fn finish(self, file: &SourceFile, reading: &mut Reading) {
        for mut conversation in self.conversations {
            conversation.add_passages(usize::MAX);
            let LoggedConversation {
                builder, dialect, id, unreadable, has_streamed_calls, calls, calls_in_text, ..
            } = conversation;
            for line in unreadable {
                reading.fault(file, line, "a tool call is in an unknown form");
            }
            let mut session = Session { source: file.name.clone(), format: dialect.name(), id, ..Session::default() };
            if has_streamed_calls {
                session.warnings.push(Warning::StreamedCalls);
            }
            // A model that has real tool calls is only talking about such marks.
            if calls == 0 && calls_in_text > 0 {
                session.warnings.push(Warning::CommandsInText(calls_in_text));
            }
            reading.sessions.push(builder.finish(session));
        }
    }
}

impl LoggedConversation {
    fn add(&mut self, event: MessageEvent) {
        self.awaits_model = matches!(event, MessageEvent::Said(..) | MessageEvent::Returned { .. });
        let is_call = matches!(event, MessageEvent::Called(_));
        self.calls += usize::from(is_call);
        if matches!(event, MessageEvent::Said(..) | MessageEvent::Answered { .. }) {
            self.add_passages(usize::MAX);
        }
        if !std::mem::replace(&mut self.is_in_turn, is_call) {
            self.builder.next_turn();
        }
        match event {
            MessageEvent::Said(role, text) => self.builder.message(role, text, None),
            MessageEvent::Answered { text, visible } => {
                self.calls_in_text += usize::from(has_call_in_text(&text));
                for Passage { after_calls, words } in visible {
                    self.passages.push_back(Passage { after_calls: self.calls + after_calls, words });
                }
            }
            MessageEvent::Called(call) => drop(self.builder.call(*call)),
            MessageEvent::Returned { id, text, status } => {
                if let Some(call) = self.builder.answer(id.as_deref(), text) {
                    call.status = status;
                }
            }
            MessageEvent::Streamed => self.has_streamed_calls = true,
            MessageEvent::Unreadable(line) => self.unreadable.push(line),
        }
        self.add_passages(self.calls);
    }

    /// Adds the waiting passages that come after at most `calls` calls.
    fn add_passages(&mut self, calls: usize) {
        let due = self.passages.partition_point(|passage| passage.after_calls <= calls);
        for passage in self.passages.drain(..due) {
            self.builder.agent_words(passage.words, None);
        }
    }
}

fn has_unique_id(event: &MessageEvent) -> bool {
    matches!(event, MessageEvent::Called(call) if call.id.as_ref().is_some_and(|id| id.len() >= UNIQUE_ID_LENGTH))
}

/// Adds an event to a history's digest, unless it is a system prompt or an empty turn, which clients change freely.
fn digest(history: u64, event: &MessageEvent) -> u64 {
    match event {
        MessageEvent::Said(Role::System, _) | MessageEvent::Streamed => history,
        MessageEvent::Answered { text, .. } if text.trim().is_empty() => history,
        _ => hash((history, fingerprint(event))),
    }
}

/// A hash that is the same for an event and its repetition in a later request, even if that shortens a result.
pub fn fingerprint(event: &MessageEvent) -> u64 {
    match event {
        MessageEvent::Said(role, text) => hash(("said", *role == Role::User, text)),
        MessageEvent::Answered { text, .. } => hash(("answered", text.trim())),
        MessageEvent::Called(call) => hash(("called", &call.id, &call.tool, call.arguments.expose())),
        MessageEvent::Returned { id, .. } => hash(("returned", id)),
        MessageEvent::Streamed => hash("streamed"),
        MessageEvent::Unreadable(_) => hash("unreadable"),
    }
}
