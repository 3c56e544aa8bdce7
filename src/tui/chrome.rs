//! A whole frame: the tabs, the headline, the screen and the footer.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Position, Rect};

use super::app::App;
use super::jobs::Task;
use super::keys;
use super::paint::{Canvas, Regions, Theme, cells, columns, rows};
use super::screens::{REPLAY_VIEWS, TABS, View};
use crate::model::Classification;
use crate::report::guess;
use crate::report::text::Line;
use crate::report::words::{count, number, shorten};
use crate::store::draft::Disk;

pub fn draw(app: &App, buffer: &mut Buffer, theme: Theme) -> Regions {
    let lines = [Constraint::Length(1), Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)];
    let [header, headline, body, footer] = Layout::vertical(lines).areas(buffer.area);
    let mut canvas = Canvas { buffer, theme, previous: &app.regions, regions: Regions::default() };
    draw_header(&mut canvas, header, app);
    let (mut headline, mut body) = (headline, body);
    if app.view.is_list_of_replay() {
        draw_replay_views(&mut canvas, headline, app);
        [headline, body] = rows(body, 1);
    }
    let is_live = app.follows && app.view == View::Player;
    let live = Line::new().accent(if is_live { "following · " } else { "" });
    canvas.line(headline, 0, &live.then(app.screen().headline(&app.workspace)).indented(1));
    app.screen().draw(&mut canvas, body, &app.workspace);
    if let Some(dialog) = &app.dialog {
        canvas.regions.panes.clear();
        dialog.draw(&mut canvas, body);
    }
    draw_footer(&mut canvas, footer, app);
    canvas.regions
}

fn draw_header(canvas: &mut Canvas<'_>, area: Rect, app: &App) {
    let (terms, which) = (app.workspace.terms(), app.workspace.which.to_string());
    let name = std::path::Path::new(&which).file_name().unwrap_or_default().to_string_lossy();
    let draft = app.workspace.draft();
    let state = match draft.disk {
        Disk::Same => Line::new().warn(if draft.unsaved() > 0 { "*" } else { "" }),
        Disk::Changed => Line::new().bad(" (changed on disk)"),
        Disk::Broken(_) => Line::new().bad(" (error: see 6)"),
    };
    let mut setting = state.dim(" · ").accent(terms.mode);
    if terms.initial > Classification::Public {
        setting = setting.dim(" from ").level(terms.initial);
    }
    if app.workspace.auditor.posture.as_ref().is_some_and(|posture| !posture.enforce) {
        setting = setting.warn(" · not enforced");
    }
    // When room is short, drop the note on guesses and then the catalog's name before shortening the tabs.
    let tabs: usize = TABS.iter().map(|(name, _)| name.len() + 2).sum();
    let room_beside = |setting: &Line| usize::from(area.width).saturating_sub(tabs + setting.width() + 3);
    let in_full = setting.clone().warn(guess::in_catalog(&app.workspace.catalog));
    let guesses = app.workspace.catalog.tools.unreviewed().count();
    let (setting_with_guesses, shortest_name) = match guesses {
        0 => (in_full, 8),
        _ if room_beside(&in_full) >= name.len().min(16) => (in_full, 8),
        1..1000 => (setting.warn(format!(" ?{guesses}")), 4),
        _ => (setting.warn(format!(" ?{}k", guesses / 1000)), 4),
    };
    setting = setting_with_guesses;
    let room = room_beside(&setting);
    let name = if name.len() > room { name.strip_suffix(".toml").unwrap_or(&name) } else { &name };
    // A shortened name gains an ellipsis, which needs a cell too.
    let name =
        if name.len() > room { shorten(name, room.saturating_sub(1).max(shortest_name)) } else { name.to_owned() };
    let margin = if name.len() < room { " " } else { "" };
    setting = Line::new().strong(name).then(setting).plain(margin);
    // The spaces go first when room is short, then the names of the other tabs.
    let label = |position: usize, squeeze: usize| match (TABS[position], squeeze) {
        ((name, view), _) if view == app.view.tab() || squeeze == 0 => format!(" {} {name} ", position + 1),
        ((name, _), 1) => format!(" {} {name}", position + 1),
        ((name, _), 2) => format!(" {}{name}", position + 1),
        _ => format!(" {} ", position + 1),
    };
    let fits = |&squeeze: &usize| {
        (0..TABS.len()).map(|it| label(it, squeeze).len()).sum::<usize>() + setting.width() < area.width.into()
    };
    let squeeze = (0..3).find(fits).unwrap_or(3);
    let mut rest = area;
    for (position, (_, view)) in TABS.iter().enumerate() {
        let label = label(position, squeeze);
        let [tab, after] = columns(rest, cells(label.len()));
        let (number, name) = label.split_at(2);
        canvas.line(tab, 0, &Line::new().accent(number).plain(name));
        if *view == app.view.tab() {
            canvas.select(tab);
        }
        canvas.regions.tabs.push(tab);
        rest = after;
    }
    canvas.line_right(rest, &setting);
}

/// The second row of tabs, and beside it what is still missing from the sessions.
fn draw_replay_views(canvas: &mut Canvas<'_>, area: Rect, app: &App) {
    let mut rest = area;
    for (name, view) in REPLAY_VIEWS {
        let label =
            if view == app.view { Line::new().accent(" ▸").strong(name) } else { Line::new().dim("  ").dim(name) };
        let [tab, after] = columns(rest, cells(label.width()));
        canvas.line(tab, 0, &label);
        canvas.regions.views.push((tab, view));
        rest = after;
    }
    let fleet = &app.workspace.fleet;
    let read = format!("{} of {} ", number(fleet.files() - fleet.files_waiting()), count(fleet.files(), "file"));
    let state = match (fleet.task().is_some_and(Task::was_cancelled), fleet.is_loading(), fleet.files_waiting()) {
        (true, ..) => Line::new().warn(format!("stopped at {read}")),
        (_, true, 0) => Line::new().warn("judging again "),
        (_, true, _) => Line::new().warn(format!("read {read}")),
        _ if app.shows_examples && fleet.files() > 0 => Line::new().dim("built-in examples, own catalog "),
        _ if app.follows => Line::new().accent("following "),
        _ => Line::new().dim(format!("{} ", count(fleet.overview.tally.sessions, "session"))),
    };
    let errors = match fleet.errors() {
        0 => Line::new(),
        errors => Line::new().bad(count(errors, "error")).dim(" · "),
    };
    canvas.line_right(rest, &errors.then(state));
}

fn hint(line: Line, key: &str, word: &str) -> Line {
    line.accent(format!(" {key}")).plain(format!(" {word} "))
}

fn draw_footer(canvas: &mut Canvas<'_>, area: Rect, app: &App) {
    let filter = &app.screen().panes().filter;
    if let Some(message) = &app.message {
        return canvas.line(area, 0, &message.clone().indented(1));
    }
    if let Some(dialog) = &app.dialog {
        let line = if dialog.chosen().is_some() { hint(Line::new(), "Enter", "choose") } else { Line::new() };
        let line = if dialog.has_shortcuts() { hint(line, &dialog.letters(), "choose") } else { line };
        let line = if dialog.prompt.is_none() { hint(line, "↑↓", "move") } else { line };
        return canvas.line(area, 0, &hint(line, "Esc", "close"));
    }
    let mut line = Line::new();
    if app.typing || !filter.text().is_empty() {
        line = line.accent(" /").strong(filter.text()).plain("  ");
    }
    if app.typing {
        let caret = cells(filter.window(usize::MAX).1 + 2).min(area.width.saturating_sub(1));
        canvas.regions.caret = Some(Position::new(area.x + caret, area.y));
        return canvas.line(area, 0, &hint(hint(line, "Enter", "keep"), "Esc", "clear"));
    }
    let always = hint(hint(Line::new(), "?", "help"), "q", "quit");
    for binding in keys::bindings(app.view).filter(|binding| !binding.hint.is_empty()) {
        if let Some(word) = app.hint(binding.action, binding.hint).filter(|word| !word.is_empty()) {
            let longer = hint(line.clone(), binding.keys[0], word);
            if longer.width() + always.width() <= area.width.into() {
                line = longer;
            }
        }
    }
    canvas.line(area, 0, &line);
    canvas.line_right(area, &always);
}
