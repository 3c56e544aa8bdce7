//! How each node of an outline stands towards the selected node, or towards a chain that is being built.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;

use super::outline::{Outline, OutlineNode};
use crate::analysis::PolicyIndex;
use crate::analysis::kinds::PairCount;
use crate::engine::{Rule, Summary};
use crate::model::PolicyId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// There is nothing to compare it with.
    Neutral,
    Selected,
    InChain,
    Permitted,
    /// A folded node of which only some policies are permitted.
    Partly(PairCount),
    /// This policy of the node passes with each member of the chain, but not with all of them.
    Hidden(PolicyId, Rule),
    /// For a folded node, the rule that blocks most of its policies.
    Blocked(Rule),
    /// The last edit or change of mode opened this edge.
    Opened,
    Closed(Rule),
}

/// How many pairs an edit or a change of mode opened and closed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PairChanges {
    pub opened: usize,
    pub closed: usize,
}

impl PairChanges {
    pub fn is_none(self) -> bool {
        self == Self::default()
    }

    pub fn sum(changes: impl IntoIterator<Item = Self>) -> Self {
        let add = |sum: Self, it: Self| Self { opened: sum.opened + it.opened, closed: sum.closed + it.closed };
        changes.into_iter().fold(Self::default(), add)
    }
}

fn partners(index: &PolicyIndex, policy: PolicyId) -> FixedBitSet {
    let mut partners = index.permitted_with(index.summary(policy));
    partners.remove(policy.0);
    partners
}

/// For each policy, how its pairs changed. Both indexes must be over the same policies.
pub fn changes(before: &PolicyIndex, after: &PolicyIndex) -> Vec<PairChanges> {
    let change = |policy| {
        let (was, is) = (partners(before, policy), partners(after, policy));
        PairChanges { opened: is.difference_count(&was), closed: was.difference_count(&is) }
    };
    (0..after.len()).map(PolicyId).map(change).collect()
}

/// The standing of each node towards the one at `selected`.
pub fn towards_node(
    outline: &Outline,
    selected: usize,
    index: &PolicyIndex,
    before: Option<&PolicyIndex>,
) -> Vec<Standing> {
    let own = &outline.nodes[selected];
    let now = partners_among(index, own);
    let earlier = before.map(|before| partners_among(before, own));
    let standing = |(position, node): (usize, &OutlineNode)| {
        if position == selected {
            return Standing::Selected;
        }
        let sum = |counts: &[usize]| node.policies.iter().map(|policy| counts[policy.0]).sum::<usize>();
        let pairs = PairCount { permitted: sum(&now), total: node.policies.len() * own.policies.len() };
        let was_permitted = earlier.as_deref().map_or(pairs.permitted, sum);
        if pairs.permitted == pairs.total {
            return if was_permitted < pairs.total { Standing::Opened } else { Standing::Permitted };
        }
        match commonest_rule(index, index.summary(own.lead()), node) {
            Some(rule) if pairs.permitted == 0 && was_permitted > 0 => Standing::Closed(rule),
            Some(rule) if pairs.permitted == 0 => Standing::Blocked(rule),
            _ => Standing::Partly(pairs),
        }
    };
    outline.nodes.iter().enumerate().map(standing).collect()
}

/// For each policy, how many policies of `node` it is permitted with.
fn partners_among(index: &PolicyIndex, node: &OutlineNode) -> Vec<usize> {
    let policies = (0..index.len()).map(PolicyId);
    if let [only] = node.policies[..] {
        let partners = partners(index, only);
        return policies.map(|policy| usize::from(partners.contains(policy.0))).collect();
    }
    let members: FixedBitSet = node.policies.iter().map(|policy| policy.0).collect();
    policies.map(|policy| partners(index, policy).intersection_count(&members)).collect()
}

fn commonest_rule(index: &PolicyIndex, chain: &Summary, node: &OutlineNode) -> Option<Rule> {
    let mut counts: BTreeMap<Rule, usize> = BTreeMap::new();
    for &policy in &node.policies {
        // A policy that fails on its own would fail with any partner, so its own rule is the one to name.
        let own = index.summary(policy);
        if let Some(rule) = own.blocked_by(index.terms).or_else(|| chain.combine(own).blocked_by(index.terms)) {
            *counts.entry(rule).or_default() += 1;
        }
    }
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(rule, _)| rule)
}

/// Which policies could join a chain.
pub struct Candidates {
    pub chain: Summary,
    pub permitted: FixedBitSet,
    /// The policies that pass with each member alone, but not with the whole chain.
    pub hidden: FixedBitSet,
}

impl Candidates {
    pub fn of(index: &PolicyIndex, members: &[PolicyId]) -> Self {
        let chain = summary(index, members);
        let mut permitted = index.permitted_with(&chain);
        let mut hidden = FixedBitSet::with_capacity(index.len());
        if chain.is_permitted(index.terms) {
            hidden.insert_range(..);
        }
        hidden.difference_with(&permitted);
        for &member in members {
            hidden.intersect_with(&partners(index, member));
            permitted.remove(member.0);
        }
        Self { chain, permitted, hidden }
    }
}

fn summary(index: &PolicyIndex, policies: &[PolicyId]) -> Summary {
    policies.iter().fold(Summary::NONE, |sum, &policy| sum.combine(index.summary(policy)))
}

/// The standing of each node towards a chain. No node is to blame for a chain that is blocked already.
pub fn towards_chain(outline: &Outline, members: &[PolicyId], index: &PolicyIndex) -> Vec<Standing> {
    let Candidates { chain, permitted, hidden } = Candidates::of(index, members);
    let standing = |node: &OutlineNode| {
        if node.policies.iter().any(|policy| members.contains(policy)) {
            return Standing::InChain;
        }
        if !chain.is_permitted(index.terms) {
            return Standing::Neutral;
        }
        let Some(rule) = commonest_rule(index, &chain, node) else { return Standing::Permitted };
        let joining = node.policies.iter().filter(|policy| permitted.contains(policy.0)).count();
        match node.policies.iter().find(|policy| hidden.contains(policy.0)) {
            // Nearly every large group hides some failure, so for a group the share that may join says more.
            Some(&policy) if node.group.is_none() || joining == 0 => {
                Standing::Hidden(policy, chain.combine(index.summary(policy)).blocked_by(index.terms).unwrap_or(rule))
            }
            _ if joining == 0 => Standing::Blocked(rule),
            _ => Standing::Partly(PairCount { permitted: joining, total: node.policies.len() }),
        }
    };
    outline.nodes.iter().map(standing).collect()
}

/// A hidden failure among the policies of a blocked chain, with its rule. There is none if one policy or a pair fails.
pub fn hidden_failure(index: &PolicyIndex, chain: &[PolicyId]) -> Option<(Vec<PolicyId>, Rule)> {
    // Policies with the same summary are interchangeable, so a long chain has few that matter.
    let mut by_summary: IndexMap<&Summary, PolicyId> = IndexMap::new();
    for &policy in chain {
        if policy == PolicyId::UNKNOWN {
            return None;
        }
        by_summary.entry(index.summary(policy)).or_insert(policy);
    }
    let mut core: Vec<PolicyId> = by_summary.into_values().collect();
    summary(index, &core).blocked_by(index.terms)?;
    let members: FixedBitSet = core.iter().map(|policy| policy.0).collect();
    if core.iter().any(|&policy| !members.is_subset(&index.permitted_with(index.summary(policy)))) {
        return None;
    }
    for position in (0..core.len()).rev() {
        let left_out = core.remove(position);
        if summary(index, &core).is_permitted(index.terms) {
            core.insert(position, left_out);
        }
    }
    let rule = summary(index, &core).blocked_by(index.terms)?;
    Some((core, rule))
}
