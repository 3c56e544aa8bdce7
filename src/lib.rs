//! Compositional security policies for the tools of AI agents.
//!
//! Tools that are each safe can be unsafe together. A [`Catalog`] gives every tool a policy.
//! Checking out a chain composes those policies before anything runs, and gives a [`Session`]
//! that tracks taint and is asked about each call.
//!
//! ```
//! use std::time::{Duration, SystemTime};
//! use dscc::{Call, Catalog, Guard, Options, Rule};
//!
//! let catalog = Catalog::open("reference")?;
//! let verdict = catalog.check(&["Read Documents", "Web API Call"], Options::new())?;
//! assert_eq!(verdict.violations[0].rule, Rule::Clearance);
//!
//! let catalog = Catalog::open("coding-agents")?;
//! let now = SystemTime::now();
//! let mut session = catalog.checkout(&["Read", "WebFetch"], Options::new(), now)?;
//! let read = |path: &str| Call::new("Read").argument("file_path", path);
//!
//! assert!(session.ask(&read("src/main.rs"), now).is_permitted());
//! let refused = session.ask(&read(".env"), now);
//! assert_eq!(refused.refusals[0].guard, Guard::ProhibitedResource);
//! // The first guard to fire revokes the session.
//! assert!(!session.ask(&read("src/main.rs"), now).is_permitted());
//!
//! // A session also ends when its chain's shortest TTL is reached.
//! let mut session = catalog.checkout(&["Read"], Options::new(), now)?;
//! let too_late = now + session.effective().ttl + Duration::from_secs(1);
//! assert_eq!(session.ask(&read("src/main.rs"), too_late).refusals[0].guard, Guard::Expired);
//! # Ok::<(), dscc::Error>(())
//! ```

mod analysis;
mod api;
mod cli;
mod engine;
#[cfg(test)]
mod fuzz;
mod gate;
mod import;
mod model;
#[cfg(test)]
mod plain;
mod read;
mod report;
mod resolve;
mod store;
mod tui;

pub use api::{Call, Catalog, Control, Decision, Effective, Error, Options, Refusal, Session, Verdict, Violation};
#[doc(hidden)]
pub use cli::run;
pub use engine::{Guard, Rule};
pub use model::{Classification, ControlLevel, Mode, Taint, UnknownKeyword};
