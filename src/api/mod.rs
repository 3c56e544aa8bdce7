//! The library's public face. Its types own their data, so that the inner ones stay free to change.

mod catalog;
mod session;
mod verdict;

pub use catalog::{Catalog, Error, Options};
pub use session::{Call, Decision, Refusal, Session};
pub use verdict::{Control, Effective, Verdict, Violation};
