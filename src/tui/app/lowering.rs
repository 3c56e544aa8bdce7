//! Asks before an edit lowers a classification.

use super::App;
use crate::analysis::diff::{Diff, diff};
use crate::model::{Classification, Diagnostic, Taint};
use crate::report::text::{Line, indent};
use crate::report::words::{count, list};
use crate::store::draft::{CatalogEdit, Downgrade, Draft, Lowered, lowerings};
use crate::tui::dialog::Dialog;
use crate::tui::jobs::{Pending, Task};
use crate::tui::menus::{self, option};
use crate::tui::request::{Document, Request};

const TITLE: &str = "This lowers a classification";
const MOST_LOWERINGS: usize = 3;
const MOST_EXAMPLES: usize = 2;

/// The question that is on show, while what the edit opens is still being worked out.
pub struct LoweringQuestion {
    lowered: Vec<Line>,
    edits: Vec<CatalogEdit>,
    effect: Task<Result<Diff, Diagnostic>>,
}

impl App {
    /// Returns whether the edits must wait for an answer.
    pub(super) fn ask_if_lowering(&mut self, draft: &Draft, edits: &[CatalogEdit]) -> bool {
        let found = lowerings(&draft.edited, edits, |resource| self.unlabelled_classification(resource));
        if found.is_empty() {
            return false;
        }
        let mut lowered: Vec<Line> = found.iter().take(MOST_LOWERINGS).map(describe).collect();
        if found.len() > MOST_LOWERINGS {
            lowered.push(Line::new().dim(format!("and {} more", found.len() - MOST_LOWERINGS)));
        }
        let (before, trial, terms) = (draft.clone(), edits.to_vec(), self.workspace.terms());
        let effect = self.workspace.jobs.start(move |progress| match before.apply(trial) {
            Ok(after) => diff(&before.edited, &after.edited, terms, progress).map(Ok),
            Err(error) => Ok(Err(error)),
        });
        let question = LoweringQuestion { lowered, edits: edits.to_vec(), effect };
        self.dialog = Some(question.dialog());
        self.lowering = Some(question);
        true
    }

    /// Fills in what the edit opens, if the question is still open.
    pub(super) fn take_in_lowering(&mut self) {
        let Some(dialog) = self.dialog.as_mut().filter(|dialog| dialog.title() == TITLE) else {
            self.lowering = None;
            return;
        };
        if let Some(question) = self.lowering.take_if(|question| !question.effect.is_running()) {
            let goes_on = matches!(dialog.chosen(), Some(Request::EditAnyway(_)));
            *dialog = question.dialog();
            if goes_on {
                dialog.panes.cursors[0] += 1;
            }
        }
    }

    /// The classification that a resource of the open session gets from its tools, if that is above what labels give
    /// it.
    fn unlabelled_classification(&self, name: &str) -> Option<Classification> {
        let judged = self.screens.player.judged()?;
        let resources = judged.audit.steps.iter().flat_map(|step| &step.call.resources);
        let present = resources.filter(|it| it.name == name).map(|it| it.taint.classification).max()?;
        let labelled = judged.catalog.labels.of(&[name.to_lowercase()], Taint::default()).taint.classification;
        (present > labelled).then_some(present)
    }
}

impl LoweringQuestion {
    fn dialog(&self) -> Dialog {
        let mut document = Document::of(self.lowered.clone());
        document.add([Line::new()]);
        match self.effect.state() {
            Ok(Ok(diff)) => document.add(opened(diff)),
            Ok(Err(error)) => return menus::error("Nothing was changed", error),
            Err(Pending::Running { .. }) => document.add([Line::new().dim("Working out what that opens…")]),
            Err(Pending::Stopped(why)) => document.add([Line::new().warn("What that opens is not known: ").plain(why)]),
        }
        let caution = "The guards may then let this data out. Go on only if it really is less sensitive.";
        document.add([Line::new(), Line::new().plain(caution), Line::new()]);
        document.link(option(false, "Cancel"), Request::Nothing);
        document.link(option(false, "Lower it"), Request::EditAnyway(self.edits.clone()));
        Dialog::new(TITLE, document)
    }
}

fn describe(Downgrade { subject, from, to }: &Downgrade) -> Line {
    let name = match subject {
        Lowered::Policy(id) => format!("Policy {id}"),
        Lowered::Resource(name) => name.clone(),
        Lowered::Tools(names) => list(names, 1),
    };
    Line::new().strong(name).plain(": ").level(*from).dim(" → ").level(*to)
}

fn opened(diff: &Diff) -> Vec<Line> {
    let mut lines = Vec::new();
    if diff.pairs_opened() > 0 {
        lines.push(
            Line::new().warn(format!("It opens {}", count(diff.pairs_opened(), "tool pair"))).plain(", such as:"),
        );
        let examples = diff.opened.examples.iter().chain(&diff.indirect_opened.examples).take(MOST_EXAMPLES);
        let pairs =
            examples.map(|it| Line::new().dim("• ").plain(it.names.join(" + ")).dim(format!(" (was {})", it.rule)));
        lines.extend(indent(pairs, 2));
    } else {
        lines.push(Line::new().plain("It opens no tool pair in this mode."));
    }
    if diff.hidden_sets_permitted() > 0 {
        lines.push(Line::new().warn(format!("It permits {}.", count(diff.hidden_sets_permitted(), "hidden set"))));
    }
    if diff.is_in_doubt {
        lines.push(Line::new().warn("It may open more: the catalog is too large to check everything."));
    }
    if diff.pairs_closed() > 0 {
        lines.push(Line::new().dim(format!("It closes {}.", count(diff.pairs_closed(), "tool pair"))));
    }
    lines
}
