//! Builds a chain tool by tool, and shows its verdict.

use std::collections::HashSet;
use std::sync::Arc;

use ratatui::layout::Rect;

use super::repairs::{Offer, Repairs};
use super::{Panes, Screen, fit, follow, has_panes};
use crate::analysis::graph::standing::hidden_failure;
use crate::analysis::repair::triage;
use crate::engine::{Rule, Summary, Tightening, Verdict, compose, tightenings};
use crate::model::{Catalog, Member, PolicyId, Tool, ToolId};
use crate::report::hidden::Figure;
use crate::report::text::{Line, heading};
use crate::report::words::count;
use crate::report::{guess, verdict};
use crate::tui::jobs::Task;
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, cells, columns, pending, rows};
use crate::tui::request::{Document, Request};
use crate::tui::workspace::Workspace;

const TOOLS: usize = 0;
const CHAIN: usize = 1;
const VERDICT: usize = 2;
const REPAIRS: usize = 3;
const LEAST_HEIGHT_FOR_THREE_PANES: u16 = 21;
const MOST_CAUSES: usize = 12;

/// A chain, and all that follows from it.
struct Composed {
    verdict: Verdict,
    summary: Summary,
    tightened: Vec<Vec<Tightening>>,
    /// The search for repairs. A permitted chain has none.
    repairs: Option<Task<Repairs>>,
    members: HashSet<Member>,
    /// If every pair passes, the policies that fail together, and their rule.
    hidden: Option<(Vec<PolicyId>, Rule)>,
}

#[derive(Default)]
pub struct ChainScreen {
    panes: Panes,
    /// The tools that pass the filter, each followed by its choices if it has several.
    shown: Vec<(ToolId, PolicyId)>,
    /// `None` while the chain is empty.
    composed: Option<Composed>,
}

impl ChainScreen {
    pub fn open(&mut self, chain: Vec<Member>, workspace: &Workspace) {
        self.set(chain, workspace);
        (self.panes.focus, self.panes.cursors) =
            (VERDICT, [self.panes.cursors[TOOLS], 0, self.explanation(workspace).first_link(), 0]);
    }

    fn set(&mut self, chain: Vec<Member>, workspace: &Workspace) {
        let (catalog, terms) = (&workspace.catalog, workspace.terms());
        (self.panes.cursors[VERDICT], self.panes.cursors[REPAIRS]) = (0, 0);
        let summary = Summary::of_chain(catalog, &chain);
        let search = || {
            let (catalog, index, chain) = (Arc::clone(catalog), Arc::clone(&workspace.index), chain.clone());
            workspace
                .jobs
                .start(move |progress| Ok(Repairs::of(&catalog, &chain, &triage(&catalog, &index, &chain, progress)?)))
        };
        let policies: Vec<PolicyId> = chain.iter().map(|member| member.policy).collect();
        self.composed = (!chain.is_empty()).then(|| Composed {
            repairs: (!summary.is_permitted(terms)).then(search),
            members: chain.iter().cloned().collect(),
            tightened: tightenings(catalog, &chain, terms),
            verdict: compose(catalog, &chain, terms),
            hidden: hidden_failure(&workspace.index, &policies),
            summary,
        });
        if self.panes.focus == REPAIRS && self.repairs().is_none() {
            self.panes.focus = VERDICT;
        }
    }

    fn repairs(&self) -> Option<&Task<Repairs>> {
        self.composed.as_ref()?.repairs.as_ref()
    }

    /// The repair under the cursor, if its pane has the focus.
    fn offer(&self) -> Option<&Offer> {
        let offers = &self.repairs()?.ready()?.offers;
        if self.panes.focus == REPAIRS { offers.get(self.panes.cursors[REPAIRS]).or(offers.last()) } else { None }
    }

    /// Draws a hidden failure across the top of `area`, and returns what is left.
    fn draw_figure(&self, canvas: &mut Canvas<'_>, area: Rect, catalog: &Catalog) -> Rect {
        let Some((set, rule)) = self.composed.as_ref().and_then(|composed| composed.hidden.as_ref()) else {
            return area;
        };
        let member = |policy: &PolicyId| self.chain().iter().find(|member| member.policy == *policy);
        let names: Vec<String> = set.iter().filter_map(member).map(|member| member.name.clone()).collect();
        let figure = Figure { catalog, set, names: &names, rule: *rule };
        let lines = figure.draw(area.width.saturating_sub(3).into());
        let [top, rest] = rows(area, cells(lines.len() + 2).min(area.height * 2 / 5));
        let inner = canvas.frame(top, figure.caption(), false);
        for (y, line) in lines.into_iter().enumerate() {
            canvas.line(inner, y, &line.indented(1));
        }
        rest
    }

    /// The verdict, and below it a pane that always has room for every repair.
    fn draw_verdict(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let state = self.repairs().map(Task::state);
        let fits_in_full = |repairs: &Repairs| repairs.full_height(area.width) <= area.height * 3 / 5;
        let (height, offer) = match &state {
            None => (0, None),
            Some(Err(_)) => (4, None),
            Some(Ok(repairs)) if fits_in_full(repairs) => (repairs.full_height(area.width), None),
            Some(Ok(repairs)) => (repairs.brief_height(), self.offer()),
        };
        let [top, bottom] = rows(area, area.height.saturating_sub(height));
        match offer {
            // One line is too little to decide on, so the selected repair borrows the verdict's pane.
            Some(offer) => {
                let description = Document::of(offer.description.clone());
                canvas.document(top, "This repair", (&Panes::default(), VERDICT), &description);
            }
            None => canvas.document(top, "Verdict", (&self.panes, VERDICT), &self.verdict(workspace)),
        }
        match state {
            Some(Ok(repairs)) => repairs.draw(canvas, bottom, (&self.panes, REPAIRS)),
            Some(Err(state)) => {
                let waiting = Document::of([pending("Looking for repairs", &state)]);
                canvas.document(bottom, "Repairs", (&self.panes, REPAIRS), &waiting);
            }
            None => {}
        }
    }

    fn verdict(&self, workspace: &Workspace) -> Document {
        let mut document = self.explanation(workspace);
        if let Some(repairs) = self.repairs().and_then(Task::ready) {
            document.add(repairs.remarks.clone());
        }
        if let Some(composed) = &self.composed {
            let (title, lines) = Self::effective(composed, &workspace.catalog);
            document.add(heading(title).into_iter().chain(lines));
        }
        document
    }

    pub fn chain(&self) -> &[Member] {
        self.composed.as_ref().map_or(&[], |composed| &composed.verdict.chain)
    }

    fn summary(&self) -> &Summary {
        self.composed.as_ref().map_or(const { &Summary::NONE }, |composed| &composed.summary)
    }

    /// The tool under the cursor of the focused list.
    fn selected(&self, catalog: &Catalog) -> Option<Member> {
        match self.panes.focus {
            TOOLS => {
                self.shown.get(self.panes.cursors[TOOLS]).or(self.shown.last()).map(|&entry| member(catalog, entry))
            }
            CHAIN => self.chain().get(self.panes.cursors[CHAIN]).or(self.chain().last()).cloned(),
            _ => None,
        }
    }

    fn tool_row(&self, entry: (ToolId, PolicyId), width: usize, workspace: &Workspace) -> Line {
        let entry = member(&workspace.catalog, entry);
        if self.composed.as_ref().is_some_and(|composed| composed.members.contains(&entry)) {
            return Line::new().accent("■ ").strong(&entry.name);
        }
        match self.summary().combine(workspace.index.summary(entry.policy)).blocked_by(workspace.terms()) {
            None => Line::new().good("+ ").plain(&entry.name),
            Some(_) if !self.summary().is_permitted(workspace.terms()) => Line::new().dim("· ").plain(&entry.name),
            Some(rule) => Line::new()
                .bad("✖ ")
                .dim(fit(&entry.name, width.saturating_sub(rule.name().len() + 3)))
                .dim(format!(" {rule}")),
        }
    }

    fn effective(composed: &Composed, catalog: &Catalog) -> (&'static str, Vec<Line>) {
        let title =
            if composed.verdict.is_permitted() { "Effective control set" } else { "Control set, if it were permitted" };
        (title, verdict::effective(catalog, &composed.verdict))
    }

    fn explanation(&self, workspace: &Workspace) -> Document {
        let Some(Composed { verdict: composed, .. }) = &self.composed else {
            return Document::of([
                Line::new().plain("Add tools with Space and watch the verdict change."),
                Line::new(),
                Line::new().good("+").plain(" could be added"),
                Line::new().bad("✖").plain(" would block the chain"),
                Line::new().accent("■").plain(" is in the chain"),
            ]);
        };
        let catalog = &workspace.catalog;
        // What is wrong comes first, since a small screen shows little more.
        let mut document = Document::default();
        for violation in &composed.violations {
            let culprit = violation.causes.first().map(|cause| Request::OpenPolicy(cause.member.policy));
            document.link_first(vec![verdict::violation_title(catalog, violation)], culprit);
            document.add([Line::new().plain(verdict::sentence(catalog, composed, violation)).indented(2)]);
            for cause in violation.causes.iter().take(MOST_CAUSES) {
                document.link(verdict::cause(catalog, cause).indented(2), Request::OpenPolicy(cause.member.policy));
            }
            let unlisted = violation.causes.len().saturating_sub(MOST_CAUSES);
            document.add(
                (unlisted > 0).then(|| Line::new().dim(format!("and {}", count(unlisted, "more cause"))).indented(2)),
            );
            document.add([Line::new()]);
        }
        document.add(guess::caveat(composed));
        document.add(verdict::stages(composed));
        document
    }
}

fn member(catalog: &Catalog, (tool, policy): (ToolId, PolicyId)) -> Member {
    catalog.choice_member(&catalog.tools[tool].name, tool, policy)
}

impl Screen for ChainScreen {
    has_panes!();

    fn headline(&self, workspace: &Workspace) -> Line {
        let Some(Composed { verdict: composed, summary, .. }) = &self.composed else {
            return Line::new().strong("An empty chain");
        };
        let line = verdict::badge(summary.blocked_by(composed.terms))
            .then(guess::mark(composed))
            .plain(format!(" · {}", count(composed.chain.len(), "tool")));
        if !composed.is_permitted() {
            return line;
        }
        let addable: usize =
            workspace.index.permitted_with(summary).ones().map(|it| workspace.tools_by_policy[it].len()).sum();
        let present = composed.chain.iter().filter(|member| member.tool.is_some()).count();
        line.dim(format!(" · {} could be added", count(addable.saturating_sub(present), "more tool")))
    }

    fn details(&self, workspace: &Workspace) -> Document {
        let mut document = self.verdict(workspace);
        if let Some(repairs) = self.repairs().and_then(Task::ready) {
            document.add(heading("Repairs"));
            document.add(repairs.offers.iter().flat_map(|offer| offer.description.clone()));
        }
        document
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let catalog = &workspace.catalog;
        let chain = self.chain();
        let most = area.height / if self.repairs().is_some() { 4 } else { 3 };
        let chain_height = cells(chain.len() + 2).min(most).max(3);
        let rest = self.draw_figure(canvas, area, catalog);
        let [left, right] = columns(rest, (area.width * 3 / 8).min(44));
        // Under a figure, a short screen needs the whole right side for the verdict and the repairs.
        let ([top, tools], bottom) = if rest != area && rest.height < LEAST_HEIGHT_FOR_THREE_PANES {
            let [tools, top] = rows(left, left.height.saturating_sub(chain_height));
            ([top, tools], right)
        } else {
            let [top, bottom] = rows(right, chain_height);
            ([top, left], bottom)
        };
        canvas.list(tools, "Tools", (&self.panes, TOOLS), self.shown.len(), |at, width| {
            self.tool_row(self.shown[at], width, workspace)
        });
        let longest = chain.iter().map(|member| member.name.chars().count()).max().unwrap_or(0);
        canvas.list(top, "Chain, and what each tool tightened", (&self.panes, CHAIN), chain.len(), |at, width| {
            let changes = self.composed.as_ref().map_or(&[][..], |composed| &composed.tightened[at]);
            Line::new()
                .strong(fit(&chain[at].name, longest.min(width / 2)))
                .plain("  ")
                .then(verdict::tightened(catalog, changes))
        });
        self.draw_verdict(canvas, bottom, workspace);
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        match self.selected(&workspace.catalog) {
            Some(member) => Some(("open policy", Request::OpenPolicy(member.policy))),
            None if self.panes.focus == VERDICT => follow(&self.verdict(workspace), self.panes.cursors[VERDICT]),
            None => self.offer().map(|offer| (offer.request.verb(), offer.request.clone())),
        }
    }

    fn offers(&self, action: Action, hint: &'static str, workspace: &Workspace) -> Option<&'static str> {
        let toggle =
            || self.selected(&workspace.catalog).map(|it| if self.chain().contains(&it) { "remove" } else { "add" });
        match action {
            Action::Toggle => toggle(),
            // In the list of tools Enter does what Space does, as it would in any picker.
            Action::Open if self.panes.focus == TOOLS => toggle().map(|_| ""),
            Action::Clear if self.composed.is_some() => Some(hint),
            Action::Filter => Some(hint),
            Action::Repairs => self.repairs().map(|_| hint),
            Action::Back => self.repairs()?.is_running().then_some("cancel"),
            Action::Open => self.repairs()?.was_cancelled().then_some("start again"),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, workspace: &mut Workspace) -> Option<Request> {
        let mut chain = self.chain().to_vec();
        match (action, self.selected(&workspace.catalog)) {
            (Action::Back, _) => {
                if let Some(repairs) = self.repairs() {
                    repairs.cancel();
                }
                return None;
            }
            (Action::Repairs, _) => {
                return Some(match self.repairs()?.state() {
                    Ok(repairs) => {
                        Request::Show { title: "The smallest fixes".to_owned(), document: repairs.document.clone() }
                    }
                    Err(state) => Request::Say(pending("Looking for repairs", &state)),
                });
            }
            (Action::Open, _) if self.panes.focus != TOOLS => {}
            (Action::Clear, _) => {
                chain.clear();
                self.panes.focus = TOOLS;
            }
            (_, Some(member)) if chain.contains(&member) => chain.retain(|link| *link != member),
            (_, member) => chain.extend(member),
        }
        self.set(chain, workspace);
        None
    }

    fn reload(&mut self, workspace: &Workspace) {
        self.set(workspace.catalog.still_known(self.chain()), workspace);
        self.refilter(workspace);
    }

    fn follow_terms(&mut self, workspace: &Workspace) {
        self.set(self.chain().to_vec(), workspace);
    }

    fn refilter(&mut self, workspace: &Workspace) {
        let (catalog, query) = (&workspace.catalog, self.panes.filter.query());
        let matching =
            catalog.tools.iter().filter(|(_, tool)| query.matches(&[&tool.name, &catalog.policy(tool.policy).id]));
        let with_choices = |(id, tool): (ToolId, &Tool)| {
            let choices = catalog.policy(tool.policy).derived_from.iter().copied();
            [tool.policy].into_iter().chain(choices).map(move |policy| (id, policy))
        };
        self.shown = matching.flat_map(with_choices).collect();
    }

    /// The panes of this screen do not describe each other's selection.
    fn select(&mut self, pane: usize, row: usize, _: Option<usize>, _: &Workspace) {
        self.panes.cursors[pane] = row;
    }
}
