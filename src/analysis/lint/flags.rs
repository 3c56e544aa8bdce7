//! Fields of one policy that contradict each other.

use super::{Level, Lint, on_field};
use crate::model::{Catalog, FlowDirection, Policy, PolicyField};

struct Contradiction {
    holds: fn(&Policy) -> bool,
    level: Level,
    code: &'static str,
    field: PolicyField,
    fault: &'static str,
    help: &'static str,
}

const CONTRADICTIONS: [Contradiction; 4] = [
    Contradiction {
        holds: |policy| {
            policy.flow.contains(&FlowDirection::Outbound) && policy.flow.contains(&FlowDirection::InternalOnly)
        },
        level: Level::Warning,
        code: "contradictory-flow",
        field: PolicyField::Flow,
        fault: "is both outbound and internal-only",
        help: "internal-only wins, so no rule treats its tools as a way out; remove the flag that is wrong",
    },
    Contradiction {
        holds: |policy| policy.no_transmit && policy.is_outbound(),
        level: Level::Error,
        code: "no-transmit-outbound",
        field: PolicyField::NoTransmit,
        fault: "must not transmit but is outbound, so it is blocked on its own",
        help: "remove `no_transmit`, or make the flow internal-only",
    },
    Contradiction {
        holds: |policy| policy.no_transmit && policy.lists_external_zone,
        level: Level::Error,
        code: "no-transmit-external",
        field: PolicyField::Zones,
        fault: "must not transmit but lists an external zone, so it is blocked on its own",
        help: "remove `no_transmit`, or the external zone",
    },
    Contradiction {
        holds: |policy| policy.zones.is_empty(),
        level: Level::Error,
        code: "empty-zones",
        field: PolicyField::Zones,
        fault: "may run in no zone, so it is blocked on its own",
        help: "list a zone, or leave `zones` out to allow any",
    },
];

pub fn check(catalog: &Catalog) -> impl Iterator<Item = Lint> {
    catalog.written_policy_ids().flat_map(move |id| {
        CONTRADICTIONS.iter().filter(move |it| (it.holds)(catalog.policy(id))).map(move |it| Lint {
            level: it.level,
            code: it.code,
            diagnostic: on_field(catalog, id, it.field, it.fault, it.help),
            policy: Some(id),
        })
    })
}
