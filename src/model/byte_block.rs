//! Tests many bytes at once, for the few loops that see every byte of a recording.
//!
//! Such a loop is a function with a `Simd` parameter, and is called through `with_simd!`. It is compiled once for each
//! family of processors. That only works for code that is inlined into it, hence all the `inline(always)`.

use std::ops::RangeInclusive;

use fearless_simd::prelude::*;
use fearless_simd::{mask8x64, u8x16, u8x64};

/// Evaluates the expression with the widest vector instructions that this processor has.
macro_rules! with_simd {
    ($simd:pat => $work:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $work)
    };
}
pub(crate) use with_simd;

pub const BLOCK_LENGTH: usize = 64;

/// 64 bytes of a text. Those past its end are zero.
#[derive(Clone, Copy)]
pub struct ByteBlock<S: Simd>(pub u8x64<S>);

impl<S: Simd> ByteBlock<S> {
    #[inline(always)]
    pub fn at(simd: S, bytes: &[u8], start: usize) -> Self {
        match bytes.get(start..).and_then(<[u8]>::first_chunk) {
            Some(block) => Self(u8x64::load_array_ref(simd, block)),
            None => Self::padded(simd, bytes, bytes.len().saturating_sub(start)),
        }
    }

    /// The last `count` bytes of a text. To copy them into a block of zeros would stall the processor, so the last whole
    /// block is loaded and shifted instead.
    #[inline(always)]
    fn padded(simd: S, bytes: &[u8], count: usize) -> Self {
        std::hint::cold_path();
        let Some(last) = bytes.last_chunk() else {
            let mut all = [0; BLOCK_LENGTH];
            all[..count].copy_from_slice(&bytes[bytes.len() - count..]);
            return Self(u8x64::load_array(simd, all));
        };
        let places = u8x64::load_array(simd, std::array::from_fn(|place| place as u8));
        Self(u8x64::load_array_ref(simd, last).swizzle_dyn_precise(places + (BLOCK_LENGTH - count) as u8))
    }

    #[inline(always)]
    pub fn equal_to(self, byte: u8) -> mask8x64<S> {
        self.0.simd_eq(byte)
    }

    /// The bytes from `first` to `last`, both included.
    #[inline(always)]
    pub fn between(self, first: u8, last: u8) -> mask8x64<S> {
        (self.0 - first).simd_le(last - first)
    }

    /// For each byte, the bits that are set both for its low four bits in `by_low`, and for its high four in `by_high`.
    #[inline(always)]
    pub fn look_up(self, [by_low, by_high]: &[[u8; 16]; 2]) -> u8x64<S> {
        let by_low = u8x64::block_splat(u8x16::load_array_ref(self.0.simd, by_low));
        let by_high = u8x64::block_splat(u8x16::load_array_ref(self.0.simd, by_high));
        by_low.swizzle_dyn_within_blocks(self.0 & 15) & by_high.swizzle_dyn_within_blocks(self.0 >> 4)
    }
}

/// The bit in which a small ASCII letter differs from its capital. Every digit has it too.
const CASE_BIT: u8 = 0x20;

/// Some ASCII bytes, as tables for `look_up`.
pub struct AsciiSet([[u8; 16]; 2]);

impl AsciiSet {
    pub const fn new(ranges: &[RangeInclusive<u8>], others: &[u8]) -> Self {
        let (mut by_low, mut at) = ([0; 16], 0);
        while at < ranges.len() + others.len() {
            let (mut byte, last) = match at.checked_sub(ranges.len()) {
                None => (*ranges[at].start(), *ranges[at].end()),
                Some(other) => (others[other], others[other]),
            };
            while byte <= last {
                by_low[byte as usize & 15] |= 1 << (byte >> 4);
                byte += 1;
            }
            at += 1;
        }
        Self([by_low, [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0]])
    }

    #[inline]
    pub fn has(&self, byte: u8) -> bool {
        let [by_low, by_high] = &self.0;
        by_low[usize::from(byte & 15)] & by_high[usize::from(byte >> 4)] != 0
    }

    /// A bit for each byte of the block that is in the set.
    #[inline(always)]
    pub fn members<S: Simd>(&self, block: ByteBlock<S>) -> u64 {
        block.look_up(&self.0).simd_ne(0).to_bitmask()
    }

    /// The position of the first byte that is in the set, which must not have the zero byte.
    pub fn find(&self, bytes: &[u8]) -> Option<usize> {
        // A block would have to be padded, which takes longer than to look at so few bytes.
        if bytes.len() < BLOCK_LENGTH {
            return bytes.iter().position(|byte| self.has(*byte));
        }
        with_simd!(simd => self.find_by_blocks(simd, bytes))
    }

    #[inline(always)]
    fn find_by_blocks<S: Simd>(&self, simd: S, bytes: &[u8]) -> Option<usize> {
        for start in (0..bytes.len()).step_by(BLOCK_LENGTH) {
            let members = self.members(ByteBlock::at(simd, bytes, start));
            if members != 0 {
                return Some(start + members.trailing_zeros() as usize);
            }
        }
        None
    }
}

/// The lowest `count` bits, or all of them.
#[inline(always)]
pub fn lowest_bits(count: usize) -> u64 {
    if count < BLOCK_LENGTH { (1 << count) - 1 } else { u64::MAX }
}

/// The positions of the set bits, from the lowest.
#[inline]
pub fn positions(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if bits == 0 {
            return None;
        }
        let lowest = bits.trailing_zeros() as usize;
        bits &= bits - 1;
        Some(lowest)
    })
}

/// The first place at or after `from` where `wanted` starts in `text`, if the case of ASCII letters is ignored.
pub fn find_in_any_case(text: &[u8], wanted: &[u8], from: usize) -> Option<usize> {
    with_simd!(simd => find_by_blocks(simd, text, wanted, from))
}

#[inline(always)]
fn find_by_blocks<S: Simd>(simd: S, text: &[u8], wanted: &[u8], from: usize) -> Option<usize> {
    let Some(last) = wanted.len().checked_sub(1) else { return Some(from) };
    let (mut start, middle) = (from, last / 2);
    while let Some(window) = text.get(start..start + last + BLOCK_LENGTH) {
        // Three bytes rule out nearly every place.
        let candidates = has_byte(simd, window, wanted, 0)
            & has_byte(simd, window, wanted, middle)
            & has_byte(simd, window, wanted, last);
        for position in positions(candidates.to_bitmask()) {
            if window[position..=position + last].eq_ignore_ascii_case(wanted) {
                return Some(start + position);
            }
        }
        // The last window overlaps the one before, so that it too is whole.
        let last_start = text.len() - window.len();
        if start == last_start {
            return None;
        }
        start = last_start.min(start + BLOCK_LENGTH);
    }
    let mut places = text.get(from..)?.windows(wanted.len());
    Some(from + places.position(|place| place.eq_ignore_ascii_case(wanted))?)
}

/// The places in `window` that have the byte of `wanted` at `offset`, in any case, that far from their start.
#[inline(always)]
fn has_byte<S: Simd>(simd: S, window: &[u8], wanted: &[u8], offset: usize) -> mask8x64<S> {
    (u8x64::from_slice(simd, &window[offset..offset + BLOCK_LENGTH]) | CASE_BIT).simd_eq(wanted[offset] | CASE_BIT)
}

pub fn contains_in_any_case(text: &str, wanted: &str) -> bool {
    find_in_any_case(text.as_bytes(), wanted.as_bytes(), 0).is_some()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::plain::strategies::quick(500))]

        #[test]
        fn a_range_marks_exactly_its_bytes(bytes in prop::collection::vec(any::<u8>(), 0..150), start in 0..90_usize) {
            let is_inside = |at: &usize| bytes.get(start + at).is_some_and(|byte| (b'0'..=0x90).contains(byte));
            let expected: Vec<usize> = (0..BLOCK_LENGTH).filter(is_inside).collect();
            let marked = with_simd!(simd => ByteBlock::at(simd, &bytes, start).between(b'0', 0x90).to_bitmask());
            prop_assert_eq!(Vec::from_iter(positions(marked)), expected);
        }

        #[test]
        fn a_text_is_found_in_any_case(text in "[aAbB@` é]{0,140}", wanted in "[aAb@` é]{0,4}") {
            let expected = text.to_ascii_lowercase().contains(&wanted.to_ascii_lowercase());
            prop_assert_eq!(contains_in_any_case(&text, &wanted), expected);
        }
    }
}
