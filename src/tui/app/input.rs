//! Routes keys, pasted text and the mouse to the dialog, the filter or the screen.

use crossterm::event::{Event, KeyEvent, KeyEventKind, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::{App, Effect};
use crate::tui::filter::TextField;
use crate::tui::keys::{self, Action, Motion};
use crate::tui::paint::Region;
use crate::tui::request::Request;

const WHEEL_ROWS: usize = 3;

/// Whether an event can change anything. Windows also reports releases, which would double every key.
pub fn matters(event: &Event) -> bool {
    match event {
        Event::Key(key) => key.kind != KeyEventKind::Release,
        Event::Mouse(mouse) => {
            !matches!(mouse.kind, MouseEventKind::Moved | MouseEventKind::Drag(_) | MouseEventKind::Up(_))
        }
        Event::Paste(_) | Event::Resize(..) => true,
        Event::FocusGained | Event::FocusLost => false,
    }
}

impl App {
    pub fn handle(&mut self, event: Event) -> Option<Effect> {
        match event {
            Event::Key(key) => {
                (self.message, self.last_click) = (None, None);
                self.key(key)
            }
            Event::Mouse(mouse) => self.mouse(mouse),
            Event::Paste(text) => {
                self.type_into(|field| field.paste(&text));
                None
            }
            _ => None,
        }
    }

    /// Edits the text field that has the caret, if one has.
    fn type_into<T>(&mut self, edit: impl FnOnce(&mut TextField) -> T) -> Option<T> {
        match &mut self.dialog {
            Some(dialog) => dialog.prompt.as_mut().map(|prompt| edit(&mut prompt.field)),
            None => self.typing.then(|| self.edit_filter(edit)),
        }
    }

    fn key(&mut self, key: KeyEvent) -> Option<Effect> {
        self.quitting &= self.dialog.is_some();
        if self.type_into(|field| field.edit(key)) == Some(true) {
            return None;
        }
        if let Some(request) = self.dialog.as_ref().and_then(|dialog| dialog.shortcut(key)) {
            self.dialog = None;
            return self.follow(request);
        }
        let action = keys::action(self.view, key)?;
        if self.dialog.is_some() {
            return self.in_dialog(action, keys::name(key).is_some_and(|name| name.starts_with("Ctrl-")));
        }
        let was_typing = self.typing;
        self.typing &= matches!(action, Action::Move(_));
        match action {
            Action::Open if was_typing => None,
            Action::Back if was_typing => {
                self.edit_filter(|filter| filter.clear());
                None
            }
            _ => self.apply(action),
        }
    }

    fn in_dialog(&mut self, action: Action, with_control: bool) -> Option<Effect> {
        match action {
            // A second Ctrl-C answers the question that the first one raised.
            Action::Quit if with_control && self.quitting => return Some(Effect::Quit),
            Action::Quit | Action::Suspend if with_control => return self.apply(action),
            Action::Move(motion) if !motion.is_sideways() => {
                let (dialog, region) = (self.dialog.as_mut()?, self.regions.panes.first()?);
                // Do not stop on the line or two above a menu's first choice.
                let top = region.links.first().copied().filter(|&first| first <= 2).unwrap_or_default();
                dialog.panes.cursors[0] = region.moved(dialog.panes.cursors[0], motion).max(top);
            }
            Action::Open => {
                let request = self.dialog.as_ref()?.chosen();
                if request.is_none() && self.dialog.as_ref()?.has_shortcuts() {
                    return None;
                }
                self.dialog.take_if(|_| !matches!(request, Some(Request::AskAgain(_))));
                return self.follow(request?);
            }
            Action::Back | Action::Quit | Action::Help => self.dialog = None,
            _ => {}
        }
        None
    }

    fn mouse(&mut self, mouse: MouseEvent) -> Option<Effect> {
        let at = Position::new(mouse.column, mouse.row);
        let region = self.regions.panes.iter().find(|region| region.area.contains(at)).cloned();
        let wheel = match mouse.kind {
            MouseEventKind::ScrollUp => Motion::Up,
            MouseEventKind::ScrollDown => Motion::Down,
            MouseEventKind::ScrollLeft => Motion::Left,
            MouseEventKind::ScrollRight => Motion::Right,
            MouseEventKind::Down(MouseButton::Left) => return self.click(at, region),
            _ => return None,
        };
        for _ in 0..WHEEL_ROWS {
            match &region {
                _ if self.dialog.is_some() => drop(self.in_dialog(Action::Move(wheel), false)),
                Some(region) => drop(self.screens.get_mut(self.view).go(wheel, region, &self.workspace)),
                None => {}
            }
        }
        None
    }

    fn click_outside_panes(&mut self, at: Position) -> Option<Effect> {
        if let Some(ruler) = self.regions.ruler.as_ref().filter(|ruler| ruler.area.contains(at)) {
            self.screens.player.show_step(*ruler.steps.get(usize::from(at.x - ruler.area.x))?);
            return None;
        }
        if let Some(&(_, view)) = self.regions.views.iter().find(|(area, _)| area.contains(at)) {
            self.show_replay_view(view);
            return None;
        }
        self.apply(Action::ShowTab(self.regions.tabs.iter().position(|tab| tab.contains(at))?))
    }

    fn click(&mut self, at: Position, region: Option<Region>) -> Option<Effect> {
        (self.message, self.typing) = (None, false);
        let Some(region) = region else {
            return if self.dialog.take().is_some() { None } else { self.click_outside_panes(at) };
        };
        let (x, y) = (usize::from(at.x - region.area.x), usize::from(at.y - region.area.y));
        if let Some(dialog) = &mut self.dialog {
            if dialog.prompt.is_some() {
                return None;
            }
            dialog.panes.cursors[0] = *region.rows.get(y)?;
            return dialog.chosen().and_then(|_| self.in_dialog(Action::Open, false));
        }
        let screen = self.screens.get_mut(self.view);
        let was_focused = std::mem::replace(&mut screen.panes_mut().focus, region.pane) == region.pane;
        let (row, column) = screen.item_at(&region, x, y)?;
        let clicked = Some((self.view, region.pane, row, column));
        if was_focused && self.last_click.take() == clicked {
            return self.apply(Action::Open);
        }
        self.last_click = clicked;
        screen.select(region.pane, row, column, &self.workspace);
        None
    }
}
