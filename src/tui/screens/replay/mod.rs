//! Recorded sessions: four views of them all, the player for one, and the pager for one of its texts.

mod flows;
mod incidents;
mod pager;
mod player;
mod secrets;
mod sessions;

pub use flows::FlowsScreen;
pub use incidents::IncidentsScreen;
pub use pager::{Page, Pager};
pub use player::Player;
pub use secrets::SecretsScreen;
pub use sessions::SessionList;

use crate::model::StepNumber;
use crate::report::text::Line;
use crate::report::words::{day, number, shorten};
use crate::tui::fleet::{EntryId, Fleet};
use crate::tui::request::{Document, Opening, Request};
use crate::tui::screens::Panes;

const LIST: usize = 0;
const DETAILS: usize = 1;
/// A details pane is built for every frame, so it names no more sessions than this.
const MOST_LINKS: usize = 100;

/// A link to each session, with the step to speak of and the place at which it opens.
fn link_sessions(document: &mut Document, fleet: &Fleet, sessions: Vec<(EntryId, StepNumber, Opening)>) {
    let unlisted = sessions.len().saturating_sub(MOST_LINKS);
    for (id, step, opening) in sessions.into_iter().take(MOST_LINKS) {
        let (Some(digest), Some(session)) = (fleet.digest(id), fleet.session(id)) else { continue };
        let caption = &digest.caption;
        let facts = [
            caption.project.as_deref().map(|it| shorten(it, 14)),
            caption.started.map(day),
            Some(format!("step {step}")),
        ];
        let facts: String = facts.into_iter().flatten().map(|fact| format!(" · {fact}")).collect();
        let line = Line::new().plain(shorten(&caption.title, 30)).dim(facts);
        document.link(line.indented(2), Request::OpenSession { session, opening });
    }
    if unlisted > 0 {
        document.add([Line::new().dim(format!("and {} more", number(unlisted))).indented(2)]);
    }
}

/// The link at the cursor of the details if they have the focus, or else their first.
fn chosen_session(details: &Document, panes: &Panes) -> Option<Request> {
    let picked = if panes.focus == DETAILS { details.link_at(panes.cursors[DETAILS]) } else { None };
    picked.or_else(|| details.link_at(details.first_link()))
}

/// What a view says in place of its content, if the reason is that there are no sessions yet.
fn why_empty(fleet: &Fleet) -> Option<Document> {
    if fleet.overview.tally.sessions > 0 {
        return None;
    }
    let words = match (fleet.is_loading(), fleet.errors()) {
        (true, _) => "Reading the sessions…",
        (false, 0) => "No sessions are open. Start dscc with a recording or a folder of them, or press H for your own.",
        (false, _) => "No session could be read. The errors are under Sessions.",
    };
    Some(Document::of([Line::new().plain(words)]))
}
