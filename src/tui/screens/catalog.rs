//! Tools and policies, each with its fields and its partners.

use std::collections::{BTreeMap, BTreeSet};

use ratatui::layout::Rect;

use super::{FileLine, Panes, Screen, View, fit, follow, has_panes};
use crate::analysis::census::Unit;
use crate::engine::Rule;
use crate::import::Notes;
use crate::model::{Member, PolicyId, Tool, ToolId};
use crate::report::text::{Line, Tone, heading};
use crate::report::words::{count, list, number};
use crate::report::{policy, verdict};
use crate::store::draft::CatalogEdit;
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, columns};
use crate::tui::request::{Document, Request};
use crate::tui::sensitivity::Classifying;
use crate::tui::workspace::Workspace;

const LIST: usize = 0;
const DETAILS: usize = 1;
const MOST_PARTNERS: usize = 60;

pub struct CatalogScreen {
    panes: Panes,
    unit: Unit,
    /// The tools or policies that pass the filter.
    shown: Vec<(Option<ToolId>, PolicyId)>,
    marked: BTreeSet<ToolId>,
}

impl Default for CatalogScreen {
    fn default() -> Self {
        Self { panes: Panes::default(), unit: Unit::Tool, shown: Vec::new(), marked: BTreeSet::new() }
    }
}

impl CatalogScreen {
    pub fn show_policy(&mut self, policy: PolicyId, workspace: &Workspace) {
        (self.panes, self.unit) = (Panes::default(), Unit::Policy);
        self.refilter(workspace);
        self.panes.select(LIST, policy.0);
    }

    fn selected(&self) -> Option<(Option<ToolId>, PolicyId)> {
        self.shown.get(self.panes.cursors[LIST]).or(self.shown.last()).copied()
    }

    /// The marked tools, or else the selected one.
    fn chosen<'a>(&self, workspace: &'a Workspace) -> Vec<&'a Tool> {
        let selected = if self.marked.is_empty() { self.selected().and_then(|(tool, _)| tool) } else { None };
        self.marked.iter().copied().chain(selected).map(|tool| &workspace.catalog.tools[tool]).collect()
    }

    fn server<'a>(&self, workspace: &'a Workspace) -> Option<&'a str> {
        workspace.catalog.tools[self.selected()?.0?].server()
    }

    /// The queue comes after the policies, for as long as there are guesses.
    fn leads_to_queue(&self, workspace: &Workspace) -> bool {
        self.unit == Unit::Policy && workspace.catalog.tools.unreviewed().next().is_some()
    }

    fn next_row(&mut self) {
        self.panes.select(LIST, (self.panes.cursors[LIST] + 1).min(self.shown.len().saturating_sub(1)));
    }

    fn row(&self, position: usize, width: usize, workspace: &Workspace) -> Line {
        let (tool, id) = self.shown[position];
        let policy = workspace.catalog.policy(id);
        let name = tool.map_or(&policy.title, |tool| &workspace.catalog.tools[tool].name);
        let flags =
            format!("{}{}", if policy.is_outbound() { "↗" } else { " " }, if policy.no_transmit { "■" } else { " " });
        let owner_width = if width >= 56 { width / 4 } else { 0 };
        let mark = match tool {
            Some(tool) if self.marked.contains(&tool) => Line::new().accent("* "),
            Some(tool) if workspace.catalog.tools[tool].unreviewed => Line::new().warn("? "),
            _ => Line::new(),
        };
        // Imported names share a long prefix, and differ at their end.
        let name = name.strip_prefix("mcp__").unwrap_or(name);
        let room = width.saturating_sub(16 + owner_width + mark.width());
        let name = match name.split_once("__") {
            Some((_, tool)) if name.len() > room => format!("…{tool}"),
            _ => name.to_owned(),
        };
        mark.plain(fit(&name, room))
            .toned(Tone::Level(policy.classification), format!(" {:<12}", policy.classification))
            .warn(flags)
            .dim(format!(" {}", fit(policy.owner.as_deref().unwrap_or_default(), owner_width)))
    }

    fn add_partners(document: &mut Document, own: &Member, workspace: &Workspace) {
        let Workspace { catalog, index, .. } = workspace;
        if let Some(rule) = index.summary(own.policy).blocked_by(index.terms) {
            document.add([Line::new()]);
            return document
                .link(verdict::badge(Some(rule)).plain(" even on its own"), Request::OpenChain(vec![own.clone()]));
        }
        let mut by_verdict: BTreeMap<Option<Rule>, Vec<PolicyId>> = BTreeMap::from([(None, Vec::new())]);
        for other in catalog.policy_ids().filter(|&other| other != own.policy) {
            by_verdict.entry(index.pair(own.policy, other)).or_default().push(other);
        }
        for (rule, others) in by_verdict {
            let (title, mark) = match rule {
                None => ("Pairs with".to_owned(), Line::new().good("✓ ")),
                Some(rule) => (format!("Blocked by {rule} with"), Line::new().bad("✖ ")),
            };
            document.add(heading(format!("{title} {}", count(others.len(), "other policy"))));
            for &other in others.iter().take(MOST_PARTNERS) {
                let mut chain = vec![own.clone()];
                chain.extend(workspace.chain_of(&[other]));
                document.link(mark.clone().plain(&catalog.policy(other).title), Request::OpenChain(chain));
            }
            if others.len() > MOST_PARTNERS {
                document.add([
                    Line::new().dim(format!("and {} more; Map has them all", number(others.len() - MOST_PARTNERS)))
                ]);
            }
        }
    }
}

impl Screen for CatalogScreen {
    has_panes!();

    fn headline(&self, workspace: &Workspace) -> Line {
        let catalog = &workspace.catalog;
        let sizes = format!(" · {} · {}", count(catalog.tools.len(), "tool"), count(catalog.policies.len(), "policy"));
        let mut line = Line::new().strong(&catalog.name).plain(sizes);
        if let guessed @ 1.. = catalog.tools.unreviewed().count() {
            line = line.plain(" · ").warn(format!("? {} unreviewed", number(guessed)));
        }
        if !self.marked.is_empty() {
            line = line.plain(" · ").accent(format!("* {} marked", number(self.marked.len())));
        }
        line.warn("   ↗").dim(" outbound").warn("  ■").dim(" no-transmit")
    }

    fn details(&self, workspace: &Workspace) -> Document {
        let Some((tool, id)) = self.selected() else {
            return Document::of([Line::new().dim("Nothing matches the filter.")]);
        };
        let catalog = &workspace.catalog;
        let guess = tool.map(|tool| &catalog.tools[tool]).filter(|tool| tool.unreviewed);
        let mut document = Document::of(guess.into_iter().flat_map(|tool| {
            let guess = Line::new().warn("Unreviewed guess: ").strong(&catalog.policy(tool.usual_policy).id);
            let reason = Notes::above(&tool.location).reason;
            [if reason.is_empty() { guess } else { guess.dim(" · ").plain(reason) }, Line::new()]
        }));
        document.add(policy::card(catalog, catalog.policy(id)));
        if let Some(tool) = tool.map(|tool| &catalog.tools[tool]) {
            document.add(policy::tool_facts(catalog, tool));
        }
        let tools = workspace.members_with(id);
        document.add(heading(format!("{} with this policy", count(tools.len(), "tool"))));
        document.add([Line::new().plain(list(tools.iter().map(|tool| &tool.name), 20))]);
        let own = tool.map(|tool| catalog.tool_member(tool)).into_iter().chain(workspace.chain_of(&[id])).next();
        if let Some(own) = &own {
            Self::add_partners(&mut document, own, workspace);
        }
        document
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let [left, right] = columns(area, (area.width / 2).min(72));
        let title = if self.unit == Unit::Tool { "Tools" } else { "Policies" };
        canvas.list(left, title, (&self.panes, LIST), self.shown.len(), |position, width| {
            self.row(position, width, workspace)
        });
        let name = self.selected().map_or("", |(tool, policy)| match tool {
            Some(tool) => &workspace.catalog.tools[tool].name,
            None => &workspace.catalog.policy(policy).title,
        });
        canvas.document(right, name, (&self.panes, DETAILS), &self.details(workspace));
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        match self.panes.focus {
            LIST => self.selected().map(|_| ("details", Request::Focus(DETAILS))),
            _ => follow(&self.details(workspace), self.panes.cursors[DETAILS]),
        }
    }

    fn offers(&self, action: Action, hint: &'static str, workspace: &Workspace) -> Option<&'static str> {
        match action {
            Action::SwitchUnit if self.leads_to_queue(workspace) => Some("guesses"),
            Action::ClassifyServer => self.server(workspace).map(|_| hint),
            Action::SwitchUnit => Some(if self.unit == Unit::Tool { "policies" } else { "tools" }),
            Action::Filter => Some(hint),
            Action::Confirm => self.chosen(workspace).iter().any(|tool| tool.unreviewed).then_some(hint),
            Action::Rebind | Action::Toggle | Action::MarkAll => self.selected()?.0.map(|_| hint),
            Action::Back => (!self.marked.is_empty()).then_some("unmark"),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, workspace: &mut Workspace) -> Option<Request> {
        let chosen = self.chosen(workspace);
        let names = |all: bool| chosen.iter().filter(move |tool| all || tool.unreviewed).map(|tool| tool.name.clone());
        match action {
            Action::Confirm => {
                // Under this filter a confirmed tool leaves the list, and the next moves up by itself.
                if self.marked.is_empty() && !self.panes.filter.text().contains("unreviewed") {
                    self.next_row();
                }
                return Some(Request::Edit(vec![CatalogEdit::Tools { names: names(false).collect(), policy: None }]));
            }
            Action::Rebind => return Some(Request::Rebind(names(true).collect())),
            Action::ClassifyServer => {
                return Some(Request::Classify(Classifying::server(&workspace.catalog, self.server(workspace)?)));
            }
            Action::Toggle => {
                let tool = self.selected()?.0?;
                _ = self.marked.remove(&tool) || self.marked.insert(tool);
                self.next_row();
            }
            Action::MarkAll => {
                let shown: BTreeSet<ToolId> = self.shown.iter().filter_map(|(tool, _)| *tool).collect();
                self.marked = if self.marked == shown { BTreeSet::new() } else { shown };
            }
            Action::Back => self.marked.clear(),
            _ => {
                let policy = self.selected().map(|(_, policy)| policy);
                let leads_to_queue = self.leads_to_queue(workspace);
                self.unit = if self.unit == Unit::Tool { Unit::Policy } else { Unit::Tool };
                self.reload(workspace);
                self.panes.select(LIST, self.shown.iter().position(|item| Some(item.1) == policy).unwrap_or(0));
                if leads_to_queue {
                    return Some(Request::SwitchTo(View::Queue));
                }
            }
        }
        None
    }

    fn reload(&mut self, workspace: &Workspace) {
        self.marked.clear();
        self.refilter(workspace);
    }

    fn follow_terms(&mut self, _: &Workspace) {}

    fn refilter(&mut self, workspace: &Workspace) {
        let (catalog, query) = (&workspace.catalog, self.panes.filter.query());
        self.shown = match self.unit {
            Unit::Tool => catalog.tools.iter().map(|(id, tool)| (Some(id), tool.policy)).collect(),
            Unit::Policy => catalog.policy_ids().map(|id| (None, id)).collect(),
        };
        self.shown.retain(|&(tool, id)| {
            let (name, policy) = (tool.map_or("", |tool| &catalog.tools[tool].name), catalog.policy(id));
            let outbound = if policy.is_outbound() { "outbound" } else { "" };
            let sealed = if policy.no_transmit { "no-transmit" } else { "" };
            let guessed = if tool.is_some_and(|tool| catalog.tools[tool].unreviewed) { "unreviewed" } else { "" };
            let owner = policy.owner.as_deref().unwrap_or_default();
            query.matches(&[
                name,
                &policy.id,
                &policy.title,
                owner,
                policy.classification.name(),
                outbound,
                sealed,
                guessed,
            ])
        });
    }

    fn policy(&self, _: &Workspace) -> Option<PolicyId> {
        self.selected().map(|(_, policy)| policy)
    }

    fn place(&self, workspace: &Workspace) -> Option<FileLine> {
        match self.selected()? {
            (Some(tool), _) if self.panes.focus == LIST => FileLine::of(&workspace.catalog.tools[tool].location),
            (_, policy) => FileLine::of(workspace.catalog.policy(policy).origin.header.as_ref()?),
        }
    }
}
