//! Turns toned lines into cells, and notes where each pane went so that input can find it.

mod rows;
mod tall_list;
mod theme;
mod wrap;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::style::{Color, Modifier, Style};
use ratatui::widgets::{Block, BorderType, Widget};

pub use self::rows::text_rows;
pub use self::theme::Theme;
pub use self::wrap::wrap;
use super::jobs::Pending;
use super::keys::Motion;
use super::request::Document;
use super::screens::{Panes, View};
use crate::analysis::Stopped;
use crate::model::StepNumber;
use crate::report::text::{Line, Tone};
use crate::report::words::number;

/// Where a pane's rows were drawn.
#[derive(Clone, Debug, Default)]
pub struct Region {
    pub pane: usize,
    pub area: Rect,
    /// How many positions its cursor has. For the graph, the number of lines that it was laid out for.
    pub length: usize,
    /// For each line of the area from the top, the row that it shows.
    pub rows: Vec<usize>,
    /// For each column of the area from the left, the item that it shows; only grids have any.
    pub columns: Vec<Option<usize>>,
    /// The rows that are links; only documents have any.
    pub links: Vec<usize>,
}

impl Region {
    pub fn item_at(&self, x: usize, y: usize) -> Option<(usize, Option<usize>)> {
        Some((*self.rows.get(y)?, self.columns.get(x).copied().flatten()))
    }

    /// Where a cursor lands. A move by one row goes on to a link if one is near.
    pub fn moved(&self, cursor: usize, motion: Motion) -> usize {
        let page = self.rows.last().zip(self.rows.first()).map_or(1, |(last, first)| last - first + 1);
        let link = match motion {
            Motion::Down => self.links.iter().find(|&&link| link > cursor),
            Motion::Up => self.links.iter().rfind(|&&link| link < cursor),
            _ => None,
        };
        link.copied().filter(|link| link.abs_diff(cursor) < page).unwrap_or(motion.apply(cursor, self.length, page))
    }
}

/// The player's timeline, with the step that each of its columns stands for.
#[derive(Clone, Debug)]
pub struct Ruler {
    pub area: Rect,
    pub steps: Vec<StepNumber>,
}

/// What a frame showed, for the mouse, the page keys and steady scrolling.
#[derive(Clone, Debug, Default)]
pub struct Regions {
    pub panes: Vec<Region>,
    pub tabs: Vec<Rect>,
    /// The second row of tabs, under Replay.
    pub views: Vec<(Rect, View)>,
    pub ruler: Option<Ruler>,
    pub caret: Option<Position>,
}

impl Regions {
    pub fn pane(&self, pane: usize) -> Option<&Region> {
        self.panes.iter().find(|region| region.pane == pane)
    }
}

pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub theme: Theme,
    pub previous: &'a Regions,
    pub regions: Regions,
}

/// Two areas side by side, the first `left` columns wide.
pub fn columns(area: Rect, left: u16) -> [Rect; 2] {
    Layout::horizontal([Constraint::Length(left), Constraint::Fill(1)]).areas(area)
}

/// Two areas one above the other, the first `top` lines high.
pub fn rows(area: Rect, top: u16) -> [Rect; 2] {
    Layout::vertical([Constraint::Length(top), Constraint::Fill(1)]).areas(area)
}

pub fn cells(count: usize) -> u16 {
    u16::try_from(count).unwrap_or(u16::MAX)
}

/// The first of `room` visible rows: as near to `first` as keeps the cursor in view.
pub fn scroll(first: usize, cursor: usize, length: usize, room: usize) -> usize {
    let margin = (room / 4).min(2);
    let lowest = (cursor + margin + 1).saturating_sub(room);
    first.max(lowest).min(cursor.saturating_sub(margin)).min(length.saturating_sub(room))
}

/// The first row of the fullest page that ends with `last`, among `length` rows whose heights differ.
fn first_of_page(last: usize, length: usize, room: usize, height_of: impl Fn(usize) -> usize) -> usize {
    let mut used = 0;
    let fitting = (0..length.min(last + 1)).rev().take_while(|&row| {
        used += height_of(row);
        used <= room
    });
    fitting.last().unwrap_or(last)
}

impl Canvas<'_> {
    /// Draws on line `y` of `area`, with an ellipsis if it does not fit.
    pub fn line(&mut self, area: Rect, y: usize, line: &Line) {
        let area = area.intersection(self.buffer.area);
        if y >= usize::from(area.height) || area.is_empty() {
            return;
        }
        let (mut x, y) = (area.x.saturating_add(cells(line.indent)), area.y + cells(y));
        for (tone, text) in line.spans() {
            if x < area.right() {
                x = self.buffer.set_stringn(x, y, text, usize::from(area.right() - x), self.theme.style(*tone)).0;
            }
        }
        if line.indent + line.width() > usize::from(area.width) {
            self.buffer[(x.min(area.right() - 1), y)].set_symbol("…");
        }
    }

    /// Draws wrapped lines, as far as they fit.
    pub fn paragraphs(&mut self, area: Rect, lines: &[Line]) {
        for (y, line) in lines.iter().flat_map(|line| wrap(line, area.width.into())).enumerate() {
            self.line(area, y, &line);
        }
    }

    pub fn line_right(&mut self, area: Rect, line: &Line) {
        self.line(columns(area, area.width.saturating_sub(cells(line.width())))[1], 0, line);
    }

    /// Shows `area` as selected, in a way that needs no colour.
    pub fn select(&mut self, area: Rect) {
        self.buffer.set_style(area, Style::new().fg(Color::Reset).add_modifier(Modifier::REVERSED));
    }

    /// Greys out what lies behind a dialog.
    pub fn fade(&mut self, area: Rect) {
        self.buffer.set_style(area, self.theme.style(Tone::Dim).remove_modifier(Modifier::all()));
    }

    /// Draws a titled border, and returns the area inside it.
    pub fn frame(&mut self, area: Rect, title: &str, focused: bool) -> Rect {
        let (kind, tone) = if focused { (BorderType::Thick, Tone::Accent) } else { (BorderType::Rounded, Tone::Dim) };
        let block = Block::bordered().border_type(kind).border_style(self.theme.style(tone));
        let inner = block.inner(area);
        block.render(area, self.buffer);
        if !title.is_empty() {
            self.line(
                Rect { y: area.y, height: area.height.min(1), ..inner },
                0,
                &Line::new().strong(format!(" {title} ")),
            );
        }
        inner
    }

    /// Writes into the bottom border of the frame around `inner`.
    pub fn footnote(&mut self, inner: Rect, note: &Line) {
        if !inner.is_empty() {
            self.line_right(
                Rect { y: inner.bottom(), height: 1, ..inner },
                &Line::new().plain(" ").then(note.clone()).plain(" "),
            );
        }
    }

    /// Writes into the start of the bottom border of the frame that fills `area`.
    pub fn legend(&mut self, area: Rect, legend: &Line) {
        if let Some(bottom) = usize::from(area.height).checked_sub(1) {
            self.line(area, bottom, &Line::new().plain(" ").then(legend.clone()).plain(" ").indented(1));
        }
    }

    pub fn first_row(&self, pane: usize) -> usize {
        self.previous.pane(pane).and_then(|region| region.rows.first().copied()).unwrap_or(0)
    }

    /// A framed list of one-line rows. Only the rows in view are asked for, with the width that they have.
    pub fn list(
        &mut self,
        area: Rect,
        title: &str,
        (panes, pane): (&Panes, usize),
        length: usize,
        row: impl Fn(usize, usize) -> Line,
    ) {
        let inner = self.frame(area, title, panes.focus == pane);
        let (cursor, room) = (panes.cursors[pane].min(length.saturating_sub(1)), usize::from(inner.height));
        let first = scroll(self.first_row(pane), cursor, length, room);
        let shown: Vec<usize> = (first..length).take(room).collect();
        let [gutter, text] = columns(inner, 1);
        for (y, &position) in shown.iter().enumerate() {
            self.line(text, y, &row(position, text.width.into()));
            if position == cursor {
                self.line(gutter, y, &Line::new().accent("›"));
                if panes.focus == pane {
                    self.select(Rect { y: inner.y + cells(y), height: 1, ..inner });
                }
            }
        }
        if length > room {
            self.footnote(inner, &Line::new().dim(format!("{} of {}", number(cursor + 1), number(length))));
        }
        self.regions.panes.push(Region { pane, area: inner, length, rows: shown, ..Region::default() });
    }

    /// A framed document with wrapped lines. With links its cursor picks a row; without, it scrolls.
    pub fn document(&mut self, area: Rect, title: &str, (panes, pane): (&Panes, usize), document: &Document) {
        let inner = self.frame(area, title, panes.focus == pane);
        let [gutter, text] = columns(inner, 1);
        let (rows, room) = (&document.0, usize::from(inner.height));
        let wrapped = |row: usize| wrap(&rows[row].line, text.width.into());
        let page_ending_at = |last| first_of_page(last, rows.len(), room, |row| wrapped(row).len());
        let last = rows.len().saturating_sub(1);
        let links: Vec<usize> = (0..rows.len()).filter(|&row| rows[row].link.is_some()).collect();
        let picks = !links.is_empty();
        let length = if picks { rows.len() } else { page_ending_at(last) + 1 };
        let cursor = panes.cursors[pane].min(length - 1);
        // A new dialog inherits the place of the pane behind it, which must not push its first lines out of view.
        let previous = self.first_row(pane).min(page_ending_at(last));
        let first = if picks { previous.max(page_ending_at(last.min(cursor + 2))).min(cursor) } else { cursor };

        let mut lines = (first..rows.len()).flat_map(|row| wrapped(row).into_iter().map(move |line| (row, line)));
        let mut shown: Vec<usize> = Vec::new();
        for (y, (row, line)) in lines.by_ref().take(room).enumerate() {
            self.line(text, y, &line);
            if picks && row == cursor && panes.focus == pane {
                self.line(gutter, y, &Line::new().accent("▌"));
                if rows[row].link.is_some() {
                    self.select(Rect { y: inner.y + cells(y), height: 1, ..text });
                }
            }
            shown.push(row);
        }
        match (first > 0, lines.next().is_some()) {
            (_, true) => self.footnote(inner, &Line::new().dim("more ↓")),
            (true, false) => self.footnote(inner, &Line::new().dim("end")),
            (false, false) => {}
        }
        self.regions.panes.push(Region { pane, area: inner, length, rows: shown, links, ..Region::default() });
    }

    /// How many lines, up to `most`, a document needs inside a frame that is `width` wide.
    pub fn height_of(document: &Document, width: u16, most: u16) -> u16 {
        let heights =
            document.0.iter().take(most.into()).map(|row| wrap(&row.line, usize::from(width.saturating_sub(3))).len());
        cells(heights.sum::<usize>() + 2).min(most)
    }
}

/// What to show while a task has no result.
pub fn pending(doing: &str, state: &Pending<'_>) -> Line {
    match state {
        Pending::Running { percent } => {
            let filled = percent / 10;
            Line::new()
                .plain(format!("{doing} "))
                .accent("█".repeat(filled))
                .dim("░".repeat(10 - filled))
                .dim(format!(" {percent}%"))
        }
        Pending::Stopped(Stopped::Cancelled) => Line::new().warn("Cancelled.").plain(" Enter starts again."),
        Pending::Stopped(reason) => Line::new().warn("No answer: ").plain(reason),
    }
}
