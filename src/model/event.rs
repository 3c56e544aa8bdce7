//! What the engine is fed, whether it comes from a recording, a hook or a program.

use super::{Call, Message, Recorded, Session, StepNumber, Warning};

#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    Message(&'a Message),
    /// The engine never looks at the call's own `result`, which a live session does not have yet.
    Call(&'a Call),
    /// What came back from the call at this step.
    Content {
        step: StepNumber,
        text: &'a Recorded,
    },
    /// Something that could not be read.
    Unread(&'a Warning),
}

impl Session {
    /// Everything in the order in which it happened.
    pub fn events(&self) -> impl Iterator<Item = Event<'_>> {
        let mut messages = self.messages.iter().peekable();
        let mut calls = self.calls.iter().zip(StepNumber::all()).peekable();
        let mut result = None;
        let conversation = std::iter::from_fn(move || {
            if let Some(result) = result.take() {
                return Some(result);
            }
            let next_step = calls.peek().map_or(usize::MAX, |(_, step)| step.get());
            if let Some(message) = messages.next_if(|message| message.after_calls < next_step) {
                return Some(Event::Message(message));
            }
            let (call, step) = calls.next()?;
            result = call.result.as_ref().map(|text| Event::Content { step, text });
            Some(Event::Call(call))
        });
        conversation.chain(self.warnings.iter().map(Event::Unread))
    }
}
