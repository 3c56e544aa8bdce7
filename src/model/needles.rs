//! Finds a few dozen short texts in a long one, a block at a time.
//!
//! The method is that of the `Teddy` search in aho-corasick, which compares only as many bytes as its shortest needle
//! has. With a needle such as `pw` among them, nearly every line would then have a false start.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::byte_block::{BLOCK_LENGTH, ByteBlock, positions, with_simd};

/// So many bytes at the start of each needle are compared in every place.
const COMPARED: usize = 4;
/// The bytes that are compared for the places of one block.
const WINDOW: usize = BLOCK_LENGTH + COMPARED - 1;
const GROUPS: usize = u8::BITS as usize;

#[derive(Clone, Debug)]
pub struct Needles<Kind> {
    groups: [Vec<Needle<Kind>>; GROUPS],
    /// For each of the compared bytes, the groups that allow each value of its low and of its high four bits.
    allowed: [[[u8; 16]; 2]; COMPARED],
}

#[derive(Clone, Debug)]
struct Needle<Kind> {
    text: String,
    kind: Kind,
    /// Its first bytes as a number, and the bits of that number that they fill.
    start: u64,
    start_bits: u64,
}

/// For each of the compared bytes, the sets of values of its low and high four bits that some needles allow.
type Allowed = [u16; 2 * COMPARED];

impl<Kind: Copy> Needles<Kind> {
    pub fn new(mut needles: Vec<(String, Kind)>) -> Self {
        needles.retain(|(text, _)| !text.is_empty());
        needles.sort_by_key(|(text, _)| text.len());
        let mut all = Self { groups: Default::default(), allowed: Default::default() };
        let mut letters_by_group = [Allowed::default(); GROUPS];
        for (text, kind) in needles {
            // A group allows every mixture of its needles, so a needle joins the one that it widens least.
            let letters = allowed_by(&text.to_ascii_lowercase());
            let joined = |group: usize| std::array::from_fn(|at| letters_by_group[group][at] | letters[at]);
            let widening = |group: &usize| mixtures(joined(*group)) - mixtures(letters_by_group[*group]);
            let group = (0..GROUPS).min_by_key(widening).unwrap_or_default();
            letters_by_group[group] = joined(group);
            for (table, values) in all.allowed.as_flattened_mut().iter_mut().zip(allowed_by(&text)) {
                for value in positions(values.into()) {
                    table[value] |= 1 << group;
                }
            }
            let (start, start_bits) = (first_bytes(text.as_bytes()), first_bytes(&vec![u8::MAX; text.len()]));
            all.groups[group].push(Needle { text, kind, start, start_bits });
        }
        all
    }

    /// Calls `visit` with each needle's kind and span, in the order of their starts. They may overlap.
    pub fn find(&self, text: &str, visit: &mut dyn FnMut(Kind, Range<usize>)) {
        with_simd!(simd => self.find_by_blocks(simd, text.as_bytes(), visit));
    }

    #[inline(always)]
    fn find_by_blocks<S: Simd>(&self, simd: S, text: &[u8], visit: &mut dyn FnMut(Kind, Range<usize>)) {
        let mut start = 0;
        while let Some(window) = text.get(start..).and_then(<[u8]>::first_chunk) {
            self.find_in_window(simd, window, text, start, visit);
            start += BLOCK_LENGTH;
        }
        let mut end = [0; 2 * WINDOW];
        end[..text.len() - start].copy_from_slice(&text[start..]);
        for offset in (0..text.len() - start).step_by(BLOCK_LENGTH) {
            if let Some(window) = end[offset..].first_chunk() {
                self.find_in_window(simd, window, text, start + offset, visit);
            }
        }
    }

    /// `window` has the bytes of `text` from `start` on.
    #[inline(always)]
    fn find_in_window<S: Simd>(
        &self,
        simd: S,
        window: &[u8; WINDOW],
        text: &[u8],
        start: usize,
        visit: &mut dyn FnMut(Kind, Range<usize>),
    ) {
        let mut groups = ByteBlock::at(simd, window, 0).look_up(&self.allowed[0]);
        for offset in 1..COMPARED {
            groups &= ByteBlock::at(simd, window, offset).look_up(&self.allowed[offset]);
        }
        for position in positions(groups.simd_ne(0).to_bitmask()) {
            self.compare(text, start + position, groups[position], visit);
        }
    }

    #[inline(never)]
    fn compare(&self, text: &[u8], at: usize, groups: u8, visit: &mut dyn FnMut(Kind, Range<usize>)) {
        let rest = text.get(at..).unwrap_or_default();
        let start = first_bytes(rest);
        for group in positions(groups.into()) {
            for needle in &self.groups[group] {
                let is_short = needle.text.len() <= size_of_val(&start).min(rest.len());
                if start & needle.start_bits == needle.start && (is_short || rest.starts_with(needle.text.as_bytes())) {
                    visit(needle.kind, at..at + needle.text.len());
                }
            }
        }
    }
}

/// Any byte may follow a short needle.
fn allowed_by(needle: &str) -> Allowed {
    let half = |at: usize| Some(needle.as_bytes().get(at / 2)? >> (at % 2 * 4) & 15);
    std::array::from_fn(|at| half(at).map_or(u16::MAX, |value| 1 << value))
}

fn mixtures(allowed: Allowed) -> u64 {
    allowed.iter().map(|values| u64::from(values.count_ones())).product()
}

fn first_bytes(bytes: &[u8]) -> u64 {
    let padded = || std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0));
    u64::from_le_bytes(bytes.first_chunk().copied().unwrap_or_else(padded))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::plain::strategies::quick(300))]

        #[test]
        fn every_needle_is_found_wherever_it_stands(
            needles in prop::collection::vec("[abAé\\x00]{1,6}", 0..20),
            text in "[abAqé\\x00]{0,140}",
        ) {
            let mut found = Vec::new();
            Needles::new(needles.iter().cloned().zip(0..).collect()).find(&text, &mut |kind, span| found.push((span.start, kind)));
            prop_assert!(found.is_sorted_by_key(|(start, _)| start));
            found.sort_unstable();
            let places = (0..text.len()).flat_map(|start| (0..needles.len()).map(move |kind| (start, kind)));
            let is_there = |&(start, kind): &(usize, usize)| text.as_bytes()[start..].starts_with(needles[kind].as_bytes());
            prop_assert_eq!(found, Vec::from_iter(places.filter(is_there)));
        }
    }
}
