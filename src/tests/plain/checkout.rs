//! Phase 1, with sets and loops. A chain is a list of policies.

use std::collections::{BTreeMap, BTreeSet};

use super::{PlainCatalog, PlainPolicy, combinations};
use crate::engine::{Rule, Terms};
use crate::model::{Classification, ControlLevel, Mode};

#[derive(Debug)]
pub struct PlainEffective {
    pub classification: Classification,
    pub no_transmit: bool,
    pub outbound: bool,
    pub zones: Option<BTreeSet<usize>>,
    pub ttl_hours: u32,
    /// Each control's level, and the policies that ask for it.
    pub controls: BTreeMap<usize, (ControlLevel, Vec<usize>)>,
}

impl PlainCatalog {
    pub fn effective(&self, chain: &[usize], initial: Classification) -> PlainEffective {
        let policies = || chain.iter().map(|&policy| &self.policies[policy]);
        let suits_all = |zone: &usize| policies().all(|it| it.zones.as_ref().is_none_or(|own| own.contains(zone)));
        let first_list = policies().find_map(|it| it.zones.as_ref());
        let mut controls = BTreeMap::new();
        for control in 0..self.controls.len() {
            if let Some(level) = policies().filter_map(|it| it.controls.get(&control)).max() {
                let asks = |it: &usize| chain.contains(it) && self.policies[*it].controls.get(&control) == Some(level);
                controls.insert(control, (*level, (0..self.policies.len()).filter(asks).collect()));
            }
        }
        PlainEffective {
            classification: policies().map(|it| it.classification).fold(initial, Ord::max),
            no_transmit: policies().any(|it| it.no_transmit),
            outbound: policies().any(PlainPolicy::is_outbound),
            zones: first_list.map(|zones| zones.iter().copied().filter(suits_all).collect()),
            ttl_hours: policies().map(|it| it.ttl_hours.unwrap_or(48)).min().unwrap_or(48),
            controls,
        }
    }

    /// The boundary controls that resolve to `deny`.
    pub fn denied_boundaries(&self, set: &PlainEffective) -> Vec<usize> {
        let denied = set.controls.iter().filter(|(_, (level, _))| *level == ControlLevel::Deny);
        denied.map(|(&control, _)| control).filter(|&control| self.controls[control].boundary).collect()
    }

    /// Every rule that fails, the primary one first.
    pub fn violations(&self, chain: &[usize], terms: Terms) -> Vec<Rule> {
        let set = self.effective(chain, terms.initial);
        let policies = || chain.iter().map(|&policy| &self.policies[policy]);
        let lists_external = policies().any(|it| it.zones.iter().flatten().any(|&zone| self.zones[zone]));
        let some_below = policies().any(|it| it.classification < set.classification);
        let denied = !self.denied_boundaries(&set).is_empty();
        let rules = [
            (Rule::ExternalZone, set.no_transmit && lists_external),
            (Rule::Clearance, terms.mode == Mode::Clearance && some_below),
            (Rule::Prohibition, set.no_transmit && set.outbound),
            (Rule::Boundary, set.classification >= Classification::Confidential && set.outbound),
            (Rule::Zones, set.zones == Some(BTreeSet::new())),
            (Rule::Deny, set.classification > Classification::Public && set.outbound && denied),
        ];
        rules.into_iter().filter(|(_, fails)| *fails).map(|(rule, _)| rule).collect()
    }

    pub fn primary(&self, chain: &[usize], terms: Terms) -> Option<Rule> {
        self.violations(chain, terms).first().copied()
    }

    pub fn permits(&self, chain: &[usize], terms: Terms) -> bool {
        self.violations(chain, terms).is_empty()
    }

    /// Whether `chain` is blocked while every proper subset of it is permitted.
    pub fn is_core(&self, chain: &[usize], terms: Terms) -> bool {
        let mut subsets = (1..chain.len()).flat_map(|size| combinations(chain.len(), size));
        let permitted =
            |subset: Vec<usize>| self.permits(&subset.iter().map(|&at| chain[at]).collect::<Vec<_>>(), terms);
        !self.permits(chain, terms) && subsets.all(permitted)
    }
}
