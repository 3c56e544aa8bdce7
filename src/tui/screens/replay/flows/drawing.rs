//! The lines of the graph of flows. Their weight says what is known, so the graph needs no colour.

use unicode_width::UnicodeWidthStr;

use crate::engine::FlowKind;
use crate::report::text::{Line, Tone};
use crate::report::words::shorten_name;
use crate::tui::screens::fit;

/// Where an edge stands among those that share a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Junction {
    Only,
    First,
    Middle,
    Last,
}

impl Junction {
    pub fn of(position: usize, edges: usize) -> Self {
        match (position == 0, position + 1 == edges) {
            (true, true) => Self::Only,
            (true, false) => Self::First,
            (false, false) => Self::Middle,
            (false, true) => Self::Last,
        }
    }

    fn has_node(self) -> bool {
        matches!(self, Self::Only | Self::First)
    }
}

struct ArrowStyle {
    shaft: &'static str,
    head: &'static str,
    tone: Tone,
    word: &'static str,
}

impl ArrowStyle {
    fn of(kind: FlowKind) -> Self {
        let (shaft, head, tone, word) = match kind {
            FlowKind::Leaked => ("━", "▶", Tone::Bad, "LEAKED"),
            FlowKind::Steered => ("━", "▶", Tone::Bad, "STEERED"),
            FlowKind::Stopped => ("━", "┫", Tone::Warn, "stopped"),
            FlowKind::Exposed => ("─", "→", Tone::Warn, "exposed"),
            FlowKind::Used => ("─", "→", Tone::Good, "used at"),
            FlowKind::Contacted => ("─", "→", Tone::Accent, "contacted"),
            FlowKind::Possible => ("┄", "▷", Tone::Dim, "could have"),
        };
        Self { shaft, head, tone, word }
    }

    /// The kind of flow, written on its line.
    fn labelled(&self) -> String {
        const LONGEST_WORD: usize = 10;
        format!("{} {} {}", self.shaft, self.word, self.shaft.repeat(LONGEST_WORD + 1 - self.word.len()))
    }

    /// A name, with the line running on from it to fill `width` columns.
    fn leaving(&self, name: &str, width: usize) -> Line {
        let name = fit(&shorten_name(name, width.saturating_sub(3)), width.saturating_sub(2)).trim_end().to_owned();
        let shaft = self.shaft.repeat(width.saturating_sub(name.width() + 1));
        Line::new().strong(format!("{name} ")).toned(self.tone, shaft)
    }

    /// `light` and `heavy` are the junctions for a first, a middle and a last branch.
    fn junction(&self, branch: Junction, light: [&'static str; 3], heavy: [&'static str; 3]) -> &'static str {
        let [first, middle, last] = if self.shaft == "━" { heavy } else { light };
        match branch {
            Junction::Only => self.shaft,
            Junction::First => first,
            Junction::Middle => middle,
            Junction::Last => last,
        }
    }
}

/// One edge of those that leave `source`, up to where the name of its destination starts.
pub fn fanning_out(source: &str, width: usize, kind: FlowKind, branch: Junction) -> Line {
    let stroke = ArrowStyle::of(kind);
    let start = if branch.has_node() { stroke.leaving(source, width) } else { Line::new().pad_to(width) };
    let junction = stroke.junction(branch, ["┬", "├", "╰"], ["┯", "┝", "┕"]);
    start.toned(stroke.tone, format!("{junction}{}{} ", stroke.labelled(), stroke.head))
}

/// One edge of those that reach `destination`.
pub fn fanning_in(source: &str, width: usize, kind: FlowKind, branch: Junction, destination: &str) -> Line {
    let stroke = ArrowStyle::of(kind);
    let junction = stroke.junction(branch, ["┬", "┤", "╯"], ["┯", "┥", "┙"]);
    let line = stroke.leaving(source, width).toned(stroke.tone, format!("{}{junction}", stroke.labelled()));
    if branch.has_node() {
        return line.toned(stroke.tone, format!("{}{} ", stroke.shaft, stroke.head)).strong(destination);
    }
    line
}

pub fn legend() -> Line {
    Line::new().bad("━━▶").dim(" leaked or steered  ").accent("──→").dim(" seen  ┄┄▷ only could have")
}

pub fn meaning(kind: FlowKind) -> &'static str {
    match kind {
        FlowKind::Leaked => "Protected data was seen to leave this way.",
        FlowKind::Steered => "Untrusted content from this source dictated a call that ran.",
        FlowKind::Stopped => "A leak or a steered call was tried this way, and the call was refused.",
        FlowKind::Exposed => "A secret from this source reached the model and the recording.",
        FlowKind::Used => "A secret was presented as a credential where it belongs. That is no leak.",
        FlowKind::Contacted => "The agent made calls that went here.",
        FlowKind::Possible => "The agent could send after it had touched this source. Nothing was seen to move.",
    }
}
