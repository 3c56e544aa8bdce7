//! From a word to the parts of the context that have it, so that a search does not read everything again.

use std::ops::Range;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::resolve::credentials::shape;

const BLOCK_BYTES: usize = 4096;
/// A word in more blocks than this narrows nothing down, and is no longer tracked.
const MOST_BLOCKS: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct IndexedBlock {
    item: u32,
    number: u32,
}

#[derive(Debug, Default)]
pub struct Index {
    /// The first item that has not been looked at.
    pub next_item: usize,
    blocks: HashMap<u64, SmallVec<[IndexedBlock; 2]>>,
}

/// Two words with one key cost only a needless search.
fn key(word: &str) -> u64 {
    word.bytes().fold(0, |key: u64, byte| (key ^ u64::from(byte.to_ascii_lowercase())).wrapping_mul(0x100_0000_01B3))
}

impl Index {
    pub fn add(&mut self, item: usize, text: &str) {
        for word in shape::runs(text) {
            let block = IndexedBlock { item: item as u32, number: (word.start / BLOCK_BYTES) as u32 };
            let blocks = self.blocks.entry(key(&text[word])).or_default();
            if blocks.len() <= MOST_BLOCKS && blocks.last() != Some(&block) {
                blocks.push(block);
            }
        }
    }

    /// The items from `from` on that have the phrase's rarest word, each with the bytes to search.
    /// `None` if every word of the phrase is common.
    pub fn places_of(&self, phrase: &str, from: usize) -> Option<Vec<(usize, Range<usize>)>> {
        let blocks_of = |word: Range<usize>| self.blocks.get(&key(&phrase[word])).map_or(&[][..], |it| &it[..]);
        let rarest = shape::runs(phrase).map(blocks_of).min_by_key(|blocks| blocks.len())?;
        if rarest.len() > MOST_BLOCKS {
            return None;
        }
        // The phrase may start before the block of its word, and may have been wrapped.
        let slack = 2 * phrase.len();
        let place = |block: &IndexedBlock| {
            let start = block.number as usize * BLOCK_BYTES;
            (block.item as usize, start.saturating_sub(slack)..start + BLOCK_BYTES)
        };
        Some(rarest.iter().filter(|block| block.item as usize >= from).map(place).collect())
    }
}
