//! One call as it was judged.

use std::mem::take;

use foldhash::HashSet;

use super::evidence::{Evidence, EvidenceKind};
use super::session::Protections;
use super::{Judgement, Masker};
use crate::model::{ActionTag, CallGap, CallStatus, Member, Taint};
use crate::resolve::{Resolved, Resource};

#[derive(Clone, Debug)]
pub struct Step {
    pub call: Footprint,
    pub status: CallStatus,
    pub judgement: Judgement,
    /// Evidence that is too ordinary to be a finding: a secret that was used, or where a target came from.
    pub trace: Option<Box<Evidence>>,
    pub protection: Protections,
}

/// What may be shown of a resolved call. Its names are masked before it leaves the engine.
#[derive(Clone, Debug)]
pub struct Footprint {
    pub member: Member,
    pub resources: Vec<Resource>,
    /// The taint of all resources together, or the tool's own if there are none.
    pub taint: Taint,
    /// Whether the call is known to be outbound. A gap does not count here, though it may in the judgement.
    pub outbound: bool,
    pub destinations: Vec<String>,
    pub gaps: Vec<CallGap>,
    pub actions: Vec<ActionTag>,
}

impl Footprint {
    /// A `Resolved` is large, so the few parts that are kept are moved out of it where it stands.
    pub(super) fn taken_from(resolved: &mut Resolved) -> Self {
        let Resolved { member, resources, taint, outbound, destinations, gaps, actions, .. } = resolved;
        resources.shrink_to_fit();
        Self {
            member: Member { name: take(&mut member.name), ..*member },
            resources: take(resources),
            taint: *taint,
            outbound: *outbound,
            destinations: take(destinations),
            gaps: take(gaps),
            actions: take(actions),
        }
    }
}

impl Step {
    /// Whether the catalog knows its tool and all that it does.
    pub fn is_analysed(&self) -> bool {
        self.call.member.tool.is_some() && self.call.gaps.is_empty()
    }

    /// `harmless` has the names in which the masker has found nothing, since a session names the same files many times.
    pub(super) fn mask<'a>(&'a mut self, masker: &Masker, harmless: &mut HashSet<&'a str>) {
        // Naming every field makes a new one a compile error until someone has thought about it.
        let Footprint { resources, destinations, gaps, member: _, taint: _, outbound: _, actions: _ } = &mut self.call;
        for name in resources.iter_mut().map(|resource| &mut resource.name).chain(destinations) {
            if !harmless.contains(name.as_str()) && !masker.mask(name) {
                harmless.insert(name);
            }
        }
        for gap in gaps {
            if let CallGap::UnknownProgram(name) = gap {
                masker.mask(name);
            }
        }
        for origin in self.judgement.firings.iter_mut().flat_map(|firing| &mut firing.origin) {
            origin.mask(masker);
        }
        if let Some(trace) = &mut self.trace {
            trace.mask(masker);
        }
    }
}

impl Evidence {
    pub(super) fn mask(&mut self, masker: &Masker) {
        let Self { kind, origin, destination, sink, secrets: _, source: _ } = self;
        origin.mask(masker);
        masker.mask(destination);
        if let Some(sink) = sink {
            masker.mask(&mut sink.argument);
        }
        if let EvidenceKind::File { via } = kind {
            for relay in via {
                masker.mask(&mut relay.file);
            }
        }
    }
}
