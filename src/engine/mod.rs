//! The two phases, and the evidence of what did flow. Nothing here uses a file, a clock or a terminal.

mod audit;
mod checkout;
mod context;
mod disguise;
pub mod evidence;
mod flows;
mod guards;
mod incidents;
mod mask;
mod monitor;
mod origin;
mod replay;
mod rule_table;
mod rules;
mod secrets;
mod session;
mod step;
mod summary;
#[cfg(test)]
mod tests;
mod texts;

pub use audit::{Audit, Coverage, Finding, Outcome, Reason, Severity, Trifecta};
pub use checkout::{Effective, Tightening, Verdict, Violation, compose, tightenings};
pub use disguise::Disguise;
pub use flows::{FlowEdge, FlowKind, FlowNode, Flows};
pub use guards::{Guard, GuardSet};
pub use incidents::{Incident, IncidentKind};
pub use mask::{Excerpt, Masker};
use monitor::Monitor;
pub use monitor::{Firing, Judgement, Memory};
pub use origin::Origin;
pub use replay::{CheckoutPolicy, ReplaySettings, replay};
pub use rule_table::RuleId;
pub use rules::{Contribution, Culprit, Rule};
pub use secrets::{Protection, Secret};
pub use session::Engine;
pub use session::live::{self, Recollection};
pub use step::{Footprint, Step};
pub use summary::{Summary, Terms, Traits};
pub use texts::TextWriter;
