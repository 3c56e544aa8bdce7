//! Tries an edit on a copy of the catalog, and counts what else it would open and close.

use std::collections::BTreeSet;

use super::PolicyGroups;
use crate::analysis::PolicyIndex;
use crate::engine::Summary;
use crate::model::{Catalog, Policy, PolicyId};

pub(super) struct Trial<'a> {
    groups: &'a PolicyGroups<'a>,
    before: &'a PolicyIndex,
    copy: Catalog,
    /// For each policy, how many tools it has in the catalog, and how many of those are in the chain.
    bound: Vec<u64>,
    chained: Vec<u64>,
}

impl<'a> Trial<'a> {
    pub fn new(groups: &'a PolicyGroups<'a>, before: &'a PolicyIndex) -> Self {
        let in_chain: BTreeSet<_> = groups.chain.iter().filter_map(|member| member.tool).collect();
        let tools = groups.catalog.tools_by_policy();
        let bound = tools.iter().map(|tools| tools.len() as u64).collect();
        let chained = tools.iter().map(|tools| tools.iter().filter(|it| in_chain.contains(it)).count() as u64);
        Self { groups, before, copy: groups.catalog.clone(), bound, chained: chained.collect() }
    }

    /// The other tool pairs that open and close with `policies` in place. `None` if the chain stays blocked.
    pub fn run(&mut self, mut policies: Vec<(PolicyId, Policy)>) -> Option<(u64, u64)> {
        self.exchange(&mut policies);
        let chain = Summary::of_chain(&self.copy, self.groups.chain.iter().copied());
        let flipped = chain.is_permitted(self.groups.terms).then(|| self.flipped(policies.iter().map(|(id, _)| *id)));
        self.exchange(&mut policies);
        flipped
    }

    fn exchange(&mut self, policies: &mut [(PolicyId, Policy)]) {
        for (id, policy) in policies.iter_mut() {
            std::mem::swap(&mut self.copy.policies[id.0], policy);
        }
    }

    fn flipped(&self, changed: impl Iterator<Item = PolicyId>) -> (u64, u64) {
        let after = PolicyIndex::new(&self.copy, self.groups.terms);
        let mut counted = vec![false; after.len()];
        let (mut opens, mut closes) = (0, 0);
        for id in changed {
            let [was, is] = [self.before, &after].map(|index| index.permitted_with(index.summary(id)));
            let pairs = |other: usize| if counted[other] { 0 } else { self.other_pairs(id.0, other) };
            opens += is.difference(&was).map(pairs).sum::<u64>();
            closes += was.difference(&is).map(pairs).sum::<u64>();
            counted[id.0] = true;
        }
        (opens, closes)
    }

    /// The pairs of a tool of policy `a` and one of `b`, less those within the chain.
    fn other_pairs(&self, a: usize, b: usize) -> u64 {
        let pairs =
            |tools: &[u64]| if a == b { tools[a] * tools[a].saturating_sub(1) / 2 } else { tools[a] * tools[b] };
        pairs(&self.bound) - pairs(&self.chained)
    }
}
