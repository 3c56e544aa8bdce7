//! The secrets that reached a model: how they came, where they went, and how to rotate them.

use ratatui::layout::Rect;

use super::{DETAILS, LIST, chosen_session, link_sessions, why_empty};
use crate::model::StepNumber;
use crate::report::secrets::ListedSecret;
use crate::report::tally;
use crate::report::text::{Line, heading, table};
use crate::report::words::{count, shorten};
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, cells, rows};
use crate::tui::request::{Document, Opening, Request};
use crate::tui::screens::{Panes, Screen, has_panes};
use crate::tui::workspace::Workspace;

#[derive(Default)]
pub struct SecretsScreen {
    panes: Panes,
    /// The secrets that pass the filter. `version` is that of the fleet that they come from.
    shown: Vec<ListedSecret>,
    version: usize,
}

impl SecretsScreen {
    fn rows(&self, width: usize) -> Vec<Line> {
        let row = |secret: &ListedSecret| {
            let mut cells = vec![secret.mark().strong(shorten(secret.title(), width / 4))];
            if width >= 110 {
                cells.push(Line::new().dim(&secret.kind));
                cells.push(Line::new().dim(count(secret.sessions.len(), "session")));
            }
            cells.extend([Line::new().dim("from ").plain(shorten(&secret.source, width / 4)), secret.journey()]);
            cells
        };
        table(self.shown.iter().map(row).collect())
    }
}

impl Screen for SecretsScreen {
    has_panes!();

    fn headline(&self, workspace: &Workspace) -> Line {
        Line::new().strong(workspace.fleet.overview.inventory.headline())
    }

    fn details(&self, workspace: &Workspace) -> Document {
        let fleet = &workspace.fleet;
        let Some(secret) = self.shown.get(self.panes.cursors[LIST]).or(self.shown.last()) else {
            let words = match self.panes.filter.text() {
                "" => format!("No secret was recognised in {}.", tally::size(&fleet.overview.tally)),
                _ => "Nothing matches the filter.".to_owned(),
            };
            return why_empty(fleet).unwrap_or_else(|| Document::of([Line::new().plain(words)]));
        };
        let mut document = Document::of([secret.heading()].into_iter().chain(secret.facts()));
        document.add(heading(format!("In {}", count(secret.sessions.len(), "session"))));
        let place = |(name, step): &(String, StepNumber)| {
            Some((fleet.overview.session_named(name)?, *step, Opening::Source(*step)))
        };
        link_sessions(&mut document, fleet, secret.sessions.iter().filter_map(place).collect());
        document
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        if self.shown.is_empty() {
            return canvas.document(area, "Secrets", (&self.panes, LIST), &self.details(workspace));
        }
        let [list, details] = rows(area, cells(self.shown.len() + 2).min(area.height / 2).max(3));
        let lines = self.rows(area.width.into());
        canvas.list(list, "Secrets, worst first", (&self.panes, LIST), lines.len(), |at, _| lines[at].clone());
        canvas.document(details, "How to rotate it", (&self.panes, DETAILS), &self.details(workspace));
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        Some(("see it arrive", chosen_session(&self.details(workspace), &self.panes)?))
    }

    fn offers(&self, action: Action, hint: &'static str, _: &Workspace) -> Option<&'static str> {
        (action == Action::Filter).then_some(hint)
    }

    fn refilter(&mut self, workspace: &Workspace) {
        let query = self.panes.filter.query();
        let passes = |it: &&ListedSecret| query.matches(&[it.title(), &it.kind, &it.source, &it.journey().to_string()]);
        self.shown = workspace.fleet.overview.inventory.worst_first().into_iter().filter(passes).cloned().collect();
    }

    fn update(&mut self, workspace: &Workspace) {
        if std::mem::replace(&mut self.version, workspace.fleet.version) != self.version {
            self.refilter(workspace);
        }
    }
}
