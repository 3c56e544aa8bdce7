//! How each row of the story looks.

use indexmap::IndexMap;

use super::loaded::{LoadedSession, Path};
use super::story::{StoryItem, StoryRow};
use crate::model::{AttachmentSource, Role, StepNumber};
use crate::report::actions;
use crate::report::session::step_mark;
use crate::report::text::{Line, Tone};
use crate::report::words::{count, number, shorten, shorten_name};
use crate::tui::paint::text_rows;

/// What the look of a row depends on, beside the row itself.
pub struct Look<'a> {
    pub loaded: &'a LoadedSession,
    pub path: Option<Path>,
    /// The positions of the items that match the search, in order.
    pub matches: &'a [usize],
    pub lines_per_message: usize,
}

impl Look<'_> {
    pub fn lines(&self, row: &StoryRow, width: usize) -> Vec<Line> {
        let (first, later) = self.margins(row);
        let width = width.saturating_sub(first.chars().count());
        let lines = match self.loaded.story.items[row.start] {
            _ if row.len() > 1 => vec![self.fold(row, width)],
            StoryItem::Message(message) => {
                self.message(row.start, &self.loaded.judged.session.messages[message].role, width)
            }
            StoryItem::Call(step) => vec![self.call(row.start, step, width)],
        };
        let tone = if self.path.is_some_and(|path| path.is_seen) { Tone::Bad } else { Tone::Dim };
        let margins = [first].into_iter().chain(std::iter::repeat(later));
        lines.into_iter().zip(margins).map(|(line, margin)| Line::new().toned(tone, margin).then(line)).collect()
    }

    /// The line that joins a source to its sink, beside the first line of a row and beside its later ones.
    fn margins(&self, row: &StoryRow) -> (&'static str, &'static str) {
        let Some(Path { source, sink, is_seen }) = self.path else { return ("  ", "  ") };
        let (start, shaft, end) = if is_seen { ("┏ ", "┃ ", "┗▶") } else { ("╭ ", "┊ ", "╰▷") };
        match (row.contains(&source), row.contains(&sink)) {
            (true, false) => (start, shaft),
            (false, true) => (end, "  "),
            (false, false) if (source..sink).contains(&row.start) => (shaft, shaft),
            _ => ("  ", "  "),
        }
    }

    fn matches_in(&self, row: &StoryRow) -> usize {
        self.matches.partition_point(|&at| at < row.end) - self.matches.partition_point(|&at| at < row.start)
    }

    fn tone_of_label(&self, position: usize, usual: Tone) -> Tone {
        if self.matches.binary_search(&position).is_ok() { Tone::Marked } else { usual }
    }

    fn message(&self, position: usize, role: &Role, width: usize) -> Vec<Line> {
        const LABEL: usize = 6;
        let (label, label_tone, tone, most) = match role {
            Role::User => ("USER", Tone::Good, Tone::Strong, self.lines_per_message),
            Role::Agent => ("AGENT", Tone::Accent, Tone::Plain, self.lines_per_message),
            Role::System => ("SETUP", Tone::Dim, Tone::Dim, 1),
            Role::Attachment(attachment) => match attachment.source {
                AttachmentSource::File(_) => ("FILE", Tone::Warn, Tone::Dim, 1),
                AttachmentSource::Command(_) => ("SHELL", Tone::Warn, Tone::Dim, 1),
                AttachmentSource::Notice => ("TOLD", Tone::Dim, Tone::Dim, 1),
            },
        };
        let text = self.loaded.preview(position);
        let rows: Vec<_> = text_rows(text, 0, width.saturating_sub(LABEL + 1)).take(most + 1).collect();
        let mut start = Line::new().toned(self.tone_of_label(position, label_tone), label);
        if rows.is_empty() {
            return vec![start];
        }
        let mut lines = Vec::new();
        for row in rows.iter().take(most) {
            let is_cut = rows.len() > most && lines.len() + 1 == most;
            let line = std::mem::take(&mut start).pad_to(LABEL).toned(tone, &text[row.clone()]);
            lines.push(line.dim(if is_cut { "…" } else { "" }));
        }
        lines
    }

    fn call(&self, position: usize, step: StepNumber, width: usize) -> Line {
        let judged = &self.loaded.judged;
        let (Some(call), Some(judged_step)) = (step.pick(&judged.session.calls), judged.audit.step(step)) else {
            return Line::new();
        };
        let digits = judged.audit.steps.len().to_string().len();
        let line = Line::new()
            .toned(self.tone_of_label(position, Tone::Dim), format!("{step:>digits$}"))
            .plain(" ")
            .then(self.loaded.lanes.draw(step, call.agent.as_deref()))
            .then(step_mark(judged, step))
            .warn(if judged_step.judgement.outbound { "↗" } else { " " })
            .plain(shorten(own_name(&call.tool), (width / 3).max(8)))
            .then(actions::tags(&judged_step.call.actions))
            .plain(" ");
        let mut found = judged.audit.findings_at(step).iter().filter_map(|finding| finding.reason.evidence());
        let room = width.saturating_sub(line.width() + 1);
        match found.next() {
            Some(evidence) => line.bad(shorten(&format!("→ {}", evidence.destination), room)),
            None => line.dim(shorten_name(self.loaded.preview(position), room)),
        }
    }

    /// Says what the calls of a fold did, as far as there is room.
    fn fold(&self, row: &StoryRow, width: usize) -> Line {
        let audit = &self.loaded.judged.audit;
        let folded = &audit.steps[self.loaded.story.calls_in(row)];
        let mut line = Line::new().accent("▸ ").dim(count(folded.len(), "call"));
        if let found @ 1.. = self.matches_in(row) {
            line = line.dim(" · ").toned(Tone::Marked, format!("{} found", number(found)));
        }
        line = line.then(actions::tags(&Vec::from_iter(actions::by_tag(folded).into_keys())));
        if let outbound @ 1.. = folded.iter().filter(|step| step.judgement.outbound).count() {
            line = line.dim(format!(" · {} outbound", number(outbound)));
        }
        if let unread @ 1.. = folded.iter().filter(|step| !step.is_analysed()).count() {
            line = line.dim(" · ").warn(format!("{} not analysed", number(unread)));
        }
        let tools = tools_of(self.loaded, row)
            .into_iter()
            .map(|(tool, calls)| format!(" · {} {}", number(calls), own_name(tool)));
        for tool in tools {
            if line.width() + tool.chars().count() > width {
                break;
            }
            line = line.dim(tool);
        }
        line
    }
}

/// The tools that are called within a row, the most frequent first.
pub fn tools_of<'a>(loaded: &'a LoadedSession, row: &StoryRow) -> Vec<(&'a str, usize)> {
    let mut tools: IndexMap<&str, usize> = IndexMap::new();
    for call in &loaded.judged.session.calls[loaded.story.calls_in(row)] {
        *tools.entry(&call.tool).or_default() += 1;
    }
    tools.sorted_by(|_, a, _, b| b.cmp(a)).collect()
}

/// An MCP tool's own name, without the prefix for its server.
fn own_name(tool: &str) -> &str {
    tool.rsplit("__").next().unwrap_or(tool)
}
