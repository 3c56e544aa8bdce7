//! Definitions below a floor, and floors that cover nothing.

use super::{Level, Lint};
use crate::model::{Breach, Catalog, Diagnostic};

pub fn check(catalog: &Catalog) -> impl Iterator<Item = Lint> {
    let breach = |Breach { diagnostic, policy }| Lint { level: Level::Error, code: "floor-breach", diagnostic, policy };
    let idle = catalog.floors.iter().filter(|floor| floor.policies.is_empty() && floor.resources.written().is_empty());
    catalog.breaches().map(breach).chain(idle.map(|floor| {
        let help = "check the spelling of its `tools`, and what `exempt` leaves".to_owned();
        Lint::warning("unused-floor", Diagnostic::at(&floor.location, "this floor covers no tool").help(help))
    }))
}
