//! The JSON that scripts read. Keys may be added here, never renamed or removed.

pub mod analysis;
pub mod checkout;
pub mod diff;
pub mod find;
pub mod fleet;
pub mod lint;
pub mod ranking;
pub mod repair;
pub mod session;
pub mod setup;
pub mod tools;
pub mod verdict;

use std::fmt::Write;

use serde::Serialize;

use super::escape::is_invisible;

pub fn compact(value: &impl Serialize) -> String {
    escape_invisible(serde_json::to_string(value).unwrap_or_default())
}

pub fn pretty(value: &impl Serialize) -> String {
    escape_invisible(serde_json::to_string_pretty(value).unwrap_or_default())
}

/// JSON escapes only ASCII controls by itself. The others can occur only inside strings, so this changes no value.
fn escape_invisible(json: String) -> String {
    let needs_escape = |c: char| c >= '\u{7f}' && is_invisible(c);
    if !json.contains(needs_escape) {
        return json;
    }
    let mut escaped = String::with_capacity(json.len());
    for c in json.chars() {
        if needs_escape(c) {
            for unit in c.encode_utf16(&mut [0; 2]) {
                _ = write!(escaped, "\\u{unit:04x}");
            }
        } else {
            escaped.push(c);
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    #[test]
    fn invisible_characters_are_escaped_without_changing_the_value() {
        let text = "a\u{202e}\u{9b}\u{e0041}é";
        let json = super::compact(&text);
        assert_eq!(json, r#""a\u202e\u009b\udb40\udc41é""#);
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), text);
    }
}
