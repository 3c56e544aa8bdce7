//! A chain grouped by policy, and the permitted sets within it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

use crate::analysis::{Progress, Stopped};
use crate::engine::{Rule, Summary, Terms, Traits};
use crate::model::{Catalog, Classification, Member, PolicyId, Zones};

/// The tools of a chain that share a policy, and so stand or fall together.
pub(super) struct PolicyGroup<'a> {
    pub policy: PolicyId,
    pub summary: Summary,
    pub tools: Vec<&'a Member>,
}

pub(super) struct PolicyGroups<'a> {
    pub catalog: &'a Catalog,
    pub terms: Terms,
    pub chain: IndexSet<&'a Member>,
    /// The groups are in the catalog's order, so that no search depends on the order of the chain.
    pub all: Vec<PolicyGroup<'a>>,
}

impl<'a> PolicyGroups<'a> {
    pub fn new(catalog: &'a Catalog, chain: &'a [Member], terms: Terms) -> Self {
        let chain: IndexSet<&Member> = chain.iter().collect();
        let mut by_policy: BTreeMap<PolicyId, Vec<&Member>> = BTreeMap::new();
        for &member in &chain {
            by_policy.entry(member.policy).or_default().push(member);
        }
        let group = |(policy, tools)| PolicyGroup { policy, summary: Summary::of(catalog, policy), tools };
        Self { catalog, terms, chain, all: by_policy.into_iter().map(group).collect() }
    }

    pub fn primary_rule(&self) -> Option<Rule> {
        self.summary_of(0..self.all.len()).blocked_by(self.terms)
    }

    pub fn summary_of(&self, groups: impl IntoIterator<Item = usize>) -> Summary {
        groups.into_iter().fold(Summary::NONE, |sum, group| sum.combine(&self.all[group].summary))
    }

    /// Whether the engine permits these tools. Every repair is checked this way before it is offered.
    pub fn permits(&self, tools: &[Member]) -> bool {
        !tools.is_empty() && Summary::of_chain(self.catalog, tools).is_permitted(self.terms)
    }

    /// The tools of the wanted groups, in the chain's order.
    pub fn tools(&self, wanted: impl Fn(usize) -> bool) -> Vec<Member> {
        let is_wanted = |tool: &Member| self.all.binary_search_by_key(&tool.policy, |it| it.policy).is_ok_and(&wanted);
        self.chain.iter().copied().filter(|tool| is_wanted(tool)).cloned().collect()
    }

    /// The first tool by name of each group, in the chain's order.
    pub fn one_tool_each(&self, groups: &[usize]) -> Vec<Member> {
        let firsts = groups.iter().filter_map(|&group| self.all[group].tools.iter().min_by_key(|tool| &tool.name));
        let mut tools: Vec<Member> = firsts.map(|&tool| tool.clone()).collect();
        tools.sort_by_key(|tool| self.chain.get_index_of(tool));
        tools
    }

    /// The permitted sets to which no group can be added. Each holds all the groups that fit one bound and one zone.
    pub fn maximal_permitted_sets(&self, progress: &Progress) -> Result<Vec<FixedBitSet>, Stopped> {
        let listed: BTreeSet<usize> = self.all.iter().flat_map(|group| group.summary.zones.listed()).collect();
        let within: Vec<FixedBitSet> =
            bounds(self.terms).iter().map(|bound| self.having(|it| bound.absorbs(it.traits))).collect();
        let in_zones = listed.iter().map(|&zone| self.having(|it| it.zones.allows(zone)));
        let mut sets = Vec::new();
        for in_zone in in_zones.chain([self.having(|it| it.zones.is_any())]) {
            progress.check()?;
            sets.extend(within.iter().map(|set| set & &in_zone).filter(|set| !set.is_clear()));
        }
        sets.sort_by_cached_key(|set| Reverse(set.count_ones(..)));
        let mut maximal: Vec<FixedBitSet> = Vec::new();
        for set in sets {
            progress.check()?;
            if !maximal.iter().any(|larger| set.is_subset(larger)) {
                maximal.push(set);
            }
        }
        Ok(maximal)
    }

    fn having(&self, test: impl Fn(&Summary) -> bool) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.all.len());
        set.extend((0..self.all.len()).filter(|&group| test(&self.all[group].summary)));
        set
    }
}

/// The widest traits that the rules permit. A chain is permitted if one of them absorbs it and it shares a zone.
pub(super) fn bounds(terms: Terms) -> Vec<Traits> {
    let mut permitted = Vec::new();
    for &highest in Classification::ALL {
        for &lowest in Classification::ALL.iter().filter(|&&lowest| lowest <= highest) {
            let with_flags = |flags: u8| {
                let [no_transmit, outbound, external_zone, boundary_denied] = [1, 2, 4, 8].map(|bit| flags & bit != 0);
                Traits { highest, lowest, no_transmit, outbound, external_zone, boundary_denied }
            };
            let is_permitted = |&traits: &Traits| Summary { traits, zones: Zones::ANY }.is_permitted(terms);
            permitted.extend((0..16).map(with_flags).filter(is_permitted));
        }
    }
    let is_widest = |bound: &Traits| permitted.iter().all(|other| other == bound || !other.absorbs(*bound));
    permitted.iter().copied().filter(is_widest).collect()
}
