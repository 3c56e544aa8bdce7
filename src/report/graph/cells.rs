//! Draws a picture in characters.

use std::ops::Range;

use super::layout::{Area, Layout, NodePlace};
use super::sheet::{Pen, Sheet};
use super::{Picture, signs};
use crate::analysis::graph::outline::Band;
use crate::analysis::graph::standing::Standing;
use crate::report::map;
use crate::report::text::{Line, Tone};

/// Where the title of a section, or the name of a band, starts.
const TITLE_COLUMN: usize = 3;

/// A picture, with how each of its nodes stands towards the selection.
pub struct PictureView<'a> {
    pub picture: &'a Picture,
    pub layout: &'a Layout,
    /// One for each node.
    pub standings: &'a [Standing],
    /// The node under the cursor.
    pub cursor: Option<usize>,
    /// One for each node: whether a search found it. It is empty if there is no search.
    pub found: &'a [bool],
}

/// An edge between two nodes.
pub struct DrawnEdge {
    pub from: usize,
    pub to: usize,
    pub tone: Tone,
}

impl PictureView<'_> {
    /// The edges of the selected node. While there is a chain, they join its members and the node under the cursor.
    pub fn edges(&self) -> Vec<DrawnEdge> {
        let is_origin = |standing: &Standing| matches!(standing, Standing::Selected | Standing::InChain);
        let Some(from) = self.standings.iter().position(is_origin) else { return Vec::new() };
        let has_chain = self.standings[from] == Standing::InChain;
        let mut edges = Vec::new();
        for (to, &standing) in self.standings.iter().enumerate() {
            let is_drawn = !has_chain || standing == Standing::InChain || self.cursor == Some(to);
            if let (Some(tone), true) = (signs::edge_tone(standing), is_drawn && to != from) {
                edges.push(DrawnEdge { from, to, tone });
            }
        }
        // Where edges share a stretch, the later one colours it. The others then show where they branch off.
        let rank = |tone: Tone| match (tone, has_chain) {
            (Tone::Accent, true) | (Tone::Good, false) => 2,
            (Tone::Accent, false) => 1,
            _ => 0,
        };
        edges.sort_by_key(|edge| rank(edge.tone));
        edges
    }

    /// The lines of the picture that lie in `window`.
    pub fn lines(&self, window: Range<usize>) -> Vec<Line> {
        let mut sheet = Sheet::new(self.layout.width, window);
        self.draw_sections(&mut sheet);
        for edge in self.edges() {
            draw_edge(&mut sheet, self.layout.nodes[edge.from], self.layout.nodes[edge.to], edge.tone);
        }
        for (node, place) in self.layout.nodes.iter().enumerate() {
            if sheet.shows(place.area) {
                self.draw_node(&mut sheet, node, *place);
            }
        }
        sheet.into_lines()
    }

    fn draw_sections(&self, sheet: &mut Sheet) {
        let Layout { width, boundary, sections, .. } = self.layout;
        for (position, (place, section)) in sections.iter().zip(&self.picture.outline.sections).enumerate() {
            if !sheet.shows(place.area) {
                continue;
            }
            let level = match section.bands[..] {
                [Band { level: Some(level), .. }] => Tone::Level(level),
                _ => Tone::Dim,
            };
            sheet.frame(place.area, Pen::Light, level);
            let title = title_area(self.picture, self.layout, position);
            sheet.text(title.x, title.y, padded(self.picture.titles[position].cut(title.width.saturating_sub(2))));
            for (&y, band) in place.rules.iter().zip(&section.bands) {
                sheet.across(y, [1, width.saturating_sub(2)], Pen::Dotted, Tone::Dim);
                if let Some(level) = band.level {
                    sheet.text(TITLE_COLUMN, y, padded(Line::new().level(level)));
                }
            }
            if let Some(x) = *boundary {
                sheet.down(x, [place.area.y, place.area.bottom() - 1], Pen::Dotted, Tone::Warn);
            }
        }
        if let Some(x) = *boundary {
            let inside = padded(Line::new().dim("inside"));
            sheet.text(x.saturating_sub(inside.width()), 0, inside);
            sheet.text(x + 2, 0, padded(Line::new().warn("outbound")));
        }
    }

    fn draw_node(&self, sheet: &mut Sheet, node: usize, NodePlace { area, line, .. }: NodePlace) {
        let (label, standing, density) = (&self.picture.labels[node], self.standings[node], self.layout.density);
        let (sign_tone, sign) = signs::sign(standing, label);
        let is_found = self.found.get(node) == Some(&true);
        let tone = if is_found { Tone::Marked } else { signs::name_tone(standing, label) };
        let room = area.width.saturating_sub(density.trim());
        let x = area.x;
        // A box has its sign on its left side, where an edge meets it. It spells out the rule, and so needs no letter.
        if !density.has_boxes() || !matches!(standing, Standing::Blocked(_) | Standing::Neutral) {
            sheet.text(x, line, Line::new().toned(sign_tone, sign));
        }
        sheet.text(x + 2, line, label.name_within(room, tone));

        let word = signs::word(standing).map(|word| Line::new().toned(sign_tone, word));
        let mut facts = label.facts.iter().map(|fact| Line::new().dim(fact));
        if density.has_boxes() {
            let is_origin = matches!(standing, Standing::Selected | Standing::InChain);
            let border = if is_origin { sign_tone } else { signs::edge_tone(standing).unwrap_or(Tone::Dim) };
            sheet.frame(area, if is_origin { Pen::Heavy } else { Pen::Light }, border);
            for (y, fact) in (line + 1..area.bottom() - 1).zip(facts) {
                sheet.text(x + 2, y, fact.cut(room));
            }
            if let Some(word) = word {
                let word = padded(word.cut(room));
                sheet.text(area.right().saturating_sub(word.width() + 2), area.bottom() - 1, word);
            }
            let change = signs::change(label);
            if change.width() > 0 && change.width() < room {
                sheet.text(area.right() - change.width() - 3, area.y, change.plain(" "));
            }
        } else if let (2, Some(second)) = (density.node_height, word.or_else(|| facts.next())) {
            sheet.text(x + 2, line + 1, second.cut(room));
        }
    }
}

fn padded(text: Line) -> Line {
    Line::new().plain(" ").then(text).plain(" ")
}

/// Where the sign and the name of a node stand.
pub fn name_area(picture: &Picture, layout: &Layout, node: usize) -> Area {
    let place = layout.nodes[node];
    if layout.density.has_boxes() {
        return Area { x: place.area.x + 1, y: place.line, width: place.area.width.saturating_sub(2), height: 1 };
    }
    Area { x: place.area.x, y: place.line, width: place.area.width.min(picture.labels[node].width + 2), height: 1 }
}

/// Where the title of a section stands, with a space on each side.
pub fn title_area(picture: &Picture, layout: &Layout, section: usize) -> Area {
    let room = layout.boundary.unwrap_or(layout.width).saturating_sub(TITLE_COLUMN + 1);
    let width = (picture.titles[section].width() + 2).min(room);
    Area { x: TITLE_COLUMN, y: layout.sections[section].area.y, width, height: 1 }
}

fn draw_edge(sheet: &mut Sheet, from: NodePlace, to: NodePlace, tone: Tone) {
    // An edge that has closed is no longer there, and must not pass for one that is.
    let pen = if tone == map::CLOSED.0 { Pen::Dotted } else { Pen::Heavy };
    for end in [from, to] {
        sheet.across(end.line, [end.channel, end.area.x], pen, tone);
    }
    if from.channel == to.channel {
        return sheet.down(from.channel, [from.line, to.line], pen, tone);
    }
    sheet.down(from.channel, [from.line, from.spine], pen, tone);
    sheet.across(from.spine, [from.channel, to.channel], pen, tone);
    sheet.down(to.channel, [from.spine, to.line], pen, tone);
}
