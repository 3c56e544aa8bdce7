//! Answers "which policies could join this chain?" for a whole catalog in a few bitset operations.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use fixedbitset::FixedBitSet;

use crate::engine::{Rule, Summary, Terms, Traits};
use crate::model::{Catalog, PolicyId, Zones};

/// For each zone, the positions of the zone sets that allow it.
#[derive(Clone, Debug)]
pub(super) struct ZoneIndex {
    allowing: Vec<FixedBitSet>,
    anywhere: FixedBitSet,
    somewhere: FixedBitSet,
}

impl ZoneIndex {
    pub fn new<'a>(sets: impl ExactSizeIterator<Item = &'a Zones>) -> Self {
        let nobody = FixedBitSet::with_capacity(sets.len());
        let mut index = Self { allowing: Vec::new(), anywhere: nobody.clone(), somewhere: nobody.clone() };
        for (position, zones) in sets.enumerate() {
            index.anywhere.set(position, zones.is_any());
            index.somewhere.set(position, !zones.is_empty());
            for zone in zones.listed() {
                index.allowing.resize(index.allowing.len().max(zone + 1), nobody.clone());
                index.allowing[zone].insert(position);
            }
        }
        index
    }

    /// Sets `found` to the positions of the sets that share a zone with `zones`.
    pub fn meeting(&self, zones: &Zones, found: &mut FixedBitSet) {
        found.clone_from(if zones.is_any() { &self.somewhere } else { &self.anywhere });
        if zones.is_empty() {
            found.clear();
        }
        for allowing in zones.listed().filter_map(|zone| self.allowing.get(zone)) {
            found.union_with(allowing);
        }
    }
}

#[derive(Debug)]
pub struct PolicyIndex {
    pub terms: Terms,
    summaries: Vec<Summary>,
    classes: BTreeMap<Traits, FixedBitSet>,
    zones: ZoneIndex,
    /// By `Traits::code`, the policies that may join a chain with those traits if they share a zone with it.
    compatible: Vec<OnceLock<FixedBitSet>>,
}

impl PolicyIndex {
    pub fn new(catalog: &Catalog, terms: Terms) -> Self {
        Self::over(catalog.policy_ids().map(|id| Summary::of(catalog, id)).collect(), terms)
    }

    /// An index whose positions are those of `summaries`, so that two catalogs can be lined up.
    pub(super) fn over(summaries: Vec<Summary>, terms: Terms) -> Self {
        let mut classes = BTreeMap::new();
        for (position, summary) in summaries.iter().enumerate() {
            classes
                .entry(summary.traits)
                .or_insert_with(|| FixedBitSet::with_capacity(summaries.len()))
                .insert(position);
        }
        let zones = ZoneIndex::new(summaries.iter().map(|summary| &summary.zones));
        Self { terms, summaries, classes, zones, compatible: vec![OnceLock::new(); Traits::CODES] }
    }

    /// The same policies under other terms.
    pub fn under(&self, terms: Terms) -> Self {
        let (summaries, classes, zones) = (self.summaries.clone(), self.classes.clone(), self.zones.clone());
        Self { terms, summaries, classes, zones, compatible: vec![OnceLock::new(); Traits::CODES] }
    }

    pub fn len(&self) -> usize {
        self.summaries.len()
    }

    pub fn summary(&self, policy: PolicyId) -> &Summary {
        &self.summaries[policy.0]
    }

    /// The primary rule against two policies together.
    pub fn pair(&self, a: PolicyId, b: PolicyId) -> Option<Rule> {
        self.summary(a).combine(self.summary(b)).blocked_by(self.terms)
    }

    pub(super) fn sharing_a_zone(&self, chain: &Summary) -> FixedBitSet {
        let mut found = FixedBitSet::new();
        self.zones.meeting(&chain.zones, &mut found);
        found
    }

    pub(super) fn compatible_with(&self, chain: Traits) -> &FixedBitSet {
        self.compatible[chain.code()].get_or_init(|| {
            let mut found = FixedBitSet::with_capacity(self.len());
            for (&traits, members) in &self.classes {
                if Rule::failures(chain.combine(traits), true, self.terms).next().is_none() {
                    found.union_with(members);
                }
            }
            found
        })
    }

    /// The positions of the policies whose traits stay within `bound`.
    pub(super) fn within(&self, bound: Traits) -> FixedBitSet {
        let mut found = FixedBitSet::with_capacity(self.len());
        for (traits, members) in &self.classes {
            if bound.absorbs(*traits) {
                found.union_with(members);
            }
        }
        found
    }

    /// How many other policies are blocked together with `policy`, by primary rule.
    pub(super) fn blocked_with(&self, policy: PolicyId) -> BTreeMap<Rule, usize> {
        let own = self.summary(policy);
        let sharing = self.sharing_a_zone(own);
        let mut by_rule = BTreeMap::new();
        for (&traits, members) in &self.classes {
            let near = members.intersection_count(&sharing);
            for (shared, count) in [(true, near), (false, members.count_ones(..) - near)] {
                let others = count - usize::from(traits == own.traits && shared == sharing.contains(policy.0));
                let rule = Rule::failures(own.traits.combine(traits), shared, self.terms).next();
                if others > 0
                    && let Some(rule) = rule
                {
                    *by_rule.entry(rule).or_default() += others;
                }
            }
        }
        by_rule
    }

    /// The positions of the policies that leave `chain` permitted when added to it.
    pub fn permitted_with(&self, chain: &Summary) -> FixedBitSet {
        let mut found = self.sharing_a_zone(chain);
        found.intersect_with(self.compatible_with(chain.traits));
        found
    }
}
