//! Exact counts of blocked combinations, without visiting them.
//!
//! A verdict depends on a set's traits, of which there are few, and on whether it shares a zone.
//! The sets whose traits stay within a bound are all subsets of one population, which a binomial
//! counts. Möbius inversion over the bounds turns those counts into a count for each rule.

mod binomial;
mod narrow;
mod sharing;
mod walk;

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use self::binomial::binomial;
use super::{PolicyIndex, Progress, Stopped};
use crate::engine::{Rule, Traits};
use crate::model::{Catalog, keyword_enum};

keyword_enum! {
    /// What is combined.
    #[derive(Default)]
    pub enum Unit {
        #[default]
        Policy = "policy",
        Tool = "tool",
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Census {
    pub size: usize,
    pub unit: Unit,
    pub total: u128,
    /// The blocked combinations by primary rule. Rules that block nothing are absent.
    pub by_rule: BTreeMap<Rule, u128>,
}

impl Census {
    pub fn blocked(&self) -> u128 {
        self.by_rule.values().sum()
    }
}

/// Counts the combinations of `size` policies or tools, which must be at least 1.
pub fn census(
    catalog: &Catalog,
    index: &PolicyIndex,
    size: usize,
    unit: Unit,
    progress: &Progress,
) -> Result<Census, Stopped> {
    let weights: Vec<usize> = match unit {
        Unit::Policy => vec![1; index.len()],
        Unit::Tool => catalog.tools_by_policy().iter().map(Vec::len).collect(),
    };
    let all: usize = weights.iter().sum();
    let total = binomial(all, size)
        .ok_or_else(|| Stopped::TooLarge(format!("{all} choose {size} overflows 128 bits; ask for a smaller size")))?;
    let members: Vec<_> = catalog.policy_ids().map(|id| index.summary(id)).zip(weights).filter(|it| it.1 > 0).collect();
    let population = |bound: Traits| members.iter().filter(move |(summary, _)| bound.absorbs(summary.traits));
    let bounds = closure(members.iter().map(|(summary, _)| summary.traits));

    // Count every set as if it shared no zone, then correct for those that do.
    let is_primary =
        |rule, traits, shared| i128::from(Rule::failures(traits, shared, index.terms).next() == Some(rule));
    let formula = |&rule: &Rule| {
        let correction = |traits| is_primary(rule, traits, true) - is_primary(rule, traits, false);
        (rule, invert(&bounds, |traits| is_primary(rule, traits, false)), invert(&bounds, correction))
    };
    let formulas: Vec<_> = Rule::ALL.iter().map(formula).collect();
    let needed: BTreeSet<Traits> = formulas.iter().flat_map(|(_, _, terms)| terms).map(|term| term.0).collect();
    progress.begin(needed.len());
    let count_sharing = |bound: Traits| {
        let zones = population(bound).map(|(summary, weight)| (&summary.zones, *weight));
        let count = sharing::count(zones.collect(), size, progress)?;
        progress.advance().map(|()| (bound, count))
    };
    let sharing: BTreeMap<Traits, u128> = needed.into_par_iter().map(count_sharing).collect::<Result<_, _>>()?;

    let subsets = |bound| binomial(population(bound).map(|(_, weight)| weight).sum(), size).unwrap_or(0);
    let evaluate = |(rule, plain, corrections): (Rule, Factors, Factors)| {
        let plain = plain.into_iter().map(|(bound, factor)| (subsets(bound), factor));
        let terms = plain.chain(corrections.into_iter().map(|(bound, factor)| (sharing[&bound], factor)));
        // Partial sums may wrap, but the result is a count within `total`, so it is exact.
        (rule, terms.fold(0u128, |sum, (count, factor)| sum.wrapping_add(count.wrapping_mul(factor as u128))))
    };
    Ok(Census { size, unit, total, by_rule: formulas.into_iter().map(evaluate).filter(|it| it.1 > 0).collect() })
}

/// How often the sets within each bound are counted.
type Factors = Vec<(Traits, i128)>;

/// Every value that combining can give, each before those that it absorbs.
pub(super) fn closure(seeds: impl Iterator<Item = Traits>) -> Vec<Traits> {
    let mut all = BTreeSet::new();
    for seed in seeds.collect::<BTreeSet<_>>() {
        let combined: Vec<Traits> = all.iter().map(|&traits| seed.combine(traits)).chain([seed]).collect();
        all.extend(combined);
    }
    let mut ordered: Vec<Traits> = all.iter().copied().collect();
    ordered.sort_by_cached_key(|&traits| all.iter().filter(|above| above.absorbs(traits)).count());
    ordered
}

/// The non-zero factors such that, for any traits, those of the bounds that absorb them add up to `value`.
fn invert(bounds: &[Traits], value: impl Fn(Traits) -> i128) -> Factors {
    let mut factors = Factors::new();
    for &bound in bounds {
        let inherited: i128 = factors.iter().filter(|(above, _)| above.absorbs(bound)).map(|term| term.1).sum();
        let factor = value(bound) - inherited;
        if factor != 0 {
            factors.push((bound, factor));
        }
    }
    factors
}
