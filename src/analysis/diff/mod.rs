//! What a change of catalog opens and closes.

mod changes;
mod pairs;
mod sessions;
#[cfg(test)]
mod tests;
mod triples;

pub use changes::{Change, Edit, FieldChange};
pub use sessions::{Ending, Flip};

use super::{Progress, Stopped};
use crate::engine::{Rule, Terms};
use crate::model::Catalog;

/// How many sets of each kind are named.
const EXAMPLES: usize = 5;

#[derive(Clone, Debug, Default)]
pub struct Diff {
    pub changes: Vec<Change>,
    /// Pairs of tools that both catalogs have, with the rule that blocked them.
    pub opened: Sets,
    pub closed: Sets,
    /// Triples of policies that are hidden failures only in the new catalog.
    pub hidden_appeared: Sets,
    /// Triples of policies that were hidden failures, and are now permitted.
    pub hidden_permitted: Sets,
}

/// An exact count, and a few of the sets counted.
#[derive(Clone, Debug, Default)]
pub struct Sets {
    pub count: u64,
    pub examples: Vec<Example>,
}

#[derive(Clone, Debug)]
pub struct Example {
    pub names: Vec<String>,
    /// The primary rule in the catalog that blocks the set.
    pub rule: Rule,
}

/// A catalog and the terms that it is judged under.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub catalog: &'a Catalog,
    pub terms: Terms,
}

impl Diff {
    /// Whether the new catalog permits a pair or a hidden triple that the old one blocked.
    pub fn opens(&self) -> bool {
        self.opened.count > 0 || self.hidden_permitted.count > 0
    }
}

impl Sets {
    /// Takes from `examples` only as many as there is room for.
    fn add(&mut self, count: u64, examples: impl IntoIterator<Item = Example>) {
        self.count += count;
        self.examples.extend(examples.into_iter().take(EXAMPLES - self.examples.len()));
    }
}

pub fn diff(old: &Catalog, new: &Catalog, terms: Terms, progress: &Progress) -> Result<Diff, Stopped> {
    compare(Side { catalog: old, terms }, Side { catalog: new, terms }, progress)
}

/// Like `diff`, for when the terms change too, as they do if a posture is redefined.
pub fn compare(old: Side<'_>, new: Side<'_>, progress: &Progress) -> Result<Diff, Stopped> {
    let [opened, closed] = pairs::opened_and_closed(old, new, progress)?;
    let [hidden_appeared, hidden_permitted] = triples::appeared_and_permitted(old, new, progress)?;
    Ok(Diff { changes: changes::between(old.catalog, new.catalog), opened, closed, hidden_appeared, hidden_permitted })
}
