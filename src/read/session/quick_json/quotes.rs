//! Finds the quotes of a line's strings ahead of the parser. Strings are nearly all of a recording's bytes, and the
//! parser then skips one of any length in a single step.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::model::byte_block::{BLOCK_LENGTH, ByteBlock, lowest_bits, positions, with_simd};
use crate::model::escapes::{escape_at, starts_of_escapes};

const LAST_CONTROL: u8 = 0x1F;
/// The search pauses after this many blocks with a string's end, since the parser may want only the start of a line.
const MOST_BLOCKS: usize = 16;

pub struct StringEnd {
    /// The position of the closing quote.
    pub quote: usize,
    pub has_escapes: bool,
}

/// The quotes that close a string, up to the first control character or invalid escape.
pub struct Quotes {
    current: BlockOfQuotes,
    found: [BlockOfQuotes; MOST_BLOCKS],
    /// The places in `found` that have not been current yet.
    waiting: Range<usize>,
    /// `None` once the search has ended.
    search: Option<Search>,
}

#[derive(Clone, Copy, Default)]
struct BlockOfQuotes {
    start: usize,
    closing: u64,
    /// A closing quote has its bit set here if its string has an escape.
    after_escapes: u64,
}

/// What one block hands on to the next.
#[derive(Clone, Copy, Default)]
struct Search {
    start: usize,
    first_is_escaped: u64,
    /// All bits are set if the block starts inside a string.
    starts_inside: u64,
    /// An escape has come since the last quote.
    has_escapes: bool,
    /// The second half of a surrogate pair is checked with the first, and may stand in the next block.
    checked_up_to: usize,
}

impl Quotes {
    #[inline]
    pub fn new() -> Self {
        let none = BlockOfQuotes::default();
        Self { current: none, found: [none; _], waiting: 0..0, search: Some(Search::default()) }
    }

    /// The end of the next string. `None` if it has no end, or holds what JSON forbids.
    #[inline(always)]
    pub fn next_string(&mut self, json: &str) -> Option<StringEnd> {
        if self.current.closing == 0 {
            if self.waiting.is_empty() {
                self.find_more(json);
            }
            self.current = *self.found.get(self.waiting.next()?)?;
        }
        let position = self.current.closing.trailing_zeros();
        self.current.closing &= self.current.closing - 1;
        let has_escapes = self.current.after_escapes.wrapping_shr(position) & 1 != 0;
        Some(StringEnd { quote: self.current.start + position as usize, has_escapes })
    }

    #[inline(never)]
    fn find_more(&mut self, json: &str) {
        if let Some(search) = self.search {
            self.search = with_simd!(simd => self.search_on(simd, json, search));
        }
    }

    #[inline(always)]
    fn search_on<S: Simd>(&mut self, simd: S, json: &str, mut search: Search) -> Option<Search> {
        let mut count = 0;
        while count < MOST_BLOCKS {
            let block = ByteBlock::at(simd, json.as_bytes(), search.start);
            let (all_quotes, backslashes) = (block.equal_to(b'"'), block.equal_to(b'\\'));
            let escapes = starts_of_escapes(backslashes.to_bitmask(), search.first_is_escaped);
            let escaped = escapes << 1 | search.first_is_escaped;
            let usual = all_quotes | backslashes | block.equal_to(b'n') | block.equal_to(b't');
            let unusual = escaped & !usual.to_bitmask();
            // The zeros past the end of the text are control characters too, so every search ends.
            let mut ends = block.between(0, LAST_CONTROL).to_bitmask();
            let mut quotes = all_quotes.to_bitmask() & !escaped;
            if ends | unusual != 0 {
                ends |= search.first_invalid(json, unusual);
                quotes &= lowest_bits(ends.trailing_zeros() as usize);
            }
            if quotes == 0 {
                search.has_escapes |= escapes != 0;
            } else {
                // The carry of each escape's bit runs on to the next quote, or out of the block.
                let after_escapes;
                (after_escapes, search.has_escapes) = (!quotes).carrying_add(escapes, search.has_escapes);
                let inside = after_odd_counts(quotes) ^ search.starts_inside;
                search.starts_inside = (inside >> (BLOCK_LENGTH - 1)).wrapping_neg();
                self.found[count] = BlockOfQuotes { start: search.start, closing: quotes & !inside, after_escapes };
                count += usize::from(quotes & !inside != 0);
            }
            if ends != 0 {
                self.waiting = 0..count;
                return None;
            }
            search.start += BLOCK_LENGTH;
            search.first_is_escaped = escapes >> (BLOCK_LENGTH - 1);
        }
        self.waiting = 0..count;
        Some(search)
    }
}

impl Search {
    /// Of these bytes, which each follow a backslash, the bit of the first that makes an invalid escape, or zero.
    #[inline(always)]
    fn first_invalid(&mut self, json: &str, escaped: u64) -> u64 {
        for position in positions(escaped) {
            let backslash = self.start + position - 1;
            if backslash >= self.checked_up_to {
                let Some((_, length)) = escape_at(json, backslash) else { return 1 << position };
                self.checked_up_to = backslash + length;
            }
        }
        0
    }
}

/// The positions up to which an odd number of `bits` are set.
#[inline(always)]
fn after_odd_counts(mut bits: u64) -> u64 {
    for distance in [1, 2, 4, 8, 16, 32] {
        bits ^= bits << distance;
    }
    bits
}
