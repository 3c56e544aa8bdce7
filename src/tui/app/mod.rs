//! The state of the workbench, and what each action and request does to it.

pub mod input;
mod lowering;
mod refusals;
mod requests;
mod sessions;
mod setup;
mod what_if;

use std::path::PathBuf;
use std::sync::Arc;

use self::lowering::LoweringQuestion;
use self::what_if::Rewrite;
use super::dialog::Dialog;
use super::filter::TextField;
use super::jobs::{Jobs, Lookout, Task};
use super::keys::{Action, Motion};
use super::paint::Regions;
use super::request::Request;
use super::screens::{FileLine, Screen, Screens, TABS, View};
use super::workspace::Workspace;
use super::{GateAccess, ScanFn, Startup, menus};
use crate::analysis::setup::Scan;
use crate::engine::Terms;
use crate::model::{Classification, Diagnostic, Member, Mode};
use crate::report::text::Line;
use crate::store::built_in;
use crate::store::catalogs::CatalogRef;
use crate::store::draft::CatalogEdit;
use crate::store::sessions::{Found, built_in_scenarios};

/// The views that show the catalog, and not a session.
const CATALOG_VIEWS: [View; 7] =
    [View::Catalog, View::Queue, View::Map, View::Matrix, View::Chain, View::Hidden, View::Review];

/// What only the terminal can do.
#[derive(Debug, PartialEq, Eq)]
pub enum Effect {
    Copy(String),
    Edit(FileLine),
    Suspend,
    Quit,
}

/// What `u` takes back.
enum Undo {
    Edit,
    Chain(Vec<Member>),
}

/// Where Esc returns to.
enum Visited {
    View(View),
    /// A position in the story that the player shows.
    Item(usize),
}

pub struct App {
    pub workspace: Workspace,
    pub screens: Screens,
    pub view: View,
    /// The view that the Replay tab comes back to.
    replay_view: View,
    history: Vec<Visited>,
    /// The catalogs that the menu offers.
    catalogs: Vec<CatalogRef>,
    pub dialog: Option<Dialog>,
    /// Whether keys go to the screen's filter.
    pub typing: bool,
    /// Whether sessions are read again as they grow.
    pub follows: bool,
    /// Shown in place of the footer until the next key.
    pub message: Option<Line>,
    pub regions: Regions,
    /// The view, pane, row and column of the last click, if no key has come since.
    last_click: Option<(View, usize, usize, Option<usize>)>,
    rewrite: Option<Rewrite>,
    /// Confirmations that came while the draft was being rewritten, and the catalog that they are for.
    backlog: Option<(CatalogRef, Vec<Vec<CatalogEdit>>)>,
    lowering: Option<LoweringQuestion>,
    undo: Vec<Undo>,
    /// Whether the open dialog came from a wish to quit.
    quitting: bool,
    lookout: Lookout,
    /// No catalog was named, so that of the first session to arrive will be shown.
    awaits_catalog: bool,
    /// No session was named, so any that are open are the built-in examples.
    pub shows_examples: bool,
    home_logs: Option<fn() -> Vec<PathBuf>>,
    home_search: Option<Task<Found>>,
    scanner: Option<ScanFn>,
    scanning: Option<Task<Result<Arc<Scan>, Diagnostic>>>,
    /// The catalog of the latest scan.
    scanned: Option<CatalogRef>,
    gate: Option<GateAccess>,
}

impl App {
    pub fn new(launch: Startup, jobs: Jobs) -> Result<Self, Diagnostic> {
        let Startup { mut auditor, mut catalogs, sessions, home_logs, scanner, starts_with_scan, gate } = launch;
        let shows_examples = sessions.is_none();
        let (view, default) = if sessions.is_some() {
            (View::Incidents, built_in::CODING_AGENTS)
        } else {
            (View::Map, built_in::REFERENCE)
        };
        let awaits_catalog = sessions.is_some() && catalogs.is_empty();
        let which = catalogs.first().cloned().unwrap_or_else(|| CatalogRef::named(default));
        let found = sessions.unwrap_or_else(|| {
            // The examples are written for their own catalog, and would only distract from a user's.
            let is_built_in = auditor.catalog.take_if(|it| matches!(it, CatalogRef::BuiltIn(_))).is_some();
            let inputs = if is_built_in || catalogs.is_empty() { built_in_scenarios() } else { Vec::new() };
            Found { inputs, errors: Vec::new() }
        });
        catalogs.retain(|it| matches!(it, CatalogRef::File(_)));
        catalogs.extend(built_in::catalog_names().map(CatalogRef::named));
        let mut app = Self {
            workspace: Workspace::open(which, auditor, jobs)?,
            screens: Screens::default(),
            view,
            replay_view: View::Incidents,
            history: Vec::new(),
            catalogs,
            dialog: None,
            typing: false,
            follows: false,
            message: None,
            regions: Regions::default(),
            last_click: None,
            rewrite: None,
            backlog: None,
            lowering: None,
            undo: Vec::new(),
            quitting: false,
            lookout: Lookout::default(),
            awaits_catalog,
            shows_examples,
            home_logs,
            home_search: None,
            scanner,
            scanning: None,
            scanned: None,
            gate,
        };
        app.take_in(found);
        app.reload_catalog_screens();
        if shows_examples && app.screens.queue.has_work() {
            app.view = View::Queue;
        }
        if starts_with_scan {
            app.view = View::Setup;
            app.scan();
        }
        Ok(app)
    }

    pub fn screen(&self) -> &dyn Screen {
        self.screens.get(self.view)
    }

    /// Takes in background work. Called before each frame.
    pub fn update(&mut self) {
        self.take_in_rewrite();
        if self.rewrite.is_none() {
            match self.lookout.has_news(self.workspace.draft().files_on_disk(), &self.workspace.jobs) {
                Ok(true) => self.check_disk(),
                Ok(false) => {}
                Err(error) => {
                    self.message = Some(Line::new().warn("The catalog will not reload by itself: ").plain(error))
                }
            }
            self.take_in_rewrite();
        }
        self.take_in_home();
        self.take_in_scan();
        self.take_in_lowering();
        if self.view.tab() == View::Incidents {
            let Workspace { fleet, auditor, jobs, .. } = &mut self.workspace;
            fleet.update(auditor, jobs);
        }
        self.screens.get_mut(self.view).update(&self.workspace);
        // The catalog views follow the session that is open.
        let judged = if self.view == View::Player { self.screens.player.judged() } else { None };
        let which = judged.map(|judged| self.workspace.auditor.catalog_for(&judged.session));
        let mut digests = self.workspace.fleet.entries().filter_map(|(_, entry)| entry.digest());
        let first = self.awaits_catalog.then(|| digests.next()).flatten().map(|digest| digest.catalog.clone());
        drop(digests);
        self.awaits_catalog &= first.is_none();
        if let Some(which) = which.or(first).filter(|which| *which != self.workspace.which) {
            self.show_catalog(which);
        }
    }

    /// The footer's word for `action`: `None` if it does nothing right now, empty if it goes without saying.
    pub fn hint(&self, action: Action, usual: &'static str) -> Option<&'static str> {
        let (screen, workspace) = (self.screen(), &self.workspace);
        let own = screen.offers(action, usual, workspace);
        match action {
            Action::Back if self.clears_filter() => Some("clear filter"),
            Action::Back if self.stops_loading() => Some("stop loading"),
            Action::OpenHomeLogs => {
                // A user who has chosen a catalog or begun a chain needs the footer's room for other keys.
                let is_first_sight = self.view == View::Map
                    && workspace.which == CatalogRef::named(built_in::REFERENCE)
                    && self.screens.map.chain().is_empty();
                (self.shows_examples && (is_first_sight || self.view == View::Incidents)).then_some(usual)
            }
            Action::NextView => Some(usual),
            Action::Back => own.or((!self.history.is_empty() || self.view == View::Player).then_some(usual)),
            Action::Open => own.or_else(|| screen.deeper(workspace).map(|(verb, _)| verb)),
            Action::SwitchMode => Some(if workspace.terms().mode == Mode::Taint { "clearance" } else { "taint" }),
            Action::OpenEditor => screen.place(workspace).map(|_| usual),
            Action::NextPane => (self.regions.panes.len() > 1).then_some(usual),
            Action::EditPolicy => screen.policy(workspace).map(|_| usual),
            Action::Save => workspace.draft().can_be_saved().then_some(usual),
            Action::ShowSecrets => {
                Some(if workspace.auditor.settings.shows_secrets { "mask secrets" } else { "unmask" })
            }
            Action::Undo => self.can_undo().then_some(usual),
            Action::PickCatalog | Action::Copy => Some(usual),
            _ => own,
        }
    }

    pub fn apply(&mut self, action: Action) -> Option<Effect> {
        let terms = self.workspace.terms();
        let is_offered = self.screen().offers(action, "", &self.workspace).is_some();
        match action {
            Action::Quit => return self.quit(),
            Action::Save => return self.save(None),
            Action::Undo => self.undo(),
            Action::ShowSecrets => {
                self.workspace.auditor.settings.shows_secrets ^= true;
                self.reload_session_screens();
            }
            Action::EditPolicy => {
                return self.follow(Request::EditPolicy(self.screen().policy(&self.workspace)?, None));
            }
            Action::Suspend => return Some(Effect::Suspend),
            Action::Copy => {
                self.message = Some(Line::new().good("Sent the details to the terminal's clipboard."));
                return Some(Effect::Copy(self.screen().details(&self.workspace).plain_text()));
            }
            Action::OpenEditor => match self.screen().place(&self.workspace) {
                Some(place) => return Some(Effect::Edit(place)),
                None => self.message = Some(Line::new().warn("This is not in a file on disk.")),
            },
            Action::Help => self.dialog = Some(super::help::help(self.view)),
            Action::PickCatalog => self.dialog = Some(menus::catalogs(&self.catalogs, self.view, &self.workspace)),
            Action::ShowTab(tab) => {
                self.history.clear();
                match TABS.get(tab)?.1 {
                    View::Incidents => self.show_replay_view(self.replay_view),
                    View::Chain if self.view == View::Map && !self.screens.map.chain().is_empty() => {
                        return self.follow(Request::OpenChain(self.workspace.chain_of(self.screens.map.chain())));
                    }
                    View::Catalog if self.screens.queue.has_work() => self.show(View::Queue),
                    view => self.show(view),
                }
            }
            Action::NextView => self.shift_replay_view(true),
            Action::PreviousView => self.shift_replay_view(false),
            Action::OpenHomeLogs => self.look_in_home(),
            Action::SwitchMode => self.set_terms(Terms { mode: terms.mode.other(), ..terms }),
            Action::RaiseInitial => {
                let higher = Classification::ALL.iter().copied().find(|&level| level > terms.initial);
                self.set_terms(Terms { initial: higher.unwrap_or_default(), ..terms });
            }
            Action::NextPane => self.shift_focus(true),
            Action::PreviousPane => self.shift_focus(false),
            Action::Move(motion) => {
                let screen = self.screens.get_mut(self.view);
                let region = self.regions.pane(screen.panes().focus)?;
                if !screen.go(motion, region, &self.workspace) {
                    self.shift_focus(motion == Motion::Right);
                }
            }
            Action::Filter if is_offered => {
                // A filter is narrowed word by word, while each search is a new one.
                if matches!(self.view, View::Player | View::Pager | View::Map | View::Matrix) {
                    self.edit_filter(TextField::clear);
                }
                self.typing = true;
                self.screens.get_mut(self.view).panes_mut().focus = 0;
            }
            Action::Back if self.clears_filter() => self.edit_filter(|filter| filter.clear()),
            Action::Back if self.stops_loading() => self.workspace.fleet.task()?.cancel(),
            _ if is_offered => {
                let request = self.screens.get_mut(self.view).apply(action, &mut self.workspace)?;
                return self.follow(request);
            }
            Action::Open => return self.follow(self.screen().deeper(&self.workspace)?.1),
            Action::Back => self.back(),
            _ => {}
        }
        None
    }

    /// Whether Esc clears the filter. In the pager it does not, since that search belongs to the player.
    fn clears_filter(&self) -> bool {
        !self.screen().panes().filter.text().is_empty() && self.view != View::Pager
    }

    fn stops_loading(&self) -> bool {
        self.view.is_list_of_replay()
            && self.history.is_empty()
            && self.workspace.fleet.files_waiting() > 0
            && self.workspace.fleet.is_loading()
    }

    pub fn edit_filter<T>(&mut self, edit: impl FnOnce(&mut TextField) -> T) -> T {
        let screen = self.screens.get_mut(self.view);
        let before = screen.panes().filter.text().to_owned();
        let result = edit(&mut screen.panes_mut().filter);
        if screen.panes().filter.text() != before {
            if self.view != View::Player {
                screen.panes_mut().select(0, 0);
            }
            screen.refilter(&self.workspace);
        }
        result
    }

    fn show(&mut self, view: View) {
        (self.view, self.regions) = (view, Regions::default());
    }

    fn back(&mut self) {
        let panes = self.screens.get_mut(self.view).panes_mut();
        match self.history.last() {
            _ if panes.focus != 0 && (self.history.is_empty() || self.view == View::Player) => panes.focus = 0,
            Some(&Visited::View(view)) => {
                self.history.pop();
                match self.view {
                    View::Flows => self.screens.flows.show_only(None, &self.workspace),
                    View::Sessions => self.screens.sessions.show_behind(None, &self.workspace),
                    _ => {}
                }
                self.show(view);
            }
            Some(&Visited::Item(position)) => {
                self.history.pop();
                self.screens.player.show(position);
            }
            None if self.view == View::Player => self.show(self.replay_view),
            None => {}
        }
    }

    fn shift_focus(&mut self, forwards: bool) {
        let count = self.regions.panes.len();
        if count > 1 {
            let focus = &mut self.screens.get_mut(self.view).panes_mut().focus;
            *focus = (*focus + if forwards { 1 } else { count - 1 }) % count;
        }
    }

    fn set_terms(&mut self, terms: Terms) {
        self.workspace.set_terms(terms);
        for view in CATALOG_VIEWS {
            self.screens.get_mut(view).follow_terms(&self.workspace);
        }
        self.reload_session_screens();
    }

    fn show_catalog(&mut self, which: CatalogRef) {
        let is_same = which == self.workspace.which;
        self.awaits_catalog &= is_same;
        if let Err(error) = self.workspace.reopen(which.clone()) {
            self.dialog = Some(menus::error("The catalog does not load", &error));
            return;
        }
        // What a menu refers to may be gone from the new catalog.
        self.dialog.take_if(|dialog| {
            dialog.prompt.is_none() && dialog.chosen().is_some() && !(is_same && dialog.outlasts_edits)
        });
        if !self.catalogs.contains(&which) {
            self.catalogs.insert(0, which);
        }
        self.reload_catalog_screens();
    }

    fn reload_catalog_screens(&mut self) {
        for view in CATALOG_VIEWS {
            self.screens.get_mut(view).reload(&self.workspace);
        }
    }

    fn reload_session_screens(&mut self) {
        self.workspace.fleet.invalidate();
        self.screens.player.reload(&self.workspace);
    }
}
