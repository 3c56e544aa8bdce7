//! A box over a screen: some text, a menu, or a question with a typed answer.

use crossterm::event::KeyEvent;
use ratatui::layout::{Constraint, Position, Rect};
use ratatui::widgets::{Clear, Widget};

use super::filter::TextField;
use super::keys;
use super::paint::{Canvas, cells};
use super::request::{Document, DocumentRow, Request};
use super::screens::Panes;
use crate::report::text::Line;

const WIDTHS: (u16, u16) = (48, 78);
/// Marks the choice that holds now. A menu opens on it.
pub const PRESENT: &str = "● ";

pub struct Prompt {
    pub field: TextField,
    answer: Box<dyn Fn(&str) -> Request>,
}

pub struct Dialog {
    title: String,
    /// Its links are the choices.
    document: Document,
    pub panes: Panes,
    pub prompt: Option<Prompt>,
    shortcuts: Vec<(char, Request)>,
    /// Its choices go by names, so they still hold when the catalog is rewritten behind it.
    pub outlasts_edits: bool,
}

impl Dialog {
    pub fn new(title: impl Into<String>, document: Document) -> Self {
        let mut panes = Panes::default();
        let is_present = |row: &DocumentRow| row.link.is_some() && row.line.to_string().starts_with(PRESENT);
        panes.cursors[0] = document.0.iter().position(is_present).unwrap_or_else(|| document.first_link());
        Self { title: title.into(), document, panes, prompt: None, shortcuts: Vec::new(), outlasts_edits: false }
    }

    pub fn outlasting_edits(self) -> Self {
        Self { outlasts_edits: true, ..self }
    }

    pub fn title(&self) -> &str {
        &self.title
    }

    /// Adds a choice that has a key of its own. It is not selected, so Enter alone does not choose it.
    pub fn add_shortcut(&mut self, key: char, line: Line, request: Request) {
        self.document.link(Line::new().accent(format!("{key}  ")).then(line), request.clone());
        self.shortcuts.push((key, request));
    }

    pub fn add_line(&mut self, line: Line) {
        self.document.add([line]);
    }

    pub fn has_shortcuts(&self) -> bool {
        !self.shortcuts.is_empty()
    }

    pub fn letters(&self) -> String {
        self.shortcuts.iter().map(|(letter, _)| letter.to_string()).collect::<Vec<_>>().join(" ")
    }

    pub fn shortcut(&self, key: KeyEvent) -> Option<Request> {
        let name = keys::name(key)?;
        self.shortcuts.iter().find(|(letter, _)| letter.to_string() == name).map(|(_, request)| request.clone())
    }

    pub fn prompt(title: &str, question: &str, suggestion: &str, answer: impl Fn(&str) -> Request + 'static) -> Self {
        let mut field = TextField::default();
        field.paste(suggestion);
        let document = Document::of([Line::new().plain(question), Line::new()]);
        Self { prompt: Some(Prompt { field, answer: Box::new(answer) }), ..Self::new(title, document) }
    }

    pub fn chosen(&self) -> Option<Request> {
        match &self.prompt {
            Some(Prompt { field, answer }) => Some(answer(field.text().trim())),
            None => self.document.link_at(self.panes.cursors[0]),
        }
    }

    pub fn draw(&self, canvas: &mut Canvas<'_>, screen: Rect) {
        let widths = self.document.0.iter().map(|row| row.line.indent + row.line.width()).chain([self.title.len()]);
        let width = cells(widths.max().unwrap_or(0) + 5).clamp(WIDTHS.0, WIDTHS.1).min(screen.width);
        let height = Canvas::height_of(&self.document, width, screen.height);
        let area = screen.centered(Constraint::Max(width), Constraint::Max(height));
        canvas.fade(screen);
        Clear.render(area, canvas.buffer);
        canvas.document(area, &self.title, (&self.panes, 0), &self.document);
        if let Some(prompt) = &self.prompt
            && area.height > 2
            && area.width > 6
        {
            let line = Rect::new(area.x + 2, area.bottom() - 2, area.width - 3, 1);
            let (text, caret) = prompt.field.window(usize::from(line.width) - 3);
            canvas.line(line, 0, &Line::new().accent("› ").strong(text));
            canvas.regions.caret = Some(Position::new(line.x + 2 + cells(caret), line.y));
        }
    }
}
