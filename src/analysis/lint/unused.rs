//! Policies, zones and controls that nothing refers to.

use fixedbitset::FixedBitSet;

use super::Lint;
use crate::model::{Catalog, Diagnostic, Location};

pub fn check(catalog: &Catalog) -> impl Iterator<Item = Lint> {
    policies(catalog).chain(zones(catalog)).chain(controls(catalog))
}

fn unused(code: &'static str, at: Option<&Location>, message: String) -> Lint {
    Lint::warning(code, Diagnostic { message, location: at.cloned(), help: Some("use it or remove it".to_owned()) })
}

fn policies(catalog: &Catalog) -> impl Iterator<Item = Lint> {
    let used: FixedBitSet = catalog.tools.iter().flat_map(|(_, tool)| tool.choices()).map(|policy| policy.0).collect();
    catalog.written_policy_ids().filter(move |id| !used.contains(id.0)).map(|id| {
        let policy = catalog.policy(id);
        let message = format!("no tool is bound to policy `{}`", policy.id);
        Lint { policy: Some(id), ..unused("unused-policy", policy.origin.header.as_ref(), message) }
    })
}

fn zones(catalog: &Catalog) -> impl Iterator<Item = Lint> {
    let used: FixedBitSet = catalog.policies.iter().flat_map(|policy| policy.zones.listed()).collect();
    let idle = catalog.zones.iter().enumerate().filter(move |(id, _)| !used.contains(*id));
    idle.map(|(_, zone)| unused("unused-zone", Some(&zone.location), format!("no policy lists zone `{}`", zone.name)))
}

fn controls(catalog: &Catalog) -> impl Iterator<Item = Lint> {
    let bound = catalog.policies.iter().flat_map(|policy| &policy.controls).map(|binding| binding.control);
    let required = catalog.floors.iter().flat_map(|floor| &floor.controls).map(|(control, _)| *control);
    let used: FixedBitSet = bound.chain(required).collect();
    catalog.controls.iter().enumerate().filter(move |(id, _)| !used.contains(*id)).map(|(_, control)| {
        unused("unused-control", Some(&control.location), format!("no policy lists control `{}`", control.id))
    })
}
