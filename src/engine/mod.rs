//! The two phases: checkout of a chain, and the guards on each call. No file, clock or terminal.

mod audit;
mod checkout;
pub mod evidence;
mod guards;
mod monitor;
mod replay;
mod rules;
mod summary;
#[cfg(test)]
mod tests;

pub use audit::{Audit, Finding, Outcome, Reason, Severity, Step, Trifecta};
pub use checkout::{Effective, Tightening, Verdict, Violation, compose, tightenings};
pub use guards::{Guard, GuardSet};
pub use monitor::{Firing, Judgement, Memory, Monitor, Origin};
pub use replay::{CheckoutPolicy, ReplaySettings, replay};
pub use rules::{Cause, Part, Rule};
pub use summary::{Summary, Terms, Traits};
