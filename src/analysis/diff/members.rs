//! Everything that can be a chain's member under both catalogs: each tool, and each choice of a tool with rules.

use indexmap::IndexSet;

use super::choices::transitions;
use super::entries::Succession;
use crate::model::{Catalog, PolicyId};

pub struct ComparedMember {
    pub name: String,
    /// Its policy in the old catalog, and in the new.
    pub policies: [PolicyId; 2],
    /// It is a whole entry that both catalogs spell alike.
    pub is_direct: bool,
    /// It stands for any number of tools, so it can be paired with itself.
    pub is_pattern: bool,
}

pub fn of(successions: &[Succession<'_>], old: &Catalog, new: &Catalog) -> Vec<ComparedMember> {
    let mut members = Vec::new();
    for &entries in successions {
        let (name, whole, is_pattern) =
            (entries.name(), [entries.old.policy, entries.new.policy], entries.is_pattern());
        members.push(ComparedMember {
            name: name.clone(),
            policies: whole,
            is_direct: entries.is_spelt_alike(),
            is_pattern,
        });
        let choices: IndexSet<_> = transitions(entries).into_iter().map(|it| it.map(|choice| choice.policy)).collect();
        for policies in choices.into_iter().filter(|&policies| policies != whole) {
            let (before, after) = (&old.policy(policies[0]).id, &new.policy(policies[1]).id);
            let name = if before == after { format!("{name}:{after}") } else { format!("{name}:{before}→{after}") };
            members.push(ComparedMember { name, policies, is_direct: false, is_pattern });
        }
    }
    members
}
