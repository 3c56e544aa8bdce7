//! The one policy that stands, in Phase 1, for a tool whose arguments pick among several.

use indexmap::IndexSet;

use super::{ControlBinding, FlowDirection, Policy, PolicyField, PolicyId, PolicyOrigin, Zones};

impl Policy {
    pub fn is_derived(&self) -> bool {
        !self.derived_from.is_empty()
    }

    /// The strictest value of each field of `choices`, and outbound if any of them is.
    pub fn derive<'a>(choices: &[PolicyId], policy: impl Fn(PolicyId) -> &'a Self) -> Self {
        let all = || choices.iter().map(|&id| policy(id));
        let joined = |name: fn(&Self) -> Option<&str>, glue| {
            Vec::from_iter(all().filter_map(name).collect::<IndexSet<_>>()).join(glue)
        };
        let outbound = all().any(Self::is_outbound);
        let mut flow: Vec<FlowDirection> =
            all().filter(|it| it.is_outbound() == outbound).flat_map(|it| it.flow.clone()).collect();
        flow.sort_unstable();
        flow.dedup();
        let mut controls: Vec<ControlBinding> = all().flat_map(|it| it.controls.clone()).collect();
        controls.sort_by_key(|binding| (binding.control, std::cmp::Reverse(binding.level)));
        controls.dedup_by_key(|binding| binding.control);
        // Each field points to the choice that decides it.
        let deciders = [
            (PolicyField::Classification, all().max_by_key(|it| it.classification)),
            (PolicyField::Flow, all().max_by_key(|it| it.is_outbound())),
            (PolicyField::NoTransmit, all().max_by_key(|it| it.no_transmit)),
            (PolicyField::Zones, all().max_by_key(|it| (it.lists_external_zone, !it.zones.is_any()))),
            (PolicyField::Ttl, all().min_by_key(|it| it.ttl)),
        ];
        let fields =
            deciders.into_iter().filter_map(|(field, it)| Some((field, it?.location_of(field)?.clone()))).collect();
        Self {
            id: joined(|it| Some(&it.id), "+"),
            title: joined(|it| Some(&it.title), " or "),
            owner: Some(joined(|it| it.owner.as_deref(), ", ")).filter(|owners| !owners.is_empty()),
            classification: all().map(|it| it.classification).max().unwrap_or_default(),
            flow,
            no_transmit: all().any(|it| it.no_transmit),
            untrusted: all().any(|it| it.untrusted),
            zones: all().fold(Zones::ANY, |shared, it| shared.intersection(&it.zones)),
            lists_external_zone: all().any(|it| it.lists_external_zone),
            ttl: all().map(|it| it.ttl).min().unwrap_or_default(),
            controls,
            origin: PolicyOrigin { header: all().find_map(|it| it.origin.header.clone()), fields },
            derived_from: choices.to_vec(),
        }
    }
}
