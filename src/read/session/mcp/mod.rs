//! Logs of the JSON-RPC traffic between an MCP client and its servers. One log is one session.

mod scan;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::Value;

use self::scan::Entry;
use super::builder::SessionBuilder;
use super::content::{arguments, result_text, text_at};
use super::records::repair_surrogates;
use super::{Companions, Format, Reading};
use crate::model::{Call, CallStatus, Session, SourceFile, mcp_name};

pub const FORMAT: Format = Format { name: "mcp", recognises, companion_folder: |_| None, reads_pieces: false, read };

/// Documents and programs quote requests that nobody sent.
const QUOTING_EXTENSIONS: [&str; 12] = ["md", "mdx", "rst", "html", "py", "js", "ts", "go", "rs", "sh", "java", "toml"];

fn recognises(file: &SourceFile) -> bool {
    let is_quoting = file.name.rsplit_once('.').is_some_and(|(_, extension)| QUOTING_EXTENSIONS.contains(&extension));
    let is_mcp = |entry: &Entry| {
        matches!(entry, Entry::Message { body, .. }
            if body["method"] == "tools/call" || body["params"].get("protocolVersion").is_some())
    };
    !is_quoting
        && ["tools/call", r"tools\/call", "protocolVersion"].iter().any(|word| file.text.contains(word))
        && scan::entries(&repair_surrogates(&file.text)).iter().any(is_mcp)
}

fn read(file: &Arc<SourceFile>, _: Companions<'_>) -> Reading {
    let (mut reading, mut traffic) = (Reading::default(), Traffic::default());
    for entry in scan::entries(&repair_surrogates(&file.text)) {
        match entry {
            Entry::Damaged { line, is_unfinished: true } => reading.unfinished(file, line),
            Entry::Damaged { line, .. } => {
                reading.fault(file, line, "damaged record: it is not valid JSON, or is nested too deeply")
            }
            Entry::Message { body, line, at } if body["method"] == "tools/call" => {
                match text_at(&body, &["/params/name"]) {
                    Some(tool) => traffic.call(&body, Call { tool, at, line: Some(line), ..Call::default() }),
                    None => reading.fault(file, line, "a tool call names no tool"),
                }
            }
            Entry::Message { body, .. } if body.get("method").is_none() => traffic.respond(&body),
            Entry::Message { body, .. } => traffic.note_other_request(&body),
        }
    }
    let session = Session { source: file.name.clone(), format: FORMAT.name, ..Session::default() };
    reading.sessions.push(traffic.builder.finish(session));
    reading
}

/// A call may leave its arguments out. Whatever else its parameters hold then stands for them.
fn stated_arguments(parameters: &Value) -> Value {
    if let Some(stated) = parameters.get("arguments").filter(|stated| !stated.is_null()) {
        return arguments(stated.clone());
    }
    let mut others = parameters.as_object().cloned().unwrap_or_default();
    others.retain(|key, _| !["name", "arguments", "_meta"].contains(&key.as_str()));
    others.into()
}

#[derive(Default)]
struct Traffic {
    builder: SessionBuilder,
    server: Server,
    /// The unanswered requests under each id, latest last; `None` is one that calls no tool.
    pending: HashMap<Option<String>, Vec<Option<usize>>>,
}

#[derive(Default, PartialEq)]
enum Server {
    #[default]
    Unnamed,
    Named(String),
    /// Nothing in JSON-RPC says which of them a call went to.
    Several,
}

impl Traffic {
    fn call(&mut self, request: &Value, mut call: Call) {
        if let Server::Named(server) = &self.server {
            call.tool = mcp_name(server, &call.tool);
        }
        call.id = text_at(request, &["/id"]);
        call.arguments = stated_arguments(&request["params"]).into();
        self.pending.entry(call.id.clone()).or_default().push(Some(self.builder.call(call)));
        if request.get("result").is_some() {
            self.respond(request);
        }
    }

    fn note_other_request(&mut self, request: &Value) {
        if let Some(id) = text_at(request, &["/id"]) {
            self.pending.entry(Some(id)).or_default().push(None);
        }
    }

    fn respond(&mut self, response: &Value) {
        if let Some(name) = text_at(response, &["/result/serverInfo/name"]) {
            let named = Server::Named(name);
            self.server = if self.server == Server::Unnamed || self.server == named { named } else { Server::Several };
        }
        let index = self.pending.get_mut(&text_at(response, &["/id"])).and_then(Vec::pop).flatten();
        let Some(call) = index.and_then(|index| self.builder.call_mut(index)) else { return };
        let (result, error) = (&response["result"], &response["error"]);
        if !error.is_null() || result["isError"] == true {
            call.status = CallStatus::Failed;
        }
        let parts = [error.get("message").unwrap_or(error), &result["content"], &result["structuredContent"]];
        let texts: Vec<_> = parts.into_iter().cloned().map(result_text).filter(|text| !text.is_empty()).collect();
        call.result = Some(texts.join("\n").into());
    }
}
