//! The live hook and its stored state.

mod acts;
pub mod answer;
mod commands;
mod decide;
pub mod doctor;
mod everyday;
mod folder;
mod forks;
pub mod install;
mod journal;
mod places;
mod protect;
mod refusals;
mod sealed;
pub mod settings;
mod state;
#[cfg(test)]
mod tests;
mod texts;
pub mod token;

pub use decide::{Gate, Strictness};
pub use folder::StateFolder;
pub use journal::{GatedSession, list, remove, revoke};
pub use refusals::{allow, allow_by_log, open_refusals};
