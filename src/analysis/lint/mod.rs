//! Faults in a catalog that loads.

mod blocked;
mod controls;
mod encoding;
mod flags;
mod floors;
mod unreviewed;
mod unused;

use crate::engine::Terms;
use crate::model::{Catalog, Diagnostic, PolicyField, PolicyId, keyword_enum};

keyword_enum! {
    /// How much a finding matters, from most to least.
    pub enum Level {
        Error = "error",
        Warning = "warning",
    }
}

#[derive(Clone, Debug)]
pub struct Lint {
    pub level: Level,
    pub code: &'static str,
    pub diagnostic: Diagnostic,
    pub policy: Option<PolicyId>,
}

impl Lint {
    fn warning(code: &'static str, diagnostic: Diagnostic) -> Self {
        Self { level: Level::Warning, code, diagnostic, policy: None }
    }

    pub fn is_error(&self) -> bool {
        self.level == Level::Error
    }
}

/// Finds the faults, with errors first and then in the order of the files.
pub fn lint(catalog: &Catalog, terms: Terms) -> Vec<Lint> {
    let mut lints: Vec<Lint> = floors::check(catalog)
        .chain(flags::check(catalog))
        .chain(blocked::check(catalog, terms))
        .chain(controls::check(catalog))
        .chain(unused::check(catalog))
        .chain(encoding::check(catalog))
        .chain(unreviewed::check(catalog))
        .collect();
    lints.sort_by_cached_key(|lint| {
        (lint.level, lint.diagnostic.location.as_ref().map(|at| (at.file.name.clone(), at.span.start)))
    });
    lints
}

/// A fault on one field of a policy, in words that follow its name.
fn on_field(catalog: &Catalog, id: PolicyId, field: PolicyField, fault: &str, help: &str) -> Diagnostic {
    let policy = catalog.policy(id);
    let (message, location) = (format!("policy `{}` {fault}", policy.id), policy.location_of(field).cloned());
    Diagnostic { message, location, help: Some(help.to_owned()) }
}
