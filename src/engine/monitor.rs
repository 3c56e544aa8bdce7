//! Phase 2: follows one session call by call.

use indexmap::IndexSet;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::guards::Situation;
use super::{Guard, GuardSet, Summary, Traits};
use crate::model::{Call, CallStatus, Catalog, Classification, Member, Taint, Ttl};
use crate::resolve::Resolved;

/// The call, and the resource of it, that brought something into the session.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub step: usize,
    pub tool: String,
    pub resource: Option<String>,
}

/// A guard that fired, and what made it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Firing {
    pub guard: Guard,
    /// The read that tainted the session; `None` if no call did.
    pub origin: Option<Origin>,
    /// The link of the chain whose policy has a part in it.
    pub partner: Option<Member>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Judgement {
    pub outbound: bool,
    /// The session's taint once the call is over.
    pub taint: Taint,
    pub firings: Vec<Firing>,
}

/// A session's taint, and the call that last raised each field.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exposure {
    pub taint: Taint,
    classified_by: Option<Origin>,
    sealed_by: Option<Origin>,
}

/// What a monitor has learnt. It names its tools, so it outlives an edit to the catalog. The gate stores it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Memory {
    pub steps: usize,
    started: Option<Timestamp>,
    pub chain: Vec<RememberedLink>,
    pub exposure: Exposure,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RememberedLink {
    pub name: String,
    in_catalog: bool,
}

#[derive(Clone, Debug)]
pub struct Monitor {
    guards: GuardSet,
    chain: IndexSet<Member, foldhash::fast::RandomState>,
    /// The few links that made the chain stricter, among which is the first to have each trait.
    leaders: Vec<Member>,
    declared: bool,
    traits: Traits,
    ttl: Option<Ttl>,
    started: Option<Timestamp>,
    steps: usize,
    exposure: Exposure,
}

impl Monitor {
    /// A session whose chain grows with its calls.
    pub fn new(initial: Classification, guards: GuardSet) -> Self {
        let exposure = Exposure { taint: Taint { classification: initial, ..Taint::default() }, ..Exposure::default() };
        let (chain, leaders) = Default::default();
        Self {
            guards,
            chain,
            leaders,
            declared: false,
            traits: Traits::NONE,
            ttl: None,
            started: None,
            steps: 0,
            exposure,
        }
    }

    /// Holds the session to `chain`. Without a time of checkout, its life starts at the first call.
    pub fn declare(&mut self, catalog: &Catalog, chain: &[Member], checked_out: Option<Timestamp>) {
        chain.iter().for_each(|member| self.admit(catalog, member));
        self.declared = true;
        self.started = checked_out;
    }

    pub fn memory(&self) -> Memory {
        let link = |member: &Member| RememberedLink { name: member.name.clone(), in_catalog: member.tool.is_some() };
        let chain = self.chain.iter().map(link).collect();
        Memory { steps: self.steps, started: self.started, chain, exposure: self.exposure.clone() }
    }

    /// Goes on where another monitor stopped. A tool that the catalog has since lost counts as unknown.
    pub fn recall(&mut self, catalog: &Catalog, memory: &Memory) {
        if !self.declared {
            for RememberedLink { name, in_catalog } in &memory.chain {
                let known = catalog.known_member(name).filter(|_| *in_catalog);
                self.admit(catalog, &known.unwrap_or_else(|| Member::unknown(name)));
            }
        }
        self.steps = memory.steps;
        self.started = memory.started.or(self.started);
        self.exposure = Exposure { taint: memory.exposure.taint.join(self.taint()), ..memory.exposure.clone() };
    }

    pub fn chain(&self) -> impl Iterator<Item = &Member> {
        self.chain.iter()
    }

    /// How many calls have been judged.
    pub fn steps(&self) -> usize {
        self.steps
    }

    pub fn taint(&self) -> Taint {
        self.exposure.taint
    }

    pub fn judge(&mut self, catalog: &Catalog, call: &Call, resolved: &Resolved) -> Judgement {
        self.steps += 1;
        self.started = self.started.or(call.at);
        if !self.declared {
            self.admit(catalog, &resolved.member);
        }
        let raised = self.raised_by(resolved);
        let exposure = raised.as_ref().unwrap_or(&self.exposure);
        // What could not be analysed might send, which matters once there is something that must not leave.
        let outbound = resolved.outbound || !resolved.gaps.is_empty() && exposure.taint.no_transmit;
        let beyond_its_policy = outbound && !catalog.policy(resolved.member.policy).is_outbound();
        let now = Situation {
            checked_out: !self.declared || self.chain.iter().any(|member| catalog.admits(member, &resolved.member)),
            expired: self.has_expired(call.at),
            outbound,
            touched: resolved.taint,
            taint: exposure.taint,
            chain: Traits { outbound: self.traits.outbound || beyond_its_policy, ..self.traits },
        };
        let fired = self.guards.guards().filter(|guard| guard.fires(&now));
        let firings = fired.map(|guard| self.attribute(catalog, guard, exposure, resolved)).collect();
        if let Some(raised) = raised.filter(|_| call.status != CallStatus::Refused) {
            self.exposure = raised;
        }
        Judgement { outbound: now.outbound, taint: self.exposure.taint, firings }
    }

    fn admit(&mut self, catalog: &Catalog, member: &Member) {
        if !self.chain.contains(member) {
            let before = (self.traits, self.ttl);
            self.chain.insert(member.clone());
            self.traits = self.traits.combine(Summary::of(catalog, member.policy).traits);
            let ttl = catalog.policy(member.policy).ttl;
            self.ttl = Some(self.ttl.map_or(ttl, |shortest| shortest.min(ttl)));
            self.leaders.extend((before != (self.traits, self.ttl)).then(|| member.clone()));
        }
    }

    fn has_expired(&self, now: Option<Timestamp>) -> bool {
        let (Some(now), Some(started), Some(ttl)) = (now, self.started, self.ttl) else { return false };
        now >= started && now.duration_since(started).unsigned_abs() >= ttl.0
    }

    /// The exposure after this call, if the call changes it.
    fn raised_by(&self, resolved: &Resolved) -> Option<Exposure> {
        let (before, after) = (self.exposure.taint, self.exposure.taint.join(resolved.taint));
        if after == before {
            return None;
        }
        let mut raised = Exposure { taint: after, ..self.exposure.clone() };
        if after.classification > before.classification {
            raised.classified_by = Some(self.origin(resolved, |taint| taint.classification == after.classification));
        }
        if after.no_transmit && !before.no_transmit {
            raised.sealed_by = Some(self.origin(resolved, |taint| taint.no_transmit));
        }
        Some(raised)
    }

    fn origin(&self, resolved: &Resolved, is_cause: impl Fn(Taint) -> bool) -> Origin {
        let resource = resolved.resources.iter().find(|resource| is_cause(resource.taint));
        Origin { step: self.steps, tool: resolved.member.name.clone(), resource: resource.map(|it| it.name.clone()) }
    }

    fn attribute(&self, catalog: &Catalog, guard: Guard, exposure: &Exposure, resolved: &Resolved) -> Firing {
        let link = |has: fn(Traits) -> bool| self.leaders.iter().find(|it| has(Summary::of(catalog, it.policy).traits));
        let (origin, partner) = match guard {
            Guard::NotCheckedOut => (None, None),
            Guard::Expired => (None, self.leaders.iter().min_by_key(|member| catalog.policy(member.policy).ttl)),
            Guard::TaintedOutbound => (exposure.sealed_by.clone(), None),
            Guard::ProhibitedResource => {
                (Some(self.origin(resolved, |taint| taint.no_transmit)), link(|traits| traits.outbound))
            }
            Guard::ProhibitedChain => (None, link(|traits| traits.no_transmit)),
            Guard::ClassifiedOutbound => {
                let needs_denial = exposure.taint.classification < Classification::Confidential;
                (exposure.classified_by.clone(), link(|traits| traits.boundary_denied).filter(|_| needs_denial))
            }
        };
        Firing { guard, origin, partner: partner.cloned() }
    }
}
