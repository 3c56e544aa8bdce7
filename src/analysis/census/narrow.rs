//! Counts the sets that share a zone and hold a member with few zones.
//!
//! Such a set can share only that member's zones, so a table over their subsets gives the count by
//! inclusion and exclusion, without a visit to any pair of the other members.

use rayon::prelude::*;

use crate::analysis::{Progress, Stopped};
use crate::model::Zones;

/// With more zones, filling the table takes longer than walking the members.
const MOST_ZONES: usize = 13;
/// Larger sets are left to the other methods, since the binomials cost one pass for each place in a set.
const LARGEST_SIZE: usize = 64;

/// Removes the members with few zones, and counts the sets that hold any of them.
pub fn take(members: &mut Vec<(&Zones, usize)>, size: usize, progress: &Progress) -> Result<u128, Stopped> {
    if size > LARGEST_SIZE {
        return Ok(0);
    }
    let width = |zones: &Zones| if zones.is_any() { usize::MAX } else { zones.listed().count() };
    members.sort_by_cached_key(|(zones, _)| width(zones));
    let narrow = members.partition_point(|(zones, _)| width(zones) <= MOST_ZONES);
    let zone_count = members[..narrow].iter().flat_map(|it| it.0.listed()).max().map_or(0, |last| last + 1);
    let allowing: Vec<Vec<bool>> =
        (0..zone_count).map(|zone| members.iter().map(|it| it.0.allows(zone)).collect()).collect();
    let choices = binomials(members.iter().map(|it| it.1).sum(), size);

    let starting_with = |first: usize| {
        let ((zones, weight), later) = (members[first], &members[first + 1..]);
        let mut masks = vec![0u16; later.len()];
        for (bit, zone) in zones.listed().enumerate() {
            for (mask, &allows) in masks.iter_mut().zip(&allowing[zone][first + 1..]) {
                *mask |= u16::from(allows) << bit;
            }
        }
        let mut tools = vec![0u32; 1 << width(zones)];
        for (&mask, &(_, weight)) in masks.iter().zip(later) {
            tools[usize::from(mask)] += weight as u32;
        }
        add_supersets(&mut tools);
        let sets = |others: u32| choices[others as usize + weight].wrapping_sub(choices[others as usize]);
        // The empty subset is no zone to share, so its term is taken out again.
        let count = sets(tools[0]).wrapping_sub(alternating_sum(&tools, sets));
        progress.check().map(|()| count)
    };
    let count = (0..narrow).into_par_iter().with_max_len(32).map(starting_with).sum();
    members.drain(..narrow);
    count
}

/// Turns the tools that allow exactly each subset of zones into those that allow at least it.
fn add_supersets(tools: &mut [u32]) {
    // The compiler unrolls the loops over the smallest blocks only if it sees their sizes.
    add_upper_halves(tools, 1);
    add_upper_halves(tools, 2);
    add_upper_halves(tools, 4);
    add_upper_halves(tools, 8);
    for bit in 4..tools.len().ilog2() {
        add_upper_halves(tools, 1 << bit);
    }
}

#[inline(always)]
fn add_upper_halves(tools: &mut [u32], half: usize) {
    for block in tools.chunks_exact_mut(2 * half) {
        let (without, with) = block.split_at_mut(half);
        for (sum, more) in without.iter_mut().zip(with) {
            *sum += *more;
        }
    }
}

/// Adds the terms of the subsets with an even number of zones, and subtracts the others. Partial sums may wrap.
fn alternating_sum(by_subset: &[u32], term: impl Fn(u32) -> u128) -> u128 {
    let pair = |without: u32, with: u32| term(without).wrapping_sub(term(with));
    let (fours, rest) = by_subset.as_chunks::<4>();
    let mut sum = match *rest {
        [without, with] => pair(without, with),
        [only] => term(only),
        _ => 0,
    };
    for (upper_zones, &[none, first, second, both]) in fours.iter().enumerate() {
        let four = pair(none, first).wrapping_sub(pair(second, both));
        sum = sum.wrapping_add(if upper_zones.count_ones() % 2 == 0 { four } else { four.wrapping_neg() });
    }
    sum
}

/// `n` choose `size` for each `n` up to `most`, by Pascal's rule.
fn binomials(most: usize, size: usize) -> Vec<u128> {
    let mut column = vec![1u128; most + 1];
    for _ in 0..size {
        let mut sum = 0u128;
        for entry in &mut column {
            (*entry, sum) = (sum, sum.wrapping_add(*entry));
        }
    }
    column
}
