//! The calls that get another policy through a pattern, an override or a rule on arguments.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::Weakness;
use super::choices::{PolicyChoice, transitions};
use super::entries::Succession;
use crate::engine::Summary;
use crate::model::Catalog;

#[derive(Clone, Debug, serde::Serialize)]
pub struct Rebind {
    /// A name, a pattern, or two patterns joined by `&` for the tools that fit both.
    pub tool: String,
    /// It holds only for the calls with certain arguments.
    pub by_arguments: bool,
    pub old: MatchedEntry,
    pub new: MatchedEntry,
    pub weaker: BTreeSet<Weakness>,
}

/// An entry of `[tools]`, and the policy that it gives the call.
#[derive(Clone, Debug, serde::Serialize)]
pub struct MatchedEntry {
    pub entry: String,
    pub policy: String,
}

/// The rebinds between two catalogs, with the weaker ones first.
pub fn between(successions: &[Succession<'_>], old: &Catalog, new: &Catalog) -> Vec<Rebind> {
    let mut rebinds = Vec::new();
    for &entries in successions {
        let by_arguments = !entries.old.rules.is_empty() || !entries.new.rules.is_empty();
        if entries.is_spelt_alike() && !entries.is_pattern() && !by_arguments {
            // The list of changed definitions already reports this entry.
            continue;
        }
        let mut by_policies: IndexMap<_, BTreeSet<Weakness>> = IndexMap::new();
        for choices in transitions(entries) {
            let ids = (&old.policy(choices[0].policy).id, &new.policy(choices[1].policy).id);
            by_policies.entry(ids).or_default().extend(weaknesses(choices, old, new));
        }
        for ((before, after), mut weaker) in by_policies {
            if loses_an_argument(entries) {
                weaker.insert(Weakness::Arguments);
            }
            if before != after || !weaker.is_empty() {
                let old = MatchedEntry { entry: entries.old.name.clone(), policy: before.clone() };
                let new = MatchedEntry { entry: entries.new.name.clone(), policy: after.clone() };
                rebinds.push(Rebind { tool: entries.name(), by_arguments, old, new, weaker });
            }
        }
    }
    rebinds.sort_by_key(|rebind| rebind.weaker.is_empty());
    rebinds
}

fn weaknesses([was, is]: [PolicyChoice; 2], old: &Catalog, new: &Catalog) -> Vec<Weakness> {
    let (before, after) = (old.policy(was.policy), new.policy(is.policy));
    let still_sends = is.escapes || after.is_outbound();
    if before.id == after.id {
        // An edit to the policy itself is not a rebind.
        return Weakness::those([(Weakness::Outbound, was.escapes && !still_sends)]);
    }
    let denies = |catalog, policy| Summary::of_policy(catalog, policy).traits.boundary_denied;
    let of_policy = Weakness::those([
        (Weakness::Outbound, (was.escapes || before.is_outbound()) && !still_sends),
        (Weakness::Deny, denies(old, before) && !denies(new, after)),
        (Weakness::Ttl, after.ttl > before.ttl),
    ]);
    [Weakness::of_taint(before.own_taint(), after.own_taint()), of_policy].concat()
}

fn loses_an_argument(Succession { old, new }: Succession<'_>) -> bool {
    old.roles.iter().any(|(&role, names)| names.iter().any(|name| !new.arguments(role).contains(name)))
}
