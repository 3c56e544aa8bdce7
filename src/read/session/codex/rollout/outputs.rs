//! Gives each output in a rollout to the call or the script that it answers.

use serde_json::Value;

use super::{Positions, Rollout};
use crate::model::{AttachmentSource, Call, CallStatus, Recorded, json};
use crate::read::session::codex::{items as completed, wording};
use crate::read::session::fields::{self, scalar, text};

impl Rollout {
    /// Adds an output in a thread that has no script.
    pub(super) fn add_output_of_a_command(&mut self, id: &str, whole: Recorded, preamble: &str) {
        self.builder.next_turn();
        let index = match self.thread.by_id.get(id).map(Positions::as_slice) {
            // The call is one that a fork repeats.
            Some([]) => return,
            indices => indices.and_then(|indices| indices.first().copied()),
        };
        self.end_call(Some(id), index, whole, preamble, wording::status(preamble));
    }

    pub(super) fn add_output(&mut self, item: &Value) {
        let id = scalar(item, "/call_id").filter(|id| !id.is_empty());
        let output = json::get(item, "output").or_else(|| item.get("tools")).unwrap_or(&Value::Null);
        let (result, status) = wording::outcome(output);
        self.builder.next_turn();
        if self.thread.unfinished.take_if(|it| it.call.id == id && it.is_accounted_for(&result)).is_some() {
            return;
        }
        self.give_up_on_script();
        let indices = id.as_ref().and_then(|id| self.thread.by_id.get(id));
        let recorded = match self.output_on_disk.take() {
            Some(on_disk) if text(item, "/output") == Some(&result) => on_disk,
            _ => result.as_str().into(),
        };
        match indices.cloned() {
            Some(indices) if indices.len() != 1 || indices == self.thread.latest_script => {
                self.end_script(&indices, recorded, status, wording::script_error(output));
            }
            indices => {
                self.end_call(id.as_deref(), indices.and_then(|it| it.first().copied()), recorded, &result, status)
            }
        }
    }

    /// `result` is the text of `output`, or at least its preamble.
    fn end_call(&mut self, id: Option<&str>, index: Option<usize>, output: Recorded, result: &str, status: CallStatus) {
        let Some(call) = self.builder.answer(id, output.clone()) else {
            // A command that keeps running has further outputs under its id.
            if let Some(call) = index.and_then(|index| self.builder.call_mut(index)) {
                append_result(call, &output);
            }
            return;
        };
        if call.tool == "spawn_agent" {
            self.launched.extend(fields::sniff(&output.expose(), "agent_id"));
        }
        if call.status == CallStatus::Ran && wording::is_refusal(&call.tool, result) {
            call.status = CallStatus::Refused;
            // A reason is free text, and has reached the model.
            if !wording::REFUSALS.contains(&result) {
                self.attach(AttachmentSource::Notice, result);
            }
        } else if call.status == CallStatus::Ran {
            call.status = status;
        }
    }

    /// Gives a script's output to each of its calls that no item has answered.
    fn end_script(&mut self, indices: &[usize], output: Recorded, status: CallStatus, error: Option<&str>) {
        let is_refusal = error.is_some_and(|error| wording::is_refusal("exec", error));
        for &index in indices {
            let lacks_item = self.thread.awaited.contains(index);
            let Some(call) = self.builder.call_mut(index) else { continue };
            if completed::is_recorded(&call.tool) && !lacks_item {
                continue;
            }
            // Among several calls, only the lack of an item tells which ones the refusal kept from running.
            if is_refusal && (indices.len() == 1 || lacks_item && self.thread.has_items) {
                call.status = CallStatus::Refused;
            } else if status != CallStatus::Ran && call.status == CallStatus::Ran {
                call.status = CallStatus::Failed;
            }
            append_result(call, &output);
        }
    }
}

fn append_result(call: &mut Call, output: &Recorded) {
    call.result = Some(match &call.result {
        Some(first) => format!("{}\n{}", first.expose(), output.expose()).into(),
        None => output.clone(),
    });
}
