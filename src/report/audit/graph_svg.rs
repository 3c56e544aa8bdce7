//! The compatibility graph in SVG, on the layout that the terminal uses. Pointing at a node shows its edges, with no script.

use std::fmt::{self, Write};

use super::graph_figure::GraphFigure;
use super::html::{class, escaped, inline};
use crate::report::graph::cells::PictureView;
use crate::report::graph::layout::{Layout, NodePlace};
use crate::report::graph::signs;
use crate::report::text::{Line, Tone};

/// The size of a character cell.
const COLUMN: usize = 7;
const ROW: usize = 14;
const COLUMNS: usize = 126;
/// The layout may be up to this many times as high as the tightest one.
const GENEROSITY: usize = 3;

pub fn figure(out: &mut String, figure: &GraphFigure) -> fmt::Result {
    let picture = &figure.picture;
    let layout = Layout::new(picture, COLUMNS, GENEROSITY * Layout::least_height(picture, COLUMNS));
    let (width, height) = (COLUMNS * COLUMN, layout.height * ROW);
    writeln!(
        out,
        r#"<figure class="graph"><svg viewBox="0 0 {width} {height}" role="img" aria-label="Compatibility graph">"#
    )?;
    sections(out, &figure.scene(&layout, figure.selected))?;
    for node in 0..layout.nodes.len() {
        let scene = figure.scene(&layout, node);
        // The style sheet relies on each node standing right before its edges.
        draw_node(out, &scene, node)?;
        writeln!(out, r#"<g class="edges{}">"#, if node == figure.selected { " shown" } else { "" })?;
        edges(out, &scene, node)?;
        if node == figure.selected {
            words(out, &scene)?;
        }
        writeln!(out, "</g>")?;
    }
    let hint = r#"<span class="dim hint"> · Point at another node for its lines.</span>"#;
    writeln!(out, "</svg><figcaption>{}{hint}</figcaption></figure>", inline(&figure.caption()))
}

/// The middle of a cell, where the terminal draws its strokes.
fn middle(x: usize, y: usize) -> (usize, usize) {
    (x * COLUMN + COLUMN / 2, y * ROW + ROW / 2)
}

fn text(out: &mut String, (x, y): (usize, usize), attributes: &str, line: &Line) -> fmt::Result {
    write!(out, r#"<text x="{}" y="{}"{attributes}>"#, x * COLUMN, y * ROW + ROW * 3 / 4)?;
    for (tone, text) in line.spans() {
        write!(out, r#"<tspan class="{}">{}</tspan>"#, class(*tone), escaped(text))?;
    }
    writeln!(out, "</text>")
}

fn sections(out: &mut String, PictureView { picture, layout, .. }: &PictureView<'_>) -> fmt::Result {
    const HALO: &str = r#" class="halo""#;
    for ((place, section), title) in layout.sections.iter().zip(&picture.outline.sections).zip(&picture.titles) {
        let ((left, top), (right, bottom)) = (middle(0, place.area.y), middle(COLUMNS - 1, place.area.bottom() - 1));
        let size = format!(r#"width="{}" height="{}""#, right - left, bottom - top);
        writeln!(out, r#"<rect class="cluster" x="{left}" y="{top}" {size} rx="8"/>"#)?;
        for (&y, band) in place.rules.iter().zip(&section.bands) {
            writeln!(out, r#"<path class="band" d="M{left} {}H{right}"/>"#, middle(0, y).1)?;
            text(out, (3, y), HALO, &band.level.map(|level| Line::new().level(level)).unwrap_or_default())?;
        }
        if let Some(x) = layout.boundary {
            writeln!(out, r#"<path class="boundary" d="M{} {top}V{bottom}"/>"#, middle(x, 0).0)?;
        }
        text(out, (3, place.area.y), HALO, title)?;
    }
    if let Some(x) = layout.boundary {
        text(out, (x.saturating_sub(7), 0), HALO, &Line::new().dim("inside"))?;
        text(out, (x + 2, 0), HALO, &Line::new().warn("outbound"))?;
    }
    Ok(())
}

/// The attributes that place a node's box.
fn outline(layout: &Layout, NodePlace { area, .. }: NodePlace) -> String {
    let (x, y, width, height) = match layout.density.has_boxes() {
        true => (
            area.x * COLUMN + COLUMN / 2,
            area.y * ROW + ROW / 3,
            (area.width - 1) * COLUMN,
            area.height * ROW - ROW * 2 / 3,
        ),
        false => (area.x * COLUMN + COLUMN / 2, area.y * ROW, (area.width - 1) * COLUMN, area.height * ROW - 1),
    };
    format!(r#"x="{x}" y="{y}" width="{width}" height="{height}" rx="5""#)
}

fn draw_node(out: &mut String, PictureView { picture, layout, .. }: &PictureView<'_>, node: usize) -> fmt::Result {
    let (label, place) = (&picture.labels[node], layout.nodes[node]);
    let (x, room) = (place.area.x + 2, place.area.width.saturating_sub(4));
    write!(
        out,
        r#"<g class="pick"><title>{}</title>"#,
        escaped(&format!("{}\u{2003}{}", label.name, label.facts.join(" · ")))
    )?;
    writeln!(out, "<rect {}/>", outline(layout, place))?;
    text(out, (x, place.line), "", &label.name_within(room, Tone::Level(label.level)))?;
    if layout.density.has_boxes() {
        for (y, fact) in (place.line + 1..place.area.bottom() - 1).zip(&label.facts) {
            text(out, (x, y), "", &Line::new().dim(fact).cut(room))?;
        }
    }
    writeln!(out, "</g>")
}

fn edges(out: &mut String, scene: &PictureView<'_>, node: usize) -> fmt::Result {
    let (layout, from) = (scene.layout, scene.layout.nodes[node]);
    writeln!(out, r#"<rect class="origin" {}/>"#, outline(layout, from))?;
    write!(out, r#"<path d=""#)?;
    for edge in scene.edges() {
        let to = layout.nodes[edge.to];
        let ((x, y), (end_x, end_y)) = (middle(from.area.x, from.line), middle(to.area.x, to.line));
        let (channel, spine) = middle(from.channel, from.spine);
        write!(out, "M{x} {y}H{channel}")?;
        if from.channel != to.channel {
            write!(out, "V{spine}H{}", middle(to.channel, 0).0)?;
        }
        // A small circle ends the edge.
        write!(out, "V{end_y}H{}a2 2 0 0 0 4 0a2 2 0 0 0-4 0", end_x - 4)?;
    }
    writeln!(out, r#""/>"#)
}

/// The rule that blocks each node, on its lower edge.
fn words(out: &mut String, scene: &PictureView<'_>) -> fmt::Result {
    for ((place, &standing), label) in scene.layout.nodes.iter().zip(scene.standings).zip(&scene.picture.labels) {
        if let (Some(word), true) = (signs::word(standing), scene.layout.density.has_boxes()) {
            let word = Line::new().toned(signs::sign(standing, label).0, word);
            let corner = (place.area.right().saturating_sub(2), place.area.bottom() - 1);
            text(out, corner, r#" class="halo rule""#, &word)?;
        }
    }
    Ok(())
}
