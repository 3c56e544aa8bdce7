//! The pieces of a document, which HTML and Markdown each draw in their own way.

use std::fmt::Display;

use super::flow_map::FlowMap;
use super::graph_figure::GraphFigure;
use super::heat_map::HeatMap;
use super::timeline::Timeline;
use crate::report::text::{Line, Tone};
use crate::report::words::count;

pub const INDEX_HEAD: &[&str] = &["No.", "Kind", "From", "To", "Sessions", "Last seen", "State"];

pub enum Block {
    /// A heading of level 2 or lower in rank, since the title has level 1.
    Heading(usize, Line),
    Paragraph(Line),
    /// The sentence that stands out most. The tone says how bad the news is.
    Conclusion(Tone, Line),
    List(Vec<Line>),
    /// The rows of `INDEX_HEAD`. Each leads to the card with its number, from 1 on.
    Index(Vec<Vec<Line>>),
    /// A table. If it has no head, the first cell of each row names that row.
    Table {
        head: &'static [&'static str],
        rows: Vec<Vec<Line>>,
    },
    /// Lines whose columns matter.
    Drawing(Vec<Line>),
    /// Recorded text, which may wrap.
    Quotes(Vec<Line>),
    Flows(FlowMap),
    Graph(Box<GraphFigure>),
    HeatMap(HeatMap),
    Timeline(Timeline),
    /// Blocks that a reader opens on demand.
    Folded(Line, Vec<Block>),
    /// Blocks that are long but must be on paper, so a page makes them small and does not fold them.
    SmallPrint(Line, Vec<Block>),
    /// All about the incident with this number.
    Card(usize, Vec<Block>),
    /// Blocks that are printed on a sheet of their own.
    FirstPage(Vec<Block>),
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

/// A table of at most `most` rows, and the rest folded under their count. Without rows there is nothing.
pub fn first_rows(head: &'static [&'static str], mut rows: Vec<Vec<Line>>, most: usize, noun: &str) -> Vec<Block> {
    let rest = rows.split_off(most.min(rows.len()));
    let mut blocks = Vec::new();
    if !rows.is_empty() {
        blocks.push(Block::Table { head, rows });
    }
    if !rest.is_empty() {
        blocks.push(Block::Folded(plain(count(rest.len(), noun)), vec![Block::Table { head, rows: rest }]));
    }
    blocks
}
