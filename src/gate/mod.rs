//! The live hook and its stored state.

mod acts;
mod decide;
mod folder;
mod journal;
mod places;
mod protect;
mod sealed;
pub mod settings;
mod state;
#[cfg(test)]
mod tests;
pub mod token;

pub use decide::{Gate, Objection, Strictness};
pub use folder::StateFolder;
pub use journal::{Listed, list, revoke};
