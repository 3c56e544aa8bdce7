//! The hidden triples that come and go, with policies matched by id.

use std::collections::HashMap;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::{Example, Sets, Side};
use crate::analysis::hidden::MAX_EFFORT;
use crate::analysis::{PolicyIndex, Progress, Stopped};
use crate::engine::Summary;
use crate::model::{PolicyId, Zones};

pub fn appeared_and_permitted(old: Side<'_>, new: Side<'_>, progress: &Progress) -> Result<[Sets; 2], Stopped> {
    let aligned = Aligned::new(old, new);
    let (changed, all) = (aligned.changed as u64, aligned.ids.len() as u64);
    if (changed * (all - changed / 2)).saturating_mul(3 * (all / 64 + 32)) > MAX_EFFORT {
        return Err(Stopped::TooLarge(format!(
            "comparing hidden triples would not finish: {changed} of {all} policies differ; compare a smaller change"
        )));
    }
    progress.begin(aligned.changed);
    let from = |first| progress.advance().map(|()| aligned.starting_with(first));
    let parts: Vec<_> = (0..aligned.changed).into_par_iter().with_max_len(8).map(from).collect::<Result<_, _>>()?;
    let mut found = [Sets::default(), Sets::default()];
    for part in parts {
        found.iter_mut().zip(part).for_each(|(sets, more)| sets.add(more.count, more.examples));
    }
    Ok(found)
}

/// The new catalog's policies, at the same positions in both indexes.
struct Aligned<'a> {
    ids: Vec<&'a str>,
    /// The changed policies come first, so only triples that start below this can differ.
    changed: usize,
    old: PolicyIndex,
    new: PolicyIndex,
}

impl<'a> Aligned<'a> {
    fn new(old: Side<'_>, new: Side<'a>) -> Self {
        let known: HashMap<&str, _> = old.catalog.policies.iter().map(|policy| (policy.id.as_str(), policy)).collect();
        // Blocked on its own, and so part of no hidden failure.
        let absent = Summary { zones: Zones::only([]), ..Summary::NONE };
        let rows = new.catalog.policies.iter().map(|policy| {
            let before = known.get(policy.id.as_str()).map(|before| Summary::of_policy(old.catalog, before));
            (policy.id.as_str(), before.unwrap_or_else(|| absent.clone()), Summary::of_policy(new.catalog, policy))
        });
        let (differing, same): (Vec<_>, Vec<_>) =
            rows.partition(|(_, before, after)| before != after || old.terms != new.terms);
        let changed = differing.len();
        let (ids, before, after) = differing.into_iter().chain(same).collect();
        Self { ids, changed, old: PolicyIndex::over(before, old.terms), new: PolicyIndex::over(after, new.terms) }
    }

    fn starting_with(&self, first: usize) -> [Sets; 2] {
        let [mut appeared, mut permitted] = [Sets::default(), Sets::default()];
        let (was, is) = (partners(&self.old, first), partners(&self.new, first));
        for second in is.ones() {
            let [hidden_before, _] = thirds(&self.old, first, &was, second);
            let [mut hidden_now, mut permitted_now] = thirds(&self.new, first, &is, second);
            hidden_now.difference_with(&hidden_before);
            permitted_now.intersect_with(&hidden_before);
            for (sets, thirds, index) in
                [(&mut appeared, hidden_now, &self.new), (&mut permitted, permitted_now, &self.old)]
            {
                let examples = thirds.ones().filter_map(|third| self.example(index, [first, second, third]));
                sets.add(thirds.count_ones(..) as u64, examples);
            }
        }
        [appeared, permitted]
    }

    fn example(&self, index: &PolicyIndex, triple: [usize; 3]) -> Option<Example> {
        let whole = triple.iter().fold(Summary::NONE, |sum, &at| sum.combine(index.summary(PolicyId(at))));
        Some(Example { names: triple.map(|at| self.ids[at].to_owned()).into(), rule: whole.blocked_by(index.terms)? })
    }
}

/// The later policies that are permitted with the one at `position`.
fn partners(index: &PolicyIndex, position: usize) -> FixedBitSet {
    let mut found = index.permitted_with(index.summary(PolicyId(position)));
    found.remove_range(..position + 1);
    found
}

/// The later policies that make a hidden failure of a pair, and those that make a permitted triple.
fn thirds(index: &PolicyIndex, first: usize, partners_of_first: &FixedBitSet, second: usize) -> [FixedBitSet; 2] {
    if !partners_of_first.contains(second) {
        return [FixedBitSet::new(), FixedBitSet::new()];
    }
    let mut hidden = partners(index, second);
    hidden.intersect_with(partners_of_first);
    let mut permitted = index.permitted_with(&index.summary(PolicyId(first)).combine(index.summary(PolicyId(second))));
    permitted.intersect_with(&hidden);
    hidden.difference_with(&permitted);
    [hidden, permitted]
}
