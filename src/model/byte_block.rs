//! Tests many bytes at once, for the few loops that see every byte of a recording.
//!
//! Each test gives one bit for each byte, with the first byte in the lowest bit.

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
    pub fn equal_to(self, byte: u8) -> u64 {
        self.0.simd_eq(u8x64::splat(byte)).to_bitmask()
    }

    /// The bytes from `first` to `last`, both included.
    #[inline]
    pub fn between(self, first: u8, last: u8) -> u64 {
        let distances = self.0 - u8x64::splat(first);
        distances.min(u8x64::splat(last - first)).simd_eq(distances).to_bitmask()
    }

    /// The block with its letters in lower case. Some other bytes change too, so only letters can be found in it.
    #[inline]
    pub fn folded(self) -> Self {
        Self(self.0 | u8x64::splat(CASE_BIT))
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
    let probe = |offset: usize| u8x64::splat(wanted[offset] | CASE_BIT);
    let (first_byte, middle_byte, last_byte) = (probe(0), probe(last / 2), probe(last));
    let mut start = from;
    while start + last < text.len() {
        // Three bytes rule out nearly every place.
        let likely = ByteBlock::at(text, start).folded().0.simd_eq(first_byte)
            & ByteBlock::at(text, start + last / 2).folded().0.simd_eq(middle_byte)
            & ByteBlock::at(text, start + last).folded().0.simd_eq(last_byte);
        for position in positions(likely.to_bitmask()) {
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
            prop_assert_eq!(Vec::from_iter(positions(ByteBlock::at(&bytes, start).between(b'0', 0x90))), expected);
        }

        #[test]
        fn a_text_is_found_in_any_case(text in "[aAbB@` é]{0,140}", wanted in "[aAb@` é]{0,4}") {
            let expected = text.to_ascii_lowercase().contains(&wanted.to_ascii_lowercase());
            prop_assert_eq!(contains_in_any_case(&text, &wanted), expected);
        }
    }
}
