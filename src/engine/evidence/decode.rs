//! An argument as its receiver could read it: plain, and with its encoded parts decoded.

use std::borrow::Cow;
use std::ops::Range;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;
use smallvec::SmallVec;

use super::PayloadEncoding;
use crate::resolve::credentials::shape;

const DEEPEST: usize = 3;
/// Each layer is tried at several alignments, so the readings can be a hundred times the size of the text.
const MOST_DECODED: usize = 1 << 20;
const SHORTEST_RUN: usize = 8;
const SHORTEST_DECODED: usize = 6;
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

pub struct Decoding<'a> {
    pub text: Cow<'a, str>,
    pub encodings: Vec<PayloadEncoding>,
    /// The part of the argument that was decoded; `None` for the argument itself.
    pub span: Option<Range<usize>>,
}

/// Every way to read an argument, starting with the plain text.
pub fn readings(argument: &str) -> SmallVec<[Decoding<'_>; 1]> {
    let mut all = SmallVec::from([Decoding { text: argument.into(), encodings: Vec::new(), span: None }]);
    let mut next = 0;
    while let Some(outer) = all.get(next).filter(|outer| outer.encodings.len() < DEEPEST) {
        let inner = |(encoding, span, text): DecodedPart| Decoding {
            text: text.into(),
            encodings: [&outer.encodings[..], &[encoding]].concat(),
            span: outer.span.clone().or(Some(span)),
        };
        let found: Vec<_> = decoded(&outer.text).into_iter().map(inner).collect();
        all.extend(found);
        next += 1;
    }
    all
}

/// The text that the whole of `value` stands for, if it is base64 of one word.
pub fn whole_base64(value: &str) -> Option<String> {
    let plain = String::from_utf8(BASE64.decode(value).ok()?).ok()?;
    let word = plain.trim();
    word.bytes().all(|byte| byte.is_ascii_graphic()).then(|| word.to_owned())
}

/// How a part of a text was encoded, where it stands, and what it says.
type DecodedPart = (PayloadEncoding, Range<usize>, String);

fn decoded(text: &str) -> Vec<DecodedPart> {
    let (text, mut found) = (&text[..text.floor_char_boundary(MOST_DECODED)], Vec::new());
    if text.contains('%') {
        add_from_url(text, &mut found);
    }
    // Most texts are paths, which have few capitals or digits.
    if text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        add_from_base64(text, &mut found);
    }
    if could_be_hex(text) {
        add_from_hex(text, &mut found);
    }
    found
}

fn add_from_url(text: &str, found: &mut Vec<DecodedPart>) {
    for span in runs(text, |byte| !byte.is_ascii_whitespace() && !matches!(byte, b'"' | b'\'' | b'&' | b'?')) {
        if let Cow::Owned(plain) = Cow::from(percent_decode_str(&text[span.clone()])) {
            found.push((PayloadEncoding::Url, span, String::from_utf8_lossy(&plain).into_owned()));
        }
    }
}

fn add_from_base64(text: &str, found: &mut Vec<DecodedPart>) {
    let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/' | b'-' | b'_' | b'\r' | b'\n');
    let standard = |byte| match byte {
        b'-' => b'+',
        b'_' => b'/',
        other => other,
    };
    for span in runs(text, is_digit).filter(|span| could_be_base64(&text[span.clone()])) {
        let digits: Vec<u8> =
            text[span.clone()].bytes().filter(|byte| !byte.is_ascii_whitespace()).map(standard).collect();
        let from = |skip: usize| {
            let digits = digits.get(skip..)?;
            legible(&BASE64.decode(&digits[..digits.len() - usize::from(digits.len() % 4 == 1)]).ok()?)
        };
        // What comes before the encoded part may be of the same alphabet, so every alignment is tried.
        found.extend((0..4).filter_map(from).map(|plain| (PayloadEncoding::Base64, span.clone(), plain)));
    }
}

fn add_from_hex(text: &str, found: &mut Vec<DecodedPart>) {
    let is_part =
        |byte: u8| byte.is_ascii_hexdigit() || matches!(byte, b' ' | b':' | b'.' | b'\\' | b'x' | b'\r' | b'\n');
    for span in runs(text, is_part).filter(|span| could_be_hex(&text[span.clone()])) {
        let digits: Vec<u8> =
            text[span.clone()].chars().filter_map(|c| c.to_digit(16)).map(|digit| digit as u8).collect();
        let from = |skip: usize| {
            legible(&digits.get(skip..)?.chunks_exact(2).map(|pair| pair[0] << 4 | pair[1]).collect::<Vec<_>>())
        };
        found.extend((0..2).filter_map(from).map(|plain| (PayloadEncoding::Hex, span.clone(), plain)));
    }
}

/// Printable text in hex has a decimal digit at least in every other place.
fn could_be_hex(text: &str) -> bool {
    text.bytes().filter(u8::is_ascii_digit).count() >= SHORTEST_DECODED
}

/// Whether a run often switches between cases or between letters and digits, as base64 does and code does not.
fn could_be_base64(run: &str) -> bool {
    shape::runs(run).map(|word| &run.as_bytes()[word]).any(|word| {
        let is_break = |pair: &&[u8]| {
            pair[0].is_ascii_digit() != pair[1].is_ascii_digit()
                || pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase()
        };
        let is_dense = |window: &[u8]| window.windows(2).filter(is_break).count() >= 3;
        word.len() >= SHORTEST_RUN
            && word.iter().any(u8::is_ascii_uppercase)
            && word.windows(word.len().min(12)).any(is_dense)
    })
}

/// The bytes as text, if they are mostly text or have a long stretch of it. Random bytes are neither.
fn legible(bytes: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(bytes);
    let is_noise = |c: char| c == char::REPLACEMENT_CHARACTER || c.is_control() && !c.is_ascii_whitespace();
    let is_worth_keeping =
        |stretch: &&str| stretch.len() >= 16 || stretch.len() >= 6 && stretch.len() * 3 >= bytes.len();
    Some(text.split(is_noise).filter(is_worth_keeping).collect::<Vec<_>>().join("\n")).filter(|kept| !kept.is_empty())
}

/// The long runs of accepted bytes, without white space at their ends. Every other byte ends a run.
fn runs(text: &str, accepts: impl Fn(u8) -> bool) -> impl Iterator<Item = Range<usize>> {
    let (bytes, mut end) = (text.as_bytes(), 0);
    let all = std::iter::from_fn(move || {
        let start = end + bytes[end..].iter().position(|byte| accepts(*byte) && !byte.is_ascii_whitespace())?;
        end = start + bytes[start..].iter().take_while(|byte| accepts(**byte)).count();
        Some(start..start + bytes[start..end].trim_ascii_end().len())
    });
    all.filter(|run| run.len() >= SHORTEST_RUN)
}
