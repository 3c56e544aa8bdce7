//! Counts the sets that share a zone by walking all but their last member, which a bitset supplies.

use rayon::prelude::*;

use super::binomial::binomial;
use crate::analysis::{Progress, Stopped};
use crate::model::Zones;

const WORD: usize = u64::BITS as usize;

struct WeightedZones<'a> {
    zones: &'a Zones,
    weight: usize,
    bit: usize,
}

/// All members in one word of a bitset have the same weight, so a word is weighed by counting its bits.
struct CensusWalk<'a> {
    members: Vec<WeightedZones<'a>>,
    word_weights: Vec<u32>,
    /// For each zone, the members that allow it.
    allowing: Vec<Vec<u64>>,
    /// The members that allow some zone.
    somewhere: Vec<u64>,
}

/// Each member is a set of zones and how many tools have it.
pub fn by_members(members: Vec<(&Zones, usize)>, size: usize, progress: &Progress) -> Result<u128, Stopped> {
    let walk = CensusWalk::new(members);
    let count_from =
        |first| progress.check().map(|()| walk.taking(first, &Zones::ANY, size, &mut vec![0; walk.somewhere.len()]));
    (0..walk.members.len()).into_par_iter().with_max_len(16).map(count_from).sum()
}

impl<'a> CensusWalk<'a> {
    fn new(mut weighted: Vec<(&'a Zones, usize)>) -> Self {
        // Rare weights leave words nearly empty. They come first, where the fewest walks pass them.
        weighted.sort_by_key(|(_, weight)| std::cmp::Reverse(*weight));
        let (mut members, mut word_weights) = (Vec::new(), Vec::new());
        for word in weighted.chunk_by(|a, b| a.1 == b.1).flat_map(|run| run.chunks(WORD)) {
            let bits = word_weights.len() * WORD..;
            members.extend(word.iter().zip(bits).map(|(&(zones, weight), bit)| WeightedZones { zones, weight, bit }));
            word_weights.push(word[0].1 as u32);
        }
        let those = |holds: &dyn Fn(&Zones) -> bool| {
            let mut words = vec![0u64; word_weights.len()];
            for member in members.iter().filter(|it| holds(it.zones)) {
                words[member.bit / WORD] |= 1 << (member.bit % WORD);
            }
            words
        };
        let zone_count = members.iter().flat_map(|it| it.zones.listed()).max().map_or(0, |last| last + 1);
        let allowing = (0..zone_count).map(|zone| those(&|zones| zones.allows(zone))).collect();
        let somewhere = those(&|zones| !zones.is_empty());
        Self { members, word_weights, allowing, somewhere }
    }

    /// The ways to fill `places` with at least one tool of member `first` and none of an earlier one.
    fn taking(&self, first: usize, shared: &Zones, places: usize, scratch: &mut [u64]) -> u128 {
        let WeightedZones { zones, weight, .. } = self.members[first];
        let shared = shared.intersection(zones);
        if shared.is_empty() {
            return 0;
        }
        let ways = |taken: usize| match (self.filling(first + 1, &shared, places - taken, scratch), taken) {
            (0, _) => 0,
            (rest, 1) => rest * weight as u128,
            (rest, _) => rest * binomial(weight, taken).unwrap_or(0),
        };
        (1..places.min(weight) + 1).map(ways).sum()
    }

    fn filling(&self, from: usize, shared: &Zones, places: usize, scratch: &mut [u64]) -> u128 {
        let later = self.members.iter().enumerate().skip(from);
        match places {
            0 => 1,
            1 => self.weigh(from, shared, scratch).into(),
            // Nearly all time goes here, so it avoids the general case's 128-bit binomials.
            2 => {
                let pairs = |(next, member): (usize, &WeightedZones<'_>)| {
                    let (shared, weight) = (shared.intersection(member.zones), member.weight as u64);
                    if shared.is_empty() {
                        return 0;
                    }
                    u128::from(weight * (weight - 1) / 2 + weight * self.weigh(next + 1, &shared, scratch))
                };
                later.map(pairs).sum()
            }
            _ => later.map(|(next, _)| self.taking(next, shared, places, scratch)).sum(),
        }
    }

    /// How many tools of the members at `from` and later allow a zone of `shared`.
    fn weigh(&self, from: usize, shared: &Zones, scratch: &mut [u64]) -> u64 {
        let Some(&WeightedZones { bit, .. }) = self.members.get(from) else { return 0 };
        let start = bit / WORD;
        let found = &mut scratch[start..];
        let mut rows = shared.listed().map(|zone| &self.allowing[zone]);
        found.copy_from_slice(&rows.next().unwrap_or(&self.somewhere)[start..]);
        for row in rows {
            for (word, more) in found.iter_mut().zip(&row[start..]) {
                *word |= more;
            }
        }
        found[0] &= u64::MAX << (bit % WORD);
        let weights = &self.word_weights[start..];
        found.iter().zip(weights).map(|(word, &weight)| u64::from(word.count_ones()) * u64::from(weight)).sum()
    }
}
