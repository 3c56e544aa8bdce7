//! Single values, in whichever way their producer wrote them.

use std::borrow::Cow;
use std::fmt;
use std::ops::{Deref, Range};

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};
use serde::{Deserialize, de};

/// A string, number or boolean as text, borrowed where it has no escapes.
#[derive(Debug)]
pub struct Scalar<'a>(Cow<'a, str>);

impl Scalar<'_> {
    pub fn count(&self) -> Option<usize> {
        self.trim().parse().ok()
    }

    pub fn is_true(&self) -> bool {
        self.eq_ignore_ascii_case("true") || self.0 == "1"
    }

    /// A date and time, or a count since 1970 whose size tells its unit.
    pub fn time(&self) -> Option<Timestamp> {
        date_time(self).or_else(|| {
            let (whole, fraction) = self.split_once('.').unwrap_or((self, ""));
            let places = match whole.len() {
                ..=11 => 9,
                12..=14 => 6,
                15..=17 => 3,
                _ => 0,
            };
            whole.parse::<u64>().ok()?;
            let nanoseconds: i64 = format!("{whole}{fraction:0<places$.places$}").parse().ok()?;
            Timestamp::from_nanosecond(nanoseconds.into()).ok()
        })
    }
}

pub fn time_of(value: &serde_json::Value) -> Option<Timestamp> {
    Scalar::deserialize(value).ok()?.time()
}

/// A time without an offset is taken as UTC, so that it reads the same on every machine.
pub fn date_time(text: &str) -> Option<Timestamp> {
    in_usual_form(text)
        .or_else(|| text.parse().ok())
        .or_else(|| TimeZone::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok())
}

/// Reads a time such as `2026-01-31T09:00:00.000Z`. Agents write one on every line, and the full parser is slow.
fn in_usual_form(text: &str) -> Option<Timestamp> {
    const FORM: &[u8; 24] = b"0000-00-00T00:00:00.000Z";
    let bytes: &[u8; 24] = text.as_bytes().try_into().ok()?;
    let fits = |(byte, form): (&u8, &u8)| if *form == b'0' { byte.is_ascii_digit() } else { byte == form };
    if !bytes.iter().zip(FORM).all(fits) {
        return None;
    }
    let number = |digits: Range<usize>| bytes[digits].iter().fold(0, |sum, digit| sum * 10 + i16::from(digit - b'0'));
    let [month, day, hour, minute, second] = [5, 8, 11, 14, 17].map(|start| number(start..start + 2) as i8);
    let nanosecond = i32::from(number(20..23)) * 1_000_000;
    Offset::UTC.to_timestamp(DateTime::new(number(0..4), month, day, hour, minute, second, nanosecond).ok()?).ok()
}

impl Deref for Scalar<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Scalar<'a> {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let mut scalar = None;
        input.deserialize_any(ScalarSlot(&mut scalar))?;
        scalar.ok_or_else(|| de::Error::invalid_type(de::Unexpected::Unit, &ScalarSlot(&mut None)))
    }
}

/// Reads a scalar straight into its place, which is much quicker than to return it. Null leaves the place as it is.
pub struct ScalarSlot<'slot, 'a>(pub &'slot mut Option<Scalar<'a>>);

impl<'de: 'a, 'a> de::DeserializeSeed<'de> for ScalarSlot<'_, 'a> {
    type Value = ();

    #[inline(always)]
    fn deserialize<D: de::Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_any(self)
    }
}

macro_rules! visit_as_text {
    ($($method:ident: $kind:ty),+) => {
        $(fn $method<E: de::Error>(self, value: $kind) -> Result<(), E> {
            self.visit_string(value.to_string())
        })+
    };
}

impl<'de: 'a, 'a> de::Visitor<'de> for ScalarSlot<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string or a number")
    }

    #[inline(always)]
    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<(), E> {
        *self.0 = Some(Scalar(Cow::Borrowed(text)));
        Ok(())
    }

    fn visit_string<E: de::Error>(self, text: String) -> Result<(), E> {
        *self.0 = Some(Scalar(Cow::Owned(text)));
        Ok(())
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<(), E> {
        self.visit_borrowed_str(if flag { "true" } else { "false" })
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        Ok(())
    }

    visit_as_text!(visit_str: &str, visit_u64: u64, visit_i64: i64, visit_f64: f64);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scalar(json: &str) -> Scalar<'_> {
        serde_json::from_str(json).unwrap()
    }

    #[test]
    fn every_spelling_of_a_time_gives_the_same_instant() {
        for json in [
            r#""2026-01-01T00:00:00.5Z""#,
            r#""2026-01-01T00:00:00.500Z""#,
            r#""2026-01-01T02:00:00.5+02:00""#,
            r#""2026-01-01 00:00:00.5""#,
            "1767225600.5",
            "1767225600500",
            "1767225600500000",
            r#""1767225600500000000""#,
        ] {
            assert_eq!(scalar(json).time(), "2026-01-01T00:00:00.5Z".parse().ok(), "{json}");
        }
        assert_eq!(scalar(r#""""#).time(), None);
        for text in ["2024-02-29T23:58:57.123Z", "2026-02-29T00:00:00.000Z", "2016-12-31T23:59:60.000Z"] {
            assert_eq!(date_time(text), text.parse().ok(), "{text}");
        }
    }

    #[test]
    fn an_integer_may_be_a_string() {
        assert_eq!([scalar("7").count(), scalar(r#""7""#).count(), scalar("-7").count()], [Some(7), Some(7), None]);
    }
}
