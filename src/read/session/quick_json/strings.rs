//! Finds where a JSON string ends. Strings are nearly all of a recording's bytes, and most are only skipped.

use wide::u8x16;

use crate::model::byte_block::{ByteBlock, positions};
use crate::model::json::escape_at;

const LAST_CONTROL: u8 = 0x1F;

pub struct StringEnd {
    /// The position of the closing quote.
    pub quote: usize,
    pub has_escapes: bool,
}

/// The end of the string whose text begins at `start`. `None` if it has no end, or holds what JSON forbids.
#[inline]
pub fn end_of_string(json: &str, start: usize) -> Option<StringEnd> {
    let stop = next_special_byte(json.as_bytes(), start)?;
    match json.as_bytes()[stop] {
        b'"' => Some(StringEnd { quote: stop, has_escapes: false }),
        b'\\' => Some(StringEnd { quote: closing_quote(json, stop)?, has_escapes: true }),
        _ => None,
    }
}

/// The next quote, backslash or control character. Most strings are keys and ids, for which a block is too long.
#[inline]
fn next_special_byte(bytes: &[u8], mut at: usize) -> Option<usize> {
    while let Some(chunk) = bytes.get(at..)?.first_chunk() {
        let lanes = u8x16::from_array(*chunk);
        let controls = lanes.min(u8x16::splat(LAST_CONTROL)).simd_eq(lanes);
        let special = (lanes.simd_eq(u8x16::splat(b'"')) | lanes.simd_eq(u8x16::splat(b'\\')) | controls).to_bitmask();
        if special != 0 {
            return Some(at + special.trailing_zeros() as usize);
        }
        at += chunk.len();
    }
    Some(at + bytes[at..].iter().position(|byte| matches!(byte, b'"' | b'\\' | ..=LAST_CONTROL))?)
}

/// The first quote after `first_escape` that is not escaped, if all before it is valid.
fn closing_quote(json: &str, first_escape: usize) -> Option<usize> {
    let (mut start, mut checked_up_to) = (first_escape, 0);
    let mut first_is_escaped = false;
    loop {
        let block = ByteBlock::at(json.as_bytes(), start);
        let (quotes, backslashes) = (block.equal_to(b'"'), block.equal_to(b'\\'));
        let escapes = starts_of_escapes(backslashes.bits() & !u64::from(first_is_escaped));
        let escaped = escapes << 1 | u64::from(first_is_escaped);
        // The zeros past the end of the text are control characters too, so every search ends.
        let ends = (quotes | block.between(0, LAST_CONTROL)).bits() & !escaped;
        // These are the bits below the lowest end, or all bits if there is none.
        let inside = !ends & ends.wrapping_sub(1);
        let usual = quotes | backslashes | block.equal_to(b'n') | block.equal_to(b't');
        for position in positions(escaped & inside & !usual.bits()) {
            let backslash = start + position - 1;
            // The second half of a surrogate pair has been checked with the first.
            if backslash >= checked_up_to {
                checked_up_to = backslash + escape_at(json, backslash)?.1;
            }
        }
        if ends != 0 {
            let end = start + ends.trailing_zeros() as usize;
            return (json.as_bytes().get(end) == Some(&b'"')).then_some(end);
        }
        first_is_escaped = escapes.leading_zeros() == 0;
        start += ByteBlock::LENGTH;
    }
}

/// Leaves out the backslashes that are themselves escaped.
#[inline]
fn starts_of_escapes(backslashes: u64) -> u64 {
    let mut starts = backslashes;
    for position in positions(backslashes & backslashes << 1) {
        let follows_a_start = starts >> (position - 1) & 1;
        starts &= !(follows_a_start << position);
    }
    starts
}
