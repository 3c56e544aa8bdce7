//! Hidden failures: blocked sets of three or more policies whose every proper subset is permitted.
//!
//! There can be millions, so they are counted per first policy and found again when asked for.

use std::ops::ControlFlow;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::{PolicyIndex, Progress, Stopped};
use crate::engine::{Rule, Summary};
use crate::model::PolicyId;

/// The other rules need at most two policies to fail, so pairs reveal them.
const HIDING_RULES: [Rule; 2] = [Rule::Zones, Rule::Deny];
/// The effort is counted in operations on a word of a bitset. This is about half a minute on two cores.
pub(super) const MAX_EFFORT: u64 = 20_000_000_000;

/// The hidden failures of one size and one cause.
#[derive(Clone, Debug)]
pub struct FailureGroup {
    pub size: usize,
    pub rule: Rule,
    pub count: u64,
    by_first_policy: Vec<u64>,
}

#[derive(Clone, Debug)]
pub struct HiddenFailures {
    pub max_size: usize,
    /// No group is empty, and those of the smallest sets come first.
    pub groups: Vec<FailureGroup>,
    /// No larger hidden failure can exist.
    pub exhausted: bool,
}

impl HiddenFailures {
    pub fn count(&self) -> u64 {
        self.groups.iter().map(|group| group.count).sum()
    }
}

/// Counts the hidden failures of up to `max_size` policies.
pub fn search(index: &PolicyIndex, max_size: usize, progress: &Progress) -> Result<HiddenFailures, Stopped> {
    let mut hidden = HiddenFailures { max_size, groups: Vec::new(), exhausted: false };
    let policies = index.len() as u64;
    let mut prefixes = policies * policies / 2;
    for size in 3..=max_size {
        if prefixes.saturating_mul(size as u64 * (policies / 64 + 32)) > MAX_EFFORT {
            let (message, smaller) = (format!("a search for sets of {size} would not finish"), size - 1);
            let advice = if smaller < 3 { String::new() } else { format!("; sets of up to {smaller} can be searched") };
            return Err(Stopped::TooLarge(format!(
                "{message}: it has up to {prefixes} sets of {smaller} to extend{advice}"
            )));
        }
        progress.begin(index.len());
        let tallies = (0..index.len()).into_par_iter().map(|first| tally(index, PolicyId(first), size, progress));
        let tallies: Vec<SetCounts> = tallies.collect::<Result<_, _>>()?;
        for (slot, rule) in HIDING_RULES.into_iter().enumerate() {
            let by_first_policy: Vec<u64> = tallies.iter().map(|tally| tally.hidden[slot]).collect();
            let count = by_first_policy.iter().sum();
            if count > 0 {
                hidden.groups.push(FailureGroup { size, rule, count, by_first_policy });
            }
        }
        prefixes = tallies.iter().map(|tally| tally.permitted).sum();
        hidden.exhausted = prefixes == 0;
        if hidden.exhausted {
            break;
        }
    }
    Ok(hidden)
}

#[derive(Default)]
struct SetCounts {
    hidden: [u64; 2],
    permitted: u64,
}

fn tally(index: &PolicyIndex, first: PolicyId, size: usize, progress: &Progress) -> Result<SetCounts, Stopped> {
    let mut tally = SetCounts::default();
    let _cancelled = walk(index, first, size, &mut |_, endings| {
        for (count, blocked) in tally.hidden.iter_mut().zip(&endings.blocked) {
            *count += blocked.count_ones(..) as u64;
        }
        tally.permitted += endings.permitted.count_ones(..) as u64;
        if progress.check().is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    progress.advance().map(|()| tally)
}

impl FailureGroup {
    /// The group's sets from position `skip` on, in catalog order, for as long as `visit` continues.
    pub fn visit(&self, index: &PolicyIndex, mut skip: u64, mut visit: impl FnMut(Vec<PolicyId>) -> ControlFlow<()>) {
        let slot = usize::from(self.rule != HIDING_RULES[0]);
        let _finished = self.by_first_policy.iter().enumerate().try_for_each(|(first, &count)| {
            if skip >= count {
                skip -= count;
                return ControlFlow::Continue(());
            }
            walk(index, PolicyId(first), self.size, &mut |prefix, endings| {
                let blocked = &endings.blocked[slot];
                let skipped = skip.min(blocked.count_ones(..) as u64);
                skip -= skipped;
                blocked.ones().skip(skipped as usize).try_for_each(|last| visit([prefix, &[PolicyId(last)]].concat()))
            })
        });
    }

    pub fn page(&self, index: &PolicyIndex, skip: u64, length: usize) -> Vec<Vec<PolicyId>> {
        let mut sets = Vec::new();
        self.visit(index, skip, |set| {
            sets.push(set);
            if sets.len() < length { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        sets.truncate(length);
        sets
    }
}

/// The later policies that complete a prefix to a set whose proper subsets are all permitted.
struct PolicyEndings {
    /// Indexed like `HIDING_RULES`.
    blocked: [FixedBitSet; 2],
    permitted: FixedBitSet,
}

type Visit<'a> = dyn FnMut(&[PolicyId], &PolicyEndings) -> ControlFlow<()> + 'a;

/// Visits the prefixes of `size - 1` policies that start with `first` and could end in a hidden failure.
fn walk(index: &PolicyIndex, first: PolicyId, size: usize, visit: &mut Visit<'_>) -> ControlFlow<()> {
    let mut everyone = FixedBitSet::with_capacity(index.len());
    everyone.insert_range(..);
    let start = Prefix { whole: index.summary(first).clone(), without_one: vec![Summary::NONE], candidates: everyone };
    start.extend(index, &mut vec![first], size, visit)
}

struct Prefix {
    whole: Summary,
    /// The summary of the prefix less each of its members in turn, the last member last.
    without_one: Vec<Summary>,
    /// The policies that are permitted with the prefix less its last member.
    candidates: FixedBitSet,
}

impl Prefix {
    fn extend(
        self,
        index: &PolicyIndex,
        members: &mut Vec<PolicyId>,
        size: usize,
        visit: &mut Visit<'_>,
    ) -> ControlFlow<()> {
        let Self { whole, without_one, mut candidates } = self;
        candidates.remove_range(..members.last().map_or(0, |last| last.0 + 1));
        for smaller in without_one.iter().rev().skip(1) {
            candidates.intersect_with(&index.permitted_with(smaller));
        }
        let mut sharing = index.sharing_a_zone(&whole);
        sharing.intersect_with(&candidates);
        let mut permitted = sharing.clone();
        permitted.intersect_with(index.compatible_with(whole.traits));
        if members.len() + 1 == size {
            candidates.difference_with(&sharing);
            sharing.difference_with(&permitted);
            return visit(members, &PolicyEndings { blocked: [candidates, sharing], permitted });
        }
        for next in permitted.ones().map(PolicyId) {
            let added = index.summary(next);
            let longer = whole.combine(added);
            let smaller: Vec<Summary> = without_one.iter().map(|it| it.combine(added)).chain([whole.clone()]).collect();
            // A member that changes nothing could be left out of any set, which is then not minimal.
            if !smaller.contains(&longer) {
                members.push(next);
                Self { whole: longer, without_one: smaller, candidates: permitted.clone() }
                    .extend(index, members, size, visit)?;
                members.pop();
            }
        }
        ControlFlow::Continue(())
    }
}
