//! Quick ways into JSON, for the few things that are done with every call of a recording.

use serde_json::{Map, Value};

use super::byte_block::{ByteBlock, positions};

/// The length of the escape of one UTF-16 unit.
pub const UNIT_ESCAPE: usize = r"\uFFFD".len();

/// The same as `fields.get(name)`. Most objects are so small that comparing their keys is quicker than hashing one.
pub fn field<'a>(fields: &'a Map<String, Value>, name: &str) -> Option<&'a Value> {
    const MOST_COMPARED: usize = 16;
    if fields.len() > MOST_COMPARED {
        return fields.get(name);
    }
    fields.iter().find(|(key, _)| *key == name).map(|(_, value)| value)
}

/// The same as `value.get(name)`.
pub fn get<'a>(value: &'a Value, name: &str) -> Option<&'a Value> {
    field(value.as_object()?, name)
}

/// The same as `value.pointer(pointer)`, which allocates for each part of the pointer.
pub fn at<'a>(mut value: &'a Value, pointer: &str) -> Option<&'a Value> {
    if pointer.contains('~') {
        return value.pointer(pointer);
    }
    // The pointers are so short that `split` would spend longer getting ready than searching.
    let mut rest = pointer;
    while let Some(path) = rest.strip_prefix('/') {
        let name;
        (name, rest) = path.split_at(path.bytes().position(|byte| byte == b'/').unwrap_or(path.len()));
        value = match value {
            Value::Array(items) => items.get(name.parse::<usize>().ok()?)?,
            _ => get(value, name)?,
        };
    }
    Some(value)
}

/// The text that stands between the quotes of a JSON string. `None` if it has an escape that JSON lacks.
pub fn unescape(inside: &str) -> Option<String> {
    let (mut text, mut done) = (String::with_capacity(inside.len() + ByteBlock::LENGTH), 0);
    for start in (0..inside.len()).step_by(ByteBlock::LENGTH) {
        for position in positions(ByteBlock::at(inside.as_bytes(), start).equal_to(b'\\').bits()) {
            let backslash = start + position;
            let Some(plain_length) = backslash.checked_sub(done) else { continue };
            // To copy a fixed length and cut it back is much quicker than to copy a length that varies.
            match inside.get(done..done + ByteBlock::LENGTH) {
                Some(block) if plain_length <= ByteBlock::LENGTH => {
                    text.push_str(block);
                    text.truncate(text.len() - ByteBlock::LENGTH + plain_length);
                }
                _ => text.push_str(inside.get(done..backslash)?),
            }
            let (character, length) = escape_at(inside, backslash)?;
            text.push(character);
            done = backslash + length;
        }
    }
    text.push_str(inside.get(done..)?);
    Some(text)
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
    use serde_json::json;

    use super::*;

    #[test]
    fn a_pointer_leads_through_objects_and_lists() {
        let value = json!({"a": [{"b": 1}], "0": 2, "c/d": 3});
        for pointer in ["", "/a", "/a/0/b", "/0", "/a/1", "/a/b", "/0/0", "/c~1d"] {
            assert_eq!(at(&value, pointer), value.pointer(pointer), "{pointer}");
        }
    }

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
            prop_assert_eq!(unescape(&inside), serde_json::from_str::<String>(&format!("\"{inside}\"")).ok());
        }
    }
}
