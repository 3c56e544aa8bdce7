//! The pairs of a large catalog in brief: how many are permitted between each two kinds of policy.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;

use super::PolicyIndex;
use crate::model::{Classification, PolicyId};

/// The policies that agree in the fields that decide most pairs.
#[derive(Clone, Debug)]
pub struct PolicyKind {
    pub classification: Classification,
    pub outbound: bool,
    pub no_transmit: bool,
    pub policies: Vec<PolicyId>,
    /// Its pairs with each kind, in the order of the kinds.
    pub pairs: Vec<PairCount>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PairCount {
    pub permitted: usize,
    pub total: usize,
}

/// Groups policies into kinds, the most sensitive first. Each kind lists its policies in the given order.
pub fn kinds(index: &PolicyIndex, order: &[PolicyId]) -> Vec<PolicyKind> {
    let mut grouped: BTreeMap<_, Vec<PolicyId>> = BTreeMap::new();
    for &policy in order {
        let traits = index.summary(policy).traits;
        grouped.entry((Reverse(traits.highest), traits.outbound, traits.no_transmit)).or_default().push(policy);
    }
    let members: Vec<FixedBitSet> = grouped.values().map(|policies| policies.iter().map(|it| it.0).collect()).collect();
    let kind = |(own, ((Reverse(classification), outbound, no_transmit), policies)): (usize, (_, Vec<PolicyId>))| {
        let mut pairs = vec![PairCount { permitted: 0, total: 0 }; members.len()];
        for policy in &policies {
            let mut partners = index.permitted_with(index.summary(*policy));
            partners.remove(policy.0);
            for (pairs, others) in pairs.iter_mut().zip(&members) {
                pairs.permitted += partners.intersection_count(others);
                pairs.total += others.count_ones(..) - usize::from(others.contains(policy.0));
            }
        }
        // Within one kind each pair was met from both ends.
        pairs[own] = PairCount { permitted: pairs[own].permitted / 2, total: pairs[own].total / 2 };
        PolicyKind { classification, outbound, no_transmit, policies, pairs }
    };
    grouped.into_iter().enumerate().map(kind).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Terms;
    use crate::store::catalogs::CatalogRef;

    #[test]
    fn the_kinds_of_reference_add_up_to_the_papers_pairs() {
        let catalog = CatalogRef::named("reference").load().unwrap();
        let kinds = kinds(&PolicyIndex::new(&catalog, Terms::default()), &catalog.policy_ids().collect::<Vec<_>>());
        let upper = || kinds.iter().enumerate().flat_map(|(own, kind)| &kind.pairs[own..]);
        assert_eq!(
            (upper().map(|it| it.permitted).sum::<usize>(), upper().map(|it| it.total).sum::<usize>()),
            (25, 120)
        );
    }
}
