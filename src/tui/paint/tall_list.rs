//! A list whose rows may take several lines each.

use ratatui::layout::Rect;

use super::{Canvas, Region, cells, columns, first_of_page};
use crate::report::text::Line;
use crate::tui::screens::Panes;

/// How many rows after the cursor stay in view.
const LOOK_AHEAD: usize = 2;

impl Canvas<'_> {
    /// Only the rows in and near the view are asked for, with the width that they have.
    pub fn tall_list(
        &mut self,
        area: Rect,
        title: &str,
        (panes, pane): (&Panes, usize),
        length: usize,
        row: impl Fn(usize, usize) -> Vec<Line>,
    ) {
        let inner = self.frame(area, title, panes.focus == pane);
        let [gutter, text] = columns(inner, 1);
        let (room, last) = (usize::from(inner.height), length.saturating_sub(1));
        let cursor = panes.cursors[pane].min(last);
        let page_ending_at = |end| first_of_page(end, length, room, |at| row(at, text.width.into()).len().max(1));
        let lowest = page_ending_at(last.min(cursor + LOOK_AHEAD));
        let mut first = self.first_row(pane).min(cursor.saturating_sub(1)).max(lowest).min(cursor);
        if first + room > length {
            first = first.min(page_ending_at(last));
        }

        let lines = (first..length).flat_map(|at| row(at, text.width.into()).into_iter().map(move |line| (at, line)));
        let mut shown = Vec::new();
        for (y, (position, line)) in lines.take(room).enumerate() {
            self.line(text, y, &line);
            if position == cursor && shown.last() != Some(&cursor) {
                self.line(gutter, y, &Line::new().accent("›"));
                if panes.focus == pane {
                    self.select(Rect { y: inner.y + cells(y), height: 1, ..inner });
                }
            }
            shown.push(position);
        }
        self.regions.panes.push(Region { pane, area: inner, length, rows: shown, ..Region::default() });
    }
}
