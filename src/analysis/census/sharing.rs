//! Counts the sets of a given size that have a zone in common.
//!
//! Members with few zones are counted first, each from a small table. For the rest there are two methods.
//! Inclusion and exclusion over zones costs the same for any size, but explodes when many policies
//! each list many zones. Walking the members is bounded for small sizes. We try the first for a
//! small part of the time that the second would take.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::binomial::binomial;
use super::narrow;
use super::walk::by_members;
use crate::analysis::{Progress, Stopped};
use crate::model::Zones;

/// The effort is counted in operations of a few nanoseconds each.
const MAX_EFFORT_BY_ZONES: u64 = 100_000_000;
const MAX_EFFORT_BY_MEMBERS: u64 = 4_000_000_000;
/// Where inclusion and exclusion wins at all it wins by far, so a short trial is enough.
const TRIAL_SHARE: u64 = 64;

/// Each member is a set of zones and how many tools have it. The number of all sets must fit 128 bits.
pub fn count(members: Vec<(&Zones, usize)>, size: usize, progress: &Progress) -> Result<u128, Stopped> {
    let mut merged: BTreeMap<&Zones, usize> = BTreeMap::new();
    for (zones, weight) in members {
        *merged.entry(zones).or_default() += weight;
    }
    let mut members: Vec<(&Zones, usize)> = merged.into_iter().collect();
    Ok(narrow::take(&mut members, size, progress)? + count_wide(members, size, progress)?)
}

fn count_wide(members: Vec<(&Zones, usize)>, size: usize, progress: &Progress) -> Result<u128, Stopped> {
    let prefixes = binomial(members.len().saturating_add(size - 1), size - 1).unwrap_or(u128::MAX);
    let walking = u64::try_from(prefixes).unwrap_or(u64::MAX).saturating_mul(members.len() as u64 / 64 + 8);
    let trial = if walking <= MAX_EFFORT_BY_MEMBERS { walking / TRIAL_SHARE } else { MAX_EFFORT_BY_ZONES };
    match by_zones(&members, size, trial, progress) {
        Some(count) => Ok(count),
        None if walking <= MAX_EFFORT_BY_MEMBERS => by_members(members, size, progress),
        None => progress.check().and(Err(Stopped::TooLarge(format!(
            "counting sets of {size} would not finish: the policies' zones overlap in too many ways; ask for a smaller size"
        )))),
    }
}

/// A member's zones from some point on, and its weight.
type Tail<'a> = (&'a [u16], u32);

struct ZoneSearch<'a> {
    /// Entry `n` counts the sets drawn from `n` listed tools and all unlimited ones that hold a listed tool.
    subsets: Vec<u128>,
    zone_count: usize,
    effort: AtomicU64,
    budget: u64,
    progress: &'a Progress,
}

/// Counts by inclusion and exclusion, or gives up after `budget` operations, whatever the number of threads.
fn by_zones(members: &[(&Zones, usize)], size: usize, budget: u64, progress: &Progress) -> Option<u128> {
    let weight_of = |any: bool| members.iter().filter(|it| it.0.is_any() == any).map(|it| it.1).sum::<usize>();
    let (unlimited, listed) = (weight_of(true), weight_of(false));
    let only_unlimited = binomial(unlimited, size)?;
    let subsets = (0..=listed).map(|weight| Some(binomial(unlimited + weight, size)? - only_unlimited));
    let lists: Vec<Vec<u16>> = members.iter().map(|it| it.0.listed().map(|zone| zone as u16).collect()).collect();
    let zone_count = lists.iter().flatten().max().map_or(0, |&zone| usize::from(zone) + 1);
    let search = ZoneSearch {
        subsets: subsets.collect::<Option<_>>()?,
        zone_count,
        effort: AtomicU64::new(0),
        budget,
        progress,
    };

    let tails: Vec<Tail<'_>> = lists.iter().zip(members).map(|(list, it)| (list.as_slice(), it.1 as u32)).collect();
    let mut by_zone = vec![Vec::new(); zone_count];
    distribute(&tails, &mut by_zone);
    let count_zone = |tails: &Vec<Tail<'_>>| {
        let mut unreported = 0;
        let count = search.sharing_no_later_zone(tails, &mut Vec::new(), &mut unreported)?;
        search.spend(&mut unreported).map(|()| count)
    };
    let counts: Vec<u128> = by_zone.par_iter().with_max_len(1).map(count_zone).collect::<Option<_>>()?;
    Some(only_unlimited + counts.iter().sum::<u128>())
}

/// Files each tail under each of its zones, cut to the zones after that one. Returns the range used.
fn distribute<'a>(tails: &[Tail<'a>], by_zone: &mut [Vec<Tail<'a>>]) -> Range<usize> {
    let mut lowest = by_zone.len();
    for &(mut zones, weight) in tails {
        lowest = lowest.min(zones.first().map_or(lowest, |&zone| zone.into()));
        while let Some((&zone, later)) = zones.split_first() {
            by_zone[usize::from(zone)].push((later, weight));
            zones = later;
        }
    }
    lowest..by_zone.len()
}

impl ZoneSearch<'_> {
    /// Each set is counted under the last zone that it shares: all sets, less those that share a later one.
    fn sharing_no_later_zone<'a>(
        &self,
        tails: &[Tail<'a>],
        spare: &mut Vec<Vec<Vec<Tail<'a>>>>,
        effort: &mut u64,
    ) -> Option<u128> {
        let all = self.subsets[tails.iter().map(|tail| tail.1 as usize).sum::<usize>()];
        if all == 0 || tails.iter().all(|tail| tail.0.is_empty()) {
            return Some(all);
        }
        if tails.len() == 1 {
            return Some(0);
        }
        *effort += tails.iter().map(|tail| tail.0.len() as u64 + 4).sum::<u64>();
        if *effort > 1 << 16 {
            self.spend(effort)?;
        }
        let mut by_zone = spare.pop().unwrap_or_else(|| vec![Vec::new(); self.zone_count]);
        let used = distribute(tails, &mut by_zone);
        let all_share_a_later_zone = by_zone[used.clone()].iter().any(|allowing| allowing.len() == tails.len());
        let mut count = if all_share_a_later_zone { 0 } else { all };
        for allowing in by_zone[used].iter_mut().filter(|allowing| !allowing.is_empty()) {
            if !all_share_a_later_zone {
                count -= self.sharing_no_later_zone(allowing, spare, effort)?;
            }
            allowing.clear();
        }
        spare.push(by_zone);
        Some(count)
    }

    fn spend(&self, effort: &mut u64) -> Option<()> {
        let steps = std::mem::take(effort);
        (self.effort.fetch_add(steps, Relaxed) + steps <= self.budget && self.progress.check().is_ok()).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_methods_agree() {
        let sets: Vec<Zones> = (0..40usize)
            .map(|n| {
                if n % 9 == 0 {
                    Zones::ANY
                } else {
                    Zones::only((0..80).filter(|zone| (zone * n + n / 3) % 11 < n % 4))
                }
            })
            .collect();
        let members: Vec<(&Zones, usize)> = sets.iter().zip((1..=5).cycle()).collect();
        for size in 1..=5 {
            let walked = by_members(members.clone(), size, &Progress::default()).unwrap();
            assert!(walked > 0);
            assert_eq!(count(members.clone(), size, &Progress::default()), Ok(walked));
            assert_eq!(by_zones(&members, size, u64::MAX, &Progress::default()), Some(walked));
        }
    }
}
