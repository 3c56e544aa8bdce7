//! The largest sets of tools that may run together, and the policies that block the most.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;

use super::PolicyIndex;
use super::census::closure;
use crate::engine::{Rule, Summary, Traits};
use crate::model::{Catalog, PolicyId, Zones};

/// Every tool of some policies: a permitted chain that no other tool can join.
#[derive(Clone, Debug)]
pub struct ToolSet {
    pub policies: Vec<PolicyId>,
    pub tools: usize,
    pub summary: Summary,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blocker {
    pub policy: PolicyId,
    /// How many other policies it cannot be paired with.
    pub blocked_pairs: usize,
    /// The primary rule of most of those pairs.
    pub rule: Rule,
}

/// The `most` largest maximal sets, largest first.
///
/// A permitted set stays within a permitted bound on its traits and shares a zone, so each maximal
/// one is everything that fits some bound and some zone.
pub fn largest_sets(catalog: &Catalog, index: &PolicyIndex, most: usize) -> Vec<ToolSet> {
    let weights: Vec<usize> = catalog.tools_by_policy().iter().map(Vec::len).collect();
    let used: FixedBitSet = (0..weights.len()).filter(|&policy| weights[policy] > 0).collect();
    let mut bounds = closure(used.ones().map(|policy| index.summary(PolicyId(policy)).traits));
    bounds.retain(|&traits| Summary { traits, zones: Zones::ANY }.is_permitted(index.terms));
    let is_widest = |bound: &&Traits| !bounds.iter().any(|other| other != *bound && other.absorbs(**bound));

    let mut candidates: Vec<(usize, FixedBitSet)> = Vec::new();
    for &bound in bounds.iter().filter(is_widest) {
        let within = &index.within(bound) & &used;
        // Without declared zones, zone 0 stands for wherever the unlimited policies run.
        for zone in 0..catalog.zones.len().max(1) {
            let mut members = index.sharing_a_zone(&Summary { traits: bound, zones: Zones::only([zone]) });
            members.intersect_with(&within);
            candidates.push((members.ones().map(|policy| weights[policy]).sum(), members));
        }
    }
    candidates.sort_by_key(|(tools, _)| Reverse(*tools));

    let mut maximal: Vec<(usize, FixedBitSet)> = Vec::new();
    for (tools, members) in candidates {
        if maximal.len() < most && tools > 0 && !maximal.iter().any(|(_, larger)| members.is_subset(larger)) {
            maximal.push((tools, members));
        }
    }
    let describe = |(tools, members): (usize, FixedBitSet)| {
        let policies: Vec<PolicyId> = members.ones().map(PolicyId).collect();
        let summary = policies.iter().fold(Summary::NONE, |sum, &policy| sum.combine(index.summary(policy)));
        ToolSet { policies, tools, summary }
    };
    maximal.into_iter().map(describe).collect()
}

/// The `most` policies that are in the most blocked pairs of policies. Ties keep catalog order.
pub fn most_blocking(catalog: &Catalog, index: &PolicyIndex, most: usize) -> Vec<Blocker> {
    let blocker = |policy| {
        let by_rule = index.blocked_with(policy);
        let (&rule, _) = by_rule.iter().min_by_key(|(_, count)| Reverse(**count))?;
        Some(Blocker { policy, blocked_pairs: by_rule.values().sum(), rule })
    };
    let mut blockers: Vec<Blocker> = catalog.policy_ids().filter_map(blocker).collect();
    blockers.sort_by_key(|blocker| Reverse(blocker.blocked_pairs));
    blockers.truncate(most);
    blockers
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::tests::plain::combinations;
    use crate::tests::plain::strategies::{catalog, quick, terms};

    proptest! {
        #![proptest_config(quick(256))]

        #[test]
        fn the_largest_sets_are_the_maximal_permitted_ones(plain in catalog(), terms in terms()) {
            let used = Vec::from_iter(BTreeSet::from_iter(plain.tools.iter().copied()));
            let subsets = (1..=used.len()).flat_map(|size| combinations(used.len(), size));
            let mut expected: Vec<Vec<usize>> = subsets.map(|set| set.iter().map(|&at| used[at]).collect()).collect();
            expected.retain(|set| {
                let joins = |other: &usize| !set.contains(other) && plain.permits(&[set, &[*other][..]].concat(), terms);
                plain.permits(set, terms) && !used.iter().any(joins)
            });
            let tools = |set: &Vec<usize>| plain.tools.iter().filter(|policy| set.contains(policy)).count();
            let expected: BTreeSet<_> = expected.into_iter().map(|set| (tools(&set), set)).collect();

            let catalog = plain.load();
            let found = largest_sets(&catalog, &PolicyIndex::new(&catalog, terms), usize::MAX);
            prop_assert!(found.len() == expected.len() && found.is_sorted_by_key(|set| Reverse(set.tools)));
            let found = found.iter().map(|set| (set.tools, set.policies.iter().map(|policy| policy.0).collect()));
            prop_assert_eq!(found.collect::<BTreeSet<_>>(), expected);
        }

        #[test]
        fn blockers_match_brute_force(plain in catalog(), terms in terms()) {
            let policies = || 0..plain.policies.len();
            let mut expected = Vec::new();
            for own in policies() {
                let others = policies().filter(|&other| other != own);
                let rules: Vec<Rule> = others.filter_map(|other| plain.primary(&[own, other], terms)).collect();
                let main = rules.iter().min_by_key(|&rule| (Reverse(rules.iter().filter(|&it| it == rule).count()), rule));
                expected.extend(main.map(|&rule| Blocker { policy: PolicyId(own), blocked_pairs: rules.len(), rule }));
            }
            expected.sort_by_key(|blocker| Reverse(blocker.blocked_pairs));
            let catalog = plain.load();
            prop_assert_eq!(most_blocking(&catalog, &PolicyIndex::new(&catalog, terms), usize::MAX), expected);
        }
    }
}
