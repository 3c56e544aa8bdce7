//! Phase 2: follows one session call by call.

use indexmap::IndexSet;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::guards::Situation;
use super::{Guard, GuardSet, Masker, Origin, Summary, Traits};
use crate::model::{Call, CallStatus, Catalog, Classification, Member, StepNumber, Taint, Ttl};
use crate::resolve::Resolved;

/// A guard that fired, and what caused it to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Firing {
    pub guard: Guard,
    /// The read that tainted the session; `None` if no call did.
    pub origin: Option<Origin>,
    /// The member of the chain whose policy helped to make the guard fire.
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

impl Exposure {
    pub(super) fn mask(&mut self, masker: &Masker) {
        for origin in [&mut self.classified_by, &mut self.sealed_by].into_iter().flatten() {
            origin.mask(masker);
        }
    }

    /// The exposure once `taint` is added, or `None` if nothing changes. `blame` finds the origin of a matching taint.
    fn raised(&self, taint: Taint, blame: impl Fn(&dyn Fn(Taint) -> bool) -> Origin) -> Option<Self> {
        let (before, after) = (self.taint, self.taint.join(taint));
        if after == before {
            return None;
        }
        let mut raised = Self { taint: after, ..self.clone() };
        if after.classification > before.classification {
            raised.classified_by = Some(blame(&|taint| taint.classification == after.classification));
        }
        if after.no_transmit && !before.no_transmit {
            raised.sealed_by = Some(blame(&|taint| taint.no_transmit));
        }
        Some(raised)
    }
}

/// What a monitor has learnt. It names its tools, so it outlives an edit to the catalog. The gate stores it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Memory {
    pub steps: usize,
    started: Option<Timestamp>,
    pub chain: Vec<RememberedMember>,
    pub exposure: Exposure,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RememberedMember {
    pub name: String,
    in_catalog: bool,
}

#[derive(Clone, Debug)]
pub struct Monitor {
    guards: GuardSet,
    chain: IndexSet<Member, foldhash::fast::RandomState>,
    /// The tools that made the chain stricter. A finding blames the first one that has the trait in question.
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
        for member in chain {
            self.admit(catalog, member);
        }
        self.declared = true;
        self.started = checked_out;
    }

    pub fn memory(&self) -> Memory {
        let remember =
            |member: &Member| RememberedMember { name: member.name.clone(), in_catalog: member.tool.is_some() };
        let chain = self.chain.iter().map(remember).collect();
        Memory { steps: self.steps, started: self.started, chain, exposure: self.exposure.clone() }
    }

    /// Goes on where another monitor stopped. A tool that the catalog has since lost counts as unknown.
    pub fn recall(&mut self, catalog: &Catalog, memory: &Memory) {
        if !self.declared {
            for RememberedMember { name, in_catalog } in &memory.chain {
                let known = if *in_catalog { catalog.known_member(name) } else { None };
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

    /// The step of the latest call, which is 0 before the first.
    pub fn current_step(&self) -> StepNumber {
        StepNumber::new(self.steps)
    }

    pub fn taint(&self) -> Taint {
        self.exposure.taint
    }

    pub fn traits(&self) -> Traits {
        self.traits
    }

    /// The traits of the chain once a call under `member` is made.
    pub fn traits_with(&self, catalog: &Catalog, member: &Member) -> Traits {
        if self.declared { self.traits } else { self.traits.combine(Summary::of(catalog, member.policy).traits) }
    }

    /// Raises the taint for what some content turned out to hold.
    pub fn raise(&mut self, taint: Taint, origin: &Origin) {
        if let Some(raised) = self.exposure.raised(taint, |_| origin.clone()) {
            self.exposure = raised;
        }
    }

    /// `leaked` is the origin of a secret that the call sends, which taints the session even if its value never shows.
    pub fn judge(&mut self, catalog: &Catalog, call: &Call, resolved: &Resolved, leaked: Option<&Origin>) -> Judgement {
        self.steps = self.steps.saturating_add(1);
        self.started = self.started.or(call.at);
        if !self.declared {
            self.admit(catalog, &resolved.member);
        }
        let mut raised = self.exposure.raised(resolved.taint, |is_cause| self.origin(call, resolved, is_cause));
        if let Some(origin) = leaked {
            raised = raised.as_ref().unwrap_or(&self.exposure).raised(Taint::SECRET, |_| origin.clone()).or(raised);
        }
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
        let mut firings = Vec::new();
        // Few calls fire a guard, and this first test compiles to a few instructions.
        if Guard::ALL.iter().any(|guard| guard.fires(&now)) {
            for guard in self.guards.guards().filter(|guard| guard.fires(&now)) {
                firings.push(self.attribute(catalog, guard, exposure, call, resolved));
            }
        }
        if let Some(raised) = raised
            && call.status != CallStatus::Refused
        {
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
            if before != (self.traits, self.ttl) {
                self.leaders.push(member.clone());
            }
        }
    }

    fn has_expired(&self, now: Option<Timestamp>) -> bool {
        let (Some(now), Some(started), Some(ttl)) = (now, self.started, self.ttl) else { return false };
        now >= started && now.duration_since(started).unsigned_abs() >= ttl.0
    }

    fn origin(&self, call: &Call, resolved: &Resolved, is_cause: &dyn Fn(Taint) -> bool) -> Origin {
        let tool = &resolved.member.name;
        match resolved.resources.iter().find(|resource| is_cause(resource.taint)) {
            Some(resource) => Origin::in_file(self.current_step(), tool, &resource.name, call.directory.as_deref()),
            None => Origin::new(self.current_step(), tool, None, tool),
        }
    }

    fn attribute(
        &self,
        catalog: &Catalog,
        guard: Guard,
        exposure: &Exposure,
        call: &Call,
        resolved: &Resolved,
    ) -> Firing {
        let leader =
            |has: fn(Traits) -> bool| self.leaders.iter().find(|it| has(Summary::of(catalog, it.policy).traits));
        let (origin, partner) = match guard {
            Guard::NotCheckedOut => (None, None),
            Guard::Expired => (None, self.leaders.iter().min_by_key(|member| catalog.policy(member.policy).ttl)),
            Guard::TaintedOutbound => (exposure.sealed_by.clone(), None),
            Guard::ProhibitedResource => {
                (Some(self.origin(call, resolved, &|taint| taint.no_transmit)), leader(|traits| traits.outbound))
            }
            Guard::ProhibitedChain => (None, leader(|traits| traits.no_transmit)),
            Guard::ClassifiedOutbound => {
                let needs_denial = exposure.taint.classification < Classification::Confidential;
                (
                    exposure.classified_by.clone(),
                    if needs_denial { leader(|traits| traits.boundary_denied) } else { None },
                )
            }
        };
        Firing { guard, origin, partner: partner.cloned() }
    }
}
