//! Boxes over a screen: the help, and menus.

use ratatui::layout::{Constraint, Rect};
use ratatui::widgets::{Clear, Widget};

use super::keys;
use super::paint::Canvas;
use super::request::{Document, Request};
use super::screens::{Panes, View};
use crate::report::paper;
use crate::report::text::{Line, heading, table};

const WIDTH: u16 = 74;

pub struct Dialog {
    title: String,
    /// Its links are the choices.
    pub document: Document,
    pub panes: Panes,
}

impl Dialog {
    pub fn new(title: impl Into<String>, document: Document) -> Self {
        let mut panes = Panes::default();
        panes.cursors[0] = document.0.iter().position(|row| row.link.is_some()).unwrap_or(0);
        Self { title: title.into(), document, panes }
    }

    pub fn help(view: View) -> Self {
        let (own, shared): (Vec<_>, Vec<_>) = keys::bindings(view).partition(|binding| !binding.views.is_empty());
        let row = |it: &keys::Binding| vec![Line::new().accent(it.keys.join(" ")), Line::new().plain(it.help)];
        let gap = (!own.is_empty()).then(Vec::new);
        let mouse = vec![
            Line::new().accent("mouse"),
            Line::new().plain("click selects, a second click opens, the wheel scrolls"),
        ];
        let rows = own.into_iter().map(row).chain(gap).chain(shared.into_iter().map(row)).chain([mouse]);
        let mut document = Document::of(table(rows.collect()));
        document.add(heading("Where the paper disagrees with itself"));
        document.add(paper::DISAGREEMENTS.iter().map(|fact| Line::new().dim("• ").plain(fact)));
        Self::new("Help", document)
    }

    pub fn chosen(&self) -> Option<Request> {
        self.document.link_at(self.panes.cursors[0])
    }

    pub fn draw(&self, canvas: &mut Canvas<'_>, screen: Rect) {
        let height = Canvas::height_of(&self.document, WIDTH.min(screen.width));
        let area = screen.centered(Constraint::Max(WIDTH), Constraint::Max(height));
        Clear.render(area, canvas.buffer);
        canvas.document(area, &self.title, (&self.panes, 0), &self.document);
    }
}
