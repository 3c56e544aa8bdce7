//! Drives the workbench by keys, and compares its screens.

mod decisions;
mod evidence;
mod graph;
mod logs;
mod manual;
mod picture;
mod player;
mod queue;
mod random;
mod replay;
mod screens;
mod setup;
mod triage;
mod what_if;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::app::{App, Effect};
use super::jobs::Jobs;
use super::paint::Theme;
use super::{Startup, chrome, keys};
use crate::model::SourceFile;
use crate::store::sessions::{Found, Input};

struct Bench {
    app: App,
    buffer: Buffer,
    effects: Vec<Effect>,
}

fn key(name: &str) -> Event {
    let named = keys::NAMED.iter().find(|(_, known)| *known == name).map(|(code, _)| *code);
    let key = match (named, name.strip_prefix("Ctrl-")) {
        (Some(code), _) => KeyEvent::from(code),
        (_, Some(letter)) => KeyEvent::new(KeyCode::Char(letter.parse().unwrap()), KeyModifiers::CONTROL),
        _ if name == "Space" => KeyEvent::from(KeyCode::Char(' ')),
        _ if name == "F1" => KeyEvent::from(KeyCode::F(1)),
        _ => KeyEvent::from(KeyCode::Char(name.parse().unwrap())),
    };
    Event::Key(key)
}

fn mouse(kind: MouseEventKind, column: u16, row: u16) -> Event {
    Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE })
}

/// Each session is a name and a text.
fn launch_with(sessions: &[(&str, &str)]) -> Startup {
    let inputs = sessions.iter().map(|(name, text)| Input::Text(SourceFile::in_memory(*name, *text))).collect();
    Startup { sessions: Some(Found { inputs, errors: Vec::new() }), ..Startup::default() }
}

impl Bench {
    fn launch(launch: Startup) -> Self {
        let app = App::new(launch, Jobs::default()).unwrap();
        let mut bench = Self { app, buffer: Buffer::default(), effects: Vec::new() };
        bench.resize(80, 24);
        bench
    }

    fn new() -> Self {
        Self::launch(Startup::default())
    }

    fn with_session(text: &str) -> Self {
        Self::launch(launch_with(&[("session", text)]))
    }

    fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.buffer = Buffer::empty(Rect::new(0, 0, width, height));
        self.app.update();
        self.app.regions = chrome::draw(&self.app, &mut self.buffer, Theme::TrueColour);
        self
    }

    fn send(&mut self, event: Event) -> &mut Self {
        self.effects.extend(self.app.handle(event));
        self.resize(self.buffer.area.width, self.buffer.area.height)
    }

    /// Keys by their names, separated by spaces.
    fn press(&mut self, names: &str) -> &mut Self {
        names.split_whitespace().fold(self, |bench, name| bench.send(key(name)))
    }

    fn write(&mut self, text: &str) -> &mut Self {
        text.chars().fold(self, |bench, c| bench.send(Event::Key(KeyCode::Char(c).into())))
    }

    /// Clicks where `text` first stands.
    fn click(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        let (row, line) = screen.lines().enumerate().find(|(_, line)| line.contains(text)).expect(&screen);
        let column = line.split(text).next().unwrap().chars().count();
        self.send(mouse(MouseEventKind::Down(MouseButton::Left), column as u16, row as u16))
    }

    fn screen(&self) -> String {
        let rows = self.buffer.content.chunks(self.buffer.area.width.into());
        rows.map(|row| row.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned() + "\n").collect()
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Self {
        assert!(self.screen().contains(text), "no `{text}` in\n{}", self.screen());
        self
    }

    #[track_caller]
    fn lacks(&mut self, text: &str) -> &mut Self {
        assert!(!self.screen().contains(text), "`{text}` in\n{}", self.screen());
        self
    }
}
