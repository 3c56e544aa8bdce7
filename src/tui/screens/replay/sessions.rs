//! All sessions, or those behind an edge of the graph, sorted and filtered.

use std::cmp::Ordering;

use foldhash::HashMap;
use ratatui::layout::Rect;

use super::{DETAILS, LIST, why_empty};
use crate::engine::{Coverage, Severity};
use crate::model::keyword_enum;
use crate::report::query::{DateWord, contains, matches_named};
use crate::report::text::{Line, indent};
use crate::report::words::{count, day, number, percent};
use crate::report::{actions, diagnostic};
use crate::tui::fleet::{Digest, EntryId, FleetEntry};
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, cells, rows};
use crate::tui::request::{Document, Opening, Request};
use crate::tui::screens::{Panes, Screen, fit, follow, has_panes};
use crate::tui::workspace::Workspace;

keyword_enum! {
    #[derive(Default)]
    pub enum SessionOrder {
        #[default]
        Severity = "worst first",
        Date = "latest first",
        Project = "by project",
        Outcome = "by outcome",
        Tool = "by flagged tool",
        Resource = "by resource at stake",
        Calls = "longest first",
        Name = "by name",
    }
}

#[derive(Default)]
pub struct SessionList {
    panes: Panes,
    order: SessionOrder,
    /// The name of an edge, and where each of its sessions opens.
    behind: Option<(String, HashMap<EntryId, Opening>)>,
    /// The sessions, filtered and sorted. `version` is that of the fleet that they come from.
    shown: Vec<EntryId>,
    version: usize,
}

/// A word matches any field, and `field:word` only that one.
fn matches(entry: &FleetEntry, word: &str) -> bool {
    let digest = match entry {
        FleetEntry::Session { digest, .. } => digest,
        FleetEntry::Unreadable(error) => return contains(&error.source, word) || contains("outcome:error", word),
    };
    let caption = &digest.caption;
    if let Some(date) = DateWord::of(word) {
        return caption.started.zip(digest.ended).is_some_and(|(first, last)| date.matches(first, last));
    }
    let actions = actions::tags(&digest.actions).to_string();
    let fields = [
        ("action", actions.as_str()),
        ("host", &digest.hosts),
        ("name", caption.title.as_str()),
        ("name", &digest.name),
        ("project", caption.project.as_deref().unwrap_or_default()),
        ("agent", caption.agent),
        ("mode", caption.permission_mode.as_deref().unwrap_or_default()),
        ("coverage", digest.coverage.name()),
        ("incident", digest.worst_incident.map_or("none", |kind| kind.name())),
        ("outcome", digest.outcome.name()),
        ("severity", digest.worst_finding.map_or("none", Severity::name)),
        ("rule", &digest.rules),
        ("rule", if digest.tally.trifectas > 0 { "trifecta" } else { "" }),
        ("tool", &digest.tools),
        ("resource", &digest.resources),
    ];
    matches_named(word, &fields).unwrap_or_else(|| fields.iter().any(|(_, text)| contains(text, word)))
}

fn compare(order: SessionOrder, a: &Digest, b: &Digest) -> Ordering {
    // Those without a value go last.
    let by = |a: &Option<String>, b: &Option<String>| (a.is_none(), a).cmp(&(b.is_none(), b));
    let first = match order {
        SessionOrder::Severity => Ordering::Equal,
        SessionOrder::Date => b.caption.started.cmp(&a.caption.started),
        SessionOrder::Project => by(&a.caption.project, &b.caption.project),
        SessionOrder::Outcome => b.outcome.cmp(&a.outcome),
        SessionOrder::Tool => by(&a.sink, &b.sink),
        SessionOrder::Resource => by(&a.origin, &b.origin),
        SessionOrder::Calls => b.tally.calls.cmp(&a.tally.calls),
        SessionOrder::Name => a.caption.title.cmp(&b.caption.title),
    };
    let urgency = |it: &Digest| (it.worst_incident, it.worst_finding, it.coverage, it.caption.started);
    first.then(urgency(b).cmp(&urgency(a)))
}

/// How much of the session was judged. A missing record counts, though every call that is there was understood.
fn coverage(digest: &Digest) -> Line {
    let share = percent(digest.tally.analysed_calls as u128, digest.tally.calls as u128);
    match digest.coverage {
        Coverage::Full => Line::new().dim("fully analysed"),
        Coverage::Partial if digest.tally.analysed_calls == digest.tally.calls => Line::new().warn("records missing"),
        Coverage::Partial => Line::new().warn(format!("{share} analysed")),
        Coverage::None => Line::new().warn("no call found"),
    }
}

impl SessionList {
    /// Narrows the list to the sessions behind an edge, or with `None` widens it again.
    pub fn show_behind(&mut self, edge: Option<(String, HashMap<EntryId, Opening>)>, workspace: &Workspace) {
        if edge.is_some() || self.behind.is_some() {
            (self.behind, self.panes) = (edge, Panes::default());
            self.refilter(workspace);
        }
    }

    fn selected(&self) -> Option<EntryId> {
        self.shown.get(self.panes.cursors[LIST]).or(self.shown.last()).copied()
    }

    fn row(&self, entry: &FleetEntry, width: usize) -> Line {
        let digest = match entry {
            FleetEntry::Session { digest, .. } => digest,
            FleetEntry::Unreadable(error) => return Line::new().bad("! error").pad_to(11).plain(&error.source),
        };
        let caption = &digest.caption;
        let column = |text: Option<&str>, width| format!(" {}", fit(text.unwrap_or_default(), width));
        let mut facts = Line::new().dim(match self.order {
            SessionOrder::Tool => column(digest.sink.as_deref(), 20),
            SessionOrder::Resource => column(digest.origin.as_deref().and_then(|name| name.rsplit('/').next()), 20),
            _ => column(caption.project.as_deref(), (width / 7).min(22)),
        });
        facts = facts.dim(column(Some(caption.agent), 11));
        facts = facts.dim(format!(" {:>11}", caption.started.map(day).unwrap_or_default()));
        if width >= 130 {
            facts =
                facts.dim(format!(" {:>11}  ", count(digest.tally.calls, "call"))).then(coverage(digest).pad_to(16));
            facts = facts.dim(column(caption.permission_mode.as_deref(), (width / 7).min(30)));
        }
        let room = width.saturating_sub(12 + facts.width());
        let tags = actions::tags(&digest.actions).cut(room / 3);
        let title = fit(&caption.title, room - tags.width());
        digest.status.clone().pad_to(11).plain(title).then(tags).then(facts)
    }
}

impl Screen for SessionList {
    has_panes!();

    fn headline(&self, workspace: &Workspace) -> Line {
        if let Some((edge, sessions)) = &self.behind {
            return Line::new().strong(count(sessions.len(), "session")).plain(format!(" behind {edge}"));
        }
        let (fleet, tally) = (&workspace.fleet, &workspace.fleet.overview.tally);
        let with = |coverage| number(tally.coverage.get(&coverage).unwrap_or(&0));
        let eventful = tally.sessions - tally.quiet.values().sum::<usize>();
        let mut line = Line::new().strong(count(tally.sessions, "session"));
        line = line.plain(format!(" · {} with incidents · {} fully analysed", number(eventful), with(Coverage::Full)));
        if let skipped @ 1.. = fleet.files_skipped() {
            line = line.dim(format!(" · {} skipped", count(skipped, "other file")));
        }
        line
    }

    fn details(&self, workspace: &Workspace) -> Document {
        let fleet = &workspace.fleet;
        let (id, digest) = match self.selected().and_then(|id| Some((id, fleet.entry(id)?))) {
            Some((id, FleetEntry::Session { digest, .. })) => (id, digest),
            Some((_, FleetEntry::Unreadable(error))) => return Document::of(diagnostic::input_error(error)),
            None => {
                let fields = "name:, project:, agent:, mode:, coverage:, incident:, outcome:, severity:, rule:, tool: \
                              or resource:";
                let advice = Line::new().dim(format!("Narrow a word with {fields}."));
                let no_match = || Document::of([Line::new().plain("Nothing matches the filter."), advice]);
                return why_empty(fleet).unwrap_or_else(no_match);
            }
        };
        let mode = digest.caption.permission_mode.as_ref().map(|mode| format!(" · permission mode {mode}"));
        let mut document = Document::of([
            Line::new().strong(&digest.caption.title),
            Line::new()
                .dim(digest.caption.circumstances())
                .dim(" · ")
                .then(coverage(digest))
                .dim(mode.unwrap_or_default()),
        ]);
        for occurrence in &digest.incidents {
            let opening = Opening::Incident(occurrence.id.clone());
            let request = fleet.session(id).map(|session| Request::OpenSession { session, opening });
            document.link_first(vec![occurrence.title()], request);
            document.add(indent([Line::new().good("Next: ").plain(&occurrence.advice)], 2));
        }
        document.add([Line::new(), Line::new().dim(&digest.name)]);
        document.add(digest.remarks.iter().cloned());
        document
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let fleet = &workspace.fleet;
        let [list, details] = rows(area, cells(fleet.entries().count() + 2).min(area.height * 3 / 5).max(3));
        let row = |at: usize, width| fleet.entry(self.shown[at]).map(|it| self.row(it, width)).unwrap_or_default();
        canvas.list(list, &format!("Sessions, {}", self.order), (&self.panes, LIST), self.shown.len(), row);
        canvas.document(details, "This session", (&self.panes, DETAILS), &self.details(workspace));
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        let id = self.selected()?;
        let session = workspace.fleet.session(id)?;
        let picked = follow(&self.details(workspace), self.panes.cursors[DETAILS]);
        let on_edge = self.behind.as_ref().and_then(|(_, sessions)| sessions.get(&id).cloned());
        let opening = on_edge.unwrap_or(Opening::Worst);
        if picked.is_some() && self.panes.focus == DETAILS {
            return picked;
        }
        Some(("replay", Request::OpenSession { session, opening }))
    }

    fn offers(&self, action: Action, hint: &'static str, workspace: &Workspace) -> Option<&'static str> {
        match action {
            Action::Filter | Action::Order => Some(hint),
            Action::ShowFlows => workspace.fleet.digest(self.selected()?).map(|_| hint),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, workspace: &mut Workspace) -> Option<Request> {
        if action == Action::ShowFlows {
            return self.selected().map(Request::ShowFlows);
        }
        self.order = SessionOrder::ALL.iter().copied().find(|&order| order > self.order).unwrap_or_default();
        self.panes.select(LIST, 0);
        self.refilter(workspace);
        None
    }

    fn refilter(&mut self, workspace: &Workspace) {
        let query = self.panes.filter.query();
        let is_shown = |(id, entry): &(EntryId, &FleetEntry)| {
            self.behind.as_ref().is_none_or(|(_, sessions)| sessions.contains_key(id))
                && query.words().all(|word| matches(entry, word))
        };
        let mut shown: Vec<_> = workspace.fleet.entries().filter(is_shown).collect();
        shown.sort_by(|(_, a), (_, b)| match (a.digest(), b.digest()) {
            (Some(a), Some(b)) => compare(self.order, a, b),
            (a, b) => a.is_some().cmp(&b.is_some()),
        });
        self.shown = shown.into_iter().map(|(id, _)| id).collect();
    }

    fn update(&mut self, workspace: &Workspace) {
        if std::mem::replace(&mut self.version, workspace.fleet.version) == self.version {
            return;
        }
        // Once the user has moved, the cursor stays on its session while others arrive.
        let held = if self.panes.cursors[LIST] > 0 { self.selected() } else { None };
        self.refilter(workspace);
        if let Some(position) = self.shown.iter().position(|&id| Some(id) == held) {
            self.panes.cursors[LIST] = position;
        }
    }
}
