//! The workbench. Keys become actions, [`app::App`] applies them, and drawing changes no state.

mod app;
mod chrome;
mod decide;
mod dialog;
mod event_loop;
mod filter;
mod fleet;
mod glossary;
mod help;
mod jobs;
mod keys;
mod menus;
mod paint;
mod request;
mod screens;
mod sensitivity;
mod terminal;
#[cfg(test)]
mod tests;
mod workspace;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use event_loop::run;
pub use jobs::put_drawing_first;

use crate::analysis::setup::Scan;
use crate::model::{Diagnostic, StepNumber};
use crate::store::audits::Auditor;
use crate::store::catalogs::CatalogRef;
use crate::store::sessions::Found;

/// What the user asked to open.
#[derive(Default)]
pub struct Startup {
    pub auditor: Auditor,
    /// The first is shown; the others can be switched to.
    pub catalogs: Vec<CatalogRef>,
    /// `None` if no session was named.
    pub sessions: Option<Found>,
    /// Lists the folders in which the user's own agents keep their logs. It is called only if the user asks.
    pub home_logs: Option<fn() -> Vec<PathBuf>>,
    /// Scans the agents' settings. It is called only if the user asks.
    pub scanner: Option<ScanFn>,
    pub starts_with_scan: bool,
    pub gate: Option<GateAccess>,
}

/// What a reviewer can do about a live gate's refusals. Each takes the path of the session's log.
#[derive(Clone, Copy)]
pub struct GateAccess {
    pub refusals: fn(&Path) -> Result<Vec<OpenRefusal>, Diagnostic>,
    /// Allows the refusal with the given id.
    pub allow: fn(&Path, &str) -> Result<(), Diagnostic>,
}

/// A refusal's id, step and reason.
pub type OpenRefusal = (String, StepNumber, String);

/// Scans the settings of the project's agents.
pub type ScanFn = Arc<dyn Fn() -> Result<Scan, Diagnostic> + Send + Sync>;
