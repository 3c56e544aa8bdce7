//! Letting a call through that a live gate refused.

use std::path::{Path, PathBuf};

use super::App;
use crate::report::text::Line;
use crate::tui::dialog::Dialog;
use crate::tui::menus;
use crate::tui::request::{Document, Request};

impl App {
    pub(super) fn list_refusals(&mut self, logs: &[PathBuf]) {
        let Some(gate) = self.gate else { return };
        let mut menu = Document::default();
        for log in logs {
            let refusals = match (gate.refusals)(log) {
                Ok(refusals) => refusals,
                Err(error) => return self.dialog = Some(menus::error("The gate's state does not open", &error)),
            };
            for (id, step, reason) in refusals.into_iter().rev() {
                menu.link(
                    Line::new().accent(format!("step {step}  ")).plain(reason),
                    Request::Allow { log: log.clone(), id },
                );
            }
        }
        if menu.0.is_empty() {
            self.message = Some(Line::new().plain("No refusal here can be allowed. Only the everyday gate has such."));
        } else {
            self.dialog = Some(Dialog::new("Allow one call, once", menu));
        }
    }

    pub(super) fn allow(&mut self, log: &Path, id: &str) {
        let Some(gate) = self.gate else { return };
        match (gate.allow)(log, id) {
            Ok(()) => {
                self.message = Some(Line::new().good("Allowed once.").plain(" Tell the agent to repeat the call."))
            }
            Err(error) => self.dialog = Some(menus::error("Not allowed", &error)),
        }
    }
}
