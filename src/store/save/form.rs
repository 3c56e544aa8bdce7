//! Gives a new text the encoding and the line ends of the file that it replaces.

use std::collections::{HashMap, VecDeque};

use super::WriteError;
use crate::read::text::{self, Encoding};

/// The bytes for `new`, in the form of `old`.
pub fn like(old: &[u8], new: &str) -> Result<Vec<u8>, WriteError> {
    let decoded = text::decode(old.to_vec());
    let mut forms = [(false, false), (true, false), (false, true), (true, true)]
        .into_iter()
        .map(|(has_mark, ends_lines_with_cr)| Form { encoding: decoded.encoding, has_mark, ends_lines_with_cr });
    // If no form gives the old bytes back, a save would alter parts of the file that nobody edited.
    let form = forms.find(|form| form.encode(&decoded.text) == old).ok_or(WriteError::MixedEncoding)?;

    let new = with_line_ends_of(&decoded.text, new);
    if form.encoding == Encoding::Windows1252
        && let Some(character) = new.chars().find(|character| !is_in_windows_1252(*character))
    {
        return Err(WriteError::NotEncodable(character));
    }
    let bytes = form.encode(&new);
    // Some pairs of characters in Windows-1252 would be read back as one character of UTF-8.
    if text::decode(bytes.clone()).text != new {
        return Err(WriteError::MixedEncoding);
    }
    Ok(bytes)
}

/// What decoding discards, and what is therefore needed to write a text back as the same bytes.
struct Form {
    encoding: Encoding,
    /// Whether the file starts with a byte order mark.
    has_mark: bool,
    ends_lines_with_cr: bool,
}

impl Form {
    fn encode(&self, text: &str) -> Vec<u8> {
        let mark = if self.has_mark { "\u{FEFF}" } else { "" };
        let mut text = format!("{mark}{text}");
        if self.ends_lines_with_cr {
            text = text.replace('\n', "\r");
        }
        match self.encoding {
            Encoding::Utf8 | Encoding::Utf8WithBom => text.into_bytes(),
            Encoding::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Encoding::Windows1252 => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        }
    }
}

fn is_in_windows_1252(character: char) -> bool {
    character.is_ascii() || !encoding_rs::WINDOWS_1252.encode(&character.to_string()).2
}

/// Gives each unchanged line of `new` the line end that it had in `old`, and other lines the commoner one there.
fn with_line_ends_of(old: &str, new: &str) -> String {
    let usual = if old.matches("\r\n").count() * 2 > old.matches('\n').count() { "\r\n" } else { "\n" };
    let mut ends: HashMap<&str, VecDeque<&str>> = HashMap::new();
    for (content, end) in old.split_inclusive('\n').filter_map(split_end) {
        ends.entry(content).or_default().push_back(end);
    }
    let mut result = String::with_capacity(new.len());
    for line in new.split_inclusive('\n') {
        match split_end(line) {
            Some((content, _)) => {
                result += content;
                result += ends.get_mut(content).and_then(VecDeque::pop_front).unwrap_or(usual);
            }
            None => result += line,
        }
    }
    result
}

/// Splits a line into its content and its line end. `None` for a last line that has no end.
fn split_end(line: &str) -> Option<(&str, &'static str)> {
    ["\r\n", "\n"].into_iter().find_map(|end| Some((line.strip_suffix(end)?, end)))
}
