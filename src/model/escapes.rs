//! The escapes of JSON strings, of which a recording has millions.

use std::cell::RefCell;

use fearless_simd::prelude::*;

use super::byte_block::{BLOCK_LENGTH, ByteBlock, positions, with_simd};

/// The length of the escape of one UTF-16 unit.
pub const UNIT_ESCAPE: usize = r"\uFFFD".len();

/// A block, an escape that starts at its last byte, and the block after that.
const WINDOW: usize = 2 * BLOCK_LENGTH + 1;
const LONGEST_IN_SCRATCH: usize = 64 << 10;

thread_local! {
    /// To decode a text here and copy it is quicker than to clear new memory for it, and to check that slowly.
    static SCRATCH: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Leaves out the backslashes of a block that are themselves escaped. `first_is_escaped` is 1 if an escape starts just
/// before the block.
#[inline(always)]
pub fn starts_of_escapes(backslashes: u64, first_is_escaped: u64) -> u64 {
    const EVEN: u64 = 0x5555_5555_5555_5555;
    let backslashes = backslashes & !first_is_escaped;
    // In a run of backslashes every second one starts an escape. Adding a run's first bit to it clears the run.
    let firsts = backslashes & !(backslashes << 1);
    let in_odd_runs = backslashes & backslashes.wrapping_add(firsts & EVEN);
    backslashes & (EVEN ^ in_odd_runs)
}

/// The text that stands between the quotes of a JSON string. `None` if it has an escape that JSON lacks.
pub fn unescape(inside: &str) -> Option<String> {
    if inside.len() <= LONGEST_IN_SCRATCH {
        return SCRATCH.with_borrow_mut(|scratch| unescape_into(inside, scratch).map(str::to_owned));
    }
    let mut bytes = Vec::new();
    let length = unescape_bytes(inside, &mut bytes)?;
    bytes.truncate(length);
    String::from_utf8(bytes).ok()
}

/// The same, written to a buffer that can be used again.
pub fn unescape_into<'a>(inside: &str, buffer: &'a mut Vec<u8>) -> Option<&'a str> {
    let length = unescape_bytes(inside, buffer)?;
    simdutf8::basic::from_utf8(&buffer[..length]).ok()
}

/// Writes the text to the start of `buffer`, and returns its length.
fn unescape_bytes(inside: &str, buffer: &mut Vec<u8>) -> Option<usize> {
    if buffer.len() < inside.len() + WINDOW {
        buffer.resize(inside.len() + WINDOW, 0);
    }
    with_simd!(simd => unescape_by_blocks(simd, inside, buffer))
}

/// Returns the length of the text. `output` must have room for `inside` and one more window.
#[inline(always)]
fn unescape_by_blocks<S: Simd>(simd: S, inside: &str, output: &mut [u8]) -> Option<usize> {
    // The last windows reach past the text, and so are taken from a copy of its end.
    let (mut end, end_start) = ([0; 2 * WINDOW], inside.len().saturating_sub(WINDOW));
    end[..inside.len() - end_start].copy_from_slice(&inside.as_bytes()[end_start..]);
    let (mut start, mut length) = (0, 0);
    while start < inside.len() {
        let rest = if start < end_start { &inside.as_bytes()[start..] } else { &end[start - end_start..] };
        let (read, written) = unescape_block(simd, rest.first_chunk()?, output[length..].first_chunk_mut()?);
        (start, length) = (start + read, length + written);
        if read < BLOCK_LENGTH {
            let (character, escape_length) = numbered_character(inside.get(start..)?)?;
            (start, length) = (start + escape_length, length + character.encode_utf8(&mut output[length..]).len());
        }
    }
    let padding = start - inside.len();
    Some(length - padding)
}

/// Decodes the first block of `window`, or only the part before its first escape that is not a short one. Returns how
/// many bytes it has read, and how many it has written.
#[inline(always)]
fn unescape_block<S: Simd>(simd: S, window: &[u8; WINDOW], output: &mut [u8; WINDOW]) -> (usize, usize) {
    let block = ByteBlock::at(simd, window, 0);
    let escapes = starts_of_escapes(block.equal_to(b'\\').to_bitmask(), 0);
    block.0.store_slice(&mut output[..BLOCK_LENGTH]);
    let mut dropped = 0;
    for position in positions(escapes) {
        // The remainder changes nothing, but lets the compiler leave out its checks of the bounds.
        let place = (position - dropped) % BLOCK_LENGTH;
        let meant = SHORT_ESCAPES[usize::from(window[position + 1])];
        if meant == 0 {
            return (position, place);
        }
        output[place] = meant;
        // What follows the escape is written again, one byte further to the left.
        ByteBlock::at(simd, window, position + 2).0.store_slice(&mut output[place + 1..][..BLOCK_LENGTH]);
        dropped += 1;
    }
    let read = BLOCK_LENGTH + (escapes >> (BLOCK_LENGTH - 1)) as usize;
    (read, read - dropped)
}

/// For each byte, what it stands for after a backslash, or zero. A table needs no branch, which would be mispredicted.
static SHORT_ESCAPES: [u8; 256] = {
    let (written, meant) = (br#"ntrbf"\/"#, b"\n\t\r\x08\x0c\"\\/");
    let (mut table, mut at) = ([0; 256], 0);
    while at < written.len() {
        table[written[at] as usize] = meant[at];
        at += 1;
    }
    table
};

/// The character for the escape that starts at `backslash`, and the escape's length. `None` if JSON lacks it.
#[inline]
pub fn escape_at(text: &str, backslash: usize) -> Option<(char, usize)> {
    match SHORT_ESCAPES[usize::from(*text.as_bytes().get(backslash + 1)?)] {
        0 => numbered_character(text.get(backslash..)?),
        meant => Some((char::from(meant), 2)),
    }
}

/// The character that a text such as `\u00e9` starts with, and the length of its one or two escapes.
fn numbered_character(text: &str) -> Option<(char, usize)> {
    let units = [0, UNIT_ESCAPE].into_iter().map_while(|start| escaped_unit(text, start));
    let character = char::decode_utf16(units).next()?.ok()?;
    Some((character, character.len_utf16() * UNIT_ESCAPE))
}

/// The UTF-16 unit whose escape is at `start`.
pub fn escaped_unit(text: &str, start: usize) -> Option<u16> {
    let digits = text.get(start..start + UNIT_ESCAPE)?.strip_prefix(r"\u")?;
    if digits.starts_with('+') { None } else { u16::from_str_radix(digits, 16).ok() }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::plain::strategies::quick(2000))]

        #[test]
        fn a_string_is_unescaped_as_serde_does_it(
            pieces in prop::collection::vec(
                prop::sample::select(Vec::from_iter(r#"a é \\ \n \" \/ \b \f \r \t \u00e9 \ud83d \ude00 \u+123 \u \x \é"#.split(' '))),
                0..6,
            ),
            padding in "[aé]{0,70}",
        ) {
            let inside = pieces.join(&padding);
            let expected = serde_json::from_str::<String>(&format!("\"{inside}\"")).ok();
            prop_assert_eq!(unescape(&inside), expected);
        }
    }
}
