//! The library's public face. Its types own their data, so that the inner ones stay free to change.

mod catalog;
mod error;
mod finding;
mod replay;
mod saved;
mod session;
mod verdict;

pub use catalog::{Catalog, Options};
pub use error::{Error, Fault};
pub use finding::{Finding, Gap};
pub use replay::Replay;
pub use session::{Call, Decision, Refusal, Session};
pub use verdict::{Control, Effective, Verdict, Violation};
