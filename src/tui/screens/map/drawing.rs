//! Shares the screen between the graph and the pane that explains it.

use ratatui::layout::Rect;

use super::{DETAILS, GRAPH, MapCursor, MapScreen};
use crate::analysis::graph::standing::{Standing, hidden_failure};
use crate::report::graph::cells::{PictureView, name_area, title_area};
use crate::report::graph::layout::Layout;
use crate::report::graph::signs;
use crate::report::text::Line;
use crate::tui::paint::{Canvas, Region, cells, columns, rows};
use crate::tui::workspace::Workspace;

/// On a narrower screen the pane goes below the graph.
const WIDE: u16 = 128;
const LEAST_PANE_HEIGHT: u16 = 5;
/// The height of the frame, the verdict and the lines of a triangle together.
const FIGURE_HEIGHT: u16 = 8;

impl MapScreen {
    /// The layout for a pane of this size. Keys and the mouse work it out again, so drawing need not keep it.
    pub(super) fn layout(&self, region: &Region) -> Layout {
        Layout::new(&self.picture, region.area.width.into(), region.length)
    }

    pub(super) fn draw_panes(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let (graph, pane, planned_height) = if area.width >= WIDE {
            let [graph, pane] = columns(area, area.width - (area.width / 4).clamp(44, 52));
            (graph, pane, area.height)
        } else {
            let least = cells(Layout::least_height(&self.picture, area.width.into()));
            let planned = least.max(area.height * 2 / 3 + 1).min(area.height.saturating_sub(LEAST_PANE_HEIGHT));
            // The graph keeps its layout and scrolls when the pane needs more room, so that no node jumps.
            let wanted = match self.panes.focus {
                DETAILS => area.height * 2 / 3,
                _ if self.shows_hidden_failure(workspace) => FIGURE_HEIGHT,
                _ => 0,
            };
            let used = cells(Layout::new(&self.picture, area.width.into(), planned.into()).height).min(planned);
            let [graph, pane] = rows(area, used.min(area.height.saturating_sub(wanted)));
            (graph, pane, planned)
        };
        let region = Region { pane: GRAPH, area: graph, length: planned_height.into(), ..Region::default() };
        self.draw_graph(canvas, region);
        let document = self.explain(pane.width.saturating_sub(3).into(), workspace);
        canvas.document(pane, &self.subject(workspace), (&self.panes, DETAILS), &document);
        let legend = signs::legend(&self.picture, &self.standings);
        if area.width >= WIDE {
            let height = cells(Layout::new(&self.picture, graph.width.into(), graph.height.into()).height);
            draw_legend(canvas, rows(graph, height)[0], legend, 2);
        } else {
            // The right end of the border is for the note that the pane has more.
            draw_legend(canvas, pane, legend, 10);
        }
    }

    fn draw_graph(&self, canvas: &mut Canvas<'_>, mut region: Region) {
        let (layout, area, height) = (self.layout(&region), region.area, usize::from(region.area.height));
        let (node, section) = (self.node(), self.section());
        let (cursor, whole) = match (self.cursor, node, section) {
            (Some(MapCursor::Node(_)), Some(node), _) => {
                (name_area(&self.picture, &layout, node), layout.nodes[node].area)
            }
            (_, _, Some(section)) => {
                let title = title_area(&self.picture, &layout, section);
                (title, title)
            }
            _ => Default::default(),
        };
        let first = canvas.first_row(GRAPH).max((whole.bottom() + 2).saturating_sub(height));
        let first = first.min(whole.y.saturating_sub(2)).min(layout.height.saturating_sub(height));
        let found = self.found_nodes();
        let scene = PictureView {
            picture: &self.picture,
            layout: &layout,
            standings: &self.standings,
            cursor: node,
            found: &found,
        };
        for (y, line) in scene.lines(first..first + height).iter().enumerate() {
            canvas.line(area, y, line);
        }
        if let Some(y) = cursor.y.checked_sub(first) {
            let (x, y) = (area.x.saturating_add(cells(cursor.x)), area.y.saturating_add(cells(y)));
            canvas.select(Rect::new(x, y, cells(cursor.width), 1).intersection(area));
        }
        // The arrows stand on the right border, where they cover no name.
        if first > 0 {
            canvas.line_right(area, &Line::new().accent("↑"));
        }
        if first + height < layout.height && height > 0 {
            canvas.line_right(Rect { y: area.bottom() - 1, height: 1, ..area }, &Line::new().accent("↓"));
        }
        region.rows = (first..first + height).collect();
        canvas.regions.panes.push(region);
    }

    fn found_nodes(&self) -> Vec<bool> {
        let found: foldhash::HashSet<_> = self.found.iter().collect();
        self.picture.outline.nodes.iter().map(|node| node.policies.iter().any(|it| found.contains(it))).collect()
    }

    fn shows_hidden_failure(&self, workspace: &Workspace) -> bool {
        let is_hidden = self.node().is_some_and(|node| matches!(self.standings[node], Standing::Hidden(..)));
        is_hidden || hidden_failure(&workspace.index, &self.chain).is_some()
    }
}

/// Writes as many entries as fit on the last line of `area`, and leaves `reserved` columns free.
fn draw_legend(canvas: &mut Canvas<'_>, area: Rect, entries: Vec<Line>, reserved: usize) {
    let mut legend = Line::new();
    for entry in entries {
        let gap = if legend.width() == 0 { "" } else { "  " };
        if legend.width() + gap.len() + entry.width() + 3 + reserved <= area.width.into() {
            legend = legend.plain(gap).then(entry);
        }
    }
    if legend.width() > 0 {
        canvas.legend(area, &legend);
    }
}
