//! What the workbench does when a screen, a link or a menu asks for something.

use super::{App, Effect, Undo, Visited};
use crate::engine::Terms;
use crate::model::Mode;
use crate::report::text::Line;
use crate::store::built_in;
use crate::store::catalogs::CatalogRef;
use crate::tui::dialog::Dialog;
use crate::tui::menus;
use crate::tui::request::Request;
use crate::tui::screens::View;

impl App {
    pub fn follow(&mut self, request: Request) -> Option<Effect> {
        let from = Visited::View(self.view);
        match request {
            Request::Focus(pane) => self.screens.get_mut(self.view).panes_mut().focus = pane,
            Request::SwitchTo(view) => self.show(view),
            Request::OpenChain(chain) => {
                self.screens.chain.open(chain, &self.workspace);
                self.descend(from, View::Chain);
            }
            Request::Scan => self.scan(),
            Request::OpenScannedChain(chain) => self.open_scanned_chain(&chain),
            Request::OpenPolicy(policy) => {
                self.screens.catalog.show_policy(policy, &self.workspace);
                self.descend(from, View::Catalog);
            }
            Request::ShowGraph(policy) => {
                if let Some(policy) = policy {
                    self.screens.map.show(policy);
                }
                self.show(View::Map);
            }
            Request::ShowMatrix(policy) => {
                if let Some(policy) = policy {
                    self.screens.matrix.show(policy, &self.workspace);
                }
                self.show(View::Matrix);
            }
            Request::OpenSession { session, opening } => {
                self.screens.player.open(session, opening, &self.workspace);
                self.descend(from, View::Player);
            }
            Request::OpenStep(step) => {
                self.history.push(Visited::Item(self.screens.player.position()));
                self.screens.player.show_step(step);
            }
            Request::OpenItem(position) => {
                self.history.push(Visited::Item(self.screens.player.position()));
                self.screens.player.show(position);
            }
            Request::OpenPage(page) => {
                self.screens.pager.open(page);
                self.descend(from, View::Pager);
            }
            Request::ShowSessions { title, sessions } => {
                self.screens.sessions.show_behind(Some((title, sessions)), &self.workspace);
                self.descend(from, View::Sessions);
            }
            Request::ShowFlows(session) => {
                self.screens.flows.show_only(Some(session), &self.workspace);
                self.descend(from, View::Flows);
            }
            Request::ShowCatalog(which)
                if self.workspace.auditor.catalog.is_some() || self.view.tab() == View::Incidents =>
            {
                return self.follow(Request::JudgeWith(Some(which)));
            }
            Request::ShowCatalog(which) => self.show_catalog(which),
            Request::JudgeWith(which) => {
                if let Some(which) = &which {
                    self.show_catalog(which.clone());
                }
                if which.as_ref().is_none_or(|which| *which == self.workspace.which) {
                    self.workspace.auditor.catalog = which;
                    self.reload_session_screens();
                }
            }
            Request::ShowHiddenExamples => {
                self.set_terms(Terms { mode: Mode::Taint, ..Terms::default() });
                self.show_catalog(CatalogRef::named(built_in::ENTERPRISE));
            }
            Request::AskForCatalog => self.dialog = Some(menus::catalog_path()),
            Request::RepairChain(chain) => {
                self.undo.push(Undo::Chain(self.screens.chain.chain().to_vec()));
                self.screens.chain.open(chain, &self.workspace);
            }
            Request::EditPolicy(policy, None) => self.dialog = Some(menus::fields(&self.workspace.catalog, policy)),
            Request::EditPolicy(policy, Some(field)) => {
                self.dialog = Some(menus::values(&self.workspace.catalog, policy, field))
            }
            Request::Label(resources) => self.dialog = Some(menus::labels(&resources)),
            Request::Rebind(tools) => self.dialog = Some(menus::policies(&self.workspace.catalog, tools)),
            Request::ListRefusals(logs) => self.list_refusals(&logs),
            Request::Allow { log, id } => self.allow(&log, &id),
            Request::Decide(deciding) => self.decide(deciding),
            Request::Classify(classifying) => self.dialog = Some(classifying.dialog(&self.settled_draft().edited)),
            Request::Edit(edits) => self.edit(edits),
            Request::EditAnyway(edits) => self.edit_anyway(edits),
            Request::Save(new_file) => return self.save(new_file),
            Request::Reload { keep_edits } => self.reload(keep_edits),
            Request::Abandon => return Some(Effect::Quit),
            Request::Show { title, document } => self.dialog = Some(Dialog::new(title, document)),
            Request::Nothing => {}
            Request::AskAgain(why) => self.message = Some(Line::new().bad(why)),
            Request::Say(line) => self.message = Some(line),
        }
        None
    }

    fn descend(&mut self, from: Visited, to: View) {
        self.history.push(from);
        self.show(to);
    }
}
