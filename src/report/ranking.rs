//! The largest permitted sets and the policies that block the most, one line each.

use super::policy::owner;
use super::text::Line;
use super::words::{count, list};
use crate::analysis::ranking::{Blocker, ToolSet};
use crate::model::Catalog;

pub const SETS_TITLE: &str = "Largest permitted tool sets";
pub const BLOCKERS_TITLE: &str = "Policies in the most blocked pairs";

/// A set on one line, as in `12 tools · confidential · in dmz`.
pub fn tool_set(catalog: &Catalog, set: &ToolSet) -> Line {
    let traits = set.summary.traits;
    let zones = catalog.zone_names(&set.summary.zones).map_or("any zone".to_owned(), |names| list(names, 2));
    let outbound = if traits.outbound { " · outbound" } else { "" };
    Line::new()
        .strong(count(set.tools, "tool"))
        .dim(" · ")
        .level(traits.highest)
        .dim(format!("{outbound} · in {zones}"))
}

/// The first few policies of a set.
pub fn members(catalog: &Catalog, set: &ToolSet) -> Line {
    Line::new().plain(list(set.policies.iter().map(|&id| &catalog.policy(id).id), 5))
}

/// A blocking policy on one line, as in `mailer · 15 pairs, mainly deny · owner it`.
pub fn blocker(catalog: &Catalog, blocker: &Blocker) -> Line {
    let policy = catalog.policy(blocker.policy);
    let pairs = format!(" · {}, mainly ", count(blocker.blocked_pairs, "pair"));
    Line::new().strong(&policy.id).plain(pairs).bad(blocker.rule).dim(format!(" · {}", owner(policy)))
}
