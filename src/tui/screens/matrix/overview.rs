//! The map of a large catalog from afar: the share of permitted pairs between each two kinds of policy.

use ratatui::layout::Rect;

use super::GRID;
use crate::analysis::kinds::PolicyKind;
use crate::report::map::{kind_name, share, share_in_words};
use crate::report::text::{Line, Tone};
use crate::report::words::number;
use crate::tui::paint::{Canvas, Region, cells, rows, scroll};
use crate::tui::request::Document;
use crate::tui::screens::fit;

const CELL: usize = 4;
const MARGIN: usize = 19;

pub struct KindOverview<'a> {
    pub kinds: &'a [PolicyKind],
    pub cursor: [usize; 2],
}

impl KindOverview<'_> {
    pub fn size(&self) -> (u16, u16) {
        (cells(MARGIN + self.kinds.len() * CELL + 4).max(52), cells(self.kinds.len() + 5))
    }

    pub fn details(&self) -> Document {
        let [row, column] = self.cursor.map(|position| &self.kinds[position]);

        let side =
            |kind: &PolicyKind| Line::new().dim(format!("{} ", number(kind.policies.len()))).strong(kind_name(kind));
        let summary = share_in_words(row.pairs[self.cursor[1]]) + ".";
        Document::of([side(row), Line::new().dim("with"), side(column), Line::new(), Line::new().plain(summary)])
    }

    pub fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, focused: bool) {
        let inner = canvas.frame(area, "Percent of pairs permitted, by kind of policy", focused);
        let [header, rest] = rows(inner, 1);
        let [body, legend] = rows(rest, rest.height.saturating_sub(1));
        let (length, room) = (self.kinds.len(), usize::from(inner.width).saturating_sub(MARGIN + 1) / CELL);
        let window = |cursor, room| (scroll(0, cursor, length, room)..length).take(room).collect::<Vec<usize>>();
        let (shown, columns) = (window(self.cursor[0], body.height.into()), window(self.cursor[1], room));
        let numbers =
            columns.iter().fold(Line::new().pad_to(MARGIN), |line, column| line.dim(format!("{:>CELL$}", column + 1)));
        canvas.line(header, 0, &numbers);
        for (y, &row) in shown.iter().enumerate() {
            let kind = &self.kinds[row];
            let flags = format!(" {}{}", if kind.outbound { "↗" } else { "" }, if kind.no_transmit { "■" } else { "" });
            let label = Line::new()
                .dim(format!("{:>3} ", row + 1))
                .toned(Tone::Level(kind.classification), fit(kind.classification.name(), 12));
            let shares = columns.iter().map(|&column| share(kind.pairs[column]));
            canvas.line(
                body,
                y,
                &shares.fold(label.warn(flags).pad_to(MARGIN), |line, (tone, text)| {
                    line.toned(tone, format!("{text:>CELL$}"))
                }),
            );
            if let Some(x) = columns.iter().position(|&column| [row, column] == self.cursor) {
                canvas.select(
                    Rect::new(body.x + cells(MARGIN + x * CELL + 1), body.y + cells(y), cells(CELL), 1)
                        .intersection(body),
                );
            }
        }
        canvas.line(
            legend,
            0,
            &Line::new().good(" ●").dim(" all  · none  ").warn("↗").dim(" outbound  ").warn("■").dim(" no-transmit"),
        );
        let columns =
            std::iter::repeat_n(None, MARGIN).chain(columns.iter().flat_map(|&column| [Some(column); CELL])).collect();
        canvas.regions.panes.push(Region { pane: GRID, area: body, length, rows: shown, columns, ..Region::default() });
    }
}
