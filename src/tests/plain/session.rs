//! Phase 2, worked out afresh at each step from all the calls so far.

use jiff::Timestamp;

use super::PlainCatalog;
use crate::engine::{Guard, GuardSet};
use crate::model::{Call, CallStatus, Classification, Session, Taint};

#[derive(Clone, Debug)]
pub struct PlainCall {
    pub tool: usize,
    pub resources: Vec<usize>,
    pub status: CallStatus,
    pub hour: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct PlainSession {
    pub declared: Option<Vec<usize>>,
    pub calls: Vec<PlainCall>,
}

impl PlainSession {
    pub fn recorded(&self) -> Session {
        let call = |call: &PlainCall| Call {
            tool: PlainCatalog::tool_name(call.tool),
            resources: call.resources.iter().copied().map(PlainCatalog::resource_name).collect(),
            status: call.status,
            at: call.hour.map(|hour| Timestamp::from_second(i64::from(hour) * 3600).unwrap()),
            ..Call::default()
        };
        Session {
            declared: self.declared.as_ref().map(|tools| tools.iter().copied().map(PlainCatalog::tool_name).collect()),
            calls: self.calls.iter().map(call).collect(),
            ..Session::default()
        }
    }

    /// The tools of the chain once `steps` calls are made.
    pub fn chain(&self, steps: usize) -> Vec<usize> {
        self.declared.clone().unwrap_or_else(|| self.calls[..steps].iter().map(|call| call.tool).collect())
    }
}

impl PlainCatalog {
    /// The taint of each resource of `call`.
    fn touched(&self, call: &PlainCall) -> Vec<Taint> {
        let own = &self.policies[self.tools[call.tool]];
        let label = |resource: Option<&usize>| {
            let matching = || self.labels.iter().filter(|it| resource.is_some_and(|name| it.resources.contains(name)));
            Taint {
                classification: matching().filter_map(|it| it.classification).max().unwrap_or(own.classification),
                no_transmit: matching().filter_map(|it| it.no_transmit).max().unwrap_or(own.no_transmit),
                untrusted: matching().filter_map(|it| it.untrusted).max().unwrap_or(own.untrusted),
            }
        };
        if call.resources.is_empty() { vec![label(None)] } else { call.resources.iter().map(Some).map(label).collect() }
    }

    fn taint_of<'a>(&self, calls: impl Iterator<Item = &'a PlainCall>, initial: Classification) -> Taint {
        let all: Vec<Taint> = calls.flat_map(|call| self.touched(call)).collect();
        Taint {
            classification: all.iter().map(|it| it.classification).fold(initial, Ord::max),
            no_transmit: all.iter().any(|it| it.no_transmit),
            untrusted: all.iter().any(|it| it.untrusted),
        }
    }

    /// The guards that fire at `step`, counted from 1, and the taint after it.
    pub fn judge(
        &self,
        session: &PlainSession,
        step: usize,
        initial: Classification,
        guards: GuardSet,
    ) -> (Vec<Guard>, Taint) {
        let (so_far, call) = (&session.calls[..step], &session.calls[step - 1]);
        let ran = || so_far.iter().filter(|call| call.status != CallStatus::Refused);
        let tools = session.chain(step);
        let chain = self.effective(&self.policies_of(&tools), initial);
        let outbound = self.policies[self.tools[call.tool]].is_outbound();
        // A refused call is judged by what it would have touched.
        let taint = self.taint_of(ran().chain([call]), initial);
        let start = so_far.iter().find_map(|call| call.hour);
        let classified = taint.classification >= Classification::Confidential
            || taint.classification > Classification::Public && !self.denied_boundaries(&chain).is_empty();
        let tested = [
            (Guard::NotCheckedOut, !tools.contains(&call.tool)),
            (Guard::Expired, start.zip(call.hour).is_some_and(|(start, now)| now >= start + chain.ttl_hours)),
            (Guard::TaintedOutbound, taint.no_transmit && outbound),
            (Guard::ProhibitedResource, self.touched(call).iter().any(|it| it.no_transmit) && chain.outbound),
            (Guard::ProhibitedChain, chain.no_transmit && outbound),
            (Guard::ClassifiedOutbound, guards == GuardSet::All && outbound && classified),
        ];
        let fired = tested.into_iter().filter(|(_, fires)| *fires).map(|(guard, _)| guard);
        (fired.collect(), self.taint_of(ran(), initial))
    }
}
