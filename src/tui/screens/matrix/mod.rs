//! The Map as a matrix, with a cell for every pair.

mod details;
mod grid;
mod overview;

use ratatui::layout::Rect;

use self::grid::{Axis, PairGrid};
use self::overview::KindOverview;
use super::{Panes, Screen, fit, follow, go_in_list, has_panes};
use crate::analysis::atlas::Atlas;
use crate::analysis::census::Unit;
use crate::analysis::graph::Cluster;
use crate::model::{Member, PolicyId};
use crate::report::census;
use crate::report::graph::words::cluster_names;
use crate::report::text::{Line, Tone};
use crate::report::words::number;
use crate::tui::keys::{Action, Motion};
use crate::tui::paint::{Canvas, Region, cells, columns, pending, rows};
use crate::tui::request::{Document, Request};
use crate::tui::workspace::Workspace;

const GRID: usize = 0;
const CLUSTERS: usize = 1;
const DETAILS: usize = 2;
/// A catalog with more policies opens on the overview.
const MOST_TO_SHOW_IN_FULL: usize = 100;

#[derive(Default)]
pub struct MatrixScreen {
    panes: Panes,
    unit: Unit,
    /// The cursor's row and column. They are items, not positions, so they stay put when a change of mode reorders the map.
    pair: Option<[usize; 2]>,
    /// Whether the details are those of the selected cluster rather than the cell.
    on_cluster: bool,
    /// The cursor among the kinds of policy, while those are shown in place of the pairs.
    overview: Option<[usize; 2]>,
    /// Where in the overview Esc returns to.
    zoomed_from: Option<[usize; 2]>,
}

impl MatrixScreen {
    /// Puts the cursor on the row of a policy.
    pub fn show(&mut self, policy: PolicyId, workspace: &Workspace) {
        let (Some(atlas), Some(axis)) = (workspace.atlas.ready(), self.axis(workspace)) else { return };
        if let Some(row) = axis.first_of(&[policy]) {
            // The cell beside the diagonal is in the policy's own cluster, unless the policy is the last of that.
            self.put_cursor(&axis, atlas, [row, (row + 1).min(axis.len() - 1)]);
        }
    }

    fn axis<'a>(&self, workspace: &'a Workspace) -> Option<Axis<'a>> {
        workspace.atlas.ready().map(|atlas| Axis::new(&workspace.catalog, atlas, self.unit))
    }

    fn overview<'a>(&self, workspace: &'a Workspace) -> Option<KindOverview<'a>> {
        let kinds = &workspace.atlas.ready()?.kinds;
        Some(KindOverview { kinds, cursor: self.overview?.map(|position| position.min(kinds.len() - 1)) })
    }

    /// Zooms from kinds to policies, from policies to tools, and from tools back out, staying on the same pair.
    fn zoom(&mut self, workspace: &Workspace) {
        let (Some(atlas), Some(axis)) = (workspace.atlas.ready(), self.axis(workspace)) else { return };
        let policies = match self.overview(workspace) {
            Some(overview) => overview.cursor.map(|kind| atlas.kinds[kind].policies[0]),
            None => self.cursor(&axis).map(|position| axis.policy(position)),
        };
        let kind_of = |policy| atlas.kinds.iter().position(|kind| kind.policies.contains(&policy)).unwrap_or(0);
        self.zoomed_from = self.overview;
        (self.unit, self.overview) = match (self.overview, self.unit) {
            (Some(_), _) => (Unit::Policy, None),
            (None, Unit::Policy) => (Unit::Tool, None),
            (None, Unit::Tool) => (Unit::Policy, is_large(workspace).then(|| policies.map(kind_of))),
        };
        let axis = Axis::new(&workspace.catalog, atlas, self.unit);
        self.pair = Some(policies.map(|policy| axis.item(axis.first_of(&[policy]).unwrap_or(0))));
    }

    fn cursor(&self, axis: &Axis<'_>) -> [usize; 2] {
        let start = [0, axis.len().min(2) - 1];
        self.pair.map_or(start, |pair| pair.map(|item| axis.position_of(item).unwrap_or(0)))
    }

    fn put_cursor(&mut self, axis: &Axis<'_>, atlas: &Atlas, cursor: [usize; 2]) {
        self.pair = Some(cursor.map(|position| axis.item(position)));
        let clusters = &atlas.graph.clusters;
        let home = clusters.iter().position(|cluster| cluster.policies.contains(&axis.policy(cursor[0])));
        self.panes.cursors = [0, home.unwrap_or(clusters.len()), 0, 0];
    }

    fn members(&self, axis: &Axis<'_>) -> Vec<Member> {
        let mut members = self.cursor(axis).map(|position| axis.member(position)).to_vec();
        members.dedup();
        members
    }

    fn chain(&self, workspace: &Workspace) -> Option<Vec<Member>> {
        let members = self.members(&self.axis(workspace)?);
        let policies: Vec<PolicyId> = members.iter().map(|member| member.policy).collect();
        Some(if self.unit == Unit::Tool { members } else { workspace.chain_of(&policies) })
    }

    fn cluster<'a>(&self, atlas: &'a Atlas) -> (Option<&'a Cluster>, &'a [PolicyId]) {
        let cluster = atlas.graph.clusters.get(self.panes.cursors[CLUSTERS]);
        (cluster, cluster.map_or(&atlas.graph.blocked_alone, |cluster| &cluster.policies))
    }
}

fn is_large(workspace: &Workspace) -> bool {
    workspace.index.len() > MOST_TO_SHOW_IN_FULL
}

fn cluster_row(atlas: &Atlas, names: &[String], position: usize, width: usize) -> Line {
    let (name, tone, size) = match atlas.graph.clusters.get(position) {
        None => ("blocked alone", Tone::Bad, atlas.graph.blocked_alone.len()),
        Some(cluster) => (names[position].as_str(), Tone::Level(cluster.highest()), cluster.policies.len()),
    };
    let size = format!(" {} ", number(size));
    Line::new().toned(tone, fit(name, width.saturating_sub(size.len()))).plain(size)
}

impl Screen for MatrixScreen {
    has_panes!();

    fn headline(&self, workspace: &Workspace) -> Line {
        let Some(atlas) = workspace.atlas.ready() else { return Line::new() };
        let pairs = if self.unit == Unit::Tool { &atlas.tool_pairs } else { &atlas.policy_pairs };
        let line = Line::new().strong(census::headline(pairs));
        let marked = workspace.has_marks() && self.overview.is_none();
        line.dim(if marked { " · what changed is marked" } else { "" })
    }

    fn details(&self, workspace: &Workspace) -> Document {
        match (workspace.atlas.ready(), self.axis(workspace)) {
            (Some(atlas), _) if self.on_cluster => details::cluster(self.cluster(atlas), workspace),
            (_, Some(axis)) => {
                let policies = self.cursor(&axis).map(|position| axis.policy(position));
                let pair = || details::pair(&self.members(&axis), policies, workspace);
                self.overview(workspace).map_or_else(pair, |it| it.details())
            }
            _ => Document::default(),
        }
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let atlas = match workspace.atlas.state() {
            Ok(atlas) => atlas,
            Err(state) => {
                return canvas.document(
                    area,
                    "Pairs",
                    (&self.panes, GRID),
                    &Document::of([pending("Building the graph", &state)]),
                );
            }
        };
        let axis = Axis::new(&workspace.catalog, atlas, self.unit);
        let grid = PairGrid { cursor: self.cursor(&axis), axis, workspace };
        let widest = area.width.saturating_sub((area.width / 3).clamp(26, 56));
        let overview = self.overview(workspace);
        let (width, height) =
            overview.as_ref().map_or_else(|| (grid.width_within(widest), grid.height()), KindOverview::size);
        let [left, right] = columns(area, width.min(widest));
        let pairs = if self.unit == Unit::Tool { &atlas.tool_pairs } else { &atlas.policy_pairs };
        let by_rule = census::by_rule(pairs);
        let spare = left.height.saturating_sub(height);
        let [left, below] = rows(left, if spare >= cells(by_rule.len() + 2) { height } else { left.height });
        match overview {
            Some(overview) => overview.draw(canvas, left, self.panes.focus == GRID),
            None => grid.draw(canvas, left, self.panes.focus == GRID),
        }
        let inner = canvas.frame(below, "Pairs by primary rule", false);
        for (y, line) in by_rule.iter().enumerate() {
            canvas.line(inner, y, line);
        }

        let groups = atlas.graph.clusters.len() + usize::from(!atlas.graph.blocked_alone.is_empty());
        let [top, bottom] = rows(right, cells(groups + 2).min(right.height / 3).max(3));
        let names = cluster_names(&workspace.catalog, &atlas.graph);
        canvas.list(top, "Clusters", (&self.panes, CLUSTERS), groups, |position, width| {
            cluster_row(atlas, &names, position, width)
        });
        canvas.document(
            bottom,
            if self.on_cluster { "Cluster" } else { "Pair" },
            (&self.panes, DETAILS),
            &self.details(workspace),
        );
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        let request = match self.panes.focus {
            GRID => Request::OpenChain(self.chain(workspace)?),
            CLUSTERS => Request::OpenChain(workspace.chain_of(self.cluster(workspace.atlas.ready()?).1)),
            _ => return follow(&self.details(workspace), self.panes.cursors[DETAILS]),
        };
        Some((request.verb(), request))
    }

    fn offers(&self, action: Action, _: &'static str, workspace: &Workspace) -> Option<&'static str> {
        match action {
            Action::SwitchPicture => Some("graph"),
            Action::Filter => Some("find"),
            Action::SwitchUnit => Some(match (self.overview, self.unit) {
                (None, Unit::Policy) => "by tool",
                (None, Unit::Tool) if is_large(workspace) => "by kind",
                _ => "by policy",
            }),
            Action::Back if workspace.atlas.is_running() => Some("cancel"),
            Action::Back if workspace.has_marks() && self.overview.is_none() && self.panes.focus == GRID => {
                Some("unmark")
            }
            Action::Back if self.zoomed_from.is_some() && self.panes.focus == GRID => Some("zoom out"),
            Action::Open if workspace.atlas.was_cancelled() => Some("start again"),
            Action::Open if self.overview.is_some() && self.panes.focus == GRID => Some("zoom in"),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, workspace: &mut Workspace) -> Option<Request> {
        match action {
            Action::SwitchPicture => return Some(Request::ShowGraph(self.policy(workspace))),
            Action::Back if workspace.atlas.is_running() => workspace.atlas.cancel(),
            Action::Back if workspace.has_marks() => workspace.before = None,
            Action::Back => self.overview = self.zoomed_from.take(),
            Action::Open if workspace.atlas.was_cancelled() => {
                return Some(Request::ShowCatalog(workspace.which.clone()));
            }
            _ => self.zoom(workspace),
        }
        None
    }

    fn reload(&mut self, workspace: &Workspace) {
        if workspace.before.is_none() {
            *self = Self { overview: is_large(workspace).then_some([0, 0]), ..Self::default() };
        }
    }

    fn refilter(&mut self, workspace: &Workspace) {
        if let Some(&policy) = workspace.find_policies(&self.panes.filter.query()).first() {
            self.zoomed_from = self.overview.take().or(self.zoomed_from);
            self.show(policy, workspace);
        }
    }

    fn update(&mut self, workspace: &Workspace) {
        self.on_cluster = self.panes.focus == CLUSTERS || self.on_cluster && self.panes.focus == DETAILS;
        if let (Some(atlas), Some(axis), GRID) = (workspace.atlas.ready(), self.axis(workspace), self.panes.focus) {
            let scrolled = self.panes.cursors[DETAILS];
            self.put_cursor(&axis, atlas, self.cursor(&axis));
            self.panes.cursors[DETAILS] = scrolled;
        }
    }

    fn policy(&self, workspace: &Workspace) -> Option<PolicyId> {
        if let Some((_, Request::OpenPolicy(policy))) = self.deeper(workspace) {
            return Some(policy);
        }
        if self.overview.is_some() {
            return None;
        }
        let axis = self.axis(workspace)?;
        Some(axis.policy(self.cursor(&axis)[0]))
    }

    fn select(&mut self, pane: usize, row: usize, column: Option<usize>, workspace: &Workspace) {
        self.panes.select(pane, row);
        let (Some(atlas), Some(axis)) = (workspace.atlas.ready(), self.axis(workspace)) else { return };
        if let (GRID, Some(cursor)) = (pane, &mut self.overview) {
            *cursor = [row, column.unwrap_or(cursor[1])];
        } else if pane == GRID {
            self.put_cursor(&axis, atlas, [row, column.unwrap_or(self.cursor(&axis)[1])]);
        } else if let (CLUSTERS, Some(first)) = (pane, axis.first_of(self.cluster(atlas).1)) {
            self.pair = Some([axis.item(first); 2]);
        }
    }

    fn go(&mut self, motion: Motion, region: &Region, workspace: &Workspace) -> bool {
        let (GRID, Some(axis)) = (region.pane, self.axis(workspace)) else {
            return go_in_list(self, motion, region, workspace);
        };
        let [row, column] = self.overview.unwrap_or_else(|| self.cursor(&axis));
        let moved = |position| motion.apply(position, region.length, region.rows.len());
        // Far moves follow the diagonal, where the clusters are.
        let [row, column] = match motion {
            Motion::Up | Motion::Down => [moved(row), column],
            Motion::Left | Motion::Right => [row, moved(column)],
            _ => [moved(row), moved(column)],
        };
        self.select(GRID, row, Some(column), workspace);
        true
    }
}
