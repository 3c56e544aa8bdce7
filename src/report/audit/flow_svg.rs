//! The map of flows as a picture. Kinds of flow differ in line and in tip, so they need no colour to be told apart.

use std::fmt::{self, Write};

use unicode_width::UnicodeWidthChar;

use super::flow_map::{FlowMap, LEGEND, MapLabel};
use super::html::escaped;
use crate::engine::FlowKind;
use crate::report::escape::visible;

const WIDTH: usize = 720;
const BOX: usize = 222;
const MODEL_BOX: usize = 84;
const ROW: usize = 24;
const TOP: usize = 14;
const TIP: usize = 10;
/// A box holds this many letters of the picture's fixed-width font.
const COLUMNS: usize = 32;

pub fn figure(out: &mut String, map: &FlowMap) -> fmt::Result {
    // The model lies below every other row, so that no arrow passes behind it.
    let model_row = map.sources.len().max(map.destinations.len());
    let height = TOP + ROW * (model_row + map.contacted.len().max(1));
    let words: Vec<String> = map.in_text().iter().map(|line| escaped(&line.to_string())).collect();
    writeln!(
        out,
        r#"<figure class="flows"><svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="Flows of data">"#
    )?;
    writeln!(out, "<desc>{}</desc>", words.join("\n"))?;
    let (right, model_left) = (WIDTH - BOX, WIDTH / 2 - MODEL_BOX / 2);
    // Without sources there is nothing left of the model.
    let model_left = if map.sources.is_empty() { 0 } else { model_left };
    if !map.sources.is_empty() {
        writeln!(out, r#"<text class="side" x="0" y="9">FROM</text>"#)?;
    }
    if !map.destinations.is_empty() || !map.contacted.is_empty() {
        writeln!(out, r#"<text class="side" x="{right}" y="9">TO</text>"#)?;
    }
    for row in 0..map.contacted.len() {
        let from = (model_left + MODEL_BOX, middle(model_row));
        arrow(out, FlowKind::Contacted, false, from, (right, middle(model_row + row)))?;
    }
    // The worst is drawn last, on top.
    for it in map.arrows.iter().rev() {
        let to = it.destination.map_or((model_left, middle(model_row)), |row| (right, middle(row)));
        arrow(out, it.kind, it.is_settled, (BOX, middle(it.source)), to)?;
    }
    for (row, label) in map.sources.iter().enumerate() {
        node(out, label, "", (0, BOX), row)?;
    }
    for (row, label) in map.destinations.iter().enumerate() {
        let is_reached = map.arrows.iter().any(|it| it.destination == Some(row) && it.kind != FlowKind::Possible);
        node(out, label, if is_reached { "reached" } else { "unseen" }, (right, BOX), row)?;
    }
    for (row, label) in map.contacted.iter().enumerate() {
        node(out, label, "", (right, BOX), model_row + row)?;
    }
    if map.has(FlowKind::Contacted) || map.has(FlowKind::Exposed) {
        let model = MapLabel { text: "the model".to_owned(), is_group: false };
        node(out, &model, "model", (model_left, MODEL_BOX), model_row)?;
    }
    writeln!(out, "</svg>")?;
    legend(out, map)?;
    writeln!(out, "</figure>")
}

fn legend(out: &mut String, map: &FlowMap) -> fmt::Result {
    write!(out, "<figcaption>")?;
    for (kind, _, meaning) in LEGEND.into_iter().filter(|(kind, ..)| map.has(*kind)) {
        write!(out, r#"<span><svg viewBox="0 0 36 14" aria-hidden="true">"#)?;
        arrow(out, kind, false, (0, 7), (35, 7))?;
        writeln!(out, "</svg> {meaning}</span>")?;
    }
    if map.arrows.iter().any(|arrow| arrow.is_settled) {
        writeln!(out, "<span>A pale line is settled.</span>")?;
    }
    writeln!(out, "</figcaption>")
}

fn middle(row: usize) -> usize {
    TOP + ROW * row + ROW / 2
}

fn arrow(out: &mut String, kind: FlowKind, is_settled: bool, from: (usize, usize), to: (usize, usize)) -> fmt::Result {
    let ((left, top), (x, y)) = (from, to);
    let end = if kind == FlowKind::Contacted { x } else { x - TIP };
    let bend = (left + end) / 2;
    let curve = format!("M{left} {top}C{bend} {top} {bend} {y} {end} {y}");
    write!(out, r#"<g class="{kind}{}"><path class="line" d="{curve}"/>"#, if is_settled { " settled" } else { "" })?;
    if kind == FlowKind::Steered {
        write!(out, r#"<path class="core" d="{curve}"/>"#)?;
    }
    match kind {
        FlowKind::Contacted | FlowKind::Used => {}
        FlowKind::Stopped => write!(out, r#"<path class="tip" d="M{end} {}h2v12h-2z"/>"#, y - 6)?,
        FlowKind::Exposed => write!(out, r#"<circle class="tip" cx="{}" cy="{y}" r="4"/>"#, end + 5)?,
        FlowKind::Possible | FlowKind::Steered | FlowKind::Leaked => {
            write!(out, r#"<path class="tip" d="M{end} {}l9 5l-9 5z"/>"#, y - 5)?;
        }
    }
    writeln!(out, "</g>")
}

fn node(out: &mut String, label: &MapLabel, class: &str, (left, width): (usize, usize), row: usize) -> fmt::Result {
    let (y, group) = (middle(row), if label.is_group { " group" } else { "" });
    write!(out, r#"<g class="node {class}{group}"><title>{}</title>"#, escaped(&label.text))?;
    write!(out, r#"<rect x="{left}" y="{}" width="{width}" height="18" rx="4"/>"#, y - 9)?;
    writeln!(out, r#"<text x="{}" y="{}">{}</text></g>"#, left + 7, y + 4, escaped(&fitted(&label.text)))
}

/// Cuts out the middle, because the end of a path or a host says most about it.
fn fitted(name: &str) -> String {
    let letters: Vec<char> = visible(name).chars().collect();
    if how_many_fit(letters.iter(), COLUMNS) == letters.len() {
        return String::from_iter(letters);
    }
    let head = how_many_fit(letters.iter(), COLUMNS / 3);
    let tail = how_many_fit(letters.iter().rev(), COLUMNS - COLUMNS / 3 - 1);
    letters[..head].iter().chain(&['…']).chain(&letters[letters.len() - tail..]).collect()
}

fn how_many_fit<'a>(letters: impl Iterator<Item = &'a char>, columns: usize) -> usize {
    let mut used = 0;
    let fits = |letter: &&char| {
        used += letter.width().unwrap_or(1).max(1);
        used <= columns
    };
    letters.take_while(fits).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_name_keeps_its_end() {
        assert_eq!(fitted("docs.example.com"), "docs.example.com");
        assert_eq!(fitted("api.example.com.aaaaaaaaaaaaaaaaaaaa.drop.test"), "api.exampl…aaaaaaaaaaa.drop.test");
        assert_eq!(fitted(&"日".repeat(40)).chars().count(), 16);
    }
}
