//! `dscc lint` as JSON.

use serde_json::{Value, json};

use crate::analysis::lint::Lint;
use crate::model::{Catalog, Location};

pub fn lints(catalog: &Catalog, lints: &[Lint]) -> Value {
    let errors = lints.iter().filter(|lint| lint.is_error()).count();
    let findings: Vec<Value> = lints.iter().map(|lint| finding(catalog, lint)).collect();
    json!({ "catalog": catalog.root.name, "errors": errors, "warnings": lints.len() - errors, "findings": findings })
}

fn finding(catalog: &Catalog, lint: &Lint) -> Value {
    let location = lint.diagnostic.location.as_ref();
    json!({
        "level": lint.level,
        "code": lint.code,
        "message": lint.diagnostic.message,
        "help": lint.diagnostic.help,
        "file": location.map(|at| &at.file.name),
        "line": location.map(Location::line),
        "policy": lint.policy.map(|id| &catalog.policy(id).id),
    })
}
