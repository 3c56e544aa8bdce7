//! The events in which Codex reports on a call, in a rollout or in the stream of `codex exec --json`.

use serde_json::Value;

use super::Rollout;
use crate::model::{Call, CallStatus, json};
use crate::read::session::codex::{calls, exec_json, items as completed};
use crate::read::session::content;
use crate::read::session::fields::{items, scalar, text};

impl Rollout {
    /// An item completes a call that was read from a script, or else is a call itself.
    fn add_completed_item(&mut self, item: &Value) {
        let Some(call) = completed::call(item) else {
            // A script's other calls are read from its text, or else the script is a gap.
            if !self.thread.has_script {
                self.unread.look_through(item, 0);
            }
            return;
        };
        if !self.met.insert(content::hash((&call.id, call.arguments.expose()))) && self.thread.is_fork {
            return;
        }
        if let Some(script) = &mut self.thread.unfinished {
            script.items += 1;
        } else if self.thread.awaited.complete(&mut self.builder, &call, &self.thread.latest_script) {
            return;
        }
        self.push(call);
    }

    /// Reads an event. Most repeat a known call, and may add its MCP server or its status. An `item_completed` event
    /// may also be the only record of a call that a script made.
    pub(super) fn add_event(&mut self, event: &Value) {
        let kind = text(event, "/type").unwrap_or_default();
        if kind == "task_started" {
            // Both ids start with the time at which they were made.
            let ids = text(event, "/turn_id").zip(self.thread.id.as_deref());
            self.thread.in_copied_turn = ids.is_some_and(|(turn, own)| turn.len() == own.len() && turn < own);
        }
        let details = json::get(event, "item").unwrap_or(event);
        self.thread.has_items |= kind == "item_completed";
        if text(details, "/type") == Some("SubAgentActivity") && details["kind"] == "started" {
            self.launched.extend(scalar(details, "/agent_thread_id"));
        }
        // A command that the user ran is also recorded as a message, and is read there instead.
        if text(details, "/source") == Some("user_shell") {
            return;
        }
        let id = text(event, "/call_id").or_else(|| text(event, "/item/id"));
        let Some(indices) = id.and_then(|id| self.thread.by_id.get(id)) else {
            if kind == "item_completed" {
                self.add_completed_item(details);
            }
            if matches!(kind, "exec_command_end" | "patch_apply_end" | "mcp_tool_call_end") && !self.thread.has_script {
                self.unread.note(kind);
            }
            return;
        };
        let &[index] = indices.as_slice() else { return };
        let Some(call) = self.builder.call_mut(index).filter(|call| call.tool != "exec") else { return };
        if let Some(name) = calls::mcp_name(json::get(details, "invocation").unwrap_or(details))
            && !call.tool.starts_with("mcp__")
        {
            call.tool = name;
        }
        let failed = json::at(event, "/result/Err").is_some()
            || json::at(event, "/result/Ok/isError") == Some(&Value::Bool(true));
        call.status = calls::stated_status(details).or(failed.then_some(CallStatus::Failed)).unwrap_or(call.status);
    }

    pub(super) fn add_streamed(&mut self, item: &Value, is_complete: bool) {
        let kind = text(item, "/type").or_else(|| text(item, "/item_type")).unwrap_or_default();
        let Some(call) = exec_json::call(kind, item) else {
            if is_complete && matches!(kind, "agent_message" | "assistant_message") {
                self.add_reply(items(item, "/text"));
            }
            if is_complete && !exec_json::NO_CALL.contains(&kind) {
                self.unread.note(kind);
            }
            return;
        };
        if is_complete && call.tool == "spawn_agent" {
            self.launched.extend(items(item, "/receiver_thread_ids").iter().filter_map(|id| scalar(id, "")));
        }
        let key = call.id.clone().unwrap_or_else(|| call.arguments.expose().to_json().to_string());
        let index = match self.thread.running.remove(&key) {
            Some(index) => {
                if let Some(started) = self.builder.call_mut(index) {
                    *started = Call { line: started.line, at: started.at, ..call };
                }
                index
            }
            None => self.push(call),
        };
        if !is_complete {
            self.thread.running.insert(key, index);
        }
    }
}
