//! Finds a core: a blocked subset whose every proper subset is permitted.

use std::collections::HashSet;

use super::{Budget, Links};
use crate::analysis::{Progress, Stopped};
use crate::engine::{Rule, Summary};

const STEPS: usize = 2_000_000;

pub(super) struct Core {
    pub links: Vec<usize>,
    pub cut_short: bool,
}

/// A smallest core that breaks `primary`, or a smallest of all if none does.
pub(super) fn find(links: &Links, primary: Rule, progress: &Progress) -> Result<Core, Stopped> {
    let mut seen = HashSet::new();
    let distinct: Vec<usize> = (0..links.all.len()).filter(|&link| seen.insert(&links.all[link].summary)).collect();
    let mut cut_short = false;
    for rule in [Some(primary), None] {
        let mut search = CoreSearch { links, rule, chosen: Vec::new(), budget: Budget { left: STEPS, progress } };
        for size in 1..=distinct.len() {
            match search.extend(&Summary::NONE, &distinct, size)? {
                SizeResult::Core => return Ok(Core { links: search.chosen, cut_short }),
                SizeResult::OnlyPermitted if !search.budget.is_spent() => {}
                _ => break,
            }
        }
        cut_short |= search.budget.is_spent();
    }
    let breaking = shrink(links, &distinct, |summary| summary.failures(links.terms).any(|rule| rule == primary));
    Ok(Core { links: shrink(links, &breaking, |summary| !summary.is_permitted(links.terms)), cut_short })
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
    links: &'a Links<'a>,
    /// The rule that the core must break, if it matters.
    rule: Option<Rule>,
    chosen: Vec<usize>,
    budget: Budget<'a>,
}

impl CoreSearch<'_> {
    /// Tries to complete a core with `missing` links out of `rest`.
    fn extend(&mut self, so_far: &Summary, rest: &[usize], missing: usize) -> Result<SizeResult, Stopped> {
        let mut best = SizeResult::Nothing;
        for (position, &link) in rest.iter().enumerate() {
            if !self.budget.spend(1)? {
                break;
            }
            let next = so_far.combine(&self.links.all[link].summary);
            if !self.chosen.is_empty() && !self.is_nearer(so_far, &next) {
                continue;
            }
            self.chosen.push(link);
            best = best.max(match (next.is_permitted(self.links.terms), missing) {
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

    /// Every link of a core changes what its rule looks at.
    fn is_nearer(&self, before: &Summary, after: &Summary) -> bool {
        match self.rule {
            Some(Rule::Zones) => before.zones != after.zones,
            Some(_) => before.traits != after.traits,
            None => before != after,
        }
    }

    fn is_wanted_core(&self, blocked: &Summary) -> bool {
        let terms = self.links.terms;
        let without = |link: usize| self.links.summary_of(self.chosen.iter().copied().filter(|&it| it != link));
        self.rule.is_none_or(|wanted| blocked.failures(terms).any(|rule| rule == wanted))
            && (self.chosen.len() == 1 || self.chosen.iter().all(|&link| without(link).is_permitted(terms)))
    }
}

/// Leaves out each link in turn, if the others still fail without it.
fn shrink(links: &Links, from: &[usize], fails: impl Fn(&Summary) -> bool) -> Vec<usize> {
    let mut later = vec![Summary::NONE; from.len() + 1];
    for (position, &link) in from.iter().enumerate().rev() {
        later[position] = later[position + 1].combine(&links.all[link].summary);
    }
    let mut kept = Summary::NONE;
    let mut needed = Vec::new();
    for (&link, later) in from.iter().zip(&later[1..]) {
        if !fails(&kept.combine(later)) {
            kept = kept.combine(&links.all[link].summary);
            needed.push(link);
        }
    }
    needed
}
