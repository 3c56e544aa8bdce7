//! Questions about many chains at once.

pub mod atlas;
pub mod census;
pub mod diff;
mod effort;
pub mod grants;
pub mod graph;
pub mod hidden;
mod index;
pub mod kinds;
pub mod lint;
pub mod ranking;
pub mod repair;
pub mod setup;
pub mod tally;
#[cfg(test)]
mod tests;
pub mod traffic;

pub use effort::{Progress, Stopped};
pub use index::PolicyIndex;
