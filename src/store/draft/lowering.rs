//! Finds the classifications that a list of edits would lower.

use indexmap::IndexMap;

use super::CatalogEdit;
use crate::model::{Catalog, Classification};

#[derive(Debug, PartialEq, Eq)]
pub struct Downgrade {
    pub subject: Lowered,
    pub from: Classification,
    pub to: Classification,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Lowered {
    Policy(String),
    Tools(Vec<String>),
    Resource(String),
}

/// `unlabelled` gives the classification that a resource has from the tool that reads it. A label outranks the tool, so
/// a new label below that level is a downgrade.
pub fn lowerings(
    catalog: &Catalog,
    edits: &[CatalogEdit],
    unlabelled: impl Fn(&str) -> Option<Classification>,
) -> Vec<Downgrade> {
    let level_of = |policy: &str| catalog.find_policy(policy).map(|id| catalog.policy(id).classification);
    let mut changes = Vec::new();
    let mut tools: IndexMap<_, Vec<String>> = IndexMap::new();
    for edit in edits {
        match edit {
            CatalogEdit::Field { policy, key: "classification", value } => {
                let name = value.as_ref().and_then(|value| value.as_str());
                let to = Classification::ALL.iter().copied().find(|level| Some(level.name()) == name);
                changes.push((Lowered::Policy(policy.clone()), level_of(policy), to));
            }
            CatalogEdit::Tools { names, policy: Some(policy) } => {
                let to = level_of(policy);
                for name in names.iter() {
                    let present = catalog.tools.find(name).map(|id| catalog.policy(catalog.tools[id].usual_policy));
                    tools.entry((present.map(|it| it.classification), to)).or_default().push(name.clone());
                }
            }
            CatalogEdit::Reclassify(it) => {
                tools.entry((level_of(&it.from), Some(it.level))).or_default().extend(it.tools.iter().cloned());
            }
            CatalogEdit::Label { resource, classification, .. } => {
                changes.push((Lowered::Resource(resource.clone()), unlabelled(resource), *classification));
            }
            CatalogEdit::Field { .. } | CatalogEdit::Control { .. } | CatalogEdit::Tools { policy: None, .. } => {}
        }
    }
    for ((from, to), mut names) in tools {
        // A tool with rules has several policies, so its name may have been added more than once.
        names.sort_unstable();
        names.dedup();
        changes.push((Lowered::Tools(names), from, to));
    }
    let known = changes.into_iter().filter_map(|(subject, from, to)| Some(Downgrade { subject, from: from?, to: to? }));
    known.filter(|change| change.to < change.from).collect()
}
