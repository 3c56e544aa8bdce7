//! The sessions that end differently under the unsaved edits.

use std::sync::Arc;

use crate::analysis::diff::Flip;
use crate::analysis::{Progress, Stopped};
use crate::report::caption::Caption;
use crate::report::text::Line;
use crate::report::words::{count, number, shorten};
use crate::report::{self, session};
use crate::store::audits::{Auditor, Judged};
use crate::store::catalogs::{CatalogCache, CatalogRef};
use crate::store::sessions::Input;
use crate::tui::fleet::SessionRef;
use crate::tui::jobs::Task;
use crate::tui::request::{Document, Opening, Request};
use crate::tui::workspace::Workspace;

const MOST_LISTED: usize = 200;

struct Flipped {
    session: SessionRef,
    name: Line,
    flip: Flip,
}

#[derive(Default)]
pub struct Flips {
    flipped: Vec<Flipped>,
    compared: usize,
    /// The sessions that another catalog judges, which the edits cannot flip.
    elsewhere: usize,
    errors: usize,
}

/// How one session fares under the edits.
enum SessionComparison {
    Same,
    Flipped { position: usize, name: Line, flip: Flip },
    Elsewhere,
    Failed,
}

impl Flips {
    pub fn start(workspace: &Workspace) -> Task<Self> {
        let draft = workspace.draft();
        let [saved, edited] = [&draft.saved, &draft.edited].map(|catalog| {
            // The workspace's own cache follows later edits, so each side gets one to itself.
            let catalogs = CatalogCache::default();
            catalogs.replace(draft.which.clone(), Arc::clone(catalog));
            Auditor { catalogs, ..workspace.auditor.clone() }
        });
        let (which, inputs) = (draft.which.clone(), workspace.fleet.inputs());
        workspace.jobs.start(move |progress| Self::between(&saved, &edited, &which, &inputs, progress))
    }

    fn between(
        saved: &Auditor,
        edited: &Auditor,
        which: &CatalogRef,
        inputs: &[Input],
        progress: &Progress,
    ) -> Result<Self, Stopped> {
        let compare = |position, new: Judged| {
            if edited.catalog_for(&new.session) != *which {
                return SessionComparison::Elsewhere;
            }
            let Ok(old) = saved.judge(Arc::clone(&new.session)) else { return SessionComparison::Failed };
            match Flip::between(&new.session, position, &old.audit, &new.audit) {
                Some(flip) => SessionComparison::Flipped { position, name: name(&new), flip },
                None => SessionComparison::Same,
            }
        };
        let mut flips = Self::default();
        progress.begin(inputs.len());
        let mut slot = 0;
        edited.audit_all(inputs, compare, |input, audited| {
            flips.errors += audited.errors.len();
            for (entry, comparison) in audited.sessions.into_iter().enumerate() {
                match comparison {
                    SessionComparison::Same => flips.compared += 1,
                    SessionComparison::Elsewhere => flips.elsewhere += 1,
                    SessionComparison::Failed => flips.errors += 1,
                    SessionComparison::Flipped { position, name, flip } => {
                        let session = SessionRef { id: (slot, entry), input: input.clone(), position };
                        flips.flipped.push(Flipped { session, name, flip });
                        flips.compared += 1;
                    }
                }
            }
            slot += 1;
            progress.advance()
        })?;
        // A session that is no longer stopped matters most.
        flips.flipped.sort_by_key(|it| !it.flip.opens());
        Ok(flips)
    }

    pub fn title(&self) -> Line {
        let compared = count(self.compared, "session");
        let line = match self.flipped.len() {
            0 if self.compared == 0 => Line::new().plain("No session was compared under the edits"),
            0 => Line::new().plain(format!("The edits flip none of {compared}")),
            flipped => Line::new().warn(format!("The edits flip {} of {compared}", number(flipped))),
        };
        if self.errors > 0 { line.plain(" · ").bad(count(self.errors, "error")) } else { line }
    }

    pub fn document(&self) -> Document {
        let mut document = Document::default();
        for Flipped { session, name, flip } in self.flipped.iter().take(MOST_LISTED) {
            let opening = flip.new.step.or(flip.old.step).map_or(Opening::Worst, Opening::Step);
            document.link(name.clone(), Request::OpenSession { session: session.clone(), opening });
            document.add([report::diff::endings(flip).indented(4)]);
        }
        let mut notes = Vec::new();
        match self.flipped.len() {
            0 if self.compared > 0 => notes.push("Each has the same outcome as under the saved catalog.".to_owned()),
            0 => {}
            1..=MOST_LISTED => document.add([Line::new()]),
            all => notes.push(format!("And {} more. `dscc diff` lists them all.", number(all - MOST_LISTED))),
        }
        if self.elsewhere > 0 {
            notes.push(format!("Not compared: {} that another catalog judges.", count(self.elsewhere, "session")));
        }
        if self.errors > 0 {
            notes.push(format!("Not compared: {} that could not be read or judged.", count(self.errors, "input")));
        }
        document.add(notes.into_iter().map(|note| Line::new().dim(note)));
        document
    }
}

fn name(judged: &Judged) -> Line {
    let (title, file) = (shorten(&Caption::of(judged).title, 60), session::full_name(&judged.session));
    if title == file { Line::new().strong(title) } else { Line::new().strong(title).dim(format!(" · {file}")) }
}
