//! Turns the lines of a Codex thread and of the threads under it into one session.

mod events;
mod messages;
mod outputs;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use jiff::Timestamp;
use serde::de::{Error as _, IgnoredAny};
use serde_json::Value;
use smallvec::{SmallVec, smallvec};

use super::lean::{
    FunctionItem, LeanLine, LeanPayload, starts_with_a_function, starts_with_a_message, starts_with_an_idle_line,
};
use super::scripts::{Awaited, Unfinished};
use super::{FORMAT, calls, items as completed, wording, written};
use crate::model::{AttachmentSource, Call, Recorded, Role, Session, SourceFile, Warning, json};
use crate::read::session::builder::SessionBuilder;
use crate::read::session::fields::{self, scalar, text};
use crate::read::session::quick_json::Raw;
use crate::read::session::records::{self, Record};
use crate::read::session::unread::{Unread, may_hold_a_call};
use crate::read::session::{Reading, content};

const KINDS_WITH_A_PAYLOAD: [&str; 5] = ["response_item", "event_msg", "turn_context", "session_meta", "compacted"];

/// The positions of some calls. Only a script has more than one.
type Positions = SmallVec<[usize; 1]>;

/// The state of the thread whose file is being read.
#[derive(Default)]
struct Thread {
    id: Option<String>,
    file: Option<Arc<str>>,
    agent: Option<Arc<str>>,
    directory: Option<Arc<str>>,
    is_sub_agent: bool,
    is_fork: bool,
    /// The file repeats the header of a thread that the user led, so the user's own turns may be copied into it.
    repeats_user: bool,
    /// The current turn is older than the thread, so it was copied from the parent.
    in_copied_turn: bool,
    has_script: bool,
    /// Whether this version of Codex writes `item_completed` events, which record what a script ran.
    has_items: bool,
    unfinished: Option<Unfinished>,
    awaited: Awaited,
    /// The calls that were read from the latest script.
    latest_script: Positions,
    /// The positions of the latest calls under each id: several for a script, and none for a call that a fork repeats.
    by_id: HashMap<String, Positions>,
    /// Items of `exec --json` that have started and not completed.
    running: HashMap<String, usize>,
    line: usize,
    at: Option<Timestamp>,
}

impl Thread {
    /// Whether the current turn is a sub-agent's own, and not one of the user's that it was forked with.
    fn is_between_agents(&self) -> bool {
        self.is_sub_agent && !(self.repeats_user && self.in_copied_turn)
    }
}

#[derive(Default)]
pub struct Rollout {
    builder: SessionBuilder,
    thread: Thread,
    id: Option<String>,
    threads: HashSet<String>,
    launched: Vec<String>,
    /// The positions of the calls under each id in all files so far, to recognise those that a fork repeats.
    recorded: HashMap<Option<String>, Positions>,
    /// The position of the first call of the current file.
    own_calls_from: usize,
    call_count: usize,
    said: HashSet<String>,
    /// The hashes of the agent's words, each with the file that had them first.
    replies: HashMap<u64, Option<Arc<str>>>,
    /// The hashes of the attachments, completed items and unparsed scripts, to recognise those that a fork repeats.
    met: HashSet<u64>,
    unread: Unread,
    warnings: Vec<Warning>,
    /// Where the output of the line being read stands on disk, in a file that comes in pieces.
    output_on_disk: Option<Recorded>,
    /// Where the agent's words in that line stand on disk.
    words_on_disk: Option<Recorded>,
}

impl Rollout {
    pub fn start_companion(&mut self, name: &str) {
        self.give_up_on_script();
        self.builder.next_file(None);
        self.own_calls_from = self.call_count;
        self.thread = Thread { file: Some(name.into()), ..Thread::default() };
    }

    pub fn add_file(&mut self, file: &Arc<SourceFile>, reading: &mut Reading) {
        self.builder.expect_bytes(file.text.len());
        let mut records = records::of(file);
        loop {
            if starts_with_an_idle_line(records.rest())
                && let Some((record, IgnoredAny)) = records.next_intact()
            {
                if may_hold_a_call(&record.text) {
                    self.add_record(file, &record, reading);
                }
            } else if starts_with_a_function(records.rest())
                && let Some((record, LeanLine { timestamp, payload, .. })) = records.next_intact()
            {
                (self.thread.line, self.thread.at) = (record.line, timestamp.and_then(|it| it.time()));
                if !self.add_function_item(file, payload) {
                    self.add_record(file, &record, reading);
                }
            } else if starts_with_a_message(records.rest())
                && let Some((record, LeanLine { timestamp, payload, .. })) = records.next_intact()
            {
                self.start_record(file, &record);
                self.thread.at = timestamp.and_then(|it| it.time());
                if !self.add_message_item(payload) {
                    self.add_record(file, &record, reading);
                }
            } else if let Some((record, LeanLine { timestamp, kind, payload: LeanPayload(payload) })) =
                records.next_intact()
            {
                if KINDS_WITH_A_PAYLOAD.contains(&kind) {
                    self.start_record(file, &record);
                    self.thread.at = timestamp.and_then(|it| it.time());
                    self.add_payload(kind, &payload);
                } else {
                    self.add_record(file, &record, reading);
                }
            } else if let Some(record) = records.next() {
                self.add_record(file, &record, reading);
            } else {
                return;
            }
        }
    }

    /// Adds the two kinds of item that make up most of a rollout, as `add_item` would. Returns `false` for any other.
    fn add_function_item(&mut self, file: &Arc<SourceFile>, item: FunctionItem<'_>) -> bool {
        let FunctionItem { kind, call_id, name, namespace, status, arguments, output } = item;
        if self.thread.has_script || call_id.is_empty() || namespace.is_some() || status.is_some() {
            return false;
        }
        if let ("function_call", Some(name), Some(arguments)) = (kind, name, arguments)
            && let Some(call) = calls::of_a_plain_function(name, arguments)
        {
            self.add_calls(Some(call_id.to_owned()), false, [call]);
            return true;
        }
        // The output stays in the file as it is written, since its preamble says how the command ended.
        if let ("function_call_output", Some(Raw(written))) = (kind, output)
            && let Some(preamble) = wording::preamble_of_a_command(written)
            && let Some(whole) = Recorded::in_file(file, written)
        {
            self.add_output_of_a_command(call_id, whole, &preamble);
            return true;
        }
        false
    }

    fn add_record(&mut self, file: &Arc<SourceFile>, record: &Record<'_>, reading: &mut Reading) {
        self.start_record(file, record);
        if let Err(error) = record.parse().and_then(|line| self.add_line(&line)) {
            record.report(file, &error, reading);
        }
    }

    fn start_record(&mut self, file: &Arc<SourceFile>, record: &Record<'_>) {
        if file.piece.is_some() {
            self.output_on_disk = written::output(record).and_then(|literal| Recorded::in_file(file, literal));
            self.words_on_disk = written::words(record).and_then(|literal| Recorded::in_file(file, literal));
        }
        self.thread.line = record.line;
    }

    pub fn finish(mut self, source: &str) -> Session {
        self.give_up_on_script();
        let Self { builder, id, mut warnings, launched, threads, unread, .. } = self;
        for id in indexmap::IndexSet::<String>::from_iter(launched).into_iter().filter(|agent| !threads.contains(agent))
        {
            warnings.push(Warning::MissingSubAgent { place: None, id: Some(id) });
        }
        warnings.extend(unread.into_warnings());
        builder.finish(Session { source: source.into(), format: FORMAT.name, id, warnings, ..Session::default() })
    }

    fn add_line(&mut self, line: &Value) -> serde_json::Result<()> {
        line.as_object().ok_or_else(|| serde_json::Error::custom("expected an object"))?;
        let body =
            |key| json::get(line, key).filter(|it| it.is_object()).ok_or_else(|| serde_json::Error::missing_field(key));
        self.thread.at = fields::time(line);
        match text(line, "/type") {
            Some(kind @ ("turn_context" | "compacted")) => self.add_payload(kind, &line["payload"]),
            Some(kind) if KINDS_WITH_A_PAYLOAD.contains(&kind) => self.add_payload(kind, body("payload")?),
            Some("thread.started") => {
                self.thread.running.clear();
                self.id = self.id.take().or_else(|| scalar(line, "/thread_id"));
            }
            Some("item.started" | "item.updated") => self.add_streamed(body("item")?, false),
            Some("item.completed") => self.add_streamed(body("item")?, true),
            Some(_) => self.add_item(line),
            None if line.get("id").is_some() && line.get("call_id").is_none() => self.add_header(line),
            None => self.unread.look_through_unknown(line),
        }
        Ok(())
    }

    fn add_payload(&mut self, kind: &str, payload: &Value) {
        match kind {
            "session_meta" => self.add_header(payload),
            "turn_context" => self.add_turn_context(payload),
            "response_item" => self.add_item(payload),
            "event_msg" => self.add_event(payload),
            // A compaction repeats the history that it keeps.
            _ => {}
        }
    }

    fn add_turn_context(&mut self, context: &Value) {
        self.move_to(text(context, "/cwd"));
        if self.thread.is_sub_agent && self.thread.file.is_some() {
            return;
        }
        let policies = ["approval_policy", "sandbox_policy"].map(|key| policy_name(&context[key]));
        self.builder.permission_mode(&policies.into_iter().flatten().collect::<Vec<_>>().join(", "));
    }

    fn move_to(&mut self, directory: Option<&str>) {
        self.thread.directory = directory.map(Arc::from).or(self.thread.directory.take());
    }

    fn add_header(&mut self, header: &Value) {
        if self.thread.id.is_some() {
            self.thread.is_fork = true;
            self.thread.repeats_user = !super::is_sub_agent(header);
            return;
        }
        let id = scalar(header, "/id").unwrap_or_default();
        self.move_to(text(header, "/cwd"));
        self.thread.is_sub_agent = super::is_sub_agent(header);
        self.thread.is_fork = text(header, "/forked_from_id").is_some();
        if self.thread.file.is_some() {
            self.thread.agent = Some(if self.thread.is_sub_agent { id.clone() } else { format!("fork {id}") }.into());
        } else {
            self.id = Some(id.clone());
            if let Some(parent) = super::parent(header) {
                self.warnings.push(Warning::MissingParent(Some(parent.to_owned())));
            }
        }
        if let Some(prompt) = text(header, "/base_instructions/text").or_else(|| text(header, "/instructions")) {
            self.say(Role::System, prompt.to_owned());
        }
        self.threads.insert(id.clone());
        self.thread.id = Some(id);
    }

    fn add_item(&mut self, item: &Value) {
        let kind = text(item, "/type").unwrap_or_default();
        if kind == "message" {
            self.add_message(item);
        } else if kind == "agent_message" {
            self.attach(AttachmentSource::Notice, &fields::texts(item, "/content").collect::<Vec<_>>().join("\n"));
        } else if kind.ends_with("_output") && json::get(item, "call_id").is_none() && item.get("name").is_some() {
            // Codex words some of its own notices as the output of a call that nobody made.
            self.attach(AttachmentSource::Notice, &wording::outcome(&item["output"]).0);
        } else if kind.ends_with("_output") {
            self.add_output(item);
        } else if let Some(calls) = calls::of_item(kind, item) {
            self.add_calls_of(item, calls);
        } else if kind == "additional_tools" {
            // It declares tools, and calls none.
        } else if ["call", "tool", "exec"].iter().any(|word| kind.contains(word)) || item.get("call_id").is_some() {
            self.unread.note(kind);
        } else {
            self.unread.look_through_unknown(item);
        }
    }

    fn add_calls_of(&mut self, item: &Value, calls: Vec<Call>) {
        let id = scalar(item, "/call_id").or_else(|| scalar(item, "/id"));
        let status = calls::stated_status(item).unwrap_or_default();
        // A search gets no output, and must not take the output of another call.
        let result = (text(item, "/type") == Some("web_search_call")).then(String::new);
        let calls = calls.into_iter().map(|call| Call { status, result: result.as_deref().map(Into::into), ..call });
        self.add_calls(id, text(item, "/name") == Some("exec"), calls);
    }

    fn add_calls(&mut self, id: Option<String>, is_script: bool, calls: impl IntoIterator<Item = Call>) {
        self.thread.has_script |= is_script;
        self.give_up_on_script();
        let mut indices = Positions::new();
        for call in calls {
            let call = Call { id: id.clone(), ..call };
            if is_script && call.tool == "exec" {
                if self.met.insert(content::hash((&id, call.arguments.expose()))) || !self.thread.is_fork {
                    self.thread.unfinished = Some(Unfinished { call: self.placed(call), items: 0 });
                }
            } else if !self.is_copy(&call) {
                let awaits_item = is_script && completed::is_recorded(&call.tool);
                let index = self.push(call);
                indices.push(index);
                if awaits_item {
                    self.thread.awaited.add(index);
                }
            }
        }
        if is_script {
            self.thread.latest_script.clone_from(&indices);
        }
        self.recorded.entry(id.clone()).or_default().extend_from_slice(&indices);
        self.thread.by_id.extend(id.map(|id| (id, indices)));
    }

    /// Whether a fork repeats this call from a file that was read before.
    fn is_copy(&mut self, call: &Call) -> bool {
        if !self.thread.is_fork {
            return false;
        }
        let Some(earlier) = self.recorded.get(&call.id) else { return false };
        earlier.iter().take_while(|&&index| index < self.own_calls_from).any(|&index| {
            // An event may have renamed the earlier call, so the names are compared only if there is no id.
            let first = self.builder.call_mut(index);
            first.is_some_and(|it| (call.id.is_some() || it.tool == call.tool) && it.arguments == call.arguments)
        })
    }

    /// The call with where and when it was made, unless it knows that already.
    fn placed(&self, call: Call) -> Call {
        let Thread { directory, agent, file, at, line, .. } = &self.thread;
        let own_directory = calls::directory(&call).map(Arc::from).or_else(|| call.directory.clone());
        Call {
            directory: own_directory.or_else(|| directory.clone()),
            agent: agent.clone(),
            file: file.clone(),
            at: call.at.or(*at),
            line: call.line.or(Some(*line)),
            ..call
        }
    }

    fn push(&mut self, call: Call) -> usize {
        self.call_count += 1;
        self.builder.call(self.placed(call))
    }

    /// Adds the pending script, if there is one, as a call of its own. What it did is not fully known, so it will be
    /// reported as a gap.
    fn give_up_on_script(&mut self) {
        if let Some(Unfinished { call, .. }) = self.thread.unfinished.take() {
            let id = call.id.clone();
            let index = self.push(call);
            self.thread.by_id.extend(id.map(|id| (id, smallvec![index])));
        }
    }
}

/// A policy is a name, an object that states its name, or an object with its settings under its name.
fn policy_name(policy: &Value) -> Option<&str> {
    let stated = ["", "/type", "/mode"].into_iter().find_map(|place| text(policy, place));
    stated.or_else(|| policy.as_object()?.keys().next().map(String::as_str))
}
