//! The fewest tools to leave out.

use fixedbitset::FixedBitSet;

use super::{ALTERNATIVES, PolicyGroups, Repair};

/// Keeps whichever of the maximal permitted `sets` hold the most tools.
pub(super) fn fewest(groups: &PolicyGroups, sets: &[FixedBitSet]) -> Vec<Repair> {
    let size = |set: &FixedBitSet| set.ones().map(|group| groups.all[group].tools.len()).sum::<usize>();
    let keeps = sets.iter().map(size).max().unwrap_or_default();
    sets.iter()
        .filter(|set| size(set) == keeps && groups.permits(&groups.tools(|group| set[group])))
        .take(ALTERNATIVES)
        .map(|set| Repair::Drop { tools: groups.tools(|group| !set[group]), keeps })
        .collect()
}
