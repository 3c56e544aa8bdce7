//! A whole text on the whole screen.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use ratatui::layout::Rect;

use crate::report::query::{Query, find};
use crate::report::text::Line;
use crate::report::words::number;
use crate::tui::keys::{Action, Motion};
use crate::tui::paint::{Canvas, Region, columns, text_rows};
use crate::tui::request::{Document, Request};
use crate::tui::screens::{Panes, Screen, has_panes};
use crate::tui::workspace::Workspace;

/// How many rows stay above a match.
const LEAD: usize = 2;

/// A masked text to page through.
#[derive(Clone, Debug, Default)]
pub struct Page {
    pub title: String,
    pub text: Arc<str>,
    /// The bytes at which its headings start.
    pub headings: Vec<usize>,
    /// Where it opens, unless `search` is found.
    pub start: usize,
    pub search: String,
}

#[derive(Default)]
pub struct Pager {
    panes: Panes,
    page: Page,
    /// The byte that is in view, which unlike a row stays right when the terminal is resized.
    position: usize,
    /// Whether `position` is that of a match.
    is_at_match: bool,
    /// Cutting a long text into rows takes more than a frame, so it is done once for each width.
    rows: RefCell<(usize, Vec<Range<usize>>)>,
}

impl Pager {
    pub fn open(&mut self, page: Page) {
        *self = Self { position: page.start, page, ..Self::default() };
        self.panes.filter.paste(&self.page.search);
        self.go_to(self.match_from(0));
    }

    fn query(&self) -> Query {
        self.panes.filter.phrases()
    }

    /// The first match from this byte on, going round at the end.
    fn match_from(&self, start: usize) -> Option<usize> {
        let (query, text) = (self.query(), &*self.page.text);
        let phrase = query.words().next()?;
        let start = (start..=text.len()).find(|&at| text.is_char_boundary(at)).unwrap_or(0);
        find(&text[start..], phrase).map(|at| start + at).or_else(|| find(text, phrase))
    }

    fn match_before(&self) -> Option<usize> {
        let (first, mut latest) = (self.match_from(0)?, None);
        let limit = if first < self.position { self.position } else { usize::MAX };
        let mut next = Some(first);
        while let Some(at) = next.filter(|&at| at < limit && latest < Some(at)) {
            (latest, next) = (Some(at), self.match_from(at + 1));
        }
        latest
    }

    fn go_to(&mut self, found: Option<usize>) {
        self.is_at_match = found.is_some();
        self.position = found.unwrap_or(self.position);
    }

    /// The first row in view, among `rows`.
    fn top(&self, rows: &[Range<usize>], height: usize) -> usize {
        let row = rows.partition_point(|row| row.start <= self.position).saturating_sub(1);
        row.saturating_sub(if self.is_at_match { LEAD } else { 0 }).min(rows.len().saturating_sub(height))
    }
}

impl Screen for Pager {
    has_panes!();

    fn headline(&self, _: &Workspace) -> Line {
        let is_missing = !self.panes.filter.text().is_empty() && self.match_from(self.position).is_none();
        Line::new().strong(&self.page.title).warn(if is_missing { " · not found" } else { "" })
    }

    fn details(&self, _: &Workspace) -> Document {
        Document::of(self.page.text.lines().map(|line| Line::new().plain(line)))
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, _: &Workspace) {
        let inner = canvas.frame(area, "", true);
        let text_area = columns(inner, 1)[1];
        let (width, height) = (usize::from(text_area.width), usize::from(inner.height));
        let mut cache = self.rows.borrow_mut();
        if cache.0 != width {
            *cache = (width, text_rows(&self.page.text, 0, width).collect());
        }
        let (rows, query) = (&cache.1, self.query());
        let top = self.top(rows, height);
        for (y, row) in rows.iter().skip(top).take(height).enumerate() {
            let text = &self.page.text[row.clone()];
            let line = if self.page.headings.contains(&row.start) {
                Line::new().accent(text)
            } else {
                Line::new().plain(text)
            };
            canvas.line(text_area, y, &query.words().fold(line, |line, phrase| line.marking(phrase)));
        }
        let last = rows.len().min(top + height);
        let place = format!("rows {} to {} of {}", number(last.min(top + 1)), number(last), number(rows.len()));
        canvas.footnote(inner, &Line::new().dim(place));
        canvas.regions.panes.push(Region { area: inner, length: rows.len(), ..Region::default() });
    }

    fn deeper(&self, _: &Workspace) -> Option<(&'static str, Request)> {
        None
    }

    fn offers(&self, action: Action, hint: &'static str, _: &Workspace) -> Option<&'static str> {
        match action {
            Action::Filter => Some("search"),
            Action::NextFinding if !self.panes.filter.text().is_empty() => Some("next match"),
            Action::PreviousFinding => Some(hint),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, _: &mut Workspace) -> Option<Request> {
        let after = self.position + usize::from(self.is_at_match);
        self.go_to(if action == Action::NextFinding { self.match_from(after) } else { self.match_before() });
        None
    }

    fn refilter(&mut self, _: &Workspace) {
        self.go_to(self.match_from(self.position));
    }

    fn go(&mut self, motion: Motion, region: &Region, _: &Workspace) -> bool {
        let (cache, height) = (self.rows.borrow(), usize::from(region.area.height));
        let tops = cache.1.len().saturating_sub(height) + 1;
        let top = motion.apply(self.top(&cache.1, height), tops, height);
        (self.position, self.is_at_match) = (cache.1.get(top).map_or(0, |row| row.start), false);
        true
    }
}
