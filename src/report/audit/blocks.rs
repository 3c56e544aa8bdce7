//! The pieces of a document, which HTML and Markdown each draw in their own way.

use std::fmt::Display;

use super::heat_map::HeatMap;
use super::timeline::Timeline;
use crate::report::text::Line;

pub enum Block {
    /// From 2 on, since the title is the first level.
    Heading(usize, Line),
    Paragraph(Line),
    /// Without a head, the first cell of each row names it.
    Table {
        head: &'static [&'static str],
        rows: Vec<Vec<Line>>,
    },
    /// Lines whose columns matter.
    Drawing(Vec<Line>),
    HeatMap(HeatMap),
    Timeline(Timeline),
    /// Blocks that a reader opens on demand.
    Folded(Line, Vec<Block>),
    /// Blocks that belong together.
    Card(Vec<Block>),
}

pub fn plain(text: impl Display) -> Line {
    Line::new().plain(text)
}

pub fn heading(level: usize, text: impl Display) -> Block {
    Block::Heading(level, plain(text))
}

pub fn note(text: impl Display) -> Block {
    Block::Paragraph(Line::new().dim(text))
}

/// The table, or `otherwise` if it would be empty.
pub fn table_or(head: &'static [&'static str], rows: Vec<Vec<Line>>, otherwise: &str) -> Block {
    if rows.is_empty() { note(otherwise) } else { Block::Table { head, rows } }
}
