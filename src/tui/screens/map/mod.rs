//! The Map as a graph: its clusters, the edges of one node, and a chain that is built on it.

mod details;
mod drawing;
mod moves;

use ratatui::layout::Rect;

use self::details::Details;
use super::{Panes, Screen, follow, go_in_list, has_panes};
use crate::analysis::atlas::Atlas;
use crate::analysis::graph::outline::{Outline, OutlineNode, Zoom};
use crate::analysis::graph::standing::{self, Candidates, PairChanges, Standing};
use crate::analysis::hidden::HiddenFailures;
use crate::model::PolicyId;
use crate::report::graph::{Picture, PictureInputs, words};
use crate::report::text::Line;
use crate::report::words::{count, number, percent};
use crate::report::{census, verdict};
use crate::tui::keys::{Action, Motion};
use crate::tui::paint::{Canvas, Region, pending};
use crate::tui::request::{Document, Request};
use crate::tui::workspace::Workspace;

const GRAPH: usize = 0;
const DETAILS: usize = 1;

/// The cursor names a policy, not a position, so it stays put when an edit or a change of mode redraws the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum MapCursor {
    /// On the node that has this policy.
    Node(PolicyId),
    /// On the title of the section that has it.
    Section(PolicyId),
}

#[derive(Default)]
pub struct MapScreen {
    panes: Panes,
    zoom: Zoom,
    cursor: Option<MapCursor>,
    chain: Vec<PolicyId>,
    /// The policies that match the search.
    found: Vec<PolicyId>,
    /// The policy that a search or a link led to last.
    sought: Option<PolicyId>,
    picture: Picture,
    /// The zoom for which the picture was made. It is `None` while the picture is not that of the present catalog.
    pictured: Option<Zoom>,
    /// One for each node of the picture.
    standings: Vec<Standing>,
    /// For each policy, what the last edit or change of mode did. It is empty if there is nothing to mark.
    changes: Vec<PairChanges>,
}

impl MapScreen {
    /// Puts the cursor on a policy, and takes that out of whatever it is folded into.
    pub fn show(&mut self, policy: PolicyId) {
        self.cursor = Some(MapCursor::Node(policy));
        self.sought = Some(policy);
        if self.picture.outline.section_of(policy).is_none() {
            self.zoom.section_of = None;
        }
        self.panes.focus = GRAPH;
        self.panes.cursors[DETAILS] = 0;
    }

    pub fn chain(&self) -> &[PolicyId] {
        &self.chain
    }

    /// The position of the node under the cursor.
    fn node(&self) -> Option<usize> {
        let MapCursor::Node(policy) = self.cursor? else { return None };
        self.picture.outline.node_of(policy)
    }

    /// The position of the section whose title is under the cursor.
    fn section(&self) -> Option<usize> {
        let MapCursor::Section(policy) = self.cursor? else { return None };
        self.picture.outline.section_of(policy)
    }

    fn selected_node(&self) -> Option<&OutlineNode> {
        self.picture.outline.nodes.get(self.node()?)
    }

    /// The one policy that the node under the cursor stands for. A group has none.
    fn selected_policy(&self) -> Option<PolicyId> {
        let node = self.selected_node().filter(|node| node.group.is_none())?;
        match self.standings.get(self.node()?)? {
            Standing::Hidden(policy, _) => Some(*policy),
            Standing::InChain => node.policies.iter().copied().find(|policy| self.chain.contains(policy)),
            _ => Some(node.lead()),
        }
    }

    /// The chain with the policy under the cursor, unless the chain is blocked without it.
    fn chain_with_selection(&self) -> Vec<PolicyId> {
        let mut chain = self.chain.clone();
        let standing = self.node().and_then(|node| self.standings.get(node));
        if !matches!(standing, Some(Standing::InChain | Standing::Neutral)) {
            chain.extend(self.selected_policy());
        }
        chain
    }

    /// Brings the picture and the standings up to date with the catalog, the zoom, the cursor and the chain.
    fn refresh(&mut self, workspace: &Workspace) {
        let Some(atlas) = workspace.atlas.ready() else { return };
        let index = &workspace.index;
        if workspace.before.is_none() && !self.changes.is_empty() {
            self.pictured = None;
        }
        if self.pictured.is_none() {
            self.take_in_changes(workspace);
        }
        self.zoom.pinned = self.chain.iter().copied().chain(self.sought).collect();
        if self.pictured.as_ref() != Some(&self.zoom) {
            let (catalog, tools_by_policy) = (&workspace.catalog, &workspace.tools_by_policy);
            let sources = PictureInputs { catalog, graph: &atlas.graph, tools_by_policy, changes: &self.changes };
            self.picture = Picture::new(Outline::new(index, &atlas.graph, &self.zoom), &sources);
            self.pictured = Some(self.zoom.clone());
        }
        if self.node().is_none() && self.section().is_none() {
            self.cursor = self.picture.outline.best_start(&atlas.graph).map(MapCursor::Node);
        }
        let outline = &self.picture.outline;
        self.standings = match self.node() {
            _ if !self.chain.is_empty() => standing::towards_chain(outline, &self.chain, index),
            Some(node) => standing::towards_node(outline, node, index, workspace.before.as_deref()),
            None => vec![Standing::Neutral; outline.nodes.len()],
        };
    }

    /// If an edit changed no edge of the selected policy, the cursor goes to the policy with the most changes.
    fn take_in_changes(&mut self, workspace: &Workspace) {
        self.changes = match &workspace.before {
            Some(before) if workspace.has_marks() => standing::changes(before, &workspace.index),
            _ => Vec::new(),
        };
        let is_changed = |policy: PolicyId| self.changes.get(policy.0).is_some_and(|change| !change.is_none());
        let is_edit = workspace.before.as_ref().is_some_and(|before| before.terms == workspace.terms());
        if !is_edit
            || !self.chain.is_empty()
            || matches!(self.cursor, Some(MapCursor::Node(policy)) if is_changed(policy))
        {
            return;
        }
        let most = self.changes.iter().enumerate().rev().max_by_key(|(_, change)| change.opened + change.closed);
        if let Some((policy, _)) = most.filter(|(_, change)| !change.is_none()) {
            self.cursor = Some(MapCursor::Node(PolicyId(policy)));
        }
    }

    /// The title of the pane.
    fn subject(&self, workspace: &Workspace) -> String {
        if let Some(section) = self.section() {
            return self.picture.titles[section].to_string();
        }
        match (self.node(), self.selected_policy()) {
            (_, Some(_)) if !self.chain.is_empty() => self.name_of(&self.chain_with_selection(), workspace),
            (Some(node), _) => format!("{}{}", self.picture.labels[node].name, self.picture.labels[node].suffix),
            (None, _) => String::new(),
        }
    }

    fn name_of(&self, chain: &[PolicyId], workspace: &Workspace) -> String {
        const MOST_NAMED: usize = 3;
        let title = |&policy: &PolicyId| workspace.catalog.policy(policy).title.as_str();
        match chain.split_last() {
            Some((last, rest)) if chain.len() > MOST_NAMED => {
                format!("{} + {}", count(rest.len(), "policy"), title(last))
            }
            _ => chain.iter().map(title).collect::<Vec<_>>().join(" + "),
        }
    }

    fn explain(&self, width: usize, workspace: &Workspace) -> Document {
        let Some(atlas) = self.atlas(workspace) else { return Document::default() };
        let details = Details { workspace, atlas, width };
        if let Some(section) = self.section() {
            return details.section(&self.picture.outline.sections[section]);
        }
        match (self.selected_node(), self.selected_policy()) {
            (Some(node @ OutlineNode { group: Some(group), .. }), _) => {
                details.group(node, group, !self.chain.is_empty())
            }
            (_, Some(policy)) if self.chain.is_empty() => details.policy(policy),
            (_, Some(_)) => details.chain(&self.chain_with_selection()),
            _ => Document::default(),
        }
    }

    /// The atlas, once the picture has been made from it.
    fn atlas<'a>(&self, workspace: &'a Workspace) -> Option<&'a Atlas> {
        self.pictured.as_ref()?;
        workspace.atlas.ready()
    }

    /// Where `n` goes: the matches of the search, or else the policies that would make the chain fail in a hidden way.
    fn stops(&self, workspace: &Workspace) -> Vec<PolicyId> {
        if !self.found.is_empty() || self.chain.len() < 2 {
            return self.found.clone();
        }
        Candidates::of(&workspace.index, &self.chain).hidden.ones().map(PolicyId).collect()
    }

    /// A hidden triple with which to start a chain: one that has the selected policy, if there is one.
    fn hidden_triple(&self, workspace: &Workspace) -> Option<Vec<PolicyId>> {
        const MOST_TRIED: usize = 2_000;
        let groups = &self.atlas(workspace)?.hidden.as_ref()?.groups;
        let triples: Vec<_> = groups.iter().flat_map(|group| group.page(&workspace.index, 0, MOST_TRIED)).collect();
        let own = self.chain.first().copied().or(self.selected_policy());
        triples.iter().find(|triple| own.is_some_and(|own| triple.contains(&own))).or(triples.first()).cloned()
    }

    fn hidden_triples(&self, workspace: &Workspace) -> u64 {
        self.atlas(workspace).and_then(|atlas| atlas.hidden.as_ref()).map_or(0, HiddenFailures::count)
    }

    fn go_to_next_stop(&mut self, workspace: &Workspace) {
        let stops = self.stops(workspace);
        if stops.is_empty()
            && let Some(mut triple) = self.hidden_triple(workspace)
            && let Some(last) = triple.pop()
        {
            (self.chain, self.zoom.section_of) = (triple, None);
            return self.show(last);
        }
        let present = stops.iter().position(|&stop| self.cursor == Some(MapCursor::Node(stop)));
        if let Some(&next) = stops.get(present.map_or(0, |position| (position + 1) % stops.len())) {
            self.show(next);
        }
    }

    fn opens(&self) -> Option<&'static str> {
        if self.section().is_some() && self.zoom.section_of.is_none() {
            return Some("open cluster");
        }
        // On the chain, or on its hidden failure, Enter leads to the repairs.
        if matches!(self.standings.get(self.node()?)?, Standing::InChain | Standing::Hidden(..))
            && self.selected_policy().is_some()
        {
            return None;
        }
        self.selected_node()?.fold().map(|_| "unfold")
    }

    fn open(&mut self) {
        if let Some(MapCursor::Section(policy)) = self.cursor {
            self.zoom.section_of = Some(policy);
        } else if let Some(fold) = self.selected_node().and_then(OutlineNode::fold) {
            self.cursor = Some(MapCursor::Node(self.selected_policy().unwrap_or(fold.policy)));
            self.zoom.opened.push(fold);
        }
    }

    fn back(&mut self, workspace: &mut Workspace) {
        if let Some(fold) = self.zoom.opened.pop() {
            (self.cursor, self.sought) = (Some(MapCursor::Node(fold.policy)), None);
        } else if let Some(policy) = self.zoom.section_of.take() {
            self.cursor = Some(MapCursor::Section(policy));
        } else if self.chain.pop().is_none() {
            workspace.before = None;
        }
    }

    fn chain_headline(&self, workspace: &Workspace) -> Line {
        let Candidates { chain, permitted, hidden } = Candidates::of(&workspace.index, &self.chain);
        let mut line = verdict::badge(chain.blocked_by(workspace.terms()));
        if chain.is_permitted(workspace.terms()) {
            line = line.dim(format!(" · {} could join", number(permitted.count_ones(..))));
        }
        if !hidden.is_clear() {
            line = line.dim(" · ").warn(format!("▲ {} hidden", number(hidden.count_ones(..))));
        }
        line.dim(" · ").strong(self.name_of(&self.chain, workspace))
    }
}

impl Screen for MapScreen {
    has_panes!();

    fn headline(&self, workspace: &Workspace) -> Line {
        let Some(atlas) = self.atlas(workspace) else { return Line::new() };
        let mut line = Line::new();
        if !self.panes.filter.query().is_empty() {
            line = line.accent(format!("{} found", count(self.found.len(), "policy"))).dim(" · ");
        }
        if !self.chain.is_empty() {
            return line.then(self.chain_headline(workspace));
        }
        let line = line.strong(words::headline(&atlas.graph)).dim(" · ");
        if self.changes.is_empty() {
            let (pairs, hidden) = (&atlas.policy_pairs, self.hidden_triples(workspace));
            let share = Line::new().plain(format!("{} of pairs blocked", percent(pairs.blocked(), pairs.total)));
            return match hidden {
                0 if pairs.blocked() == 0 && workspace.catalog.labels.mark_credentials() => {
                    line.plain("no pair blocked").dim(" · ").warn("secret files can still leak: see Setup")
                }
                0 if atlas.hidden.is_some() => line.plain(census::headline(pairs)),
                0 => line.then(share),
                _ => line.then(share).dim(" · ").warn(format!("▲ {}", count(hidden, "hidden triple"))),
            };
        }
        // Each pair was counted from both of its ends.
        let PairChanges { opened, closed } = PairChanges::sum(self.changes.iter().copied());
        line.then(words::change(PairChanges { opened: opened / 2, closed: closed / 2 }))
    }

    fn details(&self, workspace: &Workspace) -> Document {
        let mut document = Document::of([Line::new().strong(self.subject(workspace))]);
        document.0.extend(self.explain(usize::MAX, workspace).0);
        document
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        match workspace.atlas.state() {
            Ok(_) => self.draw_panes(canvas, area, workspace),
            Err(state) => {
                let document = Document::of([pending("Building the graph", &state)]);
                canvas.document(area, "Graph", (&self.panes, GRAPH), &document);
            }
        }
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        self.atlas(workspace)?;
        let request = match self.panes.focus {
            DETAILS => return follow(&self.explain(usize::MAX, workspace), self.panes.cursors[DETAILS]),
            _ if self.chain.is_empty() => Request::OpenPolicy(self.selected_policy()?),
            _ => Request::OpenChain(workspace.chain_of(&self.chain_with_selection())),
        };
        Some((request.verb(), request))
    }

    fn offers(&self, action: Action, hint: &'static str, workspace: &Workspace) -> Option<&'static str> {
        match action {
            Action::Back if workspace.atlas.is_running() => Some("cancel"),
            Action::Open if workspace.atlas.was_cancelled() => Some("start again"),
            Action::SwitchPicture => Some(hint),
            Action::Filter => Some("find"),
            _ if self.atlas(workspace).is_none() => None,
            Action::Toggle => self.selected_policy().map(|it| if self.chain.contains(&it) { "remove" } else { hint }),
            Action::Clear if !self.chain.is_empty() => Some(hint),
            Action::NextFinding if self.found.len() > 1 => Some(hint),
            Action::NextFinding if self.found.is_empty() && !self.stops(workspace).is_empty() => Some("next ▲"),
            Action::NextFinding
                if self.found.is_empty() && self.chain.len() < 2 && self.hidden_triples(workspace) > 0 =>
            {
                Some("show ▲")
            }
            Action::Unfold if self.picture.has_folded_twins() => Some(hint),
            Action::Unfold if !self.picture.outline.folds_twins => Some("fold"),
            _ if self.panes.focus != GRAPH => None,
            Action::Open => self.opens(),
            Action::Back if !self.zoom.opened.is_empty() => Some("fold"),
            Action::Back if self.zoom.section_of.is_some() => Some("zoom out"),
            Action::Back if !self.chain.is_empty() => Some(""),
            Action::Back if !self.changes.is_empty() => Some("unmark"),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, workspace: &mut Workspace) -> Option<Request> {
        match action {
            Action::Back if workspace.atlas.is_running() => workspace.atlas.cancel(),
            Action::Open if workspace.atlas.was_cancelled() => {
                return Some(Request::ShowCatalog(workspace.which.clone()));
            }
            Action::SwitchPicture => return Some(Request::ShowMatrix(self.selected_policy())),
            Action::Back => self.back(workspace),
            Action::Open => self.open(),
            Action::Toggle => match self.selected_policy()? {
                policy if self.chain.contains(&policy) => self.chain.retain(|&member| member != policy),
                policy => self.chain.push(policy),
            },
            Action::Clear => self.chain.clear(),
            Action::NextFinding => self.go_to_next_stop(workspace),
            Action::Unfold => self.zoom.folds_twins = Some(!self.picture.outline.folds_twins),
            _ => {}
        }
        self.panes.cursors[DETAILS] = 0;
        self.refresh(workspace);
        None
    }

    fn reload(&mut self, workspace: &Workspace) {
        // Without an earlier index this is another catalog, so nothing that names its policies still holds.
        if workspace.before.is_none() {
            *self = Self::default();
        }
        (self.picture, self.pictured, self.standings) = Default::default();
    }

    fn refilter(&mut self, workspace: &Workspace) {
        self.found = workspace.find_policies(&self.panes.filter.query());
        if let Some(&first) = self.found.first() {
            self.show(first);
        }
        self.refresh(workspace);
    }

    fn update(&mut self, workspace: &Workspace) {
        self.refresh(workspace);
    }

    fn policy(&self, workspace: &Workspace) -> Option<PolicyId> {
        match self.deeper(workspace) {
            Some((_, Request::OpenPolicy(policy))) => Some(policy),
            _ => self.selected_policy(),
        }
    }

    fn item_at(&self, region: &Region, x: usize, y: usize) -> Option<(usize, Option<usize>)> {
        let (row, column) = region.item_at(x, y)?;
        if region.pane != GRAPH {
            return Some((row, column));
        }
        let spots = moves::spots(&self.picture, &self.layout(region));
        Some((spots.iter().position(|spot| spot.contains(x, row))?, None))
    }

    /// In the graph, a row is a position among the spots of `moves::spots`.
    fn select(&mut self, pane: usize, row: usize, _: Option<usize>, _: &Workspace) {
        if pane != GRAPH {
            return self.panes.select(pane, row);
        }
        let Outline { nodes, sections, .. } = &self.picture.outline;
        self.cursor = match nodes.get(row) {
            Some(node) => Some(MapCursor::Node(node.lead())),
            None => sections.get(row - nodes.len()).map(|section| MapCursor::Section(section.policies[0])),
        };
        self.panes.cursors[DETAILS] = 0;
    }

    fn go(&mut self, motion: Motion, region: &Region, workspace: &Workspace) -> bool {
        if region.pane != GRAPH {
            return go_in_list(self, motion, region, workspace);
        }
        let spots = moves::spots(&self.picture, &self.layout(region));
        let from = self.node().or(self.section().map(|section| self.picture.outline.nodes.len() + section));
        if let Some(to) = from.and_then(|from| moves::moved(&spots, from, motion, region.rows.len())) {
            self.select(GRAPH, to, None, workspace);
        }
        true
    }
}
