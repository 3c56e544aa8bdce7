//! Why a chain is blocked, and the smallest changes that would permit it.

mod cores;
mod drops;
mod edits;
mod groups;
mod pairs;
mod splits;
#[cfg(test)]
mod tests;

use super::{PolicyIndex, Progress, Stopped};
use crate::model::{Catalog, Member, PolicyEdit};
use groups::PolicyGroups;

/// How many repairs of one kind are offered.
const ALTERNATIVES: usize = 3;

/// A change after which the engine permits the chain. Tools keep the chain's order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Repair {
    /// Leave out `tools`, which leaves `keeps` others.
    Drop { tools: Vec<Member>, keeps: usize },
    /// Run the tools as separate chains. If `cut_short`, fewer chains might do.
    Split { chains: Vec<Vec<Member>>, cut_short: bool },
    /// Change policies. `opens` and `closes` count the catalog's tool pairs that do not lie within the chain.
    /// If `cut_short`, an equally small edit might open fewer.
    Edit { edits: Vec<PolicyEdit>, opens: u64, closes: u64, cut_short: bool },
}

/// Why a chain is blocked, and how to repair it. It is empty for a permitted chain.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Triage {
    pub terms: crate::engine::Terms,
    /// A blocked subset whose every proper subset is permitted.
    pub core: Vec<Member>,
    /// The core is a true one, but a smaller one might exist.
    pub core_cut_short: bool,
    /// The drops come first, then the split, and then the edits.
    pub repairs: Vec<Repair>,
    /// The tools that are blocked on their own, which rule out a split.
    pub blocked_alone: Vec<Member>,
}

pub fn triage(
    catalog: &Catalog,
    index: &PolicyIndex,
    chain: &[Member],
    progress: &Progress,
) -> Result<Triage, Stopped> {
    let groups = PolicyGroups::new(catalog, chain, index.terms);
    let nothing = Triage { terms: index.terms, ..Triage::default() };
    if chain.is_empty() {
        return Ok(nothing);
    }
    let Some(primary) = groups.primary_rule() else { return Ok(nothing) };
    let core = cores::find(&groups, primary, progress)?;
    let sets = groups.maximal_permitted_sets(progress)?;
    let mut repairs = drops::fewest(&groups, &sets);
    repairs.extend(splits::fewest(&groups, &sets, progress)?);
    repairs.extend(edits::smallest(&groups, index, progress)?);
    Ok(Triage {
        core: groups.one_tool_each(&core.groups),
        core_cut_short: core.cut_short,
        repairs,
        blocked_alone: groups.tools(|group| !groups.all[group].summary.is_permitted(index.terms)),
        ..nothing
    })
}

/// Work that a search may still do. It counts steps, not time, so that answers are the same on every machine.
struct Budget<'a> {
    left: usize,
    progress: &'a Progress,
}

impl Budget<'_> {
    /// Whether the search may go on.
    fn spend(&mut self, steps: usize) -> Result<bool, Stopped> {
        self.progress.check()?;
        self.left = self.left.saturating_sub(steps);
        Ok(!self.is_spent())
    }

    fn is_spent(&self) -> bool {
        self.left == 0
    }
}
