//! All sessions, worst first.

use std::cmp::Reverse;

use ratatui::layout::Rect;

use crate::engine::Outcome;
use crate::report::diagnostic;
use crate::report::session::severity_tone;
use crate::report::text::Line;
use crate::report::words::{count, number};
use crate::store::sessions::Found;
use crate::tui::fleet::{Entry, Fleet, SessionRef};
use crate::tui::jobs::Task;
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, cells, columns, rows};
use crate::tui::request::{Document, Request};
use crate::tui::screens::{Panes, Screen, fit, follow, has_panes};
use crate::tui::workspace::Workspace;

const LIST: usize = 0;
const DETAILS: usize = 1;

pub struct SessionList {
    panes: Panes,
    fleet: Fleet,
    /// Whether the fleet must be judged again before it is next shown.
    stale: bool,
    /// Positions in the fleet, filtered and sorted.
    shown: Vec<usize>,
}

impl SessionList {
    pub fn new(found: Found) -> Self {
        Self { panes: Panes::default(), fleet: Fleet::new(found), stale: true, shown: Vec::new() }
    }

    fn selected(&self) -> Option<&Entry> {
        self.fleet.entries.get(*self.shown.get(self.panes.cursors[LIST]).or(self.shown.last())?)
    }

    fn is_loading(&self) -> bool {
        self.fleet.task().is_some_and(Task::is_running)
    }

    fn row(entry: &Entry, width: usize) -> Line {
        let digest = match entry {
            Entry::Session { digest, .. } => digest,
            Entry::Unreadable(error) => return Line::new().bad("! error").pad_to(19).plain(&error.source),
        };
        let line = match digest.outcome {
            Outcome::Completed => Line::new().good("✓ completed "),
            outcome => Line::new().bad(format!("✖ {outcome:<10}")),
        };
        let line = match digest.worst {
            Some(worst) => line.toned(severity_tone(worst), format!("{worst:<7}")),
            None => line.pad_to(19),
        };
        let findings = if digest.findings > 0 { count(digest.findings, "finding") } else { String::new() };
        let sizes = format!("{findings:>13} {:>11}", count(digest.calls, "call"));
        line.plain(fit(&digest.title, width.saturating_sub(20 + sizes.len()))).dim(sizes)
    }
}

impl Screen for SessionList {
    has_panes!();

    fn headline(&self, _: &Workspace) -> Line {
        let fleet = &self.fleet;
        let digests = || fleet.entries.iter().filter_map(Entry::digest);
        let (sessions, flagged) = (digests().count(), digests().filter(|digest| digest.worst.is_some()).count());
        let mut line =
            Line::new().strong(count(sessions, "session")).plain(format!(" · {} with findings", number(flagged)));
        if fleet.entries.len() > sessions {
            line = line.plain(" · ").bad(count(fleet.entries.len() - sessions, "error"));
        }
        if fleet.files_skipped > 0 {
            line = line.dim(format!(" · {} skipped", count(fleet.files_skipped, "other file")));
        }
        if fleet.files_read < fleet.files() {
            let state = if self.is_loading() { "read" } else { "stopped at" };
            line = line.warn(format!(" · {state} {} of {}", number(fleet.files_read), count(fleet.files(), "file")));
        }
        line
    }

    fn details(&self, _: &Workspace) -> Document {
        let mut document = Document::default();
        match self.selected() {
            Some(Entry::Session { input, digest }) => {
                let session = SessionRef { input: input.clone(), position: digest.position };
                for (line, step) in &digest.details {
                    match *step {
                        Some(step) => {
                            document.link(line.clone(), Request::OpenSession { session: session.clone(), step })
                        }
                        None => document.add([line.clone()]),
                    }
                }
            }
            Some(Entry::Unreadable(error)) => document.add(diagnostic::input_error(error)),
            None if self.is_loading() => {}
            None if self.fleet.entries.is_empty() => {
                document.add([Line::new()
                    .plain("No sessions are open. Start dscc with a recording, a scenario or a folder of them.")]);
            }
            None => document.add([Line::new().dim("Nothing matches the filter.")]),
        }
        document
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let [list, details] = match area.width {
            150.. => columns(area, area.width * 11 / 20),
            _ => rows(area, cells(self.fleet.entries.len() + 2).min(area.height / 2).max(3)),
        };
        let row = |at: usize, width| Self::row(&self.fleet.entries[self.shown[at]], width);
        canvas.list(list, "Sessions, worst first", (&self.panes, LIST), self.shown.len(), row);
        canvas.document(details, "Findings", (&self.panes, DETAILS), &self.details(workspace));
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        let Entry::Session { input, digest } = self.selected()? else { return None };
        let session = SessionRef { input: input.clone(), position: digest.position };
        let finding =
            follow(&self.details(workspace), self.panes.cursors[DETAILS]).filter(|_| self.panes.focus == DETAILS);
        finding.or(Some(("replay", Request::OpenSession { session, step: 1 })))
    }

    fn offers(&self, action: Action, hint: &'static str, _: &Workspace) -> Option<&'static str> {
        match action {
            Action::Filter => Some(hint),
            Action::Back if self.is_loading() => Some("stop loading"),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, _: &mut Workspace) -> Option<Request> {
        if action == Action::Back {
            self.fleet.task().into_iter().for_each(Task::cancel);
        }
        None
    }

    fn reload(&mut self, _: &Workspace) {
        self.stale = true;
    }

    fn refilter(&mut self, _: &Workspace) {
        let (entries, query) = (&self.fleet.entries, self.panes.filter.query());
        let matches = |&at: &usize| match &entries[at] {
            Entry::Session { input, digest } => query.matches(&[&digest.title, &input.name(), digest.outcome.name()]),
            Entry::Unreadable(error) => query.matches(&[&error.source, "error"]),
        };
        self.shown = (0..entries.len()).filter(matches).collect();
        self.shown.sort_by_key(|&at| entries[at].digest().map(|it| Reverse((it.worst, it.findings))));
    }

    fn update(&mut self, workspace: &Workspace) {
        let restarted = std::mem::take(&mut self.stale);
        if restarted {
            self.fleet.judge(workspace);
        }
        // Once the user has moved, the cursor stays on its session while others arrive.
        let held = self.shown.get(self.panes.cursors[LIST]).copied().filter(|_| self.panes.cursors[LIST] > 0);
        if self.fleet.receive() || restarted {
            self.refilter(workspace);
            if let Some(position) = self.shown.iter().position(|&at| Some(at) == held) {
                self.panes.cursors[LIST] = position;
            }
        }
    }
}
