//! Drafts a catalog from tool definitions, and brings one up to date.

mod arguments;
mod draft;
mod entry;
mod guess;
pub mod launch;
mod notes;
mod policies;
mod quoting;
pub mod sensitivity;
#[cfg(test)]
mod tests;
mod update;
mod words;

pub use draft::{Base, draft};
pub use entry::{Entry, entries};
pub use guess::Certainty;
pub use notes::Notes;
pub use update::{Update, update};
pub use words::Words;
