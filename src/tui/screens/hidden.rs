//! The failures that pairs miss, grouped by cause and paged.

use std::sync::Arc;

use ratatui::layout::Rect;

use super::{Panes, Screen, has_panes};
use crate::analysis::hidden::{FailureGroup, HiddenFailures, search};
use crate::model::PolicyId;
use crate::report::text::Line;
use crate::report::{hidden, policy};
use crate::store::built_in;
use crate::store::catalogs::CatalogRef;
use crate::tui::jobs::Task;
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, cells, columns, pending, rows};
use crate::tui::request::{Document, Request};
use crate::tui::workspace::Workspace;

const CAUSES: usize = 0;
const SETS: usize = 1;
const DRAWING: usize = 2;
/// Up to this many policies, sets of four are found in an instant.
const SMALL_CATALOG: usize = 200;
/// This many sets are fetched on each side of the cursor, which is more than a terminal has lines.
const PAGE: usize = 200;

pub struct HiddenScreen {
    panes: Panes,
    /// What the user asked for; otherwise it depends on the catalog's size.
    max_size: Option<usize>,
    /// Started when the screen is first shown.
    search: Option<Task<HiddenFailures>>,
}

impl Default for HiddenScreen {
    fn default() -> Self {
        Self { panes: Panes { focus: SETS, ..Panes::default() }, max_size: None, search: None }
    }
}

impl HiddenScreen {
    fn max_size(&self, workspace: &Workspace) -> usize {
        self.max_size.unwrap_or(if workspace.index.len() <= SMALL_CATALOG { 4 } else { 3 })
    }

    fn found(&self) -> Option<&HiddenFailures> {
        self.search.as_ref()?.ready()
    }

    /// The groups are shown as one list. This gives the position at which each starts.
    fn starts(found: &HiddenFailures) -> impl Iterator<Item = (usize, &FailureGroup)> {
        found.groups.iter().scan(0, |next, group| Some((std::mem::replace(next, *next + group.count as usize), group)))
    }

    /// Up to `length` sets from position `first` on, each with its group.
    fn page(&self, first: usize, length: usize, workspace: &Workspace) -> Vec<(&FailureGroup, Vec<PolicyId>)> {
        let mut sets = Vec::new();
        for (start, group) in self.found().into_iter().flat_map(Self::starts) {
            if sets.len() < length {
                let page = group.page(&workspace.index, first.saturating_sub(start) as u64, length - sets.len());
                sets.extend(page.into_iter().map(|set| (group, set)));
            }
        }
        sets
    }

    fn selected(&self, workspace: &Workspace) -> Option<(&FailureGroup, Vec<PolicyId>)> {
        self.page(self.panes.cursors[SETS], 1, workspace).pop()
    }

    fn drawing(&self, width: usize, workspace: &Workspace) -> Document {
        match (self.search.as_ref().map(Task::state), self.selected(workspace)) {
            (_, Some((group, set))) => {
                let fixes = Line::new().dim("Enter opens it as a chain, with its smallest fixes.");
                let (catalog, names) = (&workspace.catalog, hidden::ids(&workspace.catalog, &set));
                let figure = hidden::Figure { catalog, set: &set, names: &names, rule: group.rule };
                let mut document = Document::of([Line::new().plain(figure.caption()), Line::new()]);
                document.add(figure.draw(width));
                document.add([Line::new(), Line::new().dim(policy::owners(catalog, &set)), fixes]);
                document
            }
            (Some(Err(state)), _) => Document::of([pending("Searching", &state)]),
            _ => {
                let paragraphs = hidden::why_none(&workspace.catalog, workspace.terms());
                Document::of(paragraphs.into_iter().flat_map(|paragraph| [Line::new(), paragraph]))
            }
        }
    }
}

impl Screen for HiddenScreen {
    has_panes!();

    fn headline(&self, _: &Workspace) -> Line {
        let Some(found) = self.found() else { return Line::new().strong("Hidden failures") };
        Line::new().strong(hidden::headline(found)).dim(if found.count() > 0 {
            " · every smaller part passes"
        } else {
            ""
        })
    }

    fn details(&self, workspace: &Workspace) -> Document {
        self.drawing(usize::MAX, workspace)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let Some(found) = self.found().filter(|found| found.count() > 0) else {
            return canvas.document(area, "What pairs miss", (&self.panes, SETS), &self.details(workspace));
        };
        let (lists, drawing) = if area.width >= 120 {
            let [left, right] = columns(area, area.width * 2 / 5 + 8);
            (rows(left, cells(found.groups.len() + 2).min(left.height / 3)), right)
        } else {
            let [top, bottom] = rows(area, area.height.saturating_sub(14).max(area.height / 3));
            (columns(top, (top.width / 3).min(32)), bottom)
        };
        let title = |at: usize, _| Line::new().plain(hidden::group_title(&found.groups[at]));
        canvas.list(lists[0], "Causes", (&self.panes, CAUSES), found.groups.len(), title);

        let reach = usize::from(lists[1].height).min(PAGE);
        let first = self.panes.cursors[SETS].saturating_sub(reach);
        let page = self.page(first, 2 * reach + 1, workspace);
        canvas.list(lists[1], "Sets", (&self.panes, SETS), found.count() as usize, |at, _| {
            let Some((group, set)) = at.checked_sub(first).and_then(|offset| page.get(offset)) else {
                return Line::new();
            };
            Line::new().warn(format!("{:<6}", group.rule)).plain(hidden::set_name(&workspace.catalog, set))
        });
        let name =
            self.selected(workspace).map(|(_, set)| hidden::set_name(&workspace.catalog, &set)).unwrap_or_default();
        let document = self.drawing(drawing.width.saturating_sub(3).into(), workspace);
        canvas.document(drawing, &name, (&self.panes, DRAWING), &document);
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        match self.selected(workspace) {
            Some(_) if self.panes.focus == CAUSES => Some(("sets", Request::Focus(SETS))),
            Some((_, set)) => Some(("open as chain", Request::OpenChain(workspace.chain_of(&set)))),
            None if workspace.which == CatalogRef::named(built_in::ENTERPRISE) => None,
            None => self.found().map(|_| ("see enterprise", Request::ShowHiddenExamples)),
        }
    }

    fn offers(&self, action: Action, hint: &'static str, workspace: &Workspace) -> Option<&'static str> {
        match action {
            Action::More => self.found().filter(|found| !found.exhausted).map(|_| hint),
            Action::Less => (self.max_size(workspace) > 3).then_some(hint),
            Action::Back => self.search.as_ref()?.is_running().then_some("cancel"),
            Action::Open => self.search.as_ref()?.was_cancelled().then_some("start again"),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, workspace: &mut Workspace) -> Option<Request> {
        match action {
            Action::Back => {
                if let Some(search) = &self.search {
                    search.cancel();
                }
                return None;
            }
            Action::More => self.max_size = Some(self.max_size(workspace) + 1),
            Action::Less => self.max_size = Some(self.max_size(workspace) - 1),
            _ => {}
        }
        self.reload(workspace);
        None
    }

    fn reload(&mut self, _: &Workspace) {
        *self = Self { max_size: self.max_size, ..Self::default() };
    }

    fn update(&mut self, workspace: &Workspace) {
        let (index, max_size) = (Arc::clone(&workspace.index), self.max_size(workspace));
        self.search.get_or_insert_with(|| workspace.jobs.start(move |progress| search(&index, max_size, progress)));
    }

    /// The causes are bookmarks into the one list of sets.
    fn select(&mut self, pane: usize, row: usize, _: Option<usize>, _: &Workspace) {
        let starts: Vec<usize> = self.found().into_iter().flat_map(Self::starts).map(|(start, _)| start).collect();
        self.panes.cursors = match pane {
            CAUSES => [row, starts.get(row).copied().unwrap_or(0), 0, 0],
            SETS => [starts.partition_point(|&start| start <= row).saturating_sub(1), row, 0, 0],
            _ => [self.panes.cursors[CAUSES], self.panes.cursors[SETS], row, 0],
        };
    }
}
