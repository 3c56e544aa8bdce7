//! Tells the story of one session.

mod details;
mod folds;
mod lanes;
mod loaded;
mod rows;
mod screen;
mod search;
mod story;
mod texts;
mod timeline;

use std::sync::Arc;
use std::time::Duration;

use self::folds::Folds;
use self::loaded::LoadedSession;
use self::search::Search;
use self::story::{StoryItem, StoryRow};
use self::texts::TitledText;
use crate::model::{Diagnostic, Session, StepNumber};
use crate::store::audits::Judged;
use crate::store::sessions::Input;
use crate::tui::fleet::SessionRef;
use crate::tui::jobs::Task;
use crate::tui::request::Opening;
use crate::tui::screens::Panes;
use crate::tui::workspace::Workspace;

const STORY: usize = 0;
const DETAILS: usize = 1;
const STEPS_PER_SECOND: [u32; 6] = [1, 2, 4, 8, 16, 32];

#[derive(Default)]
pub struct Player {
    panes: Panes,
    opened: Option<SessionRef>,
    /// Where the cursor goes once the session has been read.
    opening: Option<Opening>,
    judging: Option<Task<Result<Arc<LoadedSession>, Diagnostic>>>,
    /// Stays in view while the session is read or judged again.
    loaded: Option<Result<Arc<LoadedSession>, Diagnostic>>,
    folds: Folds,
    /// The texts of the row at the cursor, and that row.
    sections: Option<(StoryRow, Vec<TitledText>)>,
    search: Search,
    playing: bool,
    speed: usize,
}

impl Player {
    pub fn open(&mut self, which: SessionRef, opening: Opening, workspace: &Workspace) {
        *self = Self { opened: Some(which), opening: Some(opening), speed: self.speed, ..Self::default() };
        self.judge(None, workspace);
    }

    pub fn judged(&self) -> Option<&Judged> {
        self.loaded().map(|loaded| &loaded.judged)
    }

    fn loaded(&self) -> Option<&Arc<LoadedSession>> {
        self.loaded.as_ref()?.as_ref().ok()
    }

    /// Reads the session again if it comes from `input`.
    pub fn refresh(&mut self, input: &Input, workspace: &Workspace) {
        if let Some(opened) = self.opened.as_mut().filter(|opened| opened.input.name() == input.name()) {
            opened.input = input.clone();
            self.judge(None, workspace);
        }
    }

    fn judge(&mut self, known: Option<Arc<Session>>, workspace: &Workspace) {
        let (Some(SessionRef { input, position, .. }), auditor) = (self.opened.clone(), workspace.auditor.clone())
        else {
            return;
        };
        self.judging = Some(workspace.jobs.start(move |_| {
            let session = known.or_else(|| input.load().sessions.into_iter().nth(position).map(Arc::new));
            let gone = || Diagnostic::new(format!("{} no longer holds this session", input.name()));
            Ok(session.ok_or_else(gone).and_then(|session| Ok(Arc::new(LoadedSession::new(auditor.judge(session)?)))))
        }));
    }

    /// Takes in the session once it has been judged. A cursor at the end of a growing one stays at the end.
    fn receive(&mut self) {
        let Some(finished) = self.judging.take_if(|task| !task.is_running()) else { return };
        let length = |player: &Self| player.loaded().map_or(0, |loaded| loaded.story.items.len());
        let (position, old_length) = (self.position(), length(self));
        (self.loaded, self.sections) = (finished.ready().cloned(), None);
        self.search = Search::default();
        self.search.is_waiting = true;
        let Some(loaded) = self.loaded().cloned() else { return };
        match self.opening.take() {
            Some(opening) => self.show(start_of(&loaded, &opening)),
            None if position + 1 == old_length && length(self) > old_length => self.show(length(self) - 1),
            None => self.panes.cursors[STORY] = self.folds.lay_out(&loaded.story, position),
        }
    }

    fn row(&self) -> Option<&StoryRow> {
        self.loaded()?;
        self.folds.rows.get(self.panes.cursors[STORY]).or(self.folds.rows.last())
    }

    /// The position in the story of the first item at the cursor.
    pub fn position(&self) -> usize {
        self.row().map_or(0, |row| row.start)
    }

    /// The item at the cursor, unless that is on a fold.
    fn item(&self) -> Option<StoryItem> {
        let row = self.row().filter(|row| row.len() == 1)?;
        self.loaded()?.story.items.get(row.start).copied()
    }

    /// Puts the cursor on an item, taking it out of its fold.
    pub fn show(&mut self, position: usize) {
        let Some(loaded) = self.loaded().cloned() else { return };
        self.panes.cursors = [self.folds.visit(&loaded.story, position), 0, 0, 0];
        self.panes.focus = STORY;
    }

    pub fn show_step(&mut self, step: StepNumber) {
        self.playing = false;
        self.show(self.loaded().map_or(0, |loaded| loaded.story.position_of(step)));
    }

    /// How long until the next item, while playing.
    pub fn pace(&self) -> Option<Duration> {
        self.playing.then(|| Duration::from_secs(1) / STEPS_PER_SECOND[self.speed])
    }

    pub fn advance(&mut self) {
        let Some(story) = self.loaded().map(|loaded| &loaded.story) else { return };
        let last = story.items.len().saturating_sub(1);
        self.show(last.min(self.folds.next_in_play(story, self.position())));
        self.playing &= self.position() < last;
    }

    /// The nearest match, or without a search the nearest incident, going round at the ends.
    fn next_stop(&self, forwards: bool) -> Option<usize> {
        let is_searching = !self.panes.filter.text().is_empty();
        let stops = if is_searching { &self.search.matches } else { &self.loaded()?.story.climaxes };
        let (stops, here) = (stops.iter().copied(), self.position());
        // A fold at the cursor may start with a match that is not in view.
        let is_ahead = |&stop: &usize| stop > here || stop == here && self.item().is_none();
        if forwards {
            stops.clone().filter(is_ahead).min().or(stops.min())
        } else {
            stops.clone().filter(|&stop| stop < here).max().or(stops.max())
        }
    }

    fn resources(&self) -> Vec<String> {
        let (Some(StoryItem::Call(step)), Some(judged)) = (self.item(), self.judged()) else { return Vec::new() };
        judged.audit.step(step).iter().flat_map(|step| &step.call.resources).map(|it| it.name.clone()).collect()
    }
}

fn start_of(LoadedSession { judged, story, .. }: &LoadedSession, opening: &Opening) -> usize {
    let incident = match opening {
        Opening::Step(step) => return story.position_of(*step),
        Opening::Source(step) => {
            let origin = judged.audit.secrets().iter().map(|secret| &secret.origin).find(|it| it.step == *step);
            return origin.map_or_else(|| story.position_of(*step), |origin| story.source(judged, origin));
        }
        Opening::Incident(id) => judged.audit.incidents.iter().position(|incident| incident.id == *id),
        Opening::Worst => judged.audit.incidents.iter().position(|incident| incident.is_open),
    };
    let first_notable = story.notable.iter().position(|&is_notable| is_notable);
    let opening_words = first_notable.filter(|&position| story.calls_until(position) == 0);
    incident.map(|position| story.climaxes[position]).or(opening_words).unwrap_or(0)
}
