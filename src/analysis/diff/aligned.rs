//! Walks the sets of one size under two catalogs at once, to find the hidden failures that come and go.

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::{Example, HiddenSets, Sets, Side};
use crate::analysis::{PolicyIndex, Progress, Stopped};
use crate::engine::Summary;
use crate::model::PolicyId;

/// A policy or a tool, as each catalog has it.
pub struct AlignedRow<'a> {
    pub name: &'a str,
    pub old: Summary,
    pub new: Summary,
}

/// The same rows at the same positions in two indexes.
pub struct Aligned<'a> {
    names: Vec<&'a str>,
    /// Only the sets that hold one of the first `leading` rows are visited.
    pub leading: usize,
    old: PolicyIndex,
    new: PolicyIndex,
}

/// Which of the hidden failures that come and go a search counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    OnlyPermitted,
    AppearedToo,
}

#[derive(Default)]
pub struct HiddenChanges {
    pub hidden: HiddenSets,
    /// After a search for triples, how many of them a search for sets of four extends, at most.
    pub extensible: u64,
}

/// The later rows that complete a prefix to a set whose smaller parts are all permitted.
#[derive(Default)]
struct RowEndings {
    blocked: FixedBitSet,
    permitted: FixedBitSet,
}

impl<'a> Aligned<'a> {
    pub fn new(leading: Vec<AlignedRow<'a>>, others: Vec<AlignedRow<'a>>, old: Side<'_>, new: Side<'_>) -> Self {
        let count = leading.len();
        let (names, before, after) = leading.into_iter().chain(others).map(|it| (it.name, it.old, it.new)).collect();
        Self {
            names,
            leading: count,
            old: PolicyIndex::over(before, old.terms),
            new: PolicyIndex::over(after, new.terms),
        }
    }

    pub fn rows(&self) -> usize {
        self.names.len()
    }

    /// How many pairs a search for triples extends, at most.
    pub fn pairs(&self) -> u64 {
        self.leading as u64 * (self.rows() - self.leading / 2) as u64
    }

    /// The steps that it takes to extend `prefixes` sets to sets of `size`.
    pub fn effort(&self, prefixes: u64, size: usize) -> u64 {
        prefixes.saturating_mul((size * (self.rows() / 64 + 32)) as u64)
    }

    /// Whether anything is looser than it was. If not, no blocked set of any size has become permitted.
    pub fn may_open(&self) -> bool {
        let is_looser = |row: PolicyId| {
            let (before, after) = (self.old.summary(row), self.new.summary(row));
            before.is_permitted(self.old.terms) && after.combine(before) != *after
        };
        self.old.terms != self.new.terms || (0..self.rows()).map(PolicyId).any(is_looser)
    }

    /// Searches the sets of `size`, which is three or four.
    pub fn search(&self, size: usize, sought: Sought, progress: &Progress) -> Result<HiddenChanges, Stopped> {
        let alone = [&self.old, &self.new].map(|index| index.permitted_with(&Summary::NONE));
        let starting_with = |first: usize| {
            let with_first = self.endings(&[first], alone.each_ref());
            let unaffected = if size == 4 { self.unaffected_by(first) } else { FixedBitSet::new() };
            let extend = |mut found: HiddenChanges, second: usize| {
                let with_pair = self.endings(&[first, second], permitted(&with_first));
                if size == 3 {
                    self.count(&[first, second], with_pair, sought, &mut found);
                } else {
                    let mut thirds = sought.worth_extending(&with_pair);
                    if unaffected.contains(second) {
                        thirds.difference_with(&unaffected);
                    }
                    for triple in thirds.ones().map(|third| [first, second, third]) {
                        self.count(&triple, self.endings(&triple, permitted(&with_pair)), sought, &mut found);
                    }
                }
                progress.check().map(|()| found)
            };
            // Usually only one policy has changed, so the work for one first row is also spread over the threads.
            let seconds: Vec<usize> = sought.worth_extending(&with_first).ones().collect();
            let parts = seconds.into_par_iter().with_min_len(16).try_fold(HiddenChanges::default, extend);
            let found = parts.try_reduce(HiddenChanges::default, HiddenChanges::merge)?;
            progress.advance().map(|()| found)
        };
        progress.begin(self.leading);
        (0..self.leading)
            .into_par_iter()
            .with_max_len(8)
            .map(starting_with)
            .try_reduce(HiddenChanges::default, HiddenChanges::merge)
    }

    /// The rows after every changed one that make the same pair with `first` in both catalogs.
    /// A set of four whose second and third are such rows keeps its verdict, as does each of its triples.
    fn unaffected_by(&self, first: usize) -> FixedBitSet {
        let is_same = |rows: &[usize]| {
            self.old.terms == self.new.terms && summary(&self.old, rows.iter()) == summary(&self.new, rows.iter())
        };
        let unchanged = (first + 1..self.rows()).rev().take_while(|&row| is_same(&[row]));
        unchanged.filter(|&row| is_same(&[first, row])).collect()
    }

    fn count(&self, prefix: &[usize], endings: [RowEndings; 2], sought: Sought, found: &mut HiddenChanges) {
        found.extensible += sought.worth_extending(&endings).count_ones(..) as u64;
        let [old, mut new] = endings;
        let add = |sets: &mut Sets, lasts: &FixedBitSet, blocking| {
            let examples = lasts.ones().filter_map(|last| self.example(blocking, &[prefix, &[last]].concat()));
            sets.add(lasts.count_ones(..) as u64, examples);
        };
        new.permitted.intersect_with(&old.blocked);
        add(&mut found.hidden.permitted, &new.permitted, &self.old);
        if sought == Sought::AppearedToo {
            new.blocked.difference_with(&old.blocked);
            add(&mut found.hidden.appeared, &new.blocked, &self.new);
        }
    }

    /// `joinable` has, for each catalog, the rows that are permitted with `prefix` less its last member.
    fn endings(&self, prefix: &[usize], joinable: [&FixedBitSet; 2]) -> [RowEndings; 2] {
        [RowEndings::of(&self.old, prefix, joinable[0]), RowEndings::of(&self.new, prefix, joinable[1])]
    }

    fn example(&self, blocking: &PolicyIndex, set: &[usize]) -> Option<Example> {
        let rule = summary(blocking, set.iter()).blocked_by(blocking.terms)?;
        Some(Example { names: set.iter().map(|&row| self.names[row].to_owned()).collect(), rule })
    }
}

impl Sought {
    /// Every smaller part of a counted set passes in the new catalog, and in the old too if the set was hidden there.
    fn worth_extending(self, [old, new]: &[RowEndings; 2]) -> FixedBitSet {
        let mut rows = new.permitted.clone();
        if self == Self::OnlyPermitted {
            rows.intersect_with(&old.permitted);
        }
        rows
    }
}

impl HiddenChanges {
    fn merge(mut self, later: Self) -> Result<Self, Stopped> {
        self.hidden.appeared.merge(later.hidden.appeared);
        self.hidden.permitted.merge(later.hidden.permitted);
        self.extensible += later.extensible;
        Ok(self)
    }
}

impl RowEndings {
    fn of(index: &PolicyIndex, prefix: &[usize], joinable: &FixedBitSet) -> Self {
        let Some((&last, earlier)) = prefix.split_last() else { return Self::default() };
        if !joinable.contains(last) {
            return Self::default();
        }
        let mut blocked = joinable.clone();
        blocked.remove_range(..last + 1);
        for left_out in earlier {
            let others = prefix.iter().filter(|&row| row != left_out);
            blocked.intersect_with(&index.permitted_with(&summary(index, others)));
        }
        let mut permitted = index.permitted_with(&summary(index, prefix.iter()));
        permitted.intersect_with(&blocked);
        blocked.difference_with(&permitted);
        Self { blocked, permitted }
    }
}

fn permitted(endings: &[RowEndings; 2]) -> [&FixedBitSet; 2] {
    endings.each_ref().map(|it| &it.permitted)
}

fn summary<'a>(index: &PolicyIndex, rows: impl Iterator<Item = &'a usize>) -> Summary {
    rows.fold(Summary::NONE, |sum, &row| sum.combine(index.summary(PolicyId(row))))
}
