//! A frame as SVG. Every character has its own position, so the grid holds in any font.

use std::fmt::Write;

use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier};

const WIDTH: usize = 8;
const HEIGHT: usize = 16;
const MARGIN: usize = 10;
const PAPER: &str = "#15181c";

pub fn svg(frame: &Buffer) -> String {
    let (columns, rows) = (usize::from(frame.area.width), usize::from(frame.area.height));
    let (width, height) = (columns * WIDTH + 2 * MARGIN, rows * HEIGHT + 2 * MARGIN);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' width='{width}' height='{height}' \
         font-family='DejaVu Sans Mono, Menlo, Consolas, monospace' font-size='13.4'>\n\
         <rect width='{width}' height='{height}' rx='6' fill='{PAPER}'/>\n"
    );
    for (row, cells) in frame.content.chunks(columns).enumerate() {
        let (top, mut left) = (MARGIN + row * HEIGHT, MARGIN);
        for run in cells.chunk_by(|a, b| a.style() == b.style()) {
            draw(&mut svg, run, left, top);
            left += run.len() * WIDTH;
        }
    }
    svg + "</svg>\n"
}

fn draw(svg: &mut String, run: &[Cell], left: usize, top: usize) {
    let Cell { fg, modifier, .. } = run[0];
    let mut ink = if let Color::Rgb(r, g, b) = fg { format!("#{r:02x}{g:02x}{b:02x}") } else { "#d8dee4".to_owned() };
    if modifier.contains(Modifier::REVERSED) {
        let width = run.len() * WIDTH;
        writeln!(svg, "<rect x='{left}' y='{top}' width='{width}' height='{HEIGHT}' fill='{ink}'/>").unwrap();
        ink = PAPER.to_owned();
    }
    let visible = run.iter().zip((left..).step_by(WIDTH)).filter(|(cell, _)| cell.symbol() != " ");
    let (text, places): (String, Vec<String>) = visible.map(|(cell, x)| (cell.symbol(), x.to_string())).unzip();
    if !text.is_empty() {
        let (text, y) = (text.replace('&', "&amp;").replace('<', "&lt;"), top + HEIGHT * 3 / 4);
        let weight = if modifier.contains(Modifier::BOLD) { " font-weight='bold'" } else { "" };
        writeln!(svg, "<text x='{}' y='{y}' fill='{ink}'{weight}>{text}</text>", places.join(" ")).unwrap();
    }
}
