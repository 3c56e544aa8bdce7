//! Trajectories in the Agent Trajectory Interchange Format, with their sub-agents and continuations.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::builder::SessionBuilder;
use super::fields::{self, LineFinder, copy, items, scalar, sniff, text};
use super::{Companions, Links, Reading, SessionFormat, content, records, unread};
use crate::model::{Call, Role, Session, SourceFile, Warning};

pub const FORMAT: SessionFormat =
    SessionFormat { name: "atif", recognises, companion_folder: |_| None, reads_pieces: false, read };

const VERSION: &str = "ATIF-v";
const MAX_DEPTH: usize = 64;

#[derive(Deserialize)]
#[serde(expecting = "a trajectory")]
struct Trajectory<'a> {
    session_id: Option<String>,
    trajectory_id: Option<String>,
    #[serde(borrow)]
    steps: Vec<&'a RawValue>,
    #[serde(borrow)]
    subagent_trajectories: Option<Vec<Trajectory<'a>>>,
    continued_trajectory_ref: Option<String>,
}

impl Trajectory<'_> {
    fn id(&self) -> Option<&str> {
        self.trajectory_id.as_deref().or(self.session_id.as_deref())
    }

    fn named_files(&self) -> Vec<PathBuf> {
        let steps = self.steps.iter().filter_map(|step| serde_json::from_str::<Value>(step.get()).ok());
        let mut files: Vec<PathBuf> = self.continued_trajectory_ref.iter().map(PathBuf::from).collect();
        for step in steps {
            files.extend(references(&step).filter_map(|it| text(it, "/trajectory_path")).map(PathBuf::from));
        }
        files.extend(self.subagent_trajectories.iter().flatten().flat_map(Self::named_files));
        files
    }
}

fn references(step: &Value) -> impl Iterator<Item = &Value> {
    items(step, "/observation/results").iter().flat_map(|result| items(result, "/subagent_trajectory_ref"))
}

fn recognises(file: &SourceFile) -> bool {
    #[derive(Deserialize)]
    struct TrajectoryHeader {
        schema_version: String,
    }
    records::opens_with(file, |record| match record.parse::<TrajectoryHeader>() {
        Ok(header) => header.schema_version.starts_with(VERSION),
        Err(error) => {
            !error.is_data() && sniff(&record.text, "schema_version").is_some_and(|it| it.starts_with(VERSION))
        }
    })
}

pub fn links(head: &SourceFile, more: &dyn Fn(u64) -> Option<Arc<SourceFile>>) -> Option<Links> {
    // With sorted keys, a long `agent` comes before the version.
    [VERSION, "\"step_id\"", "\"agent\":"].iter().find(|mark| head.text.contains(**mark))?;
    let file = more(u64::MAX).filter(|file| recognises(file))?;
    let files =
        records::split(&file.text).filter_map(|record| Some(record.parse::<Trajectory<'_>>().ok()?.named_files()));
    Some(Links { files: files.flatten().collect(), ..Links::default() })
}

fn read(file: &Arc<SourceFile>, companions: Companions<'_>) -> Reading {
    let files: Vec<_> = [Arc::clone(file)].into_iter().chain(companions).collect();
    let unread = files[1..].iter().map(|file| (PathBuf::from(&file.name), Arc::clone(file))).collect();
    let mut reader =
        TrajectoryReader { unread, opened: HashSet::from([PathBuf::from(&file.name)]), ..TrajectoryReader::default() };
    let mut records = records::split(&file.text).peekable();
    while let Some(record) = records.next() {
        let trajectory = match record.parse::<Trajectory<'_>>() {
            Ok(trajectory) => trajectory,
            Err(error) => {
                record.report(file, &error, &mut reader.reading);
                continue;
            }
        };
        let id = trajectory.session_id.clone().or_else(|| trajectory.trajectory_id.clone());
        let place = TrajectorySource { file, is_companion: false, agent: None, depth: 0 };
        reader.add(trajectory, &place, &mut LineFinder::new(&record.text, record.line));
        // Read the remaining files too, so that none is left unjudged because the step that names it is damaged.
        while let Some((_, rest)) = records.peek().is_none().then(|| reader.unread.pop()).flatten() {
            reader.add_file(&rest, Some(rest.name.as_str().into()), 1);
        }
        reader.finish(Session { source: file.name.clone(), format: FORMAT.name, id, ..Session::default() });
    }
    unread::check_afterwards(&files, &mut reader.reading);
    reader.reading.require_session(file);
    reader.reading
}

struct TrajectorySource<'a> {
    file: &'a SourceFile,
    is_companion: bool,
    agent: Option<Arc<str>>,
    depth: usize,
}

#[derive(Default)]
struct TrajectoryReader {
    reading: Reading,
    builder: SessionBuilder,
    unread: IndexMap<PathBuf, Arc<SourceFile>>,
    opened: HashSet<PathBuf>,
    warnings: Vec<Warning>,
    steps_with_commands_in_text: usize,
}

impl TrajectoryReader {
    fn finish(&mut self, session: Session) {
        let mut warnings = std::mem::take(&mut self.warnings);
        let steps = std::mem::take(&mut self.steps_with_commands_in_text);
        if steps > 0 {
            warnings.push(Warning::CommandsInText(steps));
        }
        self.reading.sessions.push(std::mem::take(&mut self.builder).finish(Session { warnings, ..session }));
    }

    fn add(&mut self, trajectory: Trajectory<'_>, place: &TrajectorySource<'_>, lines: &mut LineFinder<'_>) {
        let mut embedded = trajectory.subagent_trajectories.unwrap_or_default();
        for raw in trajectory.steps {
            let line = lines.line_of(raw.get());
            let Ok(step) = serde_json::from_str::<Map<_, _>>(raw.get()).map(Value::Object) else {
                self.reading.fault(place.file, line, "damaged record: expected a step");
                continue;
            };
            // Skip copied steps, which were read from the earlier file. A continuation that is read alone keeps them.
            if place.depth > 0 && step.get("is_copied_context") == Some(&Value::Bool(true)) {
                continue;
            }
            self.add_step(&step, place, line);
            for reference in references(&step) {
                let id = text(reference, "/trajectory_id").or_else(|| text(reference, "/session_id"));
                let position = embedded.iter().position(|child| id.is_some() && child.id() == id);
                match (position, text(reference, "/trajectory_path")) {
                    (Some(position), _) => self.add_embedded(embedded.remove(position), place, lines),
                    (None, Some(path)) => self.follow(path, place, Some(id.unwrap_or(path).into())),
                    (None, None) => self.warn_missing(id.unwrap_or("a sub-agent")),
                }
            }
        }
        for child in embedded {
            self.add_embedded(child, place, lines);
        }
        if let Some(path) = &trajectory.continued_trajectory_ref {
            self.follow(path, place, place.agent.clone());
        }
    }

    fn add_embedded(&mut self, child: Trajectory<'_>, parent: &TrajectorySource<'_>, lines: &mut LineFinder<'_>) {
        let agent = Some(child.id().unwrap_or("sub-agent").into());
        self.add(child, &TrajectorySource { agent, depth: parent.depth + 1, ..*parent }, lines);
    }

    fn follow(&mut self, reference: &str, from: &TrajectorySource<'_>, agent: Option<Arc<str>>) {
        let path = Path::new(&from.file.name).with_file_name("").join(reference);
        if from.depth >= MAX_DEPTH || !self.opened.insert(path.clone()) {
            return;
        }
        match self.unread.shift_remove(&path) {
            Some(file) => self.add_file(&file, agent, from.depth + 1),
            None => self.warn_missing(reference),
        }
    }

    fn warn_missing(&mut self, name: &str) {
        self.warnings.push(Warning::MissingFile(name.to_owned()));
    }

    fn add_file(&mut self, file: &SourceFile, agent: Option<Arc<str>>, depth: usize) {
        let place = TrajectorySource { file, is_companion: true, agent, depth };
        for record in records::split(&file.text) {
            match record.parse() {
                Ok(trajectory) => self.add(trajectory, &place, &mut LineFinder::new(&record.text, record.line)),
                Err(error) => record.report(file, &error, &mut self.reading),
            }
        }
    }

    fn add_step(&mut self, step: &Value, place: &TrajectorySource<'_>, line: usize) {
        let (at, source) = (fields::time(step), text(step, "/source"));
        let (calls, results) = (items(step, "/tool_calls"), items(step, "/observation/results"));
        let words = words(step);
        let role = match source {
            Some("user") => Some(Role::User),
            Some("system") if results.is_empty() => Some(Role::System),
            _ => None,
        };
        let is_copy = step.get("is_copied_context") == Some(&Value::Bool(true));
        let acts_in_text = source == Some("agent")
            && calls.is_empty()
            && (results
                .iter()
                .any(|result| text(result, "/source_call_id").is_none() && result.get("content").is_some())
                || unread::has_call_in_text(&words));
        self.steps_with_commands_in_text += usize::from(acts_in_text);
        // A copied prompt can be a summary that an agent wrote.
        if let Some(role) = role
            && place.agent.is_none()
            && !is_copy
            && !words.is_empty()
        {
            self.builder.message(role, words, at);
        }
        if source == Some("agent")
            && place.agent.is_none()
            && let Some(reply) = reply(step)
        {
            self.builder.agent_words(reply, at);
        }
        self.builder.next_turn();
        let mut last = None;
        for written in calls {
            last = Some(self.builder.call(Call {
                id: scalar(written, "/tool_call_id"),
                tool: text(written, "/function_name").unwrap_or("(unnamed)").to_owned(),
                arguments: content::arguments(copy(written, "/arguments")).into(),
                at,
                agent: place.agent.clone(),
                file: place.is_companion.then(|| place.file.name.as_str().into()),
                line: Some(line),
                ..Call::default()
            }));
        }
        for (number, result) in results.iter().enumerate() {
            let id = scalar(result, "/source_call_id");
            let output = content::result_text(copy(result, "/content"));
            let is_surplus = id.is_none() && number >= calls.len();
            if is_surplus && let Some(call) = last.and_then(|index| self.builder.call_mut(index)) {
                call.result = Some(
                    format!("{}\n{output}", call.result.as_ref().map(|it| it.expose()).unwrap_or_default()).into(),
                );
            } else if id.is_some() || !acts_in_text && !output.is_empty() {
                self.builder.answer(id.as_deref(), output);
            }
        }
    }
}

/// Some producers put a whole chat in `message`, of which only the source's own last turn is new.
fn words(step: &Value) -> String {
    let (holder, pointer) = match items(step, "/message").last().filter(|turn| turn.get("role").is_some()) {
        Some(turn) if text(turn, "/role") == text(step, "/source") => (turn, "/content"),
        Some(_) => return String::new(),
        None => (step, "/message"),
    };
    fields::texts(holder, pointer).collect::<Vec<_>>().join("\n")
}

/// What the agent said in a step of its own. Where `message` is a whole chat, that is its last turn.
fn reply(step: &Value) -> Option<String> {
    let parts = items(step, "/message");
    let Some(turn) = parts.last().filter(|turn| turn.get("role").is_some()) else {
        return content::visible_words(parts);
    };
    match text(turn, "/role") {
        Some("agent" | "assistant") => content::visible_words(items(turn, "/content")),
        _ => None,
    }
}
