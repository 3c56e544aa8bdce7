//! Lines of toned text. Whatever enters a line is escaped, so no output can carry a control sequence.

use std::fmt::Display;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::escape::visible;
use crate::model::Classification;

/// What a piece of text means; each front end picks the look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Strong,
    Dim,
    Good,
    Warn,
    Bad,
    Accent,
    /// What was searched for, or what matches another text.
    Marked,
    Level(Classification),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Line {
    /// Columns before the text, kept when the line wraps.
    pub indent: usize,
    pub(super) spans: Vec<(Tone, String)>,
}

macro_rules! toned {
    ($($method:ident => $tone:ident),+) => {
        $(pub fn $method(self, text: impl Display) -> Self { self.toned(Tone::$tone, text) })+
    };
}

impl Line {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn toned(mut self, tone: Tone, text: impl Display) -> Self {
        self.spans.push((tone, visible(&text.to_string()).into_owned()));
        self
    }

    toned!(plain => Plain, strong => Strong, dim => Dim, good => Good, warn => Warn, bad => Bad, accent => Accent);

    pub fn level(self, level: Classification) -> Self {
        self.toned(Tone::Level(level), level)
    }

    pub fn then(mut self, rest: Self) -> Self {
        self.spans.extend(rest.spans);
        self
    }

    /// The same line with every occurrence of `word` marked, whatever its ASCII case.
    pub fn marking(&self, word: &str) -> Self {
        let mut spans = Vec::new();
        for (tone, text) in &self.spans {
            let mut done = 0;
            for (start, _) in text.to_ascii_lowercase().match_indices(&word.to_ascii_lowercase()) {
                spans.extend([
                    (*tone, text[done..start].to_owned()),
                    (Tone::Marked, text[start..start + word.len()].to_owned()),
                ]);
                done = start + word.len();
            }
            spans.push((*tone, text[done..].to_owned()));
        }
        Self { indent: self.indent, spans }
    }

    pub fn indented(self, columns: usize) -> Self {
        Self { indent: self.indent + columns, ..self }
    }

    /// Pads with spaces up to `column`.
    pub fn pad_to(self, column: usize) -> Self {
        let missing = column.saturating_sub(self.width());
        self.plain(" ".repeat(missing))
    }

    /// The line within `width` columns, with an ellipsis if it was longer.
    pub fn cut(&self, width: usize) -> Self {
        if self.width() <= width {
            return self.clone();
        }
        let (mut spans, mut used) = (Vec::new(), 0);
        for (tone, text) in &self.spans {
            let mut kept = String::new();
            for letter in text.chars() {
                used += letter.width().unwrap_or(0);
                if used >= width {
                    kept.push_str(if width > 0 { "…" } else { "" });
                    spans.push((*tone, kept));
                    return Self { indent: self.indent, spans };
                }
                kept.push(letter);
            }
            spans.push((*tone, kept));
        }
        Self { indent: self.indent, spans }
    }

    pub fn width(&self) -> usize {
        self.spans.iter().map(|(_, text)| text.width()).sum()
    }

    pub fn spans(&self) -> &[(Tone, String)] {
        &self.spans
    }
}

impl Display for Line {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.spans.iter().try_for_each(|(_, text)| f.write_str(text))
    }
}

pub fn heading(title: impl Display) -> [Line; 2] {
    [Line::new(), Line::new().strong(title)]
}

pub fn indent(lines: impl IntoIterator<Item = Line>, columns: usize) -> impl Iterator<Item = Line> {
    lines.into_iter().map(move |line| line.indented(columns))
}

pub fn widest(lines: &[Line]) -> usize {
    lines.iter().map(Line::width).max().unwrap_or(0)
}

/// Two drawings side by side, with `gap` columns between them.
pub fn beside(left: Vec<Line>, gap: usize, right: Vec<Line>) -> Vec<Line> {
    let (column, height) = (widest(&left) + gap, left.len().max(right.len()));
    let (mut left, mut right) = (left.into_iter(), right.into_iter());
    let mut join = || match (left.next().unwrap_or_default(), right.next()) {
        (line, Some(rest)) => line.pad_to(column).then(rest),
        (line, None) => line,
    };
    (0..height).map(|_| join()).collect()
}

/// Rows of cells in aligned columns.
pub fn table(rows: Vec<Vec<Line>>) -> Vec<Line> {
    let mut widths: Vec<usize> = Vec::new();
    for row in &rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (cell, width) in row.iter().zip(&mut widths) {
            *width = cell.width().max(*width);
        }
    }
    let join = |row: Vec<Line>| {
        let (mut line, mut column) = (Line::new(), 0);
        for (cell, width) in row.into_iter().zip(&widths) {
            if cell.width() > 0 {
                line = line.pad_to(column).then(cell);
            }
            column += width + 2;
        }
        line
    };
    rows.into_iter().map(join).collect()
}
