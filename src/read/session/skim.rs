//! Finds where a JSON value ends without reading it. serde stops at every escape, which is several times slower.

/// So many bytes are tested at once, in a loop without branches that the compiler turns into vector instructions.
const STRIDE: usize = 32;

/// The length of the string, list or object that `json` starts with. It checks only enough to notice a cut.
pub fn length_of_value(json: &[u8]) -> Option<usize> {
    let (mut at, mut depth) = (0, 0_usize);
    loop {
        match json.get(at)? {
            b'"' => {
                at = closing_quote(json, at)?;
                // After a cut in a string, what is text and what is structure would change places.
                if !b",:]} ".contains(json.get(at + 1)?) {
                    return None;
                }
            }
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth = depth.checked_sub(1)?,
            _ if depth == 0 => return None,
            _ => {}
        }
        at += 1;
        if depth == 0 {
            return Some(at);
        }
    }
}

fn closing_quote(json: &[u8], opening: usize) -> Option<usize> {
    let mut from = opening + 1;
    loop {
        while json.get(from - 1..).and_then(<[u8]>::first_chunk).is_some_and(has_only_escaped_quotes) {
            from += STRIDE;
        }
        let end = json.len().min(from + STRIDE + 1);
        for at in from..end {
            if json[at] == b'"' && json[..at].iter().rev().take_while(|byte| **byte == b'\\').count() % 2 == 0 {
                return Some(at);
            }
        }
        if end == json.len() {
            return None;
        }
        from = end;
    }
}

/// Whether the stride that starts at the second byte surely does not end the string.
fn has_only_escaped_quotes(bytes: &[u8; STRIDE + 2]) -> bool {
    let mut may_end = false;
    for at in 0..STRIDE {
        let (before, byte, after) = (bytes[at], bytes[at + 1], bytes[at + 2]);
        may_end |= (byte == b'"') & (before != b'\\');
        // A quote after two backslashes may or may not be escaped.
        may_end |= (before == b'\\') & (byte == b'\\') & (after == b'"');
    }
    // The backslashes before a quote in the first place lie partly outside these bytes.
    !may_end && bytes[1] != b'"'
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::json;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::plain::strategies::quick(2000))]

        #[test]
        fn a_value_ends_where_serde_ended_it(text in "(a{0,40}[\"\\\\}\\]é\n]{0,3}){0,5}") {
            for value in [json!(text), json!({ "a": [text, 1, {}], "b": text })] {
                let written = value.to_string();
                let line = format!(r#"{written},"next":"{}"}}"#, "b".repeat(70));
                prop_assert_eq!(length_of_value(line.as_bytes()), Some(written.len()));
                prop_assert_eq!(length_of_value(&written.as_bytes()[..written.len() - 1]), None);
            }
        }
    }

    #[test]
    fn a_cut_value_does_not_swallow_the_record_after_it() {
        assert_eq!(length_of_value(br#"{"stdout":"abc{"type":"x","command":"echo }"}"#), None);
    }
}
