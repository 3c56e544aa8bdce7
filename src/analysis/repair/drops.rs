//! The fewest tools to leave out.

use fixedbitset::FixedBitSet;

use super::{ALTERNATIVES, Links, Repair};

/// Keeps whichever of the maximal permitted `sets` hold the most tools.
pub(super) fn fewest(links: &Links, sets: &[FixedBitSet]) -> Vec<Repair> {
    let size = |set: &FixedBitSet| set.ones().map(|link| links.all[link].tools.len()).sum::<usize>();
    let keeps = sets.iter().map(size).max().unwrap_or_default();
    sets.iter()
        .filter(|set| size(set) == keeps && links.permits(&links.tools(|link| set[link])))
        .take(ALTERNATIVES)
        .map(|set| Repair::Drop { tools: links.tools(|link| !set[link]), keeps })
        .collect()
}
