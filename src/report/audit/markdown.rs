//! GitHub's Markdown, in which recorded text must never become a link, a picture, a mention or a tag.

use super::blocks::{Block, INDEX_HEAD};
use super::heat_map::HeatMap;
use super::{Dossier, outline};
use crate::report::text::{self, Line, Tone};

pub fn document(dossier: &Dossier) -> String {
    format!("# {}\n\n{}\n", dossier.title(), blocks(&outline::blocks(dossier)))
}

fn blocks(all: &[Block]) -> String {
    all.iter().map(block).collect::<Vec<_>>().join("\n\n")
}

fn block(block: &Block) -> String {
    match block {
        Block::Heading(level, title) => format!("{} {}", "#".repeat(*level), inline(title)),
        Block::Paragraph(line) => inline(line),
        Block::Table { head: [], rows } => {
            let item = |row: &Vec<Line>| format!("- {}", row.iter().map(inline).collect::<Vec<_>>().join(": "));
            rows.iter().map(item).collect::<Vec<_>>().join("\n")
        }
        Block::Table { head, rows } => table(head, rows),
        Block::Index(rows) => table(INDEX_HEAD, rows),
        Block::Conclusion(_, line) => format!("> **{}**", inline(line)),
        Block::List(items) => items.iter().map(|item| format!("- {}", inline(item))).collect::<Vec<_>>().join("\n"),
        Block::Drawing(lines) | Block::Quotes(lines) => fenced(lines),
        Block::Flows(map) => fenced(&map.in_text()),
        Block::Graph(figure) => format!("{}\n\n{}", fenced(&figure.in_text()), inline(&figure.caption())),
        Block::HeatMap(map) => format!("{}\n\n{}", fenced(&grid(map)), inline(&map.legend)),
        Block::Timeline(timeline) => format!("Taint at {}.", inline(&timeline.in_words())),
        // Markdown is read only between blank lines here.
        Block::Folded(title, inner) | Block::SmallPrint(title, inner) => {
            format!("<details><summary>\n\n{}\n\n</summary>\n\n{}\n\n</details>", inline(title), blocks(inner))
        }
        Block::Card(_, inner) | Block::FirstPage(inner) => blocks(inner),
    }
}

fn table(head: &[&str], rows: &[Vec<Line>]) -> String {
    let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
    let top = [line(head.iter().map(|&it| it.to_owned()).collect()), line(vec!["---".to_owned(); head.len()])];
    let body = rows.iter().map(|row| line(row.iter().map(|cell| inline(cell).replace('|', "\\|")).collect()));
    top.into_iter().chain(body).collect::<Vec<_>>().join("\n")
}

fn grid(map: &HeatMap) -> Vec<Line> {
    let width = map.rows.len().to_string().len().max(2) + 1;
    let cells = |signs: &mut dyn Iterator<Item = String>| {
        Line::new().plain(signs.map(|it| format!("{it:>width$}")).collect::<String>())
    };
    let head = vec![Line::new(), cells(&mut (1..=map.rows.len()).map(|number| number.to_string()))];
    let rows = map.rows.iter().zip(1..).map(|(row, number)| {
        vec![
            Line::new().plain(format!("{number:>2} {}", row.name)),
            cells(&mut row.cells.iter().map(|cell| cell.sign.clone())),
        ]
    });
    text::table([head].into_iter().chain(rows).collect())
}

/// A run of backticks that is longer than any in `text`.
fn fence(text: &str, shortest: usize) -> String {
    "`".repeat(text.split(|c| c != '`').map(|run| run.len() + 1).fold(shortest, usize::max))
}

fn fenced(lines: &[Line]) -> String {
    let text: String = lines.iter().map(|line| format!("{}{line}\n", " ".repeat(line.indent))).collect();
    format!("{0}text\n{text}{0}", fence(&text, 3))
}

/// Words are judged after the spans are joined, since a link could otherwise be made of two harmless halves.
fn inline(line: &Line) -> String {
    let text = line.to_string();
    let words: Vec<String> =
        text.split(' ').filter(|word| !word.is_empty()).enumerate().map(|(at, word)| literal(word, at == 0)).collect();
    let is_alarm = matches!(line.spans(), [(Tone::Bad, _)]);
    if is_alarm { format!("**{}**", words.join(" ")) } else { words.join(" ") }
}

/// A backslash does not stop a mention or a bare link, but a code span does.
fn literal(word: &str, starts_line: bool) -> String {
    let core = word.trim_start_matches('(').trim_end_matches([',', '.', ';', ':', ')']);
    let is_code = |inner: &str| !inner.is_empty() && !inner.contains('`');
    let is_active = core.contains(|c| "\\`*_[]<>~&@#$|:".contains(c))
        || core.to_ascii_lowercase().contains("www.")
        || starts_line && (word.chars().all(|c| "-+=".contains(c)) || word != core && core.parse::<u64>().is_ok());
    if !is_active || core.strip_prefix('`').and_then(|it| it.strip_suffix('`')).is_some_and(is_code) {
        return word.to_owned();
    }
    let (fence, padding) = (fence(core, 1), if core.contains('`') { " " } else { "" });
    word.replacen(core, &format!("{fence}{padding}{core}{padding}{fence}"), 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recorded_text_stays_text() {
        let line = Line::new().plain("- ping @all, see ![x](http://a.test/b) <img> a`b (www").dim(".a.test) in `url`.");
        assert_eq!(
            inline(&line),
            "`-` ping `@all`, see `![x](http://a.test/b`) `<img>` `` a`b `` (`www.a.test`) in `url`."
        );
        assert_eq!(fenced(&[Line::new().plain("```")]), "````text\n```\n````");
    }
}
