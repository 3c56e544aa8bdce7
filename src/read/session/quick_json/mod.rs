//! A quick deserializer for JSON that stands on one line, as agents write it.
//!
//! serde_json stops at every escape of a string, even one that it only skips, and a recording has millions. This one
//! tests a block of bytes at a time. It explains no error: it gives up, and the caller then asks serde_json.

mod quotes;
#[cfg(test)]
mod tests;

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, Deserialize, DeserializeSeed, Visitor};
use serde_json::value::RawValue;

use self::quotes::Quotes;
use crate::model::escapes;

/// This is below the limit of serde_json, which therefore decides about anything deeper.
const MAX_DEPTH: usize = 64;
/// The name by which a `Raw` makes itself known.
const RAW: &str = "dscc::Raw";

/// The value that `text` starts with, and its length. If there is one, serde_json would give the same.
#[inline]
pub fn parse_start<'a, T: Deserialize<'a>>(text: &'a str) -> Option<(T, usize)> {
    parse_start_with(text, PhantomData)
}

/// The same for a `seed` that says how to read the value.
#[inline]
pub fn parse_start_with<'a, Seed: DeserializeSeed<'a>>(text: &'a str, seed: Seed) -> Option<(Seed::Value, usize)> {
    let mut parser = QuickParser { text, at: 0, depth: 0, quotes: Quotes::new() };
    let value = seed.deserialize(&mut parser).ok()?;
    Some((value, parser.at))
}

/// The same as `serde_json::from_str`.
pub fn from_str<'a, T: Deserialize<'a>>(text: &'a str) -> serde_json::Result<T> {
    match parse_start(text) {
        Some((value, length)) if length == text.len() => Ok(value),
        _ => serde_json::from_str(text),
    }
}

/// Any value, as the JSON that it was written as. Unlike a `RawValue`, it is found at this parser's speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Raw<'a>(pub &'a str);

impl<'de: 'a, 'a> Deserialize<'de> for Raw<'a> {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_newtype_struct(RAW, RawVisitor).map(Self)
    }
}

struct RawVisitor;

impl<'de> Visitor<'de> for RawVisitor {
    type Value = &'de str;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    /// The quick parser calls this.
    fn visit_borrowed_str<E: de::Error>(self, written: &'de str) -> Result<&'de str, E> {
        Ok(written)
    }

    /// serde_json calls this.
    fn visit_newtype_struct<D: de::Deserializer<'de>>(self, input: D) -> Result<&'de str, D::Error> {
        Ok(<&RawValue>::deserialize(input)?.get())
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the quick parser gave up")]
struct GaveUp;

impl de::Error for GaveUp {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self
    }
}

struct QuickParser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    quotes: Quotes,
}

impl<'a> QuickParser<'a> {
    /// The next byte that is no space, which stays unread.
    #[inline(always)]
    fn peek(&mut self) -> Result<u8, GaveUp> {
        loop {
            match self.text.as_bytes().get(self.at).ok_or(GaveUp)? {
                b' ' => self.at += 1,
                byte => return Ok(*byte),
            }
        }
    }

    #[inline(always)]
    fn expect(&mut self, byte: u8) -> Result<(), GaveUp> {
        if self.text.as_bytes().get(self.at) != Some(&byte) && self.peek()? != byte {
            return Err(GaveUp);
        }
        self.at += 1;
        Ok(())
    }

    #[inline]
    fn word(&mut self, word: &str) -> Result<(), GaveUp> {
        let rest = self.text.as_bytes().get(self.at..).unwrap_or_default();
        self.at += word.len();
        if rest.starts_with(word.as_bytes()) { Ok(()) } else { Err(GaveUp) }
    }

    /// What stands between the quotes of a string whose opening quote has been read, and whether it has escapes.
    #[inline(always)]
    fn rest_of_string(&mut self) -> Result<(&'a str, bool), GaveUp> {
        let end = self.quotes.next_string(self.text).ok_or(GaveUp)?;
        let inside = self.text.get(self.at..end.quote).ok_or(GaveUp)?;
        self.at = end.quote + 1;
        Ok((inside, end.has_escapes))
    }

    #[inline(always)]
    fn skip_rest_of_string(&mut self) -> Result<(), GaveUp> {
        self.at = self.quotes.next_string(self.text).ok_or(GaveUp)?.quote + 1;
        Ok(())
    }

    fn other_value<V: Visitor<'a>>(&mut self, visitor: V) -> Result<V::Value, GaveUp> {
        match self.peek()? {
            b'{' => self.nested(b'}', |fields| visitor.visit_map(fields)),
            b'[' => self.nested(b']', |items| visitor.visit_seq(items)),
            _ => self.word_or_number(visitor),
        }
    }

    /// With more cases in one `match`, the compiler would jump through a table, which many processors predict badly.
    #[inline(never)]
    fn word_or_number<V: Visitor<'a>>(&mut self, visitor: V) -> Result<V::Value, GaveUp> {
        match self.peek()? {
            b't' => self.word("true").and_then(|()| visitor.visit_bool(true)),
            b'f' => self.word("false").and_then(|()| visitor.visit_bool(false)),
            b'n' => self.word("null").and_then(|()| visitor.visit_unit()),
            _ => self.number(visitor),
        }
    }

    /// Reads a count, and leaves any other number to serde_json.
    fn number<V: Visitor<'a>>(&mut self, visitor: V) -> Result<V::Value, GaveUp> {
        let rest = self.text.get(self.at..).ok_or(GaveUp)?;
        let length = rest.bytes().take_while(|it| matches!(it, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E')).count();
        let written = &rest[..length];
        self.at += length;
        match written.parse() {
            Ok(count) if written == "0" || !written.starts_with(['0', '+']) => visitor.visit_u64(count),
            _ => with_serde_json(written, |parser| de::Deserializer::deserialize_any(parser, visitor)),
        }
    }

    /// Reads an object or a list. `read` is called after the opening bracket, and must stop before the `closing` one.
    #[inline]
    fn nested<T>(&mut self, closing: u8, read: impl FnOnce(Members<'_, 'a>) -> Result<T, GaveUp>) -> Result<T, GaveUp> {
        if self.depth == MAX_DEPTH {
            return Err(GaveUp);
        }
        self.at += 1;
        self.depth += 1;
        let value = read(Members { parser: self, closing, is_first: true });
        self.depth -= 1;
        self.expect(closing)?;
        value
    }

    #[inline(always)]
    fn skip(&mut self) -> Result<(), GaveUp> {
        match self.peek()? {
            b'"' => {
                self.at += 1;
                self.skip_rest_of_string()
            }
            b'{' => self.skip_object(),
            b'[' => self.skip_list(),
            _ => self.skip_word_or_number(),
        }
    }

    fn skip_object(&mut self) -> Result<(), GaveUp> {
        self.nested(b'}', |mut fields| {
            while fields.has_another_key()? {
                fields.parser.skip_rest_of_string()?;
                fields.parser.expect(b':')?;
                fields.parser.skip()?;
            }
            Ok(())
        })
    }

    fn skip_list(&mut self) -> Result<(), GaveUp> {
        self.nested(b']', |mut items| {
            while items.has_another()? {
                items.parser.skip()?;
            }
            Ok(())
        })
    }

    /// Most numbers are short counts, which need not be worked out to be known as valid.
    fn skip_word_or_number(&mut self) -> Result<(), GaveUp> {
        const MOST_DIGITS: usize = 18;
        let rest = self.text.as_bytes().get(self.at..).unwrap_or_default();
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let is_a_count = digits == 1 || (2..=MOST_DIGITS).contains(&digits) && !rest.starts_with(b"0");
        if is_a_count && matches!(rest.get(digits), Some(b',' | b'}' | b']')) {
            self.at += digits;
            return Ok(());
        }
        self.word_or_number(de::IgnoredAny).map(drop)
    }

    /// Skips a value and returns it as it is written.
    fn written(&mut self) -> Result<&'a str, GaveUp> {
        self.peek()?;
        let start = self.at;
        self.skip()?;
        self.text.get(start..self.at).ok_or(GaveUp)
    }
}

type SerdeJson<'a> = serde_json::Deserializer<serde_json::de::StrRead<'a>>;

/// Has serde_json read one value, of a kind that is too rare to be worth code of our own.
fn with_serde_json<'a, T>(
    written: &'a str,
    read: impl FnOnce(&mut SerdeJson<'a>) -> serde_json::Result<T>,
) -> Result<T, GaveUp> {
    let mut parser = serde_json::Deserializer::from_str(written);
    let value = read(&mut parser).map_err(|_| GaveUp)?;
    parser.end().map_err(|_| GaveUp)?;
    Ok(value)
}

impl<'de> de::Deserializer<'de> for &mut QuickParser<'de> {
    type Error = GaveUp;

    /// Most values are strings without escapes, and only the code for those is inlined.
    #[inline(always)]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, GaveUp> {
        if self.peek()? != b'"' {
            return self.other_value(visitor);
        }
        self.at += 1;
        match self.rest_of_string()? {
            (inside, false) => visitor.visit_borrowed_str(inside),
            (inside, true) => visitor.visit_string(escapes::unescape(inside).ok_or(GaveUp)?),
        }
    }

    #[inline(always)]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, GaveUp> {
        match self.peek()? {
            b'n' => self.word("null").and_then(|()| visitor.visit_none()),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Result<V::Value, GaveUp> {
        let written = self.written()?;
        if name == RAW {
            return visitor.visit_borrowed_str(written);
        }
        with_serde_json(written, |parser| parser.deserialize_newtype_struct(name, visitor))
    }

    #[inline(always)]
    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, GaveUp> {
        self.skip()?;
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct seq tuple
        tuple_struct map struct enum identifier
    }
}

/// The fields of an object or the items of a list.
struct Members<'p, 'a> {
    parser: &'p mut QuickParser<'a>,
    closing: u8,
    is_first: bool,
}

impl Members<'_, '_> {
    /// Reads the comma before the next member, if there is one.
    #[inline(always)]
    fn has_another(&mut self) -> Result<bool, GaveUp> {
        if self.parser.peek()? == self.closing {
            return Ok(false);
        }
        if !std::mem::take(&mut self.is_first) {
            self.parser.expect(b',')?;
        }
        Ok(true)
    }

    /// The same for an object, and also reads the opening quote of the key.
    #[inline(always)]
    fn has_another_key(&mut self) -> Result<bool, GaveUp> {
        let QuickParser { text, at, .. } = self.parser;
        if !self.is_first && text.as_bytes().get(*at..*at + 2) == Some(br#",""#) {
            *at += 2;
            return Ok(true);
        }
        if !self.has_another()? {
            return Ok(false);
        }
        self.parser.expect(b'"')?;
        Ok(true)
    }
}

impl<'de> de::MapAccess<'de> for Members<'_, 'de> {
    type Error = GaveUp;

    #[inline(always)]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, GaveUp> {
        if !self.has_another_key()? {
            return Ok(None);
        }
        let (key, has_escapes) = self.parser.rest_of_string()?;
        if has_escapes {
            return Err(GaveUp);
        }
        self.parser.expect(b':')?;
        seed.deserialize(Key(key)).map(Some)
    }

    #[inline(always)]
    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, GaveUp> {
        seed.deserialize(&mut *self.parser)
    }
}

/// The key of a field. Unlike serde's own deserializer for a text, this is always inlined.
struct Key<'de>(&'de str);

impl<'de> de::Deserializer<'de> for Key<'de> {
    type Error = GaveUp;

    #[inline(always)]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, GaveUp> {
        visitor.visit_borrowed_str(self.0)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct newtype_struct
        seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl<'de> de::SeqAccess<'de> for Members<'_, 'de> {
    type Error = GaveUp;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, GaveUp> {
        if !self.has_another()? {
            return Ok(None);
        }
        seed.deserialize(&mut *self.parser).map(Some)
    }
}
