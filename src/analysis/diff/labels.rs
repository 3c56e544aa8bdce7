//! The resources that a change of labels protects less.
//!
//! Sample names are made from single globs and from pairs of them, and labelled under both catalogs. Each finding is
//! therefore a real example.

use std::collections::{BTreeSet, HashSet};

use super::Weakness;
use super::globs::GlobShape;
use crate::analysis::{Progress, Stopped};
use crate::model::{ArgumentRole, Catalog, Label, Taint};
use crate::resolve::names::spellings;

/// How many pairs of globs are crossed, at most.
const MOST_CROSSINGS: usize = 200_000;

#[derive(Clone, Debug, serde::Serialize)]
pub struct WeakerResource {
    pub resource: String,
    pub weaker: BTreeSet<Weakness>,
}

#[derive(Clone, Debug, Default)]
pub struct Relabelling {
    /// At most one for each label that differs.
    pub examples: Vec<WeakerResource>,
    /// There were too many globs to try every pair of them.
    pub is_partial: bool,
}

pub fn between(old: &Catalog, new: &Catalog, progress: &Progress) -> Result<Relabelling, Stopped> {
    let changed = [only_in(old, new), only_in(new, old)].concat();
    let mut found = Relabelling::default();
    if changed.is_empty() {
        return Ok(found);
    }
    let own_taints = own_taints(new);
    let weaken = |resource: String| {
        let weaker = weaknesses(&resource, &own_taints, old, new);
        if weaker.is_empty() { None } else { Some(WeakerResource { resource, weaker }) }
    };
    let every_glob: BTreeSet<String> = old.labels.all.iter().chain(&new.labels.all).flat_map(globs).collect();
    let shapes: Vec<GlobShape> = every_glob.iter().map(|glob| GlobShape::new(glob)).collect();
    let (mut crossings, mut named) = (0, HashSet::new());
    for label in changed {
        // The text of a glob is itself a name that it matches, unless it has a range.
        let mut example = globs(label).find_map(weaken);
        for glob in globs(label).filter(|glob| glob.contains(['*', '?', '['])) {
            progress.check()?;
            if example.is_some() {
                break;
            }
            crossings += shapes.len();
            if crossings > MOST_CROSSINGS {
                found.is_partial = true;
                break;
            }
            let own = GlobShape::new(&glob);
            example = shapes.iter().filter_map(|other| own.common_name(other)).find_map(weaken);
        }
        if let Some(example) = example
            && named.insert(example.resource.clone())
        {
            found.examples.push(example);
        }
    }
    Ok(found)
}

/// The labels that only `ours` has. A label's file is compared too, since it decides which labels override it.
fn only_in<'a>(ours: &'a Catalog, theirs: &'a Catalog) -> Vec<&'a Label> {
    let meaning = |it: &'a Label| {
        let values = (it.classification, it.no_transmit, it.untrusted, it.only_raises, it.credentials);
        (it.patterns.written(), it.except.written(), values, it.layer, &it.overrides)
    };
    let known: BTreeSet<_> = theirs.labels.all.iter().map(meaning).collect();
    ours.labels.all.iter().filter(|label| !known.contains(&meaning(label))).collect()
}

fn globs(label: &Label) -> impl Iterator<Item = String> {
    label.patterns.samples().chain(label.except.samples())
}

/// The taints of the tools that read resources, since a label can also be weaker than the reading tool's own values.
fn own_taints(catalog: &Catalog) -> Vec<Taint> {
    const NAMING: [ArgumentRole; 3] = [ArgumentRole::Resources, ArgumentRole::Shell, ArgumentRole::Patch];
    let readers = catalog.tools.iter().filter(|(_, tool)| NAMING.iter().any(|role| tool.roles.contains_key(role)));
    let mut taints = vec![Taint::default()];
    for policy in readers.flat_map(|(_, tool)| tool.choices()) {
        let taint = catalog.policy(policy).own_taint();
        if !taints.contains(&taint) {
            taints.push(taint);
        }
    }
    taints
}

fn weaknesses(resource: &str, own_taints: &[Taint], old: &Catalog, new: &Catalog) -> BTreeSet<Weakness> {
    let spellings = spellings(resource, None);
    let mut weaker = BTreeSet::new();
    for &own in own_taints {
        let (before, after) = (old.labels.of(&spellings, own), new.labels.of(&spellings, own));
        let was_protected_whole = before.taint.is_protected() && !before.credentials;
        weaker.extend(Weakness::of_taint(before.taint, after.taint));
        weaker.extend(Weakness::those([
            (Weakness::Credentials, was_protected_whole && after.credentials),
            (Weakness::Secrets, after.cleared && !before.cleared),
        ]));
    }
    weaker
}
