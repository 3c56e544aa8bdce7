//! Tests many bytes at once, for the few loops that see every byte of a recording.

use std::ops::{BitAnd, BitOr};

use wide::u8x64;

/// 64 bytes of a text. Those past its end are zero.
#[derive(Clone, Copy)]
pub struct ByteBlock(u8x64);

impl ByteBlock {
    pub const LENGTH: usize = 64;

    #[inline]
    pub fn at(bytes: &[u8], start: usize) -> Self {
        let rest = bytes.get(start..).unwrap_or_default();
        Self(u8x64::from_array(rest.first_chunk().copied().unwrap_or_else(|| padded(rest))))
    }

    #[inline]
    pub fn equal_to(self, byte: u8) -> ByteMask {
        ByteMask(self.0.simd_eq(u8x64::splat(byte)))
    }

    /// The bytes from `first` to `last`, both included.
    #[inline]
    pub fn between(self, first: u8, last: u8) -> ByteMask {
        let distances = self.0 - u8x64::splat(first);
        ByteMask(distances.min(u8x64::splat(last - first)).simd_eq(distances))
    }

    /// The block with its letters in lower case. Some other bytes change too, so only letters can be found in it.
    #[inline]
    pub fn folded(self) -> Self {
        Self(self.0 | u8x64::splat(CASE_BIT))
    }
}

/// The bytes of a block that passed a test. To join two masks is quicker than to join their bits.
#[derive(Clone, Copy)]
pub struct ByteMask(u8x64);

impl ByteMask {
    /// One bit for each byte, with the first byte in the lowest bit.
    #[inline]
    pub fn bits(self) -> u64 {
        self.0.to_bitmask()
    }
}

impl BitOr for ByteMask {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for ByteMask {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// The bit in which a small ASCII letter differs from its capital. Every digit has it too.
const CASE_BIT: u8 = 0x20;

#[cold]
fn padded(rest: &[u8]) -> [u8; ByteBlock::LENGTH] {
    let mut all = [0; ByteBlock::LENGTH];
    all[..rest.len()].copy_from_slice(rest);
    all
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
    let Some(last) = wanted.len().checked_sub(1) else { return Some(from) };
    let mut start = from;
    while start + last < text.len() {
        let has = |offset: usize| ByteBlock::at(text, start + offset).folded().equal_to(wanted[offset] | CASE_BIT);
        // Three bytes rule out nearly every place.
        for position in positions((has(0) & has(last / 2) & has(last)).bits()) {
            let at = start + position;
            if text.get(at..=at + last)?.eq_ignore_ascii_case(wanted) {
                return Some(at);
            }
        }
        start += ByteBlock::LENGTH;
    }
    None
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
            let expected: Vec<usize> = (0..ByteBlock::LENGTH).filter(is_inside).collect();
            prop_assert_eq!(Vec::from_iter(positions(ByteBlock::at(&bytes, start).between(b'0', 0x90).bits())), expected);
        }

        #[test]
        fn a_text_is_found_in_any_case(text in "[aAbB@` é]{0,140}", wanted in "[aAb@` é]{0,4}") {
            let expected = text.to_ascii_lowercase().contains(&wanted.to_ascii_lowercase());
            prop_assert_eq!(contains_in_any_case(&text, &wanted), expected);
        }
    }
}
