//! Drafts a catalog from tool definitions, and brings one up to date.

mod arguments;
mod draft;
mod entry;
mod guess;
mod known;
pub mod launch;
mod notes;
mod policies;
mod quoting;
pub mod sensitivity;
pub mod setup;
mod signs;
#[cfg(test)]
mod tests;
mod update;
mod words;
mod writer;

pub use draft::{Base, draft};
pub use entry::{ImportedTool, entries};
pub use guess::Confidence;
pub use known::recognise;
pub use notes::Notes;
pub use update::{CatalogUpdate, update};
pub use words::Words;
