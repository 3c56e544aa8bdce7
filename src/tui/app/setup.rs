//! Scanning the agents' settings, and opening the tools that were found as a catalog.

use std::sync::Arc;

use super::App;
use crate::analysis::setup::TERMS;
use crate::engine::Terms;
use crate::model::Member;
use crate::store::catalogs::CatalogRef;
use crate::tui::menus;
use crate::tui::request::Request;

impl App {
    pub(super) fn scan(&mut self) {
        let Some(scanner) = self.scanner.clone() else { return };
        self.screens.setup.is_scanning = true;
        self.scanning = Some(self.workspace.jobs.start(move |_| Ok(scanner().map(Arc::new))));
    }

    pub(super) fn take_in_scan(&mut self) {
        let Some(finished) = self.scanning.take_if(|task| !task.is_running()) else { return };
        self.screens.setup.is_scanning = false;
        match finished.ready() {
            Some(Ok(scan)) => {
                self.screens.setup.show(Arc::clone(scan));
                if !scan.agents.is_empty() {
                    let which = CatalogRef::Scanned(scan.catalog.root.text.as_str().into());
                    self.catalogs.retain(|offered| !matches!(offered, CatalogRef::Scanned(_)));
                    self.scanned = Some(which);
                    self.show_scanned_catalog();
                }
            }
            Some(Err(error)) => self.dialog = Some(menus::error("Nothing was scanned", error)),
            None => {}
        }
    }

    fn show_scanned_catalog(&mut self) {
        let Some(which) = &self.scanned else { return };
        // Once it is saved, the file takes its place.
        let which = self.workspace.auditor.stand_ins.get(which).unwrap_or(which).clone();
        // Set the mode first, or its change would be marked on the new catalog's graph.
        if self.workspace.terms().mode != TERMS.mode {
            self.set_terms(Terms { mode: TERMS.mode, ..self.workspace.terms() });
        }
        if which != self.workspace.which {
            self.show_catalog(which);
        }
    }

    pub(super) fn open_scanned_chain(&mut self, chain: &[Member]) {
        self.show_scanned_catalog();
        self.follow(Request::OpenChain(self.workspace.catalog.still_known(chain)));
    }
}
