//! What `?` shows: the keys, the signs and the words of the current screen.

use super::dialog::Dialog;
use super::glossary::{GlossaryEntry, signs, words};
use super::keys;
use super::request::Document;
use super::screens::View;
use crate::report::paper;
use crate::report::text::{Line, table};

fn row(name: &str, meaning: &str) -> Vec<Line> {
    vec![Line::new().accent(name), Line::new().plain(meaning)]
}

pub fn help(view: View) -> Dialog {
    let (own, shared): (Vec<_>, Vec<_>) = keys::bindings(view).partition(|binding| !binding.views.is_empty());
    let rows = |bindings: Vec<&keys::KeyBinding>| {
        bindings.into_iter().map(|it| row(&it.keys.join(" "), it.help)).collect::<Vec<_>>()
    };
    let mouse = vec![row("mouse", "a click selects, a second one opens, the wheel scrolls")];
    let meanings = |entries: &[GlossaryEntry]| entries.iter().map(|(name, meaning)| row(name, meaning)).collect();
    // The footer shows the main keys already, so what the screen means comes first.
    let sections: [(&str, Vec<Vec<Line>>); 4] = [
        ("Signs", meanings(signs(view))),
        ("Words", meanings(words(view))),
        ("Keys of this screen", rows(own)),
        ("Keys of every screen", [rows(shared), mouse].concat()),
    ];
    let mut document = Document::default();
    for (title, rows) in sections.into_iter().filter(|(_, rows)| !rows.is_empty()) {
        document.add([Line::new().strong(title)]);
        document.add(table(rows));
        document.add([Line::new()]);
    }
    document.add([Line::new().strong("Where the paper disagrees with itself")]);
    document.add(paper::DISAGREEMENTS.iter().map(|fact| Line::new().dim("• ").plain(fact)));
    Dialog::new("Help: signs and words, then keys", document)
}
