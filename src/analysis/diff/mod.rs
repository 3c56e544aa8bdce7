//! What a change of catalog opens and closes.

mod aligned;
mod changes;
mod choices;
mod entries;
mod globs;
mod hidden;
mod labels;
mod members;
mod pairs;
mod programs;
mod rebinds;
mod sessions;
#[cfg(test)]
mod tests;
mod weakness;

pub use changes::{ChangeKind, DefinitionChange, FieldChange};
pub use labels::WeakerResource;
pub use programs::WeakerProgram;
pub use rebinds::Rebind;
pub use sessions::{Ending, Flip};
pub use weakness::Weakness;

use super::{Progress, Stopped};
use crate::engine::{Rule, Terms};
use crate::model::{Catalog, keyword_enum};

/// How many sets of each kind are named.
const EXAMPLES: usize = 5;

#[derive(Clone, Debug, Default)]
pub struct Diff {
    pub changes: Vec<DefinitionChange>,
    /// Pairs of tools that both catalogs have, with the rule that blocked them.
    pub opened: Sets,
    pub closed: Sets,
    /// Triples of policies that are hidden failures only in the new catalog.
    pub hidden_appeared: Sets,
    /// Triples of policies that were hidden failures, and are now permitted.
    pub hidden_permitted: Sets,
    /// The same for sets of four policies. It is empty if `unchecked` has them.
    pub hidden_fours: HiddenSets,
    pub rebinds: Vec<Rebind>,
    /// The pairs that `opened` leaves out: those with an overridden tool or a choice, and two tools of one pattern.
    pub indirect_opened: Sets,
    pub indirect_closed: Sets,
    /// Hidden failures of three or four tools that are now permitted, and in which some tool has changed policy.
    pub rebound_permitted: Sets,
    pub weaker_resources: Vec<WeakerResource>,
    pub weaker_programs: Vec<WeakerProgram>,
    pub unchecked: Vec<Unchecked>,
    /// Whether something may have opened in a part that is unchecked.
    pub is_in_doubt: bool,
}

keyword_enum! {
    /// A part of a diff that was too large to search.
    pub enum Unchecked {
        HiddenFours = "hidden-fours",
        ReboundSets = "rebound-sets",
        Labels = "labels",
    }
}

/// The hidden failures of one size that come and go.
#[derive(Clone, Debug, Default)]
pub struct HiddenSets {
    pub appeared: Sets,
    pub permitted: Sets,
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
    /// Whether the new catalog permits a set that the old one blocked, or asks less of some call, resource or program.
    pub fn opens(&self) -> bool {
        self.pairs_opened() > 0
            || self.hidden_sets_permitted() > 0
            || self.weaker_rebinds() > 0
            || !self.weaker_resources.is_empty()
            || !self.weaker_programs.is_empty()
    }

    pub fn pairs_opened(&self) -> u64 {
        self.opened.count + self.indirect_opened.count
    }

    pub fn pairs_closed(&self) -> u64 {
        self.closed.count + self.indirect_closed.count
    }

    pub fn hidden_sets_permitted(&self) -> u64 {
        self.hidden_permitted.count + self.hidden_fours.permitted.count + self.rebound_permitted.count
    }

    pub fn weaker_rebinds(&self) -> usize {
        self.rebinds.iter().filter(|rebind| !rebind.weaker.is_empty()).count()
    }
}

impl Sets {
    /// Takes from `examples` only as many as there is room for.
    fn add(&mut self, count: u64, examples: impl IntoIterator<Item = Example>) {
        self.count += count;
        self.examples.extend(examples.into_iter().take(EXAMPLES - self.examples.len()));
    }

    fn merge(&mut self, later: Self) {
        self.add(later.count, later.examples);
    }
}

pub fn diff(old: &Catalog, new: &Catalog, terms: Terms, progress: &Progress) -> Result<Diff, Stopped> {
    compare(Side { catalog: old, terms }, Side { catalog: new, terms }, progress)
}

/// Like `diff`, for when the terms change too, as they do if a posture is redefined.
pub fn compare(old: Side<'_>, new: Side<'_>, progress: &Progress) -> Result<Diff, Stopped> {
    let successions = entries::successions(&old.catalog.tools, &new.catalog.tools);
    let members = members::of(&successions, old.catalog, new.catalog);
    let pairs::ChangedPairs { direct: [opened, closed], indirect: [indirect_opened, indirect_closed] } =
        pairs::opened_and_closed(&members, old, new, progress)?;
    let policies = hidden::among_policies(old, new, progress)?;
    let tools = hidden::among_tools(&members, old, new, progress)?;
    let labels = labels::between(old.catalog, new.catalog, progress)?;

    let mut unchecked = Vec::new();
    if policies.fours.is_none() {
        unchecked.push(Unchecked::HiddenFours);
    }
    if tools.is_partial {
        unchecked.push(Unchecked::ReboundSets);
    }
    if labels.is_partial {
        unchecked.push(Unchecked::Labels);
    }
    Ok(Diff {
        is_in_doubt: policies.fours.is_none() && policies.may_open || tools.is_partial || labels.is_partial,
        unchecked,
        changes: changes::between(old.catalog, new.catalog),
        opened,
        closed,
        hidden_appeared: policies.triples.appeared,
        hidden_permitted: policies.triples.permitted,
        hidden_fours: policies.fours.unwrap_or_default(),
        rebinds: rebinds::between(&successions, old.catalog, new.catalog),
        indirect_opened,
        indirect_closed,
        rebound_permitted: tools.permitted,
        weaker_resources: labels.examples,
        weaker_programs: programs::weaker(&old.catalog.programs, &new.catalog.programs),
    })
}
