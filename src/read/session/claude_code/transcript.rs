//! Turns the lines of a transcript and of its companions into one session.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashSet;
use jiff::Timestamp;
use serde::de::Error as _;
use serde_json::Value;

use super::agents::{self, Agents};
use super::syntax::{ContentBlock, Header, ProgressData, TranscriptLine, is_set};
use super::{FORMAT, attachments, place, wording};
use crate::model::{Attachment, AttachmentSource, Call, CallStatus, Recorded, Role, Session, SourceFile, Warning};
use crate::read::session::builder::SessionBuilder;
use crate::read::session::content::{self, MessageContent};
use crate::read::session::object::Filler;
use crate::read::session::quick_json::{self, Raw};
use crate::read::session::records::{self, Record};
use crate::read::session::scalar::Scalar;
use crate::read::session::unread::{Unread, may_hold_a_call};
use crate::read::session::{Reading, fields, is_agent_file};

/// What the blocks of one line share.
struct LineContext<'a> {
    line: usize,
    uuid: Option<&'a str>,
    timestamp: Option<&'a Scalar<'a>>,
    agent: Option<Arc<str>>,
    in_progress_line: bool,
}

impl LineContext<'_> {
    /// It is parsed only when it is asked for, since half of all lines are results, which need no time.
    fn time(&self) -> Option<Timestamp> {
        self.timestamp?.time()
    }
}

/// The line on which a call was written, to tell a second copy of the call from a reuse of its id.
struct CallLine {
    uuid_hash: Option<u64>,
    is_progress: bool,
}

struct Companion {
    file: Arc<str>,
    /// The id in the file's name, for lines that carry none.
    agent: String,
    /// `None` for the file of a sub-agent. Any other companion is a copy of the session that goes on from some point.
    branch: Option<Branch>,
}

enum Branch {
    /// The file has not repeated `last_call`, the main agent's last call before it, so it branched off earlier. Its own
    /// calls are shown under `name`. If it does repeat that call, it becomes a `Continuation`.
    Fork {
        name: Arc<str>,
        last_call: Option<usize>,
    },
    Continuation,
}

#[derive(Default)]
pub struct Transcript {
    builder: SessionBuilder,
    /// The file being read.
    file: Option<Arc<SourceFile>>,
    agents: Agents,
    id: Option<String>,
    warnings: Vec<Warning>,
    companion: Option<Companion>,
    directory: Option<Arc<str>>,
    /// The id of the latest assistant message, whose parallel calls are on separate lines.
    turn: Option<String>,
    /// One for each call, by its index.
    call_lines: Vec<CallLine>,
    prompts: HashSet<String>,
    /// The hashes of the agent's words, each with the id of its message.
    replies: HashSet<u64>,
    /// The command that the user ran last, whose output is on a later line.
    users_command: Option<String>,
    /// Whether the content of the current line was read. If not, the line is searched for anything like a call.
    has_read_blocks: bool,
    unread: Unread,
    /// The position of the latest call that was not a sub-agent's.
    last_main_call: Option<usize>,
}

impl Transcript {
    pub fn start_companion(&mut self, name: &str) {
        let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
        let agent = stem.strip_prefix("agent-").unwrap_or(&stem).to_owned();
        self.builder.next_file(self.agents.launched_at(&agent));
        let is_sub_agent = is_agent_file(Path::new(name)) || Path::new(name).iter().any(|part| part == "subagents");
        let fork = || Branch::Fork { name: format!("fork {stem}").into(), last_call: self.last_main_call };
        self.companion = Some(Companion { file: name.into(), agent, branch: (!is_sub_agent).then(fork) });
    }

    pub fn add_file(&mut self, file: &Arc<SourceFile>, reading: &mut Reading) {
        self.file = Some(Arc::clone(file));
        self.builder.expect_bytes(file.text.len());
        let mut records = records::of(file);
        loop {
            let mut line = TranscriptLine::default();
            if let Some((record, ())) = records.next_intact_with(Filler::of(&mut line)) {
                self.add_record(file, &record, Ok(&mut line), reading);
            } else if let Some(record) = records.next() {
                match record.parse() {
                    Ok(mut line) => self.add_record(file, &record, Ok(&mut line), reading),
                    Err(error) => self.add_record(file, &record, Err(error), reading),
                }
            } else {
                return;
            }
        }
    }

    fn add_record(
        &mut self,
        file: &SourceFile,
        record: &Record<'_>,
        line: serde_json::Result<&mut TranscriptLine<'_>>,
        reading: &mut Reading,
    ) {
        self.has_read_blocks = false;
        // A record of another type may use the same keys for other things, so failing to parse it is no damage.
        let is_other_type = || {
            let header = record.parse::<Header<'_>>();
            header.is_ok_and(|it| !matches!(it.kind.as_deref(), Some("user" | "assistant" | "progress" | "result")))
        };
        match line.and_then(|line| self.add_line(line, record.line)) {
            Err(error) if !is_other_type() => record.report(file, &error, reading),
            Ok(()) if self.has_read_blocks => {}
            _ => self.unread.look_through_record(record),
        }
    }

    pub fn finish(mut self, source: &str) -> Session {
        self.warnings.extend(self.agents.warnings().chain(self.unread.into_warnings()));
        let (id, warnings) = (self.id, self.warnings);
        self.builder.finish(Session { source: source.into(), format: FORMAT.name, id, warnings, ..Session::default() })
    }

    fn add_line(&mut self, line: &mut TranscriptLine<'_>, number: usize) -> serde_json::Result<()> {
        self.note_session(line);
        let agent = self.agent_of(line);
        if let (Some(Value::String(mode)), None) = (line.permission_mode.as_deref(), &agent) {
            self.builder.permission_mode(mode);
        }
        match line.kind.as_deref() {
            Some("user" | "assistant") => return self.add_message(line, number, agent, false),
            Some("progress") => return self.add_progress(line, number),
            Some("attachment") => self.add_attachment_record(line, agent.is_none()),
            Some("result") => {
                self.has_read_blocks = true;
                for id in line.denials.take().into_iter().flatten().filter_map(|denial| denial.tool_use_id) {
                    self.refuse(&id);
                }
            }
            Some("system") if line.subtype.as_deref() == Some("permission_denied") => {
                self.refuse(line.denied_call.as_deref().unwrap_or_default());
            }
            // A later version may put calls or their results in a line of a new type.
            _ if line.has_call_or_result() => return self.add_message(line, number, agent, false),
            _ => {}
        }
        Ok(())
    }

    fn refuse(&mut self, id: &str) {
        if let Some(call) = self.builder.latest_with_id(id).and_then(|index| self.builder.call_mut(index)) {
            call.status = CallStatus::Refused;
        }
    }

    fn note_session(&mut self, line: &TranscriptLine<'_>) {
        // A continued file starts with the lines of its predecessor, so its own id is the last.
        let id = line.session_id.as_deref().or(line.stream_session_id.as_deref());
        if id.is_some() && self.companion.is_none() && id != self.id.as_deref() {
            self.id = id.map(str::to_owned);
        }
        if line.cwd.is_some() && line.cwd.as_deref() != self.directory.as_deref() {
            self.directory = line.cwd.as_deref().map(Arc::from);
        }
    }

    fn agent_of(&mut self, line: &TranscriptLine<'_>) -> Option<Arc<str>> {
        let unnamed = match &self.companion {
            Some(Companion { agent, branch: None, .. }) => Some(agent.as_str()),
            _ => is_set(&line.is_sidechain).then_some(agents::UNNAMED),
        };
        let name = line.agent_id.as_deref().or(line.stream_parent.as_deref()).or(unnamed)?;
        Some(self.agents.see(name))
    }

    fn add_progress(&mut self, line: &mut TranscriptLine<'_>, number: usize) -> serde_json::Result<()> {
        let Some(ProgressData { agent_id, message }) = line.data.take().and_then(MessageContent::into_only_block)
        else {
            return Ok(());
        };
        let Some(mut nested) = message.and_then(MessageContent::into_only_block) else { return Ok(()) };
        if !matches!(nested.kind.as_deref(), Some("user" | "assistant")) && !nested.has_call_or_result() {
            return Ok(());
        }
        nested.timestamp = nested.timestamp.or(line.timestamp.take());
        let agent = self.agents.see(agent_id.as_deref().or(line.progress_of.as_deref()).unwrap_or(agents::UNNAMED));
        self.add_message(&mut nested, number, Some(agent), true)
    }

    fn add_message(
        &mut self,
        line: &mut TranscriptLine<'_>,
        number: usize,
        agent: Option<Arc<str>>,
        in_progress_line: bool,
    ) -> serde_json::Result<()> {
        let body = line.message.take().ok_or_else(|| serde_json::Error::missing_field("message"))?;
        let is_user_line = line.kind.as_deref() == Some("user");
        let is_generated = is_set(&line.is_meta) || is_set(&line.is_synthetic) || is_set(&line.is_compact_summary);
        let from_user = is_user_line && agent.is_none() && !is_generated && is_human(line.origin.as_deref());
        let from_main_agent = line.kind.as_deref() == Some("assistant") && agent.is_none() && !is_generated;
        if !is_user_line && (body.id.is_none() || body.id.as_deref() != self.turn.as_deref()) {
            match (&mut self.turn, body.id.as_deref()) {
                (Some(turn), Some(id)) => id.clone_into(turn),
                (turn, id) => *turn = id.map(str::to_owned),
            }
            self.builder.next_turn();
        }
        let context = LineContext {
            line: number,
            uuid: line.uuid.as_deref(),
            timestamp: line.timestamp.as_ref(),
            agent,
            in_progress_line,
        };
        let is_denied = line.tool_denial_kind.as_deref().is_some_and(wording::is_denial);
        // A sub-agent's prompt and a summary hold only what an agent has seen before.
        let tells_the_model = is_user_line && context.agent.is_none() && !is_set(&line.is_compact_summary);
        let mut texts = Vec::new();
        self.has_read_blocks = body.content.is_some();
        match body.content {
            Some(MessageContent::Text(text)) if from_main_agent => self.add_reply(&text, None, &context),
            Some(MessageContent::Text(text)) => texts.push(text),
            Some(MessageContent::Blocks(mut blocks)) => {
                for block in &mut blocks {
                    match block.kind.as_deref().unwrap_or_default() {
                        _ if block.is_call() => self.add_call(block, &context),
                        "text" if tells_the_model => {
                            texts.extend(block.text.as_ref().map(|text| text.value.to_owned()))
                        }
                        "text" if from_main_agent => {
                            if let Some(text) = &block.text {
                                self.add_reply(&text.value, Some(text.literal), &context);
                            }
                        }
                        _ if block.is_result() => {
                            self.add_result(block, line.tool_use_result.or(line.stream_result), is_denied);
                        }
                        kind if kind.contains("tool") || kind.contains("call") || !block.input.is_null() => {
                            self.unread.note(kind);
                        }
                        _ => {}
                    }
                }
            }
            None => {}
        }
        if tells_the_model && !texts.is_empty() && context.uuid.is_none_or(|uuid| self.prompts.insert(uuid.to_owned()))
        {
            self.add_texts(texts, from_user, context.time());
        }
        Ok(())
    }

    fn add_attachment_record(&mut self, line: &TranscriptLine<'_>, is_main_agent: bool) {
        let Some(Raw(written)) = line.attachment else { return };
        // Most records are lists of this kind, whose many values would be built for nothing.
        if attachments::starts_as_bookkeeping(written) && !may_hold_a_call(written) {
            self.has_read_blocks = true;
            return;
        }
        let Ok(record) = quick_json::from_str::<Value>(written) else { return };
        self.has_read_blocks = true;
        let at = line.timestamp.as_ref().and_then(|time| time.time());
        if line.uuid.as_deref().is_some_and(|uuid| !self.prompts.insert(uuid.to_owned())) {
            return;
        }
        self.unread.look_through(&record, 0);
        // The user typed this while the agent was busy.
        if is_main_agent && fields::text(&record, "/commandMode") == Some("prompt") {
            let prompt = content::result_text(fields::copy(&record, "/prompt"));
            return self.add_texts(vec![prompt], is_human(record.get("origin").filter(|it| !it.is_null())), at);
        }
        if let Some(content) = attachments::in_record(&record) {
            self.attach(content, at);
        }
    }

    fn attach(&mut self, (source, text): (AttachmentSource, String), at: Option<Timestamp>) {
        self.builder.attachment(Attachment { source, directory: self.directory.clone() }, text, at);
    }

    /// Adds the texts of a user line. Claude Code puts its own texts there too, and those become attachments.
    fn add_texts(&mut self, texts: Vec<String>, from_user: bool, at: Option<Timestamp>) {
        let (typed, told): (Vec<_>, Vec<_>) = texts.into_iter().partition(|it| from_user && wording::is_users_own(it));
        if let Some(command) = typed.iter().chain(&told).find_map(|text| attachments::users_command(text)) {
            self.users_command = Some(command.to_owned());
        }
        if !typed.is_empty() {
            self.builder.message(Role::User, typed.join("\n"), at);
        }
        for text in told {
            if let Some(content) = attachments::in_text(&text, self.users_command.as_deref()) {
                self.attach(content, at);
            }
        }
    }

    /// `literal` is the text as it stands in the file, where it stays so that a large transcript takes little memory.
    fn add_reply(&mut self, text: &str, literal: Option<&str>, context: &LineContext<'_>) {
        if !wording::is_agents_own(text) {
            return;
        }
        // A message is written again as it gains blocks, and when its session is resumed.
        if let Some(id) = self.turn.as_deref().or(context.uuid)
            && !self.replies.insert(content::hash((id, text)))
        {
            return;
        }
        let in_file = self.file.as_ref().zip(literal).and_then(|(file, literal)| Recorded::in_file(file, literal));
        self.builder.agent_words(in_file.unwrap_or_else(|| text.into()), context.time());
    }

    fn add_call(&mut self, block: &mut ContentBlock<'_>, context: &LineContext<'_>) {
        let mut call = Call {
            id: block.id.as_deref().map(str::to_owned),
            tool: block.name.as_deref().unwrap_or("(unnamed)").to_owned(),
            arguments: content::unwrapped(std::mem::take(&mut block.input)).into(),
            at: context.time(),
            directory: self.directory.clone(),
            agent: context.agent.clone(),
            file: self.companion.as_ref().map(|companion| Arc::clone(&companion.file)),
            line: Some(context.line),
            ..Call::default()
        };
        if self.is_copy(&call, context) {
            return;
        }
        if let Some(agent) = &call.agent {
            self.agents.count_call(agent);
        }
        let is_main_agents = call.agent.is_none();
        if let Some(Companion { branch: Some(Branch::Fork { name, last_call: Some(_) }), .. }) = &self.companion {
            call.agent.get_or_insert_with(|| Arc::clone(name));
        }
        let index = self.builder.call(call);
        if is_main_agents {
            self.last_main_call = Some(index);
        }
        let uuid_hash = context.uuid.map(content::hash);
        self.call_lines.push(CallLine { uuid_hash, is_progress: context.in_progress_line });
    }

    /// A call is written again when its line is repeated, or when a progress line echoes a sub-agent's file.
    fn is_copy(&mut self, call: &Call, context: &LineContext<'_>) -> bool {
        let Some(index) = call.id.as_ref().and_then(|id| self.builder.latest_with_id(id)) else { return false };
        let (Some(first), Some(seen)) = (self.builder.call_mut(index), self.call_lines.get(index)) else {
            return false;
        };
        let same_line = context.uuid.is_some() && context.uuid.map(content::hash) == seen.uuid_hash;
        let echoed = seen.is_progress != context.in_progress_line && first.agent.is_some() && call.agent.is_some();
        let is_copy = (same_line || echoed) && first.tool == call.tool && first.arguments == call.arguments;
        if let Some(Companion { branch: Some(branch), .. }) = &mut self.companion
            && matches!(branch, Branch::Fork { last_call, .. } if is_copy && *last_call == Some(index))
        {
            *branch = Branch::Continuation;
        }
        is_copy
    }

    fn add_result(&mut self, block: &ContentBlock<'_>, details: Option<Raw<'_>>, is_denied: bool) {
        let Raw(written) = block.content.unwrap_or(Raw("null"));
        let (text, is_preview) = match self.file.as_ref().and_then(|file| Recorded::in_file(file, written)) {
            Some(text) => (text, wording::is_preview(written)),
            None => {
                let text = quick_json::from_str(written).map_or_else(|_| written.to_owned(), content::result_text);
                let is_preview = wording::is_preview(&text);
                (text.into(), is_preview)
            }
        };
        let Some(call) = self.builder.answer(block.tool_use_id.as_deref(), text.clone()) else { return };
        let mut has_reason = false;
        if is_denied {
            call.status = CallStatus::Refused;
        } else if is_set(&block.is_error) && call.status != CallStatus::Refused {
            let (signalled, error) = (details.is_some_and(|it| it.0 == wording::REFUSAL_SIGNAL), text.expose());
            has_reason = wording::is_refusal_with_reason(call, &error);
            let refused = signalled || has_reason || wording::is_refusal(call, &error);
            call.status = if refused { CallStatus::Refused } else { CallStatus::Failed };
        }
        if is_preview {
            self.warnings.push(Warning::PreviewOnly { place: place(call), tool: call.tool.clone() });
        }
        self.agents.note_launch(call, details);
        if has_reason {
            self.attach((AttachmentSource::Notice, text.expose().into_owned()), None);
        }
    }
}

/// Older versions state no origin.
fn is_human(origin: Option<&Value>) -> bool {
    origin.is_none_or(|origin| matches!(origin.get("kind").unwrap_or(origin).as_str(), Some("human" | "user")))
}
