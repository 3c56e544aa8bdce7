//! The screens, and what the workbench needs from each.

mod catalog;
mod chain;
mod hidden;
mod map;
mod matrix;
mod queue;
mod repairs;
mod replay;
mod review;
mod setup;

use std::path::PathBuf;

use ratatui::layout::Rect;

use self::catalog::CatalogScreen;
use self::chain::ChainScreen;
use self::hidden::HiddenScreen;
use self::map::MapScreen;
use self::matrix::MatrixScreen;
use self::queue::QueueScreen;
pub use self::replay::Page;
use self::replay::{FlowsScreen, IncidentsScreen, Pager, Player, SecretsScreen, SessionList};
use self::review::ReviewScreen;
use self::setup::SetupScreen;
use super::filter::TextField;
use super::keys::{Action, Motion};
use super::paint::{Canvas, Region};
use super::request::{Document, Request};
use super::workspace::Workspace;
use crate::model::{Location, PolicyId};
use crate::report::text::Line;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Catalog,
    Queue,
    Map,
    Matrix,
    Chain,
    Hidden,
    Incidents,
    Flows,
    Secrets,
    Sessions,
    Player,
    Pager,
    Review,
    Setup,
}

pub const TABS: &[(&str, View)] = &[
    ("Catalog", View::Catalog),
    ("Map", View::Map),
    ("Chain", View::Chain),
    ("Hidden", View::Hidden),
    ("Replay", View::Incidents),
    ("Review", View::Review),
    ("Setup", View::Setup),
];

pub const REPLAY_VIEWS: [(&str, View); 4] =
    [("Incidents", View::Incidents), ("Flows", View::Flows), ("Secrets", View::Secrets), ("Sessions", View::Sessions)];

impl View {
    pub fn is_list_of_replay(self) -> bool {
        REPLAY_VIEWS.iter().any(|(_, view)| *view == self)
    }

    /// The view whose tab this one is under.
    pub fn tab(self) -> Self {
        match self {
            Self::Queue => Self::Catalog,
            Self::Matrix => Self::Map,
            Self::Player | Self::Pager => Self::Incidents,
            _ if self.is_list_of_replay() => Self::Incidents,
            _ => self,
        }
    }
}

#[derive(Default)]
pub struct Screens {
    pub catalog: CatalogScreen,
    pub map: MapScreen,
    pub matrix: MatrixScreen,
    pub queue: QueueScreen,
    pub chain: ChainScreen,
    hidden: HiddenScreen,
    pub incidents: IncidentsScreen,
    pub flows: FlowsScreen,
    secrets: SecretsScreen,
    pub sessions: SessionList,
    pub player: Player,
    pub pager: Pager,
    review: ReviewScreen,
    pub setup: SetupScreen,
}

impl Screens {
    pub fn get(&self, view: View) -> &dyn Screen {
        match view {
            View::Catalog => &self.catalog,
            View::Queue => &self.queue,
            View::Map => &self.map,
            View::Matrix => &self.matrix,
            View::Chain => &self.chain,
            View::Hidden => &self.hidden,
            View::Incidents => &self.incidents,
            View::Flows => &self.flows,
            View::Secrets => &self.secrets,
            View::Sessions => &self.sessions,
            View::Pager => &self.pager,
            View::Player => &self.player,
            View::Review => &self.review,
            View::Setup => &self.setup,
        }
    }

    pub fn get_mut(&mut self, view: View) -> &mut dyn Screen {
        match view {
            View::Catalog => &mut self.catalog,
            View::Queue => &mut self.queue,
            View::Map => &mut self.map,
            View::Matrix => &mut self.matrix,
            View::Chain => &mut self.chain,
            View::Hidden => &mut self.hidden,
            View::Incidents => &mut self.incidents,
            View::Flows => &mut self.flows,
            View::Secrets => &mut self.secrets,
            View::Sessions => &mut self.sessions,
            View::Pager => &mut self.pager,
            View::Player => &mut self.player,
            View::Review => &mut self.review,
            View::Setup => &mut self.setup,
        }
    }
}

/// Which pane of a screen has the focus, and the cursor of each.
#[derive(Clone, Debug, Default)]
pub struct Panes {
    pub focus: usize,
    pub cursors: [usize; 4],
    /// What the first pane is filtered by, on screens that have a filter.
    pub filter: TextField,
}

impl Panes {
    /// The later panes describe what this one selects, so they start again from their top.
    pub fn select(&mut self, pane: usize, row: usize) {
        if std::mem::replace(&mut self.cursors[pane], row) != row {
            self.cursors[pane + 1..].fill(0);
        }
    }
}

/// A line of a file on disk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileLine {
    pub path: PathBuf,
    pub line: usize,
}

impl FileLine {
    /// Returns `None` for a built-in file, which is not on disk.
    pub fn of(location: &Location) -> Option<Self> {
        Some(Self { path: location.file.path.clone()?, line: location.line() })
    }
}

pub trait Screen {
    fn panes(&self) -> &Panes;

    fn panes_mut(&mut self) -> &mut Panes;

    /// The line under the tabs.
    fn headline(&self, workspace: &Workspace) -> Line;

    /// What the screen says about its selection.
    fn details(&self, workspace: &Workspace) -> Document;

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace);

    /// Where Enter leads, and a word for it.
    fn deeper(&self, workspace: &Workspace) -> Option<(&'static str, Request)>;

    /// The footer's word for an action of this screen, if it does anything right now.
    fn offers(&self, action: Action, hint: &'static str, workspace: &Workspace) -> Option<&'static str>;

    /// Applies an action that `offers` accepts.
    fn apply(&mut self, _action: Action, _workspace: &mut Workspace) -> Option<Request> {
        None
    }

    /// The catalog has changed.
    fn reload(&mut self, _workspace: &Workspace) {}

    /// The terms have changed, and the catalog has not. A screen that lists every tool can keep its list.
    fn follow_terms(&mut self, workspace: &Workspace) {
        self.reload(workspace);
    }

    /// The filter has changed.
    fn refilter(&mut self, _workspace: &Workspace) {}

    /// Called before each frame in which the screen is shown, to start or take in slow work.
    fn update(&mut self, _workspace: &Workspace) {}

    /// The policy that is selected, or that Enter would open.
    fn policy(&self, workspace: &Workspace) -> Option<PolicyId> {
        let (_, Request::OpenPolicy(policy)) = self.deeper(workspace)? else { return None };
        Some(policy)
    }

    /// The line that the selection was written on.
    fn place(&self, workspace: &Workspace) -> Option<FileLine> {
        FileLine::of(workspace.catalog.policy(self.policy(workspace)?).origin.header.as_ref()?)
    }

    /// Puts a pane's cursor on a row, and on a column if it is a grid.
    fn select(&mut self, pane: usize, row: usize, _column: Option<usize>, _workspace: &Workspace) {
        self.panes_mut().select(pane, row);
    }

    /// The row, and in a grid the column, that a click on a pane means. `x` and `y` count from the pane's corner.
    fn item_at(&self, region: &Region, x: usize, y: usize) -> Option<(usize, Option<usize>)> {
        region.item_at(x, y)
    }

    /// Moves in a pane. Returns `false` if the pane has no such direction.
    fn go(&mut self, motion: Motion, region: &Region, workspace: &Workspace) -> bool {
        go_in_list(self, motion, region, workspace)
    }
}

fn go_in_list<S: Screen + ?Sized>(screen: &mut S, motion: Motion, region: &Region, workspace: &Workspace) -> bool {
    if !motion.is_sideways() {
        screen.select(region.pane, region.moved(screen.panes().cursors[region.pane], motion), None, workspace);
    }
    !motion.is_sideways()
}

/// Where Enter leads from the cursor of a details pane.
fn follow(document: &Document, row: usize) -> Option<(&'static str, Request)> {
    document.link_at(row).map(|request| (request.verb(), request))
}

/// `name` cut or padded to exactly `width` columns.
fn fit(name: &str, width: usize) -> String {
    Line::new().plain(name).cut(width).pad_to(width).to_string()
}

macro_rules! has_panes {
    () => {
        fn panes(&self) -> &$crate::tui::screens::Panes {
            &self.panes
        }

        fn panes_mut(&mut self) -> &mut $crate::tui::screens::Panes {
            &mut self.panes
        }
    };
}
use has_panes;
