//! Drafts a catalog from tool definitions, and brings one up to date.

mod arguments;
mod draft;
mod entry;
mod guess;
pub mod launch;
mod policies;
#[cfg(test)]
mod tests;
mod update;
mod words;

pub use draft::{Base, draft};
pub use entry::{Entry, entries};
pub use update::{Update, update};
pub use words::Words;
