//! One page that needs no other file, and runs no script.

use std::fmt::{self, Write};

use super::blocks::{Block, INDEX_HEAD};
use super::heat_map::HeatMap;
use super::{Dossier, flow_svg, outline};
use crate::report::escape::visible;
use crate::report::text::{Line, Tone};

const STYLE: &str = include_str!("page.css");
/// Even if recorded text ever gets past the escaping, this policy keeps it from loading or running anything.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";
const HATCH: &str = r#"<svg class="defs" aria-hidden="true"><pattern id="hatch" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><rect width="2" height="6"/></pattern></svg>"#;

pub fn page(dossier: &Dossier) -> String {
    let mut page = HtmlPage::default();
    // Writing to a string cannot fail.
    _ = outline::blocks(dossier).iter().try_for_each(|block| page.block(block));
    let link = |(number, title): (usize, &String)| format!(r##"<a href="#section-{number}">{title}</a>"##);
    let (contents, body) = (page.sections.iter().enumerate().map(link).collect::<Vec<_>>().join("\n"), page.body);
    let title = dossier.title();
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
{HATCH}
<nav>
{contents}
</nav>
<main>
<h1>{title}</h1>
{body}</main>
</body>
</html>
"#
    )
}

pub(super) fn escaped(text: &str) -> String {
    visible(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn class(tone: Tone) -> &'static str {
    match tone {
        Tone::Plain => "plain",
        Tone::Strong => "strong",
        Tone::Dim => "dim",
        Tone::Good => "good",
        Tone::Warn => "warn",
        Tone::Bad => "bad",
        Tone::Accent => "accent",
        Tone::Marked => "marked",
        Tone::Level(level) => level.name(),
    }
}

pub fn inline(line: &Line) -> String {
    let span = |(tone, text): &(Tone, String)| match tone {
        _ if text.len() >= 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit()) => format!("<code>{text}</code>"),
        Tone::Plain => escaped(text),
        _ => format!(r#"<span class="{}">{}</span>"#, class(*tone), escaped(text)),
    };
    line.spans().iter().filter(|(_, text)| !text.is_empty()).map(span).collect()
}

#[derive(Default)]
struct HtmlPage {
    body: String,
    sections: Vec<String>,
}

impl HtmlPage {
    fn block(&mut self, block: &Block) -> fmt::Result {
        let out = &mut self.body;
        match block {
            Block::Heading(2, title) => {
                self.sections.push(inline(title));
                writeln!(out, r#"<h2 id="section-{}">{}</h2>"#, self.sections.len() - 1, inline(title))
            }
            Block::Heading(level, title) => writeln!(out, "<h{level}>{}</h{level}>", inline(title)),
            Block::Paragraph(line) => writeln!(out, "<p>{}</p>", inline(line)),
            Block::Conclusion(tone, line) => {
                writeln!(out, r#"<p class="conclusion {}"><span>{}</span></p>"#, class(*tone), inline(line))
            }
            Block::List(items) => {
                let items: String = items.iter().map(|item| format!("<li><p>{}</p></li>\n", inline(item))).collect();
                writeln!(out, "<ul>\n{items}</ul>")
            }
            Block::Index(rows) => index(out, rows),
            Block::Quotes(lines) => {
                writeln!(
                    out,
                    r#"<pre class="quotes">{}</pre>"#,
                    lines.iter().map(inline).collect::<Vec<_>>().join("\n")
                )
            }
            Block::Flows(map) => flow_svg::figure(out, map),
            Block::Table { head, rows } => table(out, head, rows),
            Block::Drawing(lines) => {
                let lines: Vec<String> = lines.iter().map(|line| " ".repeat(line.indent) + &inline(line)).collect();
                writeln!(out, "<pre>{}</pre>", lines.join("\n"))
            }
            Block::Graph(figure) => super::graph_svg::figure(out, figure),
            Block::HeatMap(map) => heat_map(out, map),
            Block::Timeline(timeline) => {
                let (shapes, words) = (timeline.shapes(), inline(&timeline.in_words()));
                writeln!(
                    out,
                    r#"<figure class="timeline"><svg viewBox="0 0 720 92" aria-hidden="true">{shapes}</svg>"#
                )?;
                writeln!(out, "<figcaption>{words}</figcaption></figure>")
            }
            Block::Folded(title, blocks) => {
                self.within(&format!("<details><summary>{}</summary>", inline(title)), blocks, "</details>")
            }
            Block::SmallPrint(_, blocks) => self.within(r#"<div class="small">"#, blocks, "</div>"),
            Block::Card(number, blocks) => {
                self.within(&format!(r#"<article id="incident-{number}">"#), blocks, "</article>")
            }
            Block::FirstPage(blocks) => self.within(r#"<section class="first">"#, blocks, "</section>"),
        }
    }

    fn within(&mut self, open: &str, blocks: &[Block], close: &str) -> fmt::Result {
        writeln!(self.body, "{open}")?;
        blocks.iter().try_for_each(|block| self.block(block))?;
        writeln!(self.body, "{close}")
    }
}

fn table(out: &mut String, head: &[&str], rows: &[Vec<Line>]) -> fmt::Result {
    match head {
        [] => writeln!(out, r#"<table class="facts">"#)?,
        _ => writeln!(out, "<table>\n<thead><tr><th>{}</th></tr></thead>", head.join("</th><th>"))?,
    }
    for row in rows {
        writeln!(out, "<tr><td>{}</td></tr>", row.iter().map(inline).collect::<Vec<_>>().join("</td><td>"))?;
    }
    writeln!(out, "</table>")
}

fn index(out: &mut String, rows: &[Vec<Line>]) -> fmt::Result {
    writeln!(out, r#"<table class="index"><tr><th>{}</th></tr>"#, INDEX_HEAD.join("</th><th>"))?;
    for (row, number) in rows.iter().zip(1..) {
        write!(out, "<tr>")?;
        for cell in row {
            write!(out, r##"<td><a href="#incident-{number}">{}</a></td>"##, inline(cell))?;
        }
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</table>")
}

fn heat_map(out: &mut String, map: &HeatMap) -> fmt::Result {
    write!(out, r#"<div class="wide"><table class="map"><tr><th></th>"#)?;
    for (row, number) in map.rows.iter().zip(1..) {
        write!(out, r#"<th class="{}">{number}</th>"#, row.level)?;
    }
    for (row, number) in map.rows.iter().zip(1..) {
        let name = escaped(&row.name);
        write!(out, "</tr>\n<tr><th scope=\"row\">{name} <span class=\"{}\">{number}</span></th>", row.level)?;
        for (cell, column) in row.cells.iter().zip(&map.rows) {
            let title = format!("{name} + {}: {}", escaped(&column.name), cell.meaning);
            write!(out, r#"<td class="{}" title="{title}">{}</td>"#, class(cell.tone), cell.sign)?;
        }
    }
    writeln!(out, "</tr></table></div>\n<p>{}</p>", inline(&map.legend))
}
