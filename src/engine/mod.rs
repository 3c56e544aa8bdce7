//! The two phases: checkout of a chain, and the guards on each call. No file, clock or terminal.

mod checkout;
pub mod evidence;
mod guards;
mod monitor;
mod replay;
mod rules;
mod summary;
#[cfg(test)]
mod tests;

pub use checkout::{Effective, Tightening, Verdict, Violation, compose, tightenings};
pub use guards::{Guard, GuardSet};
pub use monitor::{Firing, Judgement, Monitor, Origin};
pub use replay::{Audit, CheckoutPolicy, Finding, Outcome, Reason, ReplaySettings, Severity, Step, Trifecta, replay};
pub use rules::{Cause, Part, Rule};
pub use summary::{Summary, Terms, Traits};
