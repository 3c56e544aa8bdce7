//! Phase 1: composes a chain into its effective control set, and attributes every failure.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::{Contribution, Culprit, Rule, RuleId, Summary, Terms};
use crate::model::{Catalog, Classification, ControlId, ControlLevel, Member, Policy, PolicyId, Ttl, Zones};

/// A control's winning level, and the policies that ask for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Imposed {
    pub level: ControlLevel,
    pub by: Vec<PolicyId>,
}

/// The one policy that governs a whole chain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Effective {
    pub classification: Classification,
    pub no_transmit: bool,
    pub outbound: bool,
    pub zones: Zones,
    pub ttl: Ttl,
    pub controls: BTreeMap<ControlId, Imposed>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    pub rule: Rule,
    pub control: String,
    pub causes: Vec<Culprit>,
}

impl Violation {
    /// Every member that has a part in it, once, in the chain's order.
    pub fn members(&self) -> IndexSet<&Member> {
        self.causes.iter().map(|cause| &cause.member).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    pub chain: Vec<Member>,
    pub terms: Terms,
    /// It is composed even for a blocked chain, although it then governs nothing.
    pub effective: Effective,
    pub violations: Vec<Violation>,
    /// The names of the members whose policy is a guess that nobody has confirmed.
    pub unreviewed: Vec<String>,
}

impl Verdict {
    pub fn is_permitted(&self) -> bool {
        self.violations.is_empty()
    }
}

pub fn compose(catalog: &Catalog, chain: &[Member], terms: Terms) -> Verdict {
    let summary = Summary::of_chain(catalog, chain);
    let level = summary.traits.classification(terms);
    let mut policies: Vec<PolicyId> = chain.iter().map(|member| member.policy).collect();
    policies.sort_unstable();
    policies.dedup();
    let effective = Effective {
        classification: level,
        no_transmit: summary.traits.no_transmit,
        outbound: summary.traits.outbound,
        zones: summary.zones.clone(),
        ttl: policies.iter().map(|&id| catalog.policy(id).ttl).min().unwrap_or_default(),
        controls: resolve_controls(catalog, &policies),
    };
    let violations = summary.failures(terms).map(|rule| attribute(catalog, chain, rule, level)).collect();
    let guessed = chain.iter().filter(|member| member.tool.is_some_and(|tool| catalog.tools[tool].unreviewed));
    let unreviewed = guessed.map(|member| member.name.clone()).collect();
    Verdict { chain: chain.to_vec(), terms, effective, violations, unreviewed }
}

fn resolve_controls(catalog: &Catalog, policies: &[PolicyId]) -> BTreeMap<ControlId, Imposed> {
    let mut controls = BTreeMap::new();
    for &id in policies {
        for binding in &catalog.policy(id).controls {
            let winner = controls.entry(binding.control).or_insert(Imposed { level: binding.level, by: Vec::new() });
            if binding.level > winner.level {
                *winner = Imposed { level: binding.level, by: Vec::new() };
            }
            if binding.level == winner.level {
                winner.by.push(id);
            }
        }
    }
    controls
}

fn attribute(catalog: &Catalog, chain: &[Member], rule: Rule, level: Classification) -> Violation {
    let causes_of = |member: &Member| {
        let parts = rule.parts(catalog, catalog.policy(member.policy), level);
        parts.into_iter().map(|part| Culprit { member: member.clone(), part }).collect::<Vec<_>>()
    };
    let causes: Vec<Culprit> = chain.iter().flat_map(causes_of).collect();
    let control = RuleId::Checkout(rule)
        .facts()
        .control
        .or_else(|| denied_control(catalog, &causes))
        .unwrap_or_default()
        .to_owned();
    Violation { rule, control, causes }
}

/// If several controls are denied, prefers one that an outbound tool itself denies, as the paper does.
fn denied_control<'a>(catalog: &'a Catalog, causes: &[Culprit]) -> Option<&'a str> {
    let denials = causes.iter().filter_map(|cause| match cause.part {
        Contribution::Denies(control) => Some((!catalog.policy(cause.member.policy).is_outbound(), control)),
        _ => None,
    });
    denials.min().map(|(_, control)| catalog.controls[control].id.as_str())
}

/// One way in which a member made its chain stricter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tightening {
    Classification(Classification),
    NoTransmit,
    Outbound,
    Zones(Zones),
    Ttl(Ttl),
    Control(ControlId, ControlLevel),
    Breaks(Rule),
}

/// What each member tightened, given the members before it.
pub fn tightenings(catalog: &Catalog, chain: &[Member], terms: Terms) -> Vec<Vec<Tightening>> {
    let mut before = Summary::NONE;
    let mut ttl: Option<Ttl> = None;
    let mut levels: BTreeMap<ControlId, ControlLevel> = BTreeMap::new();
    let tightened_by = |member: &Member| {
        let policy: &Policy = catalog.policy(member.policy);
        let after = before.combine(&Summary::of(catalog, member.policy));
        let (was, is) = (before.traits, after.traits);
        let newly_failing = after.failures(terms).filter(|rule| !before.failures(terms).any(|old| old == *rule));
        let mut changes: Vec<Tightening> = newly_failing.map(Tightening::Breaks).collect();
        let fields = [
            (is.classification(terms) > was.classification(terms)).then_some(Tightening::Classification(is.highest)),
            (is.no_transmit != was.no_transmit).then_some(Tightening::NoTransmit),
            (is.outbound != was.outbound).then_some(Tightening::Outbound),
            (after.zones != before.zones).then(|| Tightening::Zones(after.zones.clone())),
            ttl.is_none_or(|ttl| policy.ttl < ttl).then_some(Tightening::Ttl(policy.ttl)),
        ];
        changes.extend(fields.into_iter().flatten());
        for binding in &policy.controls {
            if levels.get(&binding.control).is_none_or(|level| binding.level > *level) {
                levels.insert(binding.control, binding.level);
                changes.push(Tightening::Control(binding.control, binding.level));
            }
        }
        ttl = Some(ttl.map_or(policy.ttl, |ttl| ttl.min(policy.ttl)));
        before = after;
        changes
    };
    chain.iter().map(tightened_by).collect()
}
