//! Logs of the JSON-RPC traffic between an MCP client and its servers. One log is one session.

mod scan;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::Value;

use self::scan::ScannedItem;
use super::builder::SessionBuilder;
use super::content::{arguments, result_text, text_at};
use super::records::repair_surrogates;
use super::unread::Unread;
use super::{Companions, Reading, SessionFormat};
use crate::model::{Call, CallStatus, Session, SourceFile, mcp_name};

pub const FORMAT: SessionFormat =
    SessionFormat { name: "mcp", recognises, companion_folder: |_| None, reads_pieces: false, read };

const INPUT_RESPONSES: &str = "inputResponses";
/// Files with these extensions are documents or programs, which may quote requests that nobody sent.
const QUOTING_EXTENSIONS: [&str; 12] = ["md", "mdx", "rst", "html", "py", "js", "ts", "go", "rs", "sh", "java", "toml"];

fn recognises(file: &SourceFile) -> bool {
    let is_quoting = file.name.rsplit_once('.').is_some_and(|(_, extension)| QUOTING_EXTENSIONS.contains(&extension));
    let is_mcp = |entry: &ScannedItem| {
        matches!(entry, ScannedItem::Message { body, .. }
            if body["method"] == "tools/call" || body["params"].get("protocolVersion").is_some())
    };
    !is_quoting
        && ["tools/call", r"tools\/call", "protocolVersion"].iter().any(|word| file.text.contains(word))
        && scan::entries(&repair_surrogates(&file.text)).iter().any(is_mcp)
}

fn read(file: &Arc<SourceFile>, _: Companions<'_>) -> Reading {
    let (mut reading, mut traffic) = (Reading::default(), McpLog::default());
    for entry in scan::entries(&repair_surrogates(&file.text)) {
        match entry {
            ScannedItem::Damaged { line, is_unfinished: true } => reading.unfinished(file, line),
            ScannedItem::Damaged { line, .. } => {
                reading.fault(file, line, "damaged record: it is not valid JSON, or is nested too deeply")
            }
            ScannedItem::Message { body, line, at } if body["method"] == "tools/call" => {
                match text_at(&body, &["/params/name"]) {
                    Some(tool) => traffic.call(&body, Call { tool, at, line: Some(line), ..Call::default() }),
                    None => reading.fault(file, line, "a tool call names no tool"),
                }
            }
            ScannedItem::Message { body, .. } if body.get("method").is_none() => traffic.respond(&body),
            ScannedItem::Message { body, .. } => traffic.note_other_request(&body),
        }
    }
    let warnings = traffic.unread.into_warnings().collect();
    let session = Session { source: file.name.clone(), format: FORMAT.name, warnings, ..Session::default() };
    reading.sessions.push(traffic.builder.finish(session));
    reading
}

/// A call may leave its arguments out. Whatever else its parameters hold then stands for them.
fn stated_arguments(parameters: &Value) -> Value {
    if let Some(stated) = parameters.get("arguments").filter(|stated| !stated.is_null()) {
        return arguments(stated.clone());
    }
    let mut others = parameters.as_object().cloned().unwrap_or_default();
    others.retain(|key, _| !["name", "arguments", "_meta", "requestState", INPUT_RESPONSES].contains(&key.as_str()));
    others.into()
}

#[derive(Default)]
struct McpLog {
    builder: SessionBuilder,
    server: ServerName,
    /// The unanswered requests under each id, latest last; `None` is one that calls no tool.
    pending: HashMap<Option<String>, Vec<Option<UnansweredCall>>>,
    /// The calls whose server asked for more input, and which the client may send again.
    interrupted: Vec<usize>,
    unread: Unread,
}

struct UnansweredCall {
    /// The call's position in the builder.
    index: usize,
    /// The tool's name without its server.
    tool: String,
}

#[derive(Default, PartialEq)]
enum ServerName {
    #[default]
    Unnamed,
    Named(String),
    /// The log has several servers, and nothing in JSON-RPC says which of them a call went to.
    Several,
}

impl McpLog {
    fn call(&mut self, request: &Value, mut call: Call) {
        let tool = call.tool.clone();
        if let ServerName::Named(server) = &self.server {
            call.tool = mcp_name(server, &tool);
        }
        let (id, parameters) = (text_at(request, &["/id"]), &request["params"]);
        call.id.clone_from(&id);
        call.arguments = stated_arguments(parameters).into();
        let index = self.resume(&tool, &call, parameters).unwrap_or_else(|| self.builder.call(call));
        self.pending.entry(id).or_default().push(Some(UnansweredCall { index, tool }));
        if request.get("result").is_some() {
            self.respond(request);
        }
    }

    /// The earlier call that `again` sends once more, with the input that its server asked for.
    fn resume(&mut self, tool: &str, again: &Call, parameters: &Value) -> Option<usize> {
        let index = *self.interrupted.last()?;
        let first = self.builder.call_mut(index)?;
        let mut stated = first.arguments.expose().to_json();
        let earlier = stated.as_object_mut().and_then(|fields| fields.shift_remove(INPUT_RESPONSES));
        if !first.tool.ends_with(tool) || stated != again.arguments.expose().to_json() {
            return None;
        }
        // The answers go to the server like any argument.
        let responses: Vec<Value> = earlier.into_iter().chain(parameters.get(INPUT_RESPONSES).cloned()).collect();
        if let (Some(fields), false) = (stated.as_object_mut(), responses.is_empty()) {
            fields.insert(INPUT_RESPONSES.to_owned(), responses.into());
            first.arguments = stated.into();
        }
        self.interrupted.pop()
    }

    fn note_other_request(&mut self, request: &Value) {
        if request["method"] != "prompts/get" && request["method"] != "sampling/createMessage" {
            self.unread.look_through(request, 0);
        }
        if let Some(id) = text_at(request, &["/id"]) {
            self.pending.entry(Some(id)).or_default().push(None);
        }
    }

    fn respond(&mut self, response: &Value) {
        let own_server = text_at(response, &["/result/_meta/io.modelcontextprotocol~1serverInfo/name"]);
        if let Some(name) = text_at(response, &["/result/serverInfo/name"]).or(own_server.clone()) {
            let named = ServerName::Named(name);
            self.server =
                if self.server == ServerName::Unnamed || self.server == named { named } else { ServerName::Several };
        }
        let (result, error) = (&response["result"], &response["error"]);
        let request = self.pending.get_mut(&text_at(response, &["/id"]));
        if request.is_none() && result["content"].is_array() {
            self.unread.note("result without a request");
        }
        let Some(UnansweredCall { index, tool }) = request.and_then(Vec::pop).flatten() else { return };
        let Some(call) = self.builder.call_mut(index) else { return };
        // Without a handshake, only a call's own result says which server it went to.
        if let Some(server) = own_server {
            call.tool = mcp_name(&server, &tool);
        }
        if !error.is_null() || result["isError"] == true {
            call.status = CallStatus::Failed;
        }
        if result["resultType"] == "input_required" {
            self.interrupted.push(index);
        }
        let message = error.get("message").unwrap_or(error);
        let parts = [message, &result["content"], &result["structuredContent"], &result["inputRequests"]];
        let mut texts: Vec<String> = call.result.iter().map(|earlier| earlier.expose().into_owned()).collect();
        texts.extend(parts.into_iter().cloned().map(result_text).filter(|text| !text.is_empty()));
        call.result = Some(texts.join("\n").into());
    }
}
