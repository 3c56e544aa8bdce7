//! The incidents of all sessions, worst first, each with what to do next.

use std::path::PathBuf;

use foldhash::HashSet;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::{DETAILS, LIST, chosen_session, link_sessions, why_empty};
use crate::report::incident::{self, Occurrence};
use crate::report::ledger::Recurring;
use crate::report::text::{Line, Tone, heading};
use crate::report::words::{count, day};
use crate::report::{finding, tally};
use crate::tui::decide;
use crate::tui::fleet::Fleet;
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, cells, columns, rows};
use crate::tui::request::{Document, Opening, Request};
use crate::tui::screens::{Panes, Screen, fit, has_panes};
use crate::tui::workspace::Workspace;

#[derive(Default)]
pub struct IncidentsScreen {
    panes: Panes,
    /// The incidents that pass the filter. `version` is that of the fleet that they come from.
    shown: Vec<Recurring>,
    version: usize,
    marked: HashSet<String>,
}

fn end_of(occurrence: &Occurrence) -> &str {
    incident::end(occurrence.kind, occurrence.destination.as_deref())
}

impl IncidentsScreen {
    /// The logs of the selected incident's sessions in which a live gate objected to something.
    fn gate_logs(&self) -> Vec<PathBuf> {
        let occurrences = self.selected().into_iter().flat_map(|recurring| &recurring.occurrences);
        occurrences.filter(|it| it.met_the_gate).map(|it| PathBuf::from(&it.session)).collect()
    }

    fn selected(&self) -> Option<&Recurring> {
        self.shown.get(self.panes.cursors[LIST]).or(self.shown.last())
    }

    pub fn unmark(&mut self) {
        self.marked.clear();
    }

    /// The marked incidents in view, or else the selected one.
    fn chosen(&self) -> Vec<&Recurring> {
        let marked: Vec<_> = self.shown.iter().filter(|it| self.marked.contains(&it.first().id)).collect();
        if marked.is_empty() { Vec::from_iter(self.selected()) } else { marked }
    }

    /// `longest` are the widths of the longest source and of the longest end.
    fn row(&self, recurring: &Recurring, width: usize, longest: (usize, usize)) -> Line {
        const BADGE_AND_ARROW: usize = 18;
        let first = recurring.first();
        let state = match &first.decision {
            Some(decision) if decision.expired => "expired".to_owned(),
            Some(decision) if first.is_open != decision.settles() => decision.status.to_string(),
            _ if width >= 100 => recurring.latest().map(day).unwrap_or_default(),
            _ => String::new(),
        };
        let sessions = count(recurring.occurrences.len(), "session");
        let facts = match width {
            100.. => format!("{sessions:>13}  {state:>11}"),
            _ => format!("{:>12}", if state.is_empty() { sessions } else { state }),
        };
        let room = width.saturating_sub(BADGE_AND_ARROW + facts.len()).min(longest.0 + longest.1);
        let source_width = longest.0.min((room / 2).max(room.saturating_sub(longest.1)));
        let source = fit(&first.source, source_width).trim_end().to_owned();
        // The shaft fills the gap after a short name, so that all arrows end in one column.
        let arrow = incident::arrow(first.kind);
        let shaft = String::from_iter(arrow.chars().take(1)).repeat(source_width.saturating_sub(source.width()));

        let toned = |tone| if first.is_open { tone } else { Tone::Dim };
        let end_tone = if first.destination.is_some() { Tone::Strong } else { Tone::Dim };
        Line::new()
            .accent(if self.marked.contains(&first.id) { "■" } else { " " })
            .then(incident::badge(first.kind, first.is_open))
            .toned(toned(Tone::Strong), format!(" {source} "))
            .toned(toned(incident::tone(first.kind)), format!("{shaft}{arrow} "))
            .toned(toned(end_tone), fit(end_of(first), room - source_width + 1))
            .dim(facts)
    }
}

/// How much was looked at, which a short list of incidents does not say.
fn analysed(fleet: &Fleet) -> Vec<Line> {
    tally::summary(&fleet.overview.tally, &fleet.overview.ledger, fleet.files_skipped(), fleet.errors())
}

impl Screen for IncidentsScreen {
    has_panes!();

    fn headline(&self, workspace: &Workspace) -> Line {
        let overview = &workspace.fleet.overview;
        if overview.tally.sessions == 0 {
            return Line::new();
        }
        let open = overview.ledger.worst_first().into_iter().filter(|it| it.first().is_open).count();
        let verdict = if open == 0 { "No open incident".to_owned() } else { count(open, "open incident") };
        let analysed = (overview.tally.calls > 0).then(|| tally::analysed(&overview.tally));
        let facts = [tally::period(&overview.tally), analysed].into_iter().flatten();
        facts.fold(Line::new().strong(verdict), |line, fact| line.dim(" · ").plain(fact))
    }

    fn details(&self, workspace: &Workspace) -> Document {
        let fleet = &workspace.fleet;
        let Some(recurring) = self.selected() else {
            return why_empty(fleet).unwrap_or_else(|| {
                let words = match (self.panes.filter.text(), fleet.is_loading()) {
                    ("", true) => "Nothing has happened in the sessions that have been read so far.",
                    ("", false) => "Nothing was seen to leak, to be steered or to break a policy.",
                    _ => "Nothing matches the filter.",
                };
                Document::of([Line::new().strong(words), Line::new()].into_iter().chain(analysed(fleet)))
            });
        };
        let first = recurring.first();
        let mut document = Document::of(first.decision.iter().map(|it| Line::new().accent(finding::decision(it))));
        if first.is_open {
            document.add([Line::new().good("Next: ").strong(&first.advice)]);
        }
        document.add([Line::new()].into_iter().chain(first.story.lines()));
        document.add(heading(format!("In {}", recurring.extent())));
        let place = |occurrence: &Occurrence| {
            let id = fleet.overview.session_named(&occurrence.session)?;
            Some((id, occurrence.step, Opening::Incident(occurrence.id.clone())))
        };
        link_sessions(&mut document, fleet, recurring.occurrences.iter().filter_map(place).collect());
        document.add([Line::new(), Line::new().dim(format!("id {}", first.id))]);
        document
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        if self.shown.is_empty() {
            return canvas.document(area, "Incidents", (&self.panes, LIST), &self.details(workspace));
        }
        let [list, below] = rows(area, cells(self.shown.len() + 2).min(area.height / 2).max(3));
        let widest = |name: fn(&Occurrence) -> &str| self.shown.iter().map(|it| name(it.first()).width()).max();
        let longest = (widest(|it| &it.source).unwrap_or(0), widest(end_of).unwrap_or(0));
        let title = match self.marked.len() {
            0 => "Incidents, worst first".to_owned(),
            marked => format!("Incidents, {marked} marked"),
        };
        let row = |at: usize, width| self.row(&self.shown[at], width, longest);
        canvas.list(list, &title, (&self.panes, LIST), self.shown.len(), row);

        let [details, beside] = columns(below, if area.width >= 150 { area.width * 3 / 5 } else { area.width });
        canvas.document(details, "What happened", (&self.panes, DETAILS), &self.details(workspace));
        let inner = canvas.frame(beside, "What was analysed", false);
        canvas.paragraphs(columns(inner, 1)[1], &analysed(&workspace.fleet));
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        Some(("watch it happen", chosen_session(&self.details(workspace), &self.panes)?))
    }

    fn offers(&self, action: Action, hint: &'static str, _: &Workspace) -> Option<&'static str> {
        match action {
            Action::Filter => Some(hint),
            Action::Decide | Action::Toggle | Action::MarkAll if !self.shown.is_empty() => Some(hint),
            Action::Allow if !self.gate_logs().is_empty() => Some(hint),
            Action::Back if !self.marked.is_empty() => Some("unmark"),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, _: &mut Workspace) -> Option<Request> {
        match action {
            Action::Decide => {
                return decide::start(self.chosen().into_iter().flat_map(|it| it.occurrences.clone()).collect());
            }
            Action::Allow => return Some(Request::ListRefusals(self.gate_logs())),
            Action::Toggle => {
                let id = self.selected()?.first().id.clone();
                if !self.marked.remove(&id) {
                    self.marked.insert(id);
                }
                self.panes.select(LIST, (self.panes.cursors[LIST] + 1).min(self.shown.len() - 1));
            }
            Action::MarkAll if self.marked.len() < self.shown.len() => {
                self.marked = self.shown.iter().map(|recurring| recurring.first().id.clone()).collect();
            }
            _ => self.unmark(),
        }
        None
    }

    fn refilter(&mut self, workspace: &Workspace) {
        let query = self.panes.filter.query();
        let passes = |recurring: &&Recurring| {
            let first = recurring.first();
            let state = first.decision.as_ref().map_or("open", |decision| decision.status.name());
            query.matches(&[first.kind.name(), &first.source, end_of(first), &first.id, state])
        };
        self.shown = workspace.fleet.overview.ledger.worst_first().into_iter().filter(passes).cloned().collect();
        self.marked.retain(|id| self.shown.iter().any(|recurring| recurring.first().id == *id));
    }

    fn update(&mut self, workspace: &Workspace) {
        if std::mem::replace(&mut self.version, workspace.fleet.version) == self.version {
            return;
        }
        // Once the user has moved, the cursor stays on its incident while others arrive. When that one is
        // settled it goes to the end of the list, and the cursor is left on the next thing to do.
        let has_moved = self.panes.cursors[LIST] > 0;
        let held = if has_moved { self.selected().map(|it| it.first().id.clone()) } else { None };
        self.refilter(workspace);
        let is_held = |it: &Recurring| it.first().is_open && Some(&it.first().id) == held.as_ref();
        if let Some(position) = self.shown.iter().position(is_held) {
            self.panes.cursors[LIST] = position;
        }
    }
}
