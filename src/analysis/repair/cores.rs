//! Finds a core: a blocked subset whose every proper subset is permitted.

use std::collections::HashSet;

use super::{Budget, PolicyGroups};
use crate::analysis::{Progress, Stopped};
use crate::engine::{Rule, Summary};

const STEPS: usize = 2_000_000;

pub(super) struct Core {
    pub groups: Vec<usize>,
    pub cut_short: bool,
}

/// A smallest core that breaks `primary`, or a smallest of all if none does.
pub(super) fn find(groups: &PolicyGroups, primary: Rule, progress: &Progress) -> Result<Core, Stopped> {
    let mut seen = HashSet::new();
    let distinct: Vec<usize> = (0..groups.all.len()).filter(|&group| seen.insert(&groups.all[group].summary)).collect();
    let mut cut_short = false;
    for rule in [Some(primary), None] {
        let mut search = CoreSearch { groups, rule, chosen: Vec::new(), budget: Budget { left: STEPS, progress } };
        for size in 1..=distinct.len() {
            match search.extend(&Summary::NONE, &distinct, size)? {
                SizeResult::Core => return Ok(Core { groups: search.chosen, cut_short }),
                SizeResult::OnlyPermitted if !search.budget.is_spent() => {}
                _ => break,
            }
        }
        cut_short |= search.budget.is_spent();
    }
    let breaking = shrink(groups, &distinct, |summary| summary.failures(groups.terms).any(|rule| rule == primary));
    Ok(Core { groups: shrink(groups, &breaking, |summary| !summary.is_permitted(groups.terms)), cut_short })
}

/// What the sets of one size hold, from the least to the most useful.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SizeResult {
    Nothing,
    /// No core, but a larger set might be one.
    OnlyPermitted,
    Core,
}

struct CoreSearch<'a> {
    groups: &'a PolicyGroups<'a>,
    /// The rule that the core must break, if it matters.
    rule: Option<Rule>,
    chosen: Vec<usize>,
    budget: Budget<'a>,
}

impl CoreSearch<'_> {
    /// Tries to complete a core with `missing` groups out of `rest`.
    fn extend(&mut self, so_far: &Summary, rest: &[usize], missing: usize) -> Result<SizeResult, Stopped> {
        let mut best = SizeResult::Nothing;
        for (position, &group) in rest.iter().enumerate() {
            if !self.budget.spend(1)? {
                break;
            }
            let next = so_far.combine(&self.groups.all[group].summary);
            if !self.chosen.is_empty() && !self.is_nearer(so_far, &next) {
                continue;
            }
            self.chosen.push(group);
            best = best.max(match (next.is_permitted(self.groups.terms), missing) {
                (true, 1) => SizeResult::OnlyPermitted,
                (true, _) => self.extend(&next, &rest[position + 1..], missing - 1)?,
                (false, 1) if self.is_wanted_core(&next) => SizeResult::Core,
                (false, _) => SizeResult::Nothing,
            });
            if best == SizeResult::Core {
                break;
            }
            self.chosen.pop();
        }
        Ok(best)
    }

    /// Whether a group brings the set nearer to a core. Every group of a core changes what its rule looks at.
    fn is_nearer(&self, before: &Summary, after: &Summary) -> bool {
        match self.rule {
            Some(Rule::Zones) => before.zones != after.zones,
            Some(_) => before.traits != after.traits,
            None => before != after,
        }
    }

    fn is_wanted_core(&self, blocked: &Summary) -> bool {
        let terms = self.groups.terms;
        let without = |group: usize| self.groups.summary_of(self.chosen.iter().copied().filter(|&it| it != group));
        self.rule.is_none_or(|wanted| blocked.failures(terms).any(|rule| rule == wanted))
            && (self.chosen.len() == 1 || self.chosen.iter().all(|&group| without(group).is_permitted(terms)))
    }
}

/// Leaves out each group in turn, if the others still fail without it.
fn shrink(groups: &PolicyGroups, from: &[usize], fails: impl Fn(&Summary) -> bool) -> Vec<usize> {
    let mut later = vec![Summary::NONE; from.len() + 1];
    for (position, &group) in from.iter().enumerate().rev() {
        later[position] = later[position + 1].combine(&groups.all[group].summary);
    }
    let mut kept = Summary::NONE;
    let mut needed = Vec::new();
    for (&group, later) in from.iter().zip(&later[1..]) {
        if !fails(&kept.combine(later)) {
            kept = kept.combine(&groups.all[group].summary);
            needed.push(group);
        }
    }
    needed
}
