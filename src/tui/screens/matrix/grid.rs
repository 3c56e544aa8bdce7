//! Draws the heat map. Only the cells in view are judged.

use ratatui::layout::Rect;

use super::GRID;
use crate::analysis::atlas::Atlas;
use crate::analysis::census::Unit;
use crate::engine::Rule;
use crate::model::{Catalog, Member, PolicyId, ToolId};
use crate::report::map;
use crate::report::text::{Line, Tone};
use crate::tui::paint::{Canvas, Region, cells, rows, scroll};
use crate::tui::screens::fit;
use crate::tui::workspace::Workspace;

const CELL: usize = 2;
const HEADER_LINES: u16 = 2;
const LEGEND_LINES: u16 = 1;
const NAME_WIDTHS: (usize, usize) = (14, 30);

/// The policies or tools along both sides of the map, ordered by cluster.
pub struct Axis<'a> {
    catalog: &'a Catalog,
    atlas: &'a Atlas,
    unit: Unit,
}

impl<'a> Axis<'a> {
    pub fn new(catalog: &'a Catalog, atlas: &'a Atlas, unit: Unit) -> Self {
        Self { catalog, atlas, unit }
    }

    /// The length is at least 1, because every catalog has a policy and a tool.
    pub fn len(&self) -> usize {
        if self.unit == Unit::Tool { self.atlas.tools.len() } else { self.atlas.policies.len() }
    }

    /// The catalog's number for the policy or tool at `position`.
    pub fn item(&self, position: usize) -> usize {
        let position = position.min(self.len() - 1);
        if self.unit == Unit::Tool { self.atlas.tools[position].0 } else { self.atlas.policies[position].0 }
    }

    pub fn position_of(&self, item: usize) -> Option<usize> {
        (0..self.len()).find(|&position| self.item(position) == item)
    }

    pub fn first_of(&self, policies: &[PolicyId]) -> Option<usize> {
        policies.iter().find_map(|&policy| (0..self.len()).find(|&position| self.policy(position) == policy))
    }

    pub fn policy(&self, position: usize) -> PolicyId {
        let item = self.item(position);
        if self.unit == Unit::Tool { self.catalog.tools[ToolId(item)].policy } else { PolicyId(item) }
    }

    pub fn member(&self, position: usize) -> Member {
        match self.unit {
            Unit::Tool => self.catalog.tool_member(ToolId(self.item(position))),
            Unit::Policy => self.catalog.policy_member(self.policy(position)),
        }
    }

    fn name(&self, position: usize) -> &str {
        match self.unit {
            Unit::Tool => &self.catalog.tools[ToolId(self.item(position))].name,
            Unit::Policy => &self.catalog.policy(self.policy(position)).title,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PairCell {
    Opened,
    Closed,
    Permitted,
    Blocked(Rule),
    Itself,
}

impl PairCell {
    fn sign(self) -> (Tone, char) {
        match self {
            Self::Opened => map::OPENED,
            Self::Closed => map::CLOSED,
            Self::Permitted => map::PERMITTED,
            Self::Itself => map::ITSELF,
            Self::Blocked(rule) => map::blocked(rule),
        }
    }

    fn meaning(self) -> Option<&'static str> {
        match self {
            Self::Opened => Some("opened"),
            Self::Closed => Some("closed"),
            Self::Permitted => Some("permitted"),
            Self::Blocked(rule) => Some(rule.name()),
            Self::Itself => None,
        }
    }
}

pub struct PairGrid<'a> {
    pub axis: Axis<'a>,
    pub cursor: [usize; 2],
    pub workspace: &'a Workspace,
}

impl PairGrid<'_> {
    fn digits(&self) -> usize {
        self.axis.len().to_string().len()
    }

    pub fn width_within(&self, widest: u16) -> u16 {
        let longest = (0..self.axis.len()).map(|position| self.axis.name(position).len()).max().unwrap_or(0);
        let needed = self.digits() + longest.clamp(NAME_WIDTHS.0, NAME_WIDTHS.1) + self.axis.len() * CELL + 5;
        cells(needed).max(widest.min(60)).min(widest)
    }

    pub fn height(&self) -> u16 {
        cells(self.axis.len()).saturating_add(HEADER_LINES + LEGEND_LINES + 3)
    }

    fn cell(&self, row: usize, column: usize) -> PairCell {
        let (a, b) = (self.axis.policy(row), self.axis.policy(column));
        let was_permitted = self.workspace.before.as_ref().map(|before| before.pair(a, b).is_none());
        match (self.workspace.index.pair(a, b), was_permitted) {
            (None, Some(false)) => PairCell::Opened,
            (Some(_), Some(true)) => PairCell::Closed,
            (None, _) if row == column => PairCell::Itself,
            (None, _) => PairCell::Permitted,
            (Some(rule), _) => PairCell::Blocked(rule),
        }
    }

    pub fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, focused: bool) {
        let title = if self.axis.unit == Unit::Tool { "Tool pairs" } else { "Policy pairs" };
        let inner = canvas.frame(area, title, focused);
        let [header, rest] = rows(inner, HEADER_LINES);
        let (length, digits, width) = (self.axis.len(), self.digits(), usize::from(inner.width));
        let legend_lines = if usize::from(rest.height) == length + 1 { LEGEND_LINES } else { LEGEND_LINES + 1 };
        let [body, mut legend] = rows(rest, rest.height.saturating_sub(legend_lines));
        // To show the whole map, a legend that needs a second line takes the border.
        legend.height += u16::from(legend.height == LEGEND_LINES);
        let names = width
            .saturating_sub(digits + 3 + length * CELL)
            .clamp(NAME_WIDTHS.0.max(width / 5).min(NAME_WIDTHS.1), NAME_WIDTHS.1);
        let margin = digits + names + 2;
        let room = width.saturating_sub(margin) / CELL;

        let previous = canvas.previous.pane(GRID).and_then(|region| region.columns.iter().flatten().next().copied());
        let columns: Vec<usize> =
            (scroll(previous.unwrap_or(0), self.cursor[1], length, room)..length).take(room).collect();
        let first_row = scroll(canvas.first_row(GRID), self.cursor[0], length, body.height.into());
        let shown: Vec<usize> = (first_row..length).take(body.height.into()).collect();
        self.draw_header(canvas, header, margin, &columns);

        let mut seen = std::collections::BTreeSet::new();
        for (y, &row) in shown.iter().enumerate() {
            let level = Tone::Level(self.workspace.catalog.policy(self.axis.policy(row)).classification);
            let tone = if row == self.cursor[0] { Tone::Strong } else { Tone::Plain };
            let mut line = Line::new().accent(if row == self.cursor[0] { "›" } else { " " });
            line = line.toned(level, format!("{:>digits$} ", row + 1)).toned(tone, fit(self.axis.name(row), names));
            for &column in &columns {
                let cell = self.cell(row, column);
                line = line.toned(cell.sign().0, format!(" {}", cell.sign().1));
                seen.insert(cell);
            }
            canvas.line(body, y, &line);
            if let Some(x) = columns.iter().position(|&column| [row, column] == self.cursor) {
                canvas.select(Rect::new(body.x + cells(margin + x * CELL), body.y + cells(y), 3, 1).intersection(body));
            }
        }
        draw_legend(canvas, legend, seen);
        if shown.len() < length || columns.len() < length {
            canvas.footnote(
                inner,
                &Line::new().dim(format!("{} × {} of {length}", self.cursor[0] + 1, self.cursor[1] + 1)),
            );
        }
        let columns = std::iter::repeat_n(None, margin).chain(columns.iter().flat_map(|&column| [Some(column); CELL]));
        canvas.regions.panes.push(Region {
            pane: GRID,
            area: body,
            length,
            rows: shown,
            columns: columns.collect(),
            ..Region::default()
        });
    }

    /// Numbers the columns: the last digit on the lower line, and the other digits of every tenth number above it.
    fn draw_header(&self, canvas: &mut Canvas<'_>, area: Rect, margin: usize, columns: &[usize]) {
        let (mut tens, mut units) = (Line::new(), Line::new().pad_to(margin));
        for (x, &column) in columns.iter().enumerate() {
            let (number, is_cursor) = (column + 1, column == self.cursor[1]);
            if number % 10 == 0 {
                tens = tens.pad_to(margin + x * CELL + 1).dim(number / 10);
            }
            let level = Tone::Level(self.workspace.catalog.policy(self.axis.policy(column)).classification);
            units = if is_cursor { units.strong(" ▼") } else { units.toned(level, format!(" {}", number % 10)) };
        }
        canvas.line(area, 0, &tens);
        canvas.line(area, 1, &units);
    }
}

fn draw_legend(canvas: &mut Canvas<'_>, area: Rect, seen: impl IntoIterator<Item = PairCell>) {
    let mut lines: Vec<Line> = Vec::new();
    for (cell, meaning) in seen.into_iter().filter_map(|cell| Some((cell, cell.meaning()?))) {
        let entry = Line::new().toned(cell.sign().0, format!(" {}", cell.sign().1)).dim(format!(" {meaning} "));
        match lines.pop_if(|line| line.width() + entry.width() <= area.width.into()) {
            Some(line) => lines.push(line.then(entry)),
            None => lines.push(entry),
        }
    }
    for (y, line) in lines.iter().enumerate() {
        canvas.line(area, y, line);
    }
}
