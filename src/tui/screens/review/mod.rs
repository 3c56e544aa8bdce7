//! What is wrong with the catalog, what the unsaved edits change, and where it blocks most.

mod flips;

use std::sync::Arc;

use ratatui::layout::Rect;

use self::flips::Flips;
use super::{FileLine, Panes, Screen, follow, has_panes};
use crate::analysis::PolicyIndex;
use crate::analysis::diff::{Diff, diff};
use crate::analysis::lint::{Lint, lint};
use crate::analysis::ranking::{largest_sets, most_blocking};
use crate::model::{Catalog, Diagnostic, PolicyId};
use crate::report::text::Line;
use crate::report::words::count;
use crate::report::{self, diagnostic, ranking};
use crate::store::catalogs::CatalogRef;
use crate::store::draft::Disk;
use crate::tui::jobs::Task;
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, cells, columns, pending, rows};
use crate::tui::request::{Document, Request};
use crate::tui::workspace::Workspace;

const LIST: usize = 0;
const DETAILS: usize = 1;
const RANKED: usize = 10;

#[derive(Clone, Copy)]
enum Topic<'a> {
    BrokenFile(&'a Diagnostic),
    Edits,
    Flips,
    LargestSets,
    MostBlocking,
    Lint(&'a Lint),
}

struct CatalogReview {
    lints: Vec<Lint>,
    largest_sets: Document,
    most_blocking: Document,
}

#[derive(Default)]
pub struct ReviewScreen {
    panes: Panes,
    /// Both are started when the screen is first shown.
    survey: Option<Task<CatalogReview>>,
    diff: Option<Task<Diff>>,
    /// It is `None` unless there are both edits and sessions.
    flips: Option<Task<Flips>>,
    /// How many files of sessions were open when `flips` started, and the catalog that was chosen to judge them.
    flips_for: (usize, Option<CatalogRef>),
}

fn survey(catalog: &Catalog, index: &PolicyIndex) -> CatalogReview {
    let (mut sets, mut blocking) = (Document::default(), Document::default());
    let bound = catalog.tools_by_policy();
    for set in largest_sets(catalog, index, RANKED) {
        let tools = set.policies.iter().flat_map(|policy| &bound[policy.0]);
        sets.link(
            ranking::tool_set(catalog, &set),
            Request::OpenChain(tools.map(|&tool| catalog.tool_member(tool)).collect()),
        );
        sets.add([ranking::members(catalog, &set).indented(2)]);
    }
    for culprit in most_blocking(catalog, index, RANKED) {
        blocking.link(ranking::blocker(catalog, &culprit), Request::OpenPolicy(culprit.policy));
    }
    blocking.add(blocking.0.is_empty().then(|| Line::new().plain("No pair is blocked.")));
    CatalogReview { lints: lint(catalog, index.terms), largest_sets: sets, most_blocking: blocking }
}

impl ReviewScreen {
    fn lints(&self) -> &[Lint] {
        self.survey.as_ref().and_then(Task::ready).map_or(&[], |survey| &survey.lints)
    }

    /// What needs attention comes first.
    fn topics<'a>(&'a self, workspace: &'a Workspace) -> Vec<Topic<'a>> {
        let draft = workspace.draft();
        let broken = if let Disk::Broken(error) = &draft.disk { Some(Topic::BrokenFile(error)) } else { None };
        let urgent = broken.into_iter().chain((draft.unsaved() > 0).then_some(Topic::Edits));
        let urgent = urgent.chain(self.flips.as_ref().map(|_| Topic::Flips));
        let (lints, rankings) = (self.lints().iter().map(Topic::Lint), [Topic::LargestSets, Topic::MostBlocking]);
        // A long list of findings would bury the rankings.
        match self.lints().len() {
            ..=RANKED => urgent.chain(lints).chain(rankings).collect(),
            _ => urgent.chain(rankings).chain(lints).collect(),
        }
    }

    fn selected<'a>(&'a self, workspace: &'a Workspace) -> Option<Topic<'a>> {
        let topics = self.topics(workspace);
        topics.get(self.panes.cursors[LIST]).or(topics.last()).copied()
    }

    fn title(&self, topic: Topic<'_>, workspace: &Workspace) -> Line {
        match topic {
            Topic::BrokenFile(_) => Line::new().bad("The file on disk does not load"),
            Topic::Edits => Line::new().warn(format!("* {}", count(workspace.draft().unsaved(), "unsaved edit"))),
            Topic::Flips => match self.flips.as_ref().and_then(Task::ready) {
                Some(flips) => flips.title(),
                None => Line::new().plain("The sessions that the edits flip"),
            },
            Topic::LargestSets => Line::new().plain("The largest permitted tool sets"),
            Topic::MostBlocking => Line::new().plain("The policies that block most"),
            Topic::Lint(lint) => report::lint::title(lint),
        }
    }
}

impl Screen for ReviewScreen {
    has_panes!();

    fn headline(&self, _: &Workspace) -> Line {
        let Some(survey) = self.survey.as_ref().and_then(Task::ready) else { return Line::new() };
        let edits = self
            .diff
            .as_ref()
            .and_then(Task::ready)
            .map(|diff| format!(" · unsaved: {}", report::diff::headline(diff)));
        Line::new().strong(report::lint::headline(&survey.lints)).plain(edits.unwrap_or_default())
    }

    fn details(&self, workspace: &Workspace) -> Document {
        let ranked = |pick: fn(&CatalogReview) -> &Document| match self.survey.as_ref().map(Task::state) {
            Some(Ok(survey)) => pick(survey).clone(),
            state => Document::of(state.and_then(Result::err).map(|state| pending("Ranking", &state))),
        };
        match self.selected(workspace) {
            Some(Topic::BrokenFile(error)) => {
                let kept = Line::new().plain("The last version that loaded is still in use.");
                Document::of(diagnostic::error(error).into_iter().chain([Line::new(), kept]))
            }
            Some(Topic::Edits) => match self.diff.as_ref().map(Task::state) {
                Some(Ok(diff)) => Document::of(report::diff::describe(diff)),
                state => Document::of(state.and_then(Result::err).map(|state| pending("Comparing", &state))),
            },
            Some(Topic::Flips) => match self.flips.as_ref().map(Task::state) {
                Some(Ok(flips)) => flips.document(),
                state => Document::of(state.and_then(Result::err).map(|state| pending("Replaying", &state))),
            },
            Some(Topic::Lint(lint)) => Document::of(report::lint::describe(lint)),
            Some(Topic::LargestSets) => ranked(|survey| &survey.largest_sets),
            Some(Topic::MostBlocking) | None => ranked(|survey| &survey.most_blocking),
        }
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let topics = self.topics(workspace);
        let [list, details] = match area.width {
            150.. => columns(area, area.width * 2 / 5),
            _ => rows(area, cells(topics.len() + 2).min(area.height * 2 / 5)),
        };
        canvas.list(list, "To review", (&self.panes, LIST), topics.len(), |at, _| self.title(topics[at], workspace));
        canvas.document(details, "Details", (&self.panes, DETAILS), &self.details(workspace));
    }

    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)> {
        match self.selected(workspace)? {
            Topic::Lint(lint) => lint.policy.map(|policy| ("open policy", Request::OpenPolicy(policy))),
            _ if self.panes.focus == LIST => Some(("details", Request::Focus(DETAILS))),
            _ => follow(&self.details(workspace), self.panes.cursors[DETAILS]),
        }
    }

    fn offers(&self, action: Action, _: &'static str, _: &Workspace) -> Option<&'static str> {
        let (diff, flips) = (self.diff.as_ref()?, self.flips.as_ref());
        match action {
            Action::Back => (diff.is_running() || flips.is_some_and(Task::is_running)).then_some("cancel"),
            Action::Open => (diff.was_cancelled() || flips.is_some_and(Task::was_cancelled)).then_some("start again"),
            _ => None,
        }
    }

    fn apply(&mut self, action: Action, _: &mut Workspace) -> Option<Request> {
        match action {
            Action::Back => {
                self.diff.as_ref()?.cancel();
                self.flips.as_ref()?.cancel();
            }
            _ => (self.diff, self.flips) = (None, None),
        }
        None
    }

    fn reload(&mut self, _: &Workspace) {
        *self = Self::default();
    }

    fn follow_terms(&mut self, _: &Workspace) {
        *self = Self { panes: std::mem::take(&mut self.panes), ..Self::default() };
    }

    fn update(&mut self, workspace: &Workspace) {
        let (catalog, index) = (Arc::clone(&workspace.catalog), Arc::clone(&workspace.index));
        self.survey.get_or_insert_with(|| workspace.jobs.start(move |_| Ok(survey(&catalog, &index))));
        let (draft, terms) = (workspace.draft(), workspace.terms());
        let (saved, edited) = (Arc::clone(&draft.saved), Arc::clone(&draft.edited));
        let compare = || workspace.jobs.start(move |progress| diff(&saved, &edited, terms, progress));
        self.diff = (draft.unsaved() > 0).then(|| self.diff.take().unwrap_or_else(compare));
        let sessions = (workspace.fleet.files(), workspace.auditor.catalog.clone());
        if draft.unsaved() == 0 || workspace.fleet.files() == 0 {
            self.flips = None;
        } else if self.flips.is_none() || self.flips_for != sessions {
            (self.flips, self.flips_for) = (Some(Flips::start(workspace)), sessions);
        }
    }

    fn place(&self, workspace: &Workspace) -> Option<FileLine> {
        let header = |policy: PolicyId| workspace.catalog.policy(policy).origin.header.as_ref();
        FileLine::of(match self.selected(workspace)? {
            Topic::BrokenFile(error) => error.location.as_ref()?,
            Topic::Lint(lint) => lint.diagnostic.location.as_ref()?,
            _ => header(self.policy(workspace)?)?,
        })
    }
}
