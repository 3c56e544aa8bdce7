//! The fewest permitted sub-chains: a set cover, by branch and bound.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;

use super::{Budget, PolicyGroups, Repair};
use crate::analysis::{Progress, Stopped};

const STEPS: usize = 10_000_000;

/// Covers the chain with its maximal permitted `sets`. `None` if a tool is in none of them.
pub(super) fn fewest(
    groups: &PolicyGroups,
    sets: &[FixedBitSet],
    progress: &Progress,
) -> Result<Option<Repair>, Stopped> {
    let Some((cover, cut_short)) = cover(groups.all.len(), sets, Budget { left: STEPS, progress })? else {
        return Ok(None);
    };
    let home: Vec<_> = (0..groups.all.len()).map(|group| cover.iter().copied().find(|&set| sets[set][group])).collect();
    let mut chains: Vec<_> = cover.iter().map(|&set| groups.tools(|group| home[group] == Some(set))).collect();
    chains.retain(|chain| !chain.is_empty());
    chains.sort_by_key(|chain| chain.first().and_then(|tool| groups.chain.get_index_of(tool)));
    Ok(chains.iter().all(|chain| groups.permits(chain)).then_some(Repair::Split { chains, cut_short }))
}

/// Positions in `sets` that hold all of `count` groups, and whether the search was cut short.
pub(super) fn cover(count: usize, sets: &[FixedBitSet], budget: Budget) -> Result<Option<(Vec<usize>, bool)>, Stopped> {
    let everything: FixedBitSet = (0..count).collect();
    let Some(best) = greedy(everything.clone(), sets, budget.progress)? else { return Ok(None) };
    let needs = |group| {
        let homes: Vec<usize> = (0..sets.len()).filter(|&set| sets[set][group]).collect();
        let mut companions = FixedBitSet::with_capacity(count);
        for &set in &homes {
            companions.union_with(&sets[set]);
        }
        budget.progress.check().map(|()| Needs { group, homes, companions })
    };
    let mut hardest_first = (0..count).map(needs).collect::<Result<Vec<_>, _>>()?;
    hardest_first.sort_by_key(|it| it.homes.len());
    let mut search = CoverSearch { sets, hardest_first: &hardest_first, chosen: Vec::new(), best, budget };
    search.extend(&everything)?;
    Ok(Some((search.best, search.budget.is_spent())))
}

fn greedy(mut left: FixedBitSet, sets: &[FixedBitSet], progress: &Progress) -> Result<Option<Vec<usize>>, Stopped> {
    let mut chosen = Vec::new();
    while !left.is_clear() {
        progress.check()?;
        let useful = (0..sets.len()).filter(|&set| !sets[set].is_disjoint(&left));
        let Some(set) = useful.min_by_key(|&set| Reverse(sets[set].intersection_count(&left))) else { return Ok(None) };
        left.difference_with(&sets[set]);
        chosen.push(set);
    }
    Ok(Some(chosen))
}

/// The sets that hold a group, and the groups that it can share one with.
struct Needs {
    group: usize,
    homes: Vec<usize>,
    companions: FixedBitSet,
}

struct CoverSearch<'a> {
    sets: &'a [FixedBitSet],
    hardest_first: &'a [Needs],
    chosen: Vec<usize>,
    best: Vec<usize>,
    budget: Budget<'a>,
}

impl CoverSearch<'_> {
    fn extend(&mut self, left: &FixedBitSet) -> Result<(), Stopped> {
        if self.chosen.len() + self.least_needed(left) >= self.best.len() {
            return Ok(());
        }
        let Some(hardest) = self.hardest_first.iter().find(|it| left[it.group]) else {
            self.best.clone_from(&self.chosen);
            return Ok(());
        };
        let mut homes = hardest.homes.clone();
        homes.sort_by_cached_key(|&set| Reverse(self.sets[set].intersection_count(left)));
        for set in homes {
            if !self.budget.spend(self.hardest_first.len())? {
                break;
            }
            let mut rest = left.clone();
            rest.difference_with(&self.sets[set]);
            self.chosen.push(set);
            self.extend(&rest)?;
            self.chosen.pop();
        }
        Ok(())
    }

    /// A lower bound on the sets still needed: groups of which no two share a set need one set each.
    fn least_needed(&self, left: &FixedBitSet) -> usize {
        let (mut apart, mut count) = (left.clone(), 0);
        for needs in self.hardest_first {
            if apart[needs.group] {
                apart.difference_with(&needs.companions);
                count += 1;
            }
        }
        count
    }
}
