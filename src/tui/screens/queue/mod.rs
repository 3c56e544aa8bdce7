//! The guesses of an imported catalog, put to the reviewer one by one.

mod card;
mod order;

use std::collections::{BTreeSet, HashSet};

use indexmap::IndexMap;
use ratatui::layout::Rect;

use self::order::{QueueOrder, QueuedGuess, unreviewed};
use super::{FileLine, Panes, Screen, View, fit, has_panes};
use crate::import::Confidence;
use crate::model::{Catalog, PolicyId};
use crate::report::policy;
use crate::report::text::{Line, Tone, heading, table};
use crate::report::words::{count, number};
use crate::store::catalogs::CatalogRef;
use crate::store::draft::CatalogEdit;
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, cells, columns, rows};
use crate::tui::request::{Document, Request};
use crate::tui::sensitivity::Classifying;
use crate::tui::workspace::Workspace;

const LIST: usize = 0;
const DETAILS: usize = 1;
/// Longer lines are hard to read.
const WIDEST_TEXT: usize = 110;
const SIDE_BY_SIDE: u16 = 150;
const NO_SERVER: &str = "tools without a server";

/// A position in the `QueueOrder`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum QueueItem {
    Server(usize),
    Guess(usize),
}

#[derive(Default)]
pub struct QueueScreen {
    panes: Panes,
    /// The catalog that `order` was made from.
    which: Option<CatalogRef>,
    order: QueueOrder,
    /// The guesses that pass the filter, under their servers.
    shown: Vec<QueueItem>,
    marked: BTreeSet<usize>,
}

impl QueueScreen {
    pub fn has_work(&self) -> bool {
        unreviewed(&self.order.guesses) > 0
    }

    /// Ticks off the tools that `edits` review and moves on, without waiting for the catalog to be rewritten.
    pub fn expect(&mut self, edits: &[CatalogEdit]) {
        for edit in edits {
            let CatalogEdit::Tools { names, .. } = edit else { continue };
            let names: HashSet<&String> = names.iter().collect();
            for guess in self.order.guesses.iter_mut().filter(|guess| names.contains(&guess.name)) {
                guess.is_reviewed = true;
            }
            self.marked.clear();
            if self.guess().is_some_and(|guess| names.contains(&guess.name)) {
                self.move_on();
            }
        }
    }

    /// Once no edit is on its way, goes back to any guess whose review was undone or refused.
    pub fn take_back(&mut self, catalog: &Catalog) {
        let is_back = |guess: &QueuedGuess| guess.is_reviewed && catalog.tools[guess.tool].unreviewed;
        if let Some(first) = self.order.guesses.iter().position(is_back) {
            let row = self.shown.iter().position(|item| *item == QueueItem::Guess(first));
            self.panes.select(LIST, row.unwrap_or(self.panes.cursors[LIST]));
        }
        for guess in &mut self.order.guesses {
            guess.is_reviewed = !catalog.tools[guess.tool].unreviewed;
        }
    }

    /// Goes to the next guess that waits, and round to those that were skipped.
    fn move_on(&mut self) {
        let cursor = self.panes.cursors[LIST].min(self.shown.len());
        let waits =
            |&row: &usize| matches!(self.shown[row], QueueItem::Guess(at) if !self.order.guesses[at].is_reviewed);
        if let Some(row) = (cursor + 1..self.shown.len()).chain(0..cursor).find(waits) {
            self.panes.select(LIST, row);
        }
    }

    fn selected(&self) -> Option<QueueItem> {
        self.shown.get(self.panes.cursors[LIST]).or(self.shown.last()).copied()
    }

    fn guess(&self) -> Option<&QueuedGuess> {
        let QueueItem::Guess(at) = self.selected()? else { return None };
        self.order.guesses.get(at)
    }

    fn server(&self) -> Option<usize> {
        match self.selected()? {
            QueueItem::Server(server) => Some(server),
            QueueItem::Guess(at) => Some(self.order.guesses[at].server),
        }
    }

    fn server_name(&self, server: usize) -> &str {
        self.order.servers[server].name.as_deref().unwrap_or(NO_SERVER)
    }

    /// The marked guesses, or else the selected one.
    fn chosen(&self) -> Vec<&QueuedGuess> {
        if self.marked.is_empty() {
            return Vec::from_iter(self.guess());
        }
        self.marked.iter().map(|&at| &self.order.guesses[at]).collect()
    }

    fn classify(&self, catalog: &Catalog) -> Option<Request> {
        let server = self.server()?;
        Some(Request::Classify(match &self.order.servers[server].name {
            Some(name) => Classifying::server(catalog, name),
            None => Classifying::tools(NO_SERVER, self.order.of_server(server).iter().map(|it| it.name.clone())),
        }))
    }

    fn row(&self, item: QueueItem, width: usize, catalog: &Catalog) -> Line {
        let at = match item {
            QueueItem::Guess(at) => at,
            QueueItem::Server(server) => {
                let guesses = self.order.of_server(server);
                let left = format!(" · {} of {} to review", number(unreviewed(guesses)), number(guesses.len()));
                return Line::new().strong(self.server_name(server)).dim(left);
            }
        };
        let guess = &self.order.guesses[at];
        let tool = &catalog.tools[guess.tool];
        let policy = catalog.policy(tool.usual_policy);
        let sign = if self.marked.contains(&at) {
            Line::new().accent("* ")
        } else if guess.is_reviewed {
            Line::new().good("✓ ")
        } else {
            card::sign(guess.certainty)
        };
        // The server's name stands in the row above, so only the tool's own name is shown.
        let own_name = tool.server().and_then(|server| tool.name.strip_prefix(&format!("mcp__{server}__")));
        let room = width.saturating_sub(21);
        let policy_width = (room * 9 / 20).min(34);
        let tone = if guess.is_reviewed { Tone::Dim } else { Tone::Plain };
        sign.toned(tone, fit(own_name.unwrap_or(&tool.name), room - policy_width))
            .toned(tone, format!(" {}", fit(&policy.id, policy_width)))
            .toned(Tone::Level(policy.classification), format!(" {:<12}", policy.classification))
            .warn(if catalog.policy(tool.policy).is_outbound() { " ↗" } else { "" })
            .indented(2)
    }

    fn server_card(&self, server: usize, catalog: &Catalog) -> Vec<Line> {
        let mut by_policy = IndexMap::<PolicyId, usize>::new();
        for guess in self.order.of_server(server) {
            *by_policy.entry(catalog.tools[guess.tool].usual_policy).or_default() += 1;
        }
        let row = |(id, tools): (PolicyId, usize)| {
            let policy = catalog.policy(id);
            vec![Line::new().plain(count(tools, "tool")), Line::new().strong(&policy.id), card::traits(policy)]
        };
        let advice = Line::new()
            .plain("A draft cannot know how sensitive this data is. ")
            .accent("S")
            .plain(" sets that for all these tools.");
        [table(by_policy.into_iter().map(row).collect()), vec![Line::new(), advice]].concat()
    }

    fn card(&self, width: usize, catalog: &Catalog) -> Document {
        Document::of(match self.selected() {
            Some(QueueItem::Server(server)) => self.server_card(server, catalog),
            Some(QueueItem::Guess(at)) => {
                let guess = &self.order.guesses[at];
                card::lines(catalog, &catalog.tools[guess.tool], guess.certainty, width.min(WIDEST_TEXT))
            }
            None if self.order.guesses.is_empty() => vec![Line::new().dim("This catalog has no guesses.")],
            None => vec![Line::new().dim("Nothing matches the filter.")],
        })
    }
}

impl Screen for QueueScreen {
    has_panes!();

    fn headline(&self, workspace: &Workspace) -> Line {
        let (all, left) = (self.order.guesses.len(), unreviewed(&self.order.guesses));
        if left == 0 {
            let reminder = if workspace.draft().unsaved() > 0 { " s saves." } else { "" };
            return Line::new().good("✓ Every guess is reviewed.").plain(reminder);
        }
        let mut line = Line::new().warn(format!("? {} unreviewed", number(left)));
        if left < all {
            line = line.plain(" · ").good(format!("✓ {} done", number(all - left)));
        }
        if !self.marked.is_empty() {
            line = line.plain(" · ").accent(format!("* {} marked", number(self.marked.len())));
        }
        line.dim(" · by server, least certain first")
    }

    fn details(&self, workspace: &Workspace) -> Document {
        self.card(WIDEST_TEXT, &workspace.catalog)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let catalog = &workspace.catalog;
        let [list, details] = match area.width {
            SIDE_BY_SIDE.. => columns(area, (area.width / 2).min(110)),
            _ => rows(area, cells(self.shown.len() + 2).min(area.height * 2 / 5)),
        };
        let server = self.server().map(|server| self.server_name(server));
        let title = server.map_or("Guesses".to_owned(), |server| format!("Guesses · {server}"));
        canvas.list(list, &title, (&self.panes, LIST), self.shown.len(), |at, width| {
            self.row(self.shown[at], width, catalog)
        });
        if list.width >= 64 {
            let mut legend = Line::new().dim("certainty");
            for certainty in Confidence::ALL {
                legend = legend.plain("  ").then(card::sign(certainty)).dim(certainty.name());
            }
            canvas.legend(list, &legend);
        }
        let name = self.guess().map(|guess| guess.name.as_str()).or(server).unwrap_or_default();
        let mut card = self.card(details.width.saturating_sub(3).into(), catalog);
        // On a small screen "more" must mean that there is more of the description.
        if let Some(guess) = self.guess()
            && area.width >= SIDE_BY_SIDE
        {
            let usual = catalog.policy(catalog.tools[guess.tool].usual_policy);
            card.add(heading(&usual.title).into_iter().chain(policy::card(catalog, usual)));
        }
        canvas.document(details, name, (&self.panes, DETAILS), &card);
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        match self.selected()? {
            QueueItem::Server(_) => Some(("sensitivity", self.classify(&workspace.catalog)?)),
            QueueItem::Guess(_) if self.panes.focus == LIST => Some(("scroll", Request::Focus(DETAILS))),
            QueueItem::Guess(_) => None,
        }
    }

    fn offers(&self, action: Action, hint: &'static str, _: &Workspace) -> Option<&'static str> {
        match action {
            Action::SwitchUnit => Some("list"),
            Action::Filter => Some(hint),
            Action::Confirm => self.chosen().iter().any(|guess| !guess.is_reviewed).then_some(hint),
            Action::Rebind => self.chosen().first().map(|_| hint),
            Action::Toggle => self.guess().map(|_| hint),
            Action::ClassifyServer | Action::MarkAll => self.selected().map(|_| hint),
            Action::Back if !self.marked.is_empty() => Some("unmark"),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, workspace: &mut Workspace) -> Option<Request> {
        match action {
            Action::SwitchUnit => return Some(Request::SwitchTo(View::Catalog)),
            Action::ClassifyServer => return self.classify(&workspace.catalog),
            Action::Rebind => return Some(Request::Rebind(self.chosen().iter().map(|it| it.name.clone()).collect())),
            Action::Confirm => {
                let names = self.chosen().iter().filter(|it| !it.is_reviewed).map(|it| it.name.clone()).collect();
                return Some(Request::Edit(vec![CatalogEdit::Tools { names, policy: None }]));
            }
            Action::Toggle => {
                let QueueItem::Guess(at) = self.selected()? else { return None };
                if !self.marked.remove(&at) {
                    self.marked.insert(at);
                }
                self.move_on();
            }
            Action::MarkAll => {
                let waiting = self.shown.iter().filter_map(|item| match *item {
                    QueueItem::Guess(at) if !self.order.guesses[at].is_reviewed => Some(at),
                    _ => None,
                });
                let waiting: BTreeSet<usize> = waiting.collect();
                self.marked = if self.marked == waiting { BTreeSet::new() } else { waiting };
            }
            Action::Back => self.marked.clear(),
            _ => {}
        }
        None
    }

    fn reload(&mut self, workspace: &Workspace) {
        if self.which.as_ref() != Some(&workspace.which) || !self.order.carry_over(&workspace.catalog) {
            let (which, order) = (Some(workspace.which.clone()), QueueOrder::of(&workspace.catalog));
            *self = Self { which, order, ..Self::default() };
            self.refilter(workspace);
        }
    }

    fn follow_terms(&mut self, _: &Workspace) {}

    fn refilter(&mut self, workspace: &Workspace) {
        let (catalog, query) = (&workspace.catalog, self.panes.filter.query());
        self.shown.clear();
        let mut last_server = None;
        for (at, guess) in self.order.guesses.iter().enumerate() {
            let policy = catalog.policy(catalog.tools[guess.tool].usual_policy);
            let outbound = if policy.is_outbound() { "outbound" } else { "" };
            let state = if guess.is_reviewed { "" } else { "unreviewed" };
            if query.matches(&[&guess.name, &policy.id, policy.classification.name(), outbound, state]) {
                if last_server.replace(guess.server) != Some(guess.server) {
                    self.shown.push(QueueItem::Server(guess.server));
                }
                self.shown.push(QueueItem::Guess(at));
            }
        }
        self.move_on();
    }

    fn policy(&self, workspace: &Workspace) -> Option<PolicyId> {
        Some(workspace.catalog.tools[self.guess()?.tool].policy)
    }

    fn place(&self, workspace: &Workspace) -> Option<FileLine> {
        FileLine::of(&workspace.catalog.tools[self.guess()?.tool].location)
    }
}
