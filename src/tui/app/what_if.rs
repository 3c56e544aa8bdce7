//! Edits to a catalog: making, undoing and saving them, and following the files on disk.

use std::path::PathBuf;

use super::{App, Effect, Undo};
use crate::model::Diagnostic;
use crate::report::text::Line;
use crate::store::draft::{CatalogEdit, Disk, Draft, SaveError};
use crate::tui::jobs::Task;
use crate::tui::menus;
use crate::tui::screens::View;

/// A draft being rewritten in the background; `None` if it turned out that nothing changes.
pub type Rewrite = Task<Result<Option<(Draft, Line)>, Diagnostic>>;

impl App {
    /// Rewrites a draft in the background, since a large catalog takes longer than a frame.
    fn rewrite(
        &mut self,
        draft: Draft,
        work: impl FnOnce(&Draft) -> Result<Option<(Draft, Line)>, Diagnostic> + Send + 'static,
    ) {
        self.rewrite = Some(self.workspace.jobs.start(move |_| Ok(work(&draft))));
    }

    /// The draft on show, once any rewrite is over.
    pub(super) fn settled_draft(&mut self) -> Draft {
        while let Some(rewrite) = &self.rewrite {
            rewrite.wait();
            self.take_in_rewrite();
        }
        self.workspace.draft().clone()
    }

    pub(super) fn take_in_rewrite(&mut self) {
        let Some(finished) = self.rewrite.take_if(|task| !task.is_running()) else { return };
        match finished.ready() {
            Some(Ok(Some((draft, message)))) => self.adopt(draft.clone(), message.clone()),
            Some(Err(error)) => self.dialog = Some(menus::error("Nothing was changed", error)),
            _ => {}
        }
        let Some((which, steps)) = self.backlog.take() else {
            return self.screens.queue.take_back(&self.workspace.catalog);
        };
        let draft = self.workspace.drafts().find(|draft| draft.which == which).cloned();
        if let Some(draft) = draft {
            self.make(draft, steps);
        }
    }

    fn adopt(&mut self, draft: Draft, message: Line) {
        if !message.spans().is_empty() {
            self.message = Some(message);
        }
        let is_shown = draft.which == self.workspace.which;
        if self.workspace.keep(draft) {
            if is_shown {
                self.show_catalog(self.workspace.which.clone());
            }
            self.reload_session_screens();
        }
    }

    pub(super) fn edit(&mut self, edits: Vec<CatalogEdit>) {
        // A reviewer confirms guesses faster than a large draft is rewritten, and must not have to wait for each.
        if self.rewrite.is_some() && edits.iter().all(CatalogEdit::only_confirms) {
            let (which, steps) = self.backlog.get_or_insert_with(|| (self.workspace.which.clone(), Vec::new()));
            if *which == self.workspace.which {
                self.screens.queue.expect(&edits);
                self.undo.push(Undo::Edit);
                return steps.push(edits);
            }
        }
        let draft = self.settled_draft();
        if !self.ask_if_lowering(&draft, &edits) {
            self.edit_anyway(edits);
        }
    }

    pub(super) fn edit_anyway(&mut self, edits: Vec<CatalogEdit>) {
        let draft = self.settled_draft();
        self.screens.queue.expect(&edits);
        self.undo.push(Undo::Edit);
        self.make(draft, vec![edits]);
    }

    fn make(&mut self, draft: Draft, steps: Vec<Vec<CatalogEdit>>) {
        let are_all = |test: fn(&CatalogEdit) -> bool| steps.iter().flatten().all(test);
        let is_label = are_all(|edit| matches!(edit, CatalogEdit::Label { .. }));
        let effect = if is_label { "the sessions are judged again" } else { "6 shows what it changes" };
        // The queue ticks off each answer, and its keys must stay in view for the next.
        let done = if self.view == View::Queue && are_all(|edit| matches!(edit, CatalogEdit::Tools { .. })) {
            Line::new()
        } else {
            Line::new().good("Edited.").plain(format!(" u undoes it, s saves, and {effect}."))
        };
        self.rewrite(draft, |draft| Ok(Some((draft.apply_all(steps)?, done))));
    }

    pub(super) fn can_undo(&self) -> bool {
        self.workspace.draft().unsaved() > 0 || matches!(self.undo.last(), Some(Undo::Chain(_)))
    }

    pub(super) fn undo(&mut self) {
        let draft = self.settled_draft();
        match self.undo.pop() {
            Some(Undo::Chain(chain)) => {
                self.screens.chain.open(self.workspace.catalog.still_known(&chain), &self.workspace)
            }
            _ if draft.unsaved() > 0 => {
                self.rewrite(draft, |draft| Ok(Some((draft.undo()?, Line::new().good("Undone.")))))
            }
            _ => self.message = Some(Line::new().plain("There is nothing to undo.")),
        }
    }

    pub(super) fn reload(&mut self, keep_edits: bool) {
        let draft = self.settled_draft();
        self.rewrite(draft, move |draft| Ok(Some((draft.reload(keep_edits)?, Line::new().good("Reloaded.")))));
    }

    /// Called when a watched file may have changed.
    pub(super) fn check_disk(&mut self) {
        let draft = self.settled_draft();
        self.rewrite(draft, |draft| {
            Ok(draft.check_disk().map(|draft| {
                let message = match &draft.disk {
                    Disk::Same => Line::new().good(format!("Reloaded {}.", draft.which)),
                    Disk::Changed => {
                        Line::new().warn(format!("{} changed on disk.", draft.which)).plain(" s shows your choices.")
                    }
                    Disk::Broken(error) => Line::new().bad("Not reloaded: ").plain(error),
                };
                (draft, message)
            }))
        });
    }

    pub(super) fn save(&mut self, new_file: Option<PathBuf>) -> Option<Effect> {
        let draft = self.settled_draft();
        if !draft.can_be_saved() {
            self.message = Some(Line::new().plain("There is nothing to save."));
            return None;
        }
        match new_file.map_or_else(|| draft.save(), |path| draft.save_as(&path)) {
            Ok(saved) => {
                let which = saved.which.clone();
                self.undo.clear();
                if which != draft.which {
                    self.workspace.keep(Draft::new(draft.which.clone(), draft.saved));
                    self.workspace.auditor.stand_in(draft.which, which.clone());
                    self.workspace.which = which.clone();
                }
                self.adopt(saved, Line::new().good(format!("Saved {which}.")));
                return std::mem::take(&mut self.quitting).then(|| self.quit()).flatten();
            }
            Err(SaveError::NeedsName) => self.dialog = Some(menus::save_as(&draft)),
            Err(SaveError::ChangedOnDisk) => self.dialog = Some(menus::conflict(&draft)),
            Err(SaveError::Failed(error)) => self.dialog = Some(menus::error("Not saved", &error)),
        }
        None
    }

    /// Asks first if any catalog has unsaved edits.
    pub(super) fn quit(&mut self) -> Option<Effect> {
        self.settled_draft();
        let Some(draft) = self.workspace.drafts().find(|draft| draft.unsaved() > 0).cloned() else {
            return Some(Effect::Quit);
        };
        if draft.which != self.workspace.which {
            self.show(self.view.tab());
            self.show_catalog(draft.which.clone());
        }
        (self.dialog, self.quitting) = (Some(menus::unsaved(&draft)), true);
        None
    }
}
