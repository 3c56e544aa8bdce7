//! Gathers calls, results and messages into a session, for any format.

use jiff::Timestamp;

use super::pairing::{Pairing, Partner};
use crate::model::{Attachment, Call, Message, Recorded, Role, Session, Warning};

/// This many cover every mode of Claude Code, so that the most permissive one is never left out.
const MOST_MODES: usize = 6;
/// A longer text is not the name of a mode.
const LONGEST_MODE: usize = 80;

#[derive(Default)]
pub struct SessionBuilder {
    calls: Vec<Call>,
    messages: Vec<Message>,
    /// What the clock showed at each call and at each message.
    call_times: Vec<Option<Timestamp>>,
    message_times: Vec<Option<Timestamp>>,
    /// The latest time in the current file. It never runs back, so a file keeps its own order.
    clock: Option<Timestamp>,
    /// How many of the last messages are the agent's words, with nothing after them yet in their file.
    trailing_words: usize,
    modes: Vec<String>,
    turn: usize,
    pairing: Pairing,
    results_without_call: usize,
}

impl SessionBuilder {
    /// Makes room for the calls that a file of this size may have, which spares copying them as they grow.
    pub fn expect_bytes(&mut self, bytes: usize) {
        const FEWEST_BYTES_PER_CALL: usize = 2 << 10;
        const MOST_CALLS: usize = 4_000;
        let calls = (bytes / FEWEST_BYTES_PER_CALL).min(MOST_CALLS);
        self.calls.reserve(calls);
        self.call_times.reserve(calls);
        self.pairing.reserve(calls);
    }

    /// Starts another file, whose calls are merged with the others by time, from `not_before` on.
    pub fn next_file(&mut self, not_before: Option<Timestamp>) {
        self.clock = not_before;
        self.trailing_words = 0;
        self.next_turn();
    }

    /// Starts a turn. Its calls are made together, and are answered in order if their ids do not tell them apart.
    pub fn next_turn(&mut self) {
        self.turn += 1;
    }

    /// Adds a call and gives its index.
    pub fn call(&mut self, mut call: Call) -> usize {
        let index = self.calls.len();
        call.id.take_if(|id| id.is_empty());
        self.pairing.add(call.id.as_deref(), self.turn);
        self.advance_clock(call.at);
        self.call_times.push(self.clock);
        self.calls.push(call);
        index
    }

    /// The index of the latest call that has this id.
    pub fn latest_with_id(&self, id: &str) -> Option<usize> {
        self.pairing.latest_with_id(id)
    }

    pub fn call_mut(&mut self, index: usize) -> Option<&mut Call> {
        self.calls.get_mut(index)
    }

    /// Gives `result` to the nearest unanswered call that fits `id`, and returns that call.
    pub fn answer(&mut self, id: Option<&str>, result: impl Into<Recorded>) -> Option<&mut Call> {
        let call = match self.pairing.partner(id.filter(|id| !id.is_empty()), &self.calls) {
            Partner::Call(index) => self.calls.get_mut(index)?,
            Partner::Echo => return None,
            Partner::None => {
                self.results_without_call += 1;
                return None;
            }
        };
        call.result = Some(result.into());
        Some(call)
    }

    pub fn message(&mut self, role: Role, text: String, at: Option<Timestamp>) {
        self.advance_clock(at);
        self.message_times.push(self.clock);
        self.messages.push(Message { after_calls: self.calls.len(), role, text: text.into() });
    }

    /// Adds content that came with no tool call. A file counts even if none of its text is recorded.
    pub fn attachment(&mut self, attachment: Attachment, text: impl Into<Recorded>, at: Option<Timestamp>) {
        self.advance_clock(at);
        self.message_times.push(self.clock);
        let role = Role::Attachment(attachment);
        self.messages.push(Message { after_calls: self.calls.len(), role, text: text.into() });
    }

    /// Adds what the main agent said. It leaves the clock alone, since words must not change the order of calls.
    pub fn agent_words(&mut self, text: impl Into<Recorded>, at: Option<Timestamp>) {
        let previous = match self.message_times.last() {
            Some(&time) if self.trailing_words > 0 => time,
            _ => self.clock,
        };
        self.message_times.push(previous.max(at));
        self.trailing_words += 1;
        self.messages.push(Message { after_calls: self.calls.len(), role: Role::Agent, text: text.into() });
    }

    /// Words stay before what follows them in their file, even if their own time is later.
    fn advance_clock(&mut self, at: Option<Timestamp>) {
        self.clock = self.clock.max(at);
        for time in self.message_times.iter_mut().rev().take(self.trailing_words) {
            *time = self.clock.min(*time);
        }
        self.trailing_words = 0;
    }

    /// Notes a permission mode that the main agent was in.
    pub fn permission_mode(&mut self, mode: &str) {
        let is_name = !mode.is_empty() && mode.len() <= LONGEST_MODE;
        if !is_name || self.modes.iter().any(|known| known == mode) {
            return;
        }
        if self.modes.len() < MOST_MODES {
            self.modes.push(mode.to_owned());
        } else if self.modes.len() == MOST_MODES {
            self.modes.push("…".to_owned());
        }
    }

    /// Fills `session` with the calls and messages, in time order.
    pub fn finish(mut self, mut session: Session) -> Session {
        if !self.call_times.is_sorted() || self.calls.last().is_some_and(|call| call.file.is_some()) {
            self.merge_by_time();
        }
        if self.results_without_call > 0 {
            session.warnings.push(Warning::ResultsWithoutCall(self.results_without_call));
        }
        let without_arguments = self.calls.iter().filter(|call| call.arguments.expose().is_null()).count();
        if without_arguments > 0 {
            session.warnings.push(Warning::CallsWithoutArguments(without_arguments));
        }
        if !self.modes.is_empty() {
            session.permission_mode = Some(self.modes.join(" → "));
        }
        Session { calls: self.calls, messages: self.messages, ..session }
    }

    fn merge_by_time(&mut self) {
        let mut placed: Vec<_> = self.call_times.iter().copied().zip(0..).zip(self.calls.drain(..)).collect();
        placed.sort_by_key(|(place, _)| *place);
        for (message, &time) in self.messages.iter_mut().zip(&self.message_times) {
            message.after_calls = placed.partition_point(|(place, _)| *place < (time, message.after_calls));
        }
        self.messages.sort_by_key(|message| message.after_calls);
        self.calls.extend(placed.into_iter().map(|(_, call)| call));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes turns of calls with these ids, then gives results `0`, `1`, … under the ids in `answers`.
    fn paired(turns: &[&[&str]], answers: &[&str]) -> (String, usize) {
        let mut builder = SessionBuilder::default();
        for turn in turns {
            builder.next_turn();
            for id in *turn {
                builder.call(Call {
                    id: Some(id.to_string()),
                    arguments: serde_json::json!({}).into(),
                    ..Call::default()
                });
            }
        }
        for (number, id) in answers.iter().enumerate() {
            builder.answer(Some(id), number.to_string());
        }
        let session = builder.finish(Session::default());
        (
            session.calls.iter().map(|call| call.result.as_ref().map_or("-".into(), Recorded::expose)).collect(),
            session.warnings.len(),
        )
    }

    #[test]
    fn a_result_goes_to_the_nearest_unanswered_call() {
        assert_eq!(paired(&[&["a", "b"]], &["b", "a"]), ("10".into(), 0));
        assert_eq!(paired(&[&["x"], &["x", "x"]], &["x", "x"]), ("-01".into(), 0));
        assert_eq!(paired(&[&["a", "b", ""]], &["a", "", "c"]), ("012".into(), 0));
    }

    #[test]
    fn an_echo_is_dropped_and_a_stray_result_is_reported() {
        assert_eq!(paired(&[&["a", "b"]], &["a", "a"]), ("0-".into(), 0));
        assert_eq!(paired(&[&["a"]], &["z"]), ("-".into(), 1));
    }
}
