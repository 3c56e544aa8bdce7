//! The one decoder from a file's bytes to its text.

use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::model::{SourceFile, Warning};

/// How a file was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8WithBom,
    Utf16Le,
    Utf16Be,
    /// A guess: nothing in a file tells one code page from another.
    Windows1252,
}

pub struct Decoded {
    pub text: String,
    pub encoding: Encoding,
}

impl Decoded {
    /// `path` is the canonical one.
    pub fn into_file(self, name: String, path: PathBuf) -> Arc<SourceFile> {
        let encoding_is_guessed = self.warning().is_some();
        Arc::new(SourceFile { name, path: Some(path), encoding_is_guessed, text: self.text, piece: None })
    }

    /// What the user should know about a guessed encoding.
    pub fn warning(&self) -> Option<Warning> {
        (self.encoding == Encoding::Windows1252).then_some(Warning::GuessedEncoding)
    }
}

/// Each value takes a hundred bytes or more once it is parsed, so this bounds the memory of one document.
pub const MOST_VALUES: usize = 4_000_000;

pub fn check_size(document: &str) -> Result<(), String> {
    let has_more =
        document.len() > MOST_VALUES && memchr::memchr2_iter(b',', b'=', document.as_bytes()).count() > MOST_VALUES;
    if has_more { Err("it has more than the limit of 4 million values".to_owned()) } else { Ok(()) }
}

/// serde quotes the string that it did not expect, and that may be a secret.
pub fn without_strings(message: &str) -> String {
    let Some((before, quoted)) = message.split_once("string \"") else { return message.to_owned() };
    let after = quoted.rsplit_once("\", expected").map(|(_, wanted)| format!(", expected{wanted}"));
    format!("{before}string{}", after.unwrap_or_default())
}

pub fn decode(mut bytes: Vec<u8>) -> Decoded {
    let wide = |encoding: &'static encoding_rs::Encoding| encoding.decode_with_bom_removal(&bytes).0.into_owned();
    let (text, encoding) = match bytes.as_slice() {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] => (wide(UTF_16LE), Encoding::Utf16Le),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => (wide(UTF_16BE), Encoding::Utf16Be),
        [0xEF, 0xBB, 0xBF, ..] => {
            bytes.drain(..3);
            (narrow(bytes).0, Encoding::Utf8WithBom)
        }
        _ => narrow(bytes),
    };
    with_line_feeds(text, encoding)
}

/// The same as `decode`, for bytes that are known to be valid UTF-8.
pub fn decode_utf8(text: String) -> Decoded {
    // UTF-16 can be valid UTF-8 too.
    if text.starts_with('\u{FEFF}') || text.bytes().take(2).any(|byte| byte == 0) {
        return decode(text.into_bytes());
    }
    with_line_feeds(text, Encoding::Utf8)
}

fn with_line_feeds(text: String, encoding: Encoding) -> Decoded {
    let ends_lines_with_cr = memchr::memchr(b'\n', text.as_bytes()).is_none() && text.contains('\r');
    Decoded { text: if ends_lines_with_cr { text.replace('\r', "\n") } else { text }, encoding }
}

/// Keeps whatever is valid UTF-8, since logs mix encodings when several programs write to them.
fn narrow(bytes: Vec<u8>) -> (String, Encoding) {
    let error = match String::from_utf8(bytes) {
        Ok(text) => return (text, Encoding::Utf8),
        Err(error) => error,
    };
    // A recording that is still being written can end in the middle of a character.
    let only_cut_short = error.utf8_error().error_len().is_none();
    let mut text = String::with_capacity(error.as_bytes().len());
    for chunk in error.as_bytes().utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    (text, if only_cut_short { Encoding::Utf8 } else { Encoding::Windows1252 })
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "name = \"café\"\n";

    #[test]
    fn every_encoding_gives_the_same_text() {
        let little: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            TEXT.as_bytes().to_vec(),
            [b"\xEF\xBB\xBF", TEXT.as_bytes()].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            [b"\xFE\xFF", &big[..]].concat(),
            little,
            big,
            b"name = \"caf\xE9\"\n".to_vec(),
            TEXT.replace('\n', "\r").into_bytes(),
        ] {
            assert_eq!(decode(bytes).text, TEXT);
        }
    }

    #[test]
    fn only_a_guess_gives_a_warning() {
        assert!(decode(b"caf\xE9 au lait".to_vec()).warning().is_some());
        assert!(decode(b"caf\xC3".to_vec()).warning().is_none());
    }
}
