//! The graph of sources and destinations, for all sessions or for one.

mod drawing;

use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use self::drawing::Junction;
use super::{DETAILS, LIST, link_sessions, why_empty};
use crate::analysis::traffic::{Traffic, TrafficEdge};
use crate::engine::{FlowKind, FlowNode};
use crate::model::StepNumber;
use crate::report::text::{Line, heading};
use crate::report::words::{count, list, shorten};
use crate::tui::fleet::{EntryId, Fleet};
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, cells, columns, rows};
use crate::tui::request::{Document, Opening, Request};
use crate::tui::screens::{Panes, Screen, fit, follow, has_panes};
use crate::tui::workspace::Workspace;

/// If a source has more `Possible` edges than this, they are folded into one.
const MOST_POSSIBLE: usize = 2;

#[derive(Default)]
pub struct FlowsScreen {
    panes: Panes,
    /// The one session on show; `None` is all of them.
    only: Option<EntryId>,
    /// The edges that pass the filter. `version` is that of the fleet that they come from.
    arrows: Vec<FlowRow>,
    version: usize,
}

/// One row of the graph.
struct FlowRow {
    from: FlowNode,
    kind: FlowKind,
    branch: Junction,
    /// There are several destinations if the row is folded.
    to: Vec<FlowNode>,
    calls: usize,
    /// The sessions that have the flow, each with the step at which it began there.
    sessions: IndexMap<EntryId, StepNumber>,
}

/// Whether a destination is only a program or a tool, because the call did not say where it goes.
fn is_unnamed(node: &FlowNode) -> bool {
    matches!(node, FlowNode::Destination(name) if !name.contains(['.', '@', ':']))
}

impl FlowRow {
    /// Joins `edges` of one kind that leave one node. Their session numbers are indexes into `sessions`.
    fn of(edges: &[&TrafficEdge], sessions: &[EntryId]) -> Option<Self> {
        let mut began: IndexMap<EntryId, StepNumber> = IndexMap::new();
        for &(session, step) in edges.iter().flat_map(|edge| &edge.sessions) {
            let earliest = began.entry(*sessions.get(session)?).or_insert(step);
            *earliest = step.min(*earliest);
        }
        Some(Self {
            from: edges.first()?.from.clone(),
            kind: edges.first()?.kind,
            branch: Junction::Only,
            to: edges.iter().map(|edge| edge.to.clone()).collect(),
            calls: edges.iter().map(|edge| edge.calls).sum(),
            sessions: began,
        })
    }

    fn destination(&self) -> String {
        match &self.to[..] {
            [only] if is_unnamed(only) => format!("{} (no host named)", only.name()),
            [only] => only.name().to_owned(),
            several => count(several.len(), "destination"),
        }
    }

    fn opening(&self, step: StepNumber) -> Opening {
        if self.kind == FlowKind::Exposed { Opening::Source(step) } else { Opening::Step(step) }
    }
}

impl FlowsScreen {
    /// Shows the flows of one session, or with `None` of all.
    pub fn show_only(&mut self, session: Option<EntryId>, workspace: &Workspace) {
        if std::mem::replace(&mut self.only, session) != session {
            self.panes = Panes::default();
            self.refilter(workspace);
        }
    }

    fn selected(&self) -> Option<&FlowRow> {
        self.arrows.get(self.panes.cursors[LIST]).or(self.arrows.last())
    }

    fn arrows_of(&self, traffic: &Traffic, sessions: &[EntryId]) -> Vec<FlowRow> {
        let query = self.panes.filter.query();
        let mut all = Vec::new();
        let mut sources = traffic.by_source();
        // What was seen goes above what only could have happened.
        sources.sort_by_key(|edges| edges.iter().all(|edge| edge.kind == FlowKind::Possible));
        for mut edges in sources {
            edges.retain(|edge| query.matches(&[edge.from.name(), edge.to.name(), edge.kind.name()]));
            edges.sort_by_key(|edge| (Reverse(edge.kind), is_unnamed(&edge.to)));
            let (possible, seen): (Vec<&TrafficEdge>, _) =
                edges.into_iter().partition(|it| it.kind == FlowKind::Possible);
            let together = if possible.len() > MOST_POSSIBLE { possible.len() } else { 1 };
            let groups = seen.chunks(1).chain(possible.chunks(together));
            let mut arrows: Vec<FlowRow> = groups.filter_map(|edges| FlowRow::of(edges, sessions)).collect();
            let siblings = arrows.len();
            for (position, arrow) in arrows.iter_mut().enumerate() {
                arrow.branch = Junction::of(position, siblings);
            }
            all.extend(arrows);
        }
        all
    }

    fn row(&self, arrow: &FlowRow, width: usize, source_width: usize) -> Line {
        let amount =
            if self.only.is_some() { count(arrow.calls, "call") } else { count(arrow.sessions.len(), "session") };
        let line = drawing::fanning_out(arrow.from.name(), source_width.min(width / 3), arrow.kind, arrow.branch);
        let name = fit(&arrow.destination(), width.saturating_sub(line.width() + 14));
        let line = match arrow.kind {
            FlowKind::Possible => line.dim(name),
            FlowKind::Leaked | FlowKind::Steered => line.strong(name),
            _ => line.plain(name),
        };
        line.dim(format!("{amount:>13}"))
    }

    /// Everything that reaches the destination of `arrow`, with `arrow` first.
    fn reaching(&self, arrow: &FlowRow) -> Vec<Line> {
        const MOST: usize = 6;
        let [to] = &arrow.to[..] else { return vec![Line::new().dim(list(arrow.to.iter().map(FlowNode::name), 40))] };
        let others = self.arrows.iter().filter(|other| other.to.contains(to) && !std::ptr::eq(*other, arrow));
        let all: Vec<&FlowRow> = [arrow].into_iter().chain(others).take(MOST).collect();
        let width = all.iter().map(|it| it.from.name().width() + 3).max().unwrap_or(0).min(30);
        let line = |(position, it): (usize, &&FlowRow)| {
            drawing::fanning_in(it.from.name(), width, it.kind, Junction::of(position, all.len()), to.name())
        };
        all.iter().enumerate().map(line).collect()
    }

    fn scope(&self, fleet: &Fleet) -> String {
        match self.only.and_then(|id| fleet.digest(id)) {
            Some(digest) => format!("“{}”", shorten(&digest.caption.title, 30)),
            None => count(fleet.overview.tally.sessions, "session"),
        }
    }
}

impl Screen for FlowsScreen {
    has_panes!();

    fn headline(&self, workspace: &Workspace) -> Line {
        let nodes = self.arrows.iter().flat_map(|arrow| arrow.to.iter().chain([&arrow.from])).collect::<IndexSet<_>>();
        let sources = nodes.iter().filter(|node| matches!(node, FlowNode::Source(_))).count();
        let destinations = nodes.iter().filter(|node| matches!(node, FlowNode::Destination(_))).count();
        let sizes = format!(" · {} · {}", count(sources, "source"), count(destinations, "destination"));
        Line::new().strong(format!("Flows of {}", self.scope(&workspace.fleet))).plain(sizes)
    }

    fn details(&self, workspace: &Workspace) -> Document {
        let Some(arrow) = self.selected() else {
            let words = match self.panes.filter.text() {
                "" => "No call that was analysed went outside, and no secret reached the model.",
                _ => "Nothing matches the filter.",
            };
            return why_empty(&workspace.fleet).unwrap_or_else(|| Document::of([Line::new().plain(words)]));
        };
        let mut document = Document::of([Line::new().plain(drawing::meaning(arrow.kind))]);
        document.add(self.reaching(arrow));
        document.add(heading(format!("{} in {}", count(arrow.calls, "call"), count(arrow.sessions.len(), "session"))));
        let sessions = arrow.sessions.iter().map(|(&id, &step)| (id, step, arrow.opening(step)));
        link_sessions(&mut document, &workspace.fleet, sessions.collect());
        document
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        if self.arrows.is_empty() {
            return canvas.document(area, "Flows", (&self.panes, LIST), &self.details(workspace));
        }
        let [graph, details] = match area.width {
            170.. => columns(area, area.width * 11 / 20),
            _ => rows(area, cells(self.arrows.len() + 2).min(area.height - area.height / 3)),
        };
        let source_width = self.arrows.iter().map(|arrow| arrow.from.name().width() + 3).max().unwrap_or(0);
        // A long fan scrolls its source out of view, so the title names the one at the cursor.
        let title = self.selected().map(|arrow| format!("From {}", shorten(arrow.from.name(), 50))).unwrap_or_default();
        let row = |at: usize, width| self.row(&self.arrows[at], width, source_width);
        canvas.list(graph, &title, (&self.panes, LIST), self.arrows.len(), row);
        canvas.legend(graph, &drawing::legend());
        canvas.document(details, "This edge", (&self.panes, DETAILS), &self.details(workspace));
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        let (arrow, details) = (self.selected()?, self.details(workspace));
        if self.only.is_some() {
            return follow(&details, details.first_link());
        }
        if let Some(picked) = follow(&details, self.panes.cursors[DETAILS])
            && self.panes.focus == DETAILS
        {
            return Some(picked);
        }
        let title = format!("{} → {}", shorten(arrow.from.name(), 30), shorten(&arrow.destination(), 30));
        let sessions = arrow.sessions.iter().map(|(&id, &step)| (id, arrow.opening(step))).collect();
        Some(("its sessions", Request::ShowSessions { title, sessions }))
    }

    fn offers(&self, action: Action, hint: &'static str, _: &Workspace) -> Option<&'static str> {
        (action == Action::Filter).then_some(hint)
    }

    fn refilter(&mut self, workspace: &Workspace) {
        let fleet = &workspace.fleet;
        self.arrows = match self.only.and_then(|id| Some((id, fleet.digest(id)?))) {
            Some((id, digest)) => {
                let mut traffic = Traffic::default();
                traffic.add(0, &digest.flows);
                self.arrows_of(&traffic, &[id])
            }
            None => self.arrows_of(&fleet.overview.traffic, &fleet.overview.sessions),
        };
    }

    fn update(&mut self, workspace: &Workspace) {
        if std::mem::replace(&mut self.version, workspace.fleet.version) != self.version {
            self.refilter(workspace);
        }
    }
}
