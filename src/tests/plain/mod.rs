//! A second, deliberately plain model for tests to compare against.
//!
//! It shares the engine's vocabulary and none of its logic. Policies, tools, zones and controls
//! are positions in a [`PlainCatalog`], and keep those positions once it is loaded.

mod catalog;
mod checkout;
mod entries;
mod session;
pub mod strategies;

pub use catalog::{PlainCatalog, PlainControl, PlainLabel, PlainPolicy};
pub use entries::PlainEntries;
pub use session::{PlainCall, PlainSession};

/// Every choice of `size` positions below `count`, in lexical order.
pub fn combinations(count: usize, size: usize) -> Vec<Vec<usize>> {
    let mut sets = vec![Vec::new()];
    for _ in 0..size {
        let mut longer = Vec::new();
        for set in &sets {
            for next in set.last().map_or(0, |last| last + 1)..count {
                longer.push([set.as_slice(), &[next]].concat());
            }
        }
        sets = longer;
    }
    sets
}
