//! What the player draws, and what its keys do.

use std::sync::Arc;

use ratatui::layout::Rect;

use super::loaded::{LoadedSession, Path};
use super::rows::Look;
use super::story::StoryItem;
use super::{DETAILS, Player, STEPS_PER_SECOND, STORY, details, texts, timeline};
use crate::model::StepNumber;
use crate::report::incident::{self, Occurrence};
use crate::report::text::Line;
use crate::report::words::{day, number, shorten};
use crate::report::{diagnostic, session};
use crate::store::sessions::Input;
use crate::tui::decide;
use crate::tui::keys::{Action, Motion};
use crate::tui::paint::{Canvas, Region, columns, rows};
use crate::tui::request::{Document, Request};
use crate::tui::screens::{FileLine, Screen, follow, go_in_list, has_panes};
use crate::tui::workspace::Workspace;

/// The width of the details when they are copied.
const USUAL_WIDTH: usize = 100;

impl Player {
    fn details_within(&self, width: usize) -> Document {
        match (&self.loaded, &self.sections) {
            (Some(Ok(loaded)), Some((row, sections))) => {
                details::of_row(loaded, row, sections, &self.panes.filter.phrases(), width)
            }
            (Some(Ok(loaded)), None) => details::of_empty_session(&loaded.judged),
            (Some(Err(error)), _) => Document::of(diagnostic::error(error)),
            (None, _) => Document::of([Line::new().plain("Reading the session…")]),
        }
    }

    /// Where the cursor is, as in `Step 3 of 40`.
    fn whereabouts(&self, loaded: &LoadedSession) -> String {
        let (story, calls) = (&loaded.story, number(loaded.judged.audit.steps.len()));
        match (self.item(), self.row().map(|row| story.calls_in(row))) {
            (Some(StoryItem::Call(step)), _) => format!("Step {} of {calls}", number(step)),
            (None, Some(folded)) => format!("Steps {} to {} of {calls}", number(folded.start + 1), number(folded.end)),
            _ => match story.calls_until(self.position()) {
                0 => "Before the first call".to_owned(),
                step => format!("After step {} of {calls}", number(step)),
            },
        }
    }

    fn story_title(&self) -> String {
        match (self.panes.filter.text(), self.playing) {
            (_, true) => format!("Story · ▶ playing · {}/s", STEPS_PER_SECOND[self.speed]),
            ("", _) => "Story".to_owned(),
            _ if self.search.is_waiting => "Story · searching…".to_owned(),
            _ => format!("Story · {} found", number(self.search.matches.len())),
        }
    }

    /// The incidents at the cursor, or else the session's only one.
    fn incidents(&self) -> Vec<usize> {
        let Some(loaded) = self.loaded() else { return Vec::new() };
        let here = if self.item().is_some() { loaded.incidents_at(self.position()) } else { Vec::new() };
        if here.is_empty() && loaded.judged.audit.incidents.len() == 1 { vec![0] } else { here }
    }

    fn decide(&self) -> Option<Request> {
        let judged = self.judged()?;
        let mut menu = Document::default();
        for position in self.incidents() {
            let occurrence = Occurrence::new(judged, &judged.audit.incidents[position]);
            menu.link(occurrence.title(), decide::start(vec![occurrence])?);
        }
        match menu.0.len() {
            1 => menu.link_at(0),
            _ => Some(Request::Show { title: "Decide which incident".to_owned(), document: menu }),
        }
    }

    fn page(&self) -> Option<Request> {
        let (loaded, (_, sections)) = (self.loaded()?, self.sections.as_ref()?);
        let title = match self.item()? {
            StoryItem::Call(step) => {
                format!("{}: {}", self.whereabouts(loaded), step.pick(&loaded.judged.session.calls)?.tool)
            }
            StoryItem::Message(_) => self.whereabouts(loaded),
        };
        Some(Request::OpenPage(texts::page(title, sections, self.panes.filter.text())))
    }

    fn run_search(&mut self, workspace: &Workspace) {
        let Some(loaded) = self.loaded().cloned() else { return };
        self.search.run(&loaded, &self.panes.filter.phrases(), &workspace.jobs);
        let matches = &self.search.matches;
        if let Some(&found) = matches.iter().find(|&&found| found >= self.position()).or(matches.first()) {
            self.show(found);
        }
    }
}

impl Screen for Player {
    has_panes!();

    fn headline(&self, _: &Workspace) -> Line {
        let Some(loaded) = self.loaded() else { return Line::new() };
        let (audit, caption) = (&loaded.judged.audit, &loaded.caption);
        let in_question = self.incidents().first().copied().or(audit.incidents.iter().position(|it| it.is_open));
        let verdict = match in_question.map(|position| &audit.incidents[position]) {
            Some(it) => incident::title(it.kind, it.is_open, &it.source, it.destination.as_deref()),
            None => session::status(audit),
        };
        let facts = [caption.project.clone(), caption.started.map(day), caption.permission_mode.clone()];
        let line = verdict.dim(" · ").strong(format!("“{}”", shorten(&caption.title, 50)));
        let line = facts.into_iter().flatten().fold(line, |line, fact| line.dim(format!(" · {fact}")));
        line.dim(session::ending(&loaded.judged).map(|ending| format!(" · {ending}")).unwrap_or_default())
    }

    fn details(&self, _: &Workspace) -> Document {
        self.details_within(USUAL_WIDTH)
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let Some(loaded) = self.loaded().filter(|loaded| !loaded.story.items.is_empty()) else {
            return canvas.document(area, "Session", (&self.panes, STORY), &self.details(workspace));
        };
        let (story, position) = (&loaded.story, self.position());
        // Away from any evidence, the line still joins the ends of the worst incident.
        let here = self.item().and_then(|_| loaded.path_at(position));
        let path = here.or_else(|| loaded.path_at(*story.climaxes.first()?));

        let has_calls = !loaded.judged.audit.steps.is_empty();
        let [top, rest] = rows(area, if has_calls { timeline::height(area.height) } else { 0 });
        let step_at = |position| StepNumber::new(story.calls_until(position).max(1));
        let steps =
            path.map(|path| Path { source: step_at(path.source), sink: step_at(path.sink), is_seen: path.is_seen });
        timeline::draw(canvas, top, &loaded.judged, step_at(position), steps);

        let [left, right] = columns(rest, rest.width / 2 + rest.width / 40);
        // Words get more lines wherever there is room, so that few of them are cut.
        let lines_per_message = (usize::from(rest.height) / self.folds.rows.len().clamp(1, 12) + 1).clamp(2, 8);
        let look = Look { loaded, path, matches: &self.search.matches, lines_per_message };
        let row = |at: usize, width| look.lines(&self.folds.rows[at], width);
        canvas.tall_list(left, &self.story_title(), (&self.panes, STORY), self.folds.rows.len(), row);
        let details = self.details_within(usize::from(right.width).saturating_sub(3));
        canvas.document(right, &self.whereabouts(loaded), (&self.panes, DETAILS), &details);
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        if self.panes.focus == DETAILS {
            return follow(&self.details(workspace), self.panes.cursors[DETAILS]);
        }
        match self.loaded()?.path_at(self.position()) {
            Some(path) if path.source == self.position() => Some(("to sink", Request::OpenItem(path.sink))),
            Some(path) => Some(("to source", Request::OpenItem(path.source))),
            None => self.item().map(|_| ("details", Request::Focus(DETAILS))),
        }
    }

    fn offers(&self, action: Action, hint: &'static str, _: &Workspace) -> Option<&'static str> {
        let is_on_fold = self.row().is_some() && self.item().is_none();
        match action {
            Action::Open if is_on_fold && self.panes.focus == STORY => Some("unfold"),
            Action::Unfold if self.folds.has_folds() => Some(hint),
            Action::Unfold if self.folds.is_unfolded() => Some("fold"),
            Action::OpenInFull => self.item().map(|_| hint),
            Action::Play if self.playing => Some("pause"),
            Action::Play => (self.loaded()?.story.items.len() > 1).then_some(hint),
            Action::NextFinding if !self.search.matches.is_empty() => Some("next match"),
            Action::NextFinding | Action::PreviousFinding => self.next_stop(true).map(|_| hint),
            Action::Filter => Some("search"),
            Action::ShowFlows => Some(hint),
            Action::Decide => (!self.incidents().is_empty()).then_some(hint),
            Action::Label => Some(if self.resources().is_empty() { "" } else { hint }),
            Action::More | Action::Less => Some(if self.playing { hint } else { "" }),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, _: &mut Workspace) -> Option<Request> {
        let (loaded, row) = (Arc::clone(self.loaded()?), self.row()?.clone());
        match action {
            Action::Decide => return self.decide(),
            Action::OpenInFull => return self.page(),
            Action::Label if self.resources().is_empty() => {
                return Some(Request::Say(Line::new().plain("This row names no file or URL to label.")));
            }
            Action::Label => return Some(Request::Label(self.resources())),
            Action::ShowFlows => return self.opened.as_ref().map(|opened| Request::ShowFlows(opened.id)),
            Action::Open => self.panes.cursors[STORY] = self.folds.unfold(&loaded.story, row),
            Action::Unfold => self.panes.cursors[STORY] = self.folds.toggle_all(&loaded.story, row.start),
            Action::Play => {
                self.playing = !self.playing;
                if self.playing && row.start + 1 == loaded.story.items.len() {
                    self.show(0);
                }
            }
            Action::More => self.speed = (self.speed + 1).min(STEPS_PER_SECOND.len() - 1),
            Action::Less => self.speed = self.speed.saturating_sub(1),
            _ => {
                self.playing = false;
                self.show(self.next_stop(action == Action::NextFinding)?);
            }
        }
        None
    }

    fn reload(&mut self, workspace: &Workspace) {
        // Reuse the session in view, unless a newer version of it is being read.
        let known = if self.judging.is_none() { self.judged().map(|it| Arc::clone(&it.session)) } else { None };
        self.judge(known, workspace);
    }

    fn refilter(&mut self, workspace: &Workspace) {
        self.run_search(workspace);
    }

    fn update(&mut self, workspace: &Workspace) {
        self.receive();
        if self.search.is_waiting {
            self.run_search(workspace);
        }
        if self.sections.as_ref().map(|(row, _)| row) != self.row() {
            let sections = self.judged().zip(self.item()).map(|(judged, item)| texts::sections(judged, item));
            self.sections = self.row().map(|row| (row.clone(), sections.unwrap_or_default()));
        }
    }

    fn place(&self, _: &Workspace) -> Option<FileLine> {
        let (StoryItem::Call(step), Input::File { .. }) = (self.item()?, &self.opened.as_ref()?.input) else {
            return None;
        };
        let session = &self.judged()?.session;
        let call = step.pick(&session.calls)?;
        Some(FileLine { path: call.file.as_deref().unwrap_or(&session.source).into(), line: call.line.unwrap_or(1) })
    }

    fn go(&mut self, motion: Motion, region: &Region, workspace: &Workspace) -> bool {
        self.playing = false;
        let story = match self.loaded() {
            Some(loaded) if motion.is_sideways() => &loaded.story,
            _ => return go_in_list(self, motion, region, workspace),
        };
        let calls = story.calls_in(&(self.position()..self.position() + 1));
        let is_on_fold = self.item().is_none();
        self.show_step(match motion {
            Motion::Left => StepNumber::from_index(calls.start.saturating_sub(1)),
            _ if is_on_fold => StepNumber::from_index(calls.start),
            _ => StepNumber::from_index(calls.end),
        });
        true
    }
}
