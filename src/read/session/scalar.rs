//! Single values, in whichever way their producer wrote them.

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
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
    text.parse().ok().or_else(|| TimeZone::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok())
}

impl Deref for Scalar<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Scalar<'a> {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(AsText).map(Self)
    }
}

struct AsText;

macro_rules! visit_as_text {
    ($($method:ident: $kind:ty),+) => {
        $(fn $method<E: de::Error>(self, value: $kind) -> Result<Self::Value, E> {
            Ok(Cow::Owned(value.to_string()))
        })+
    };
}

impl<'de> de::Visitor<'de> for AsText {
    type Value = Cow<'de, str>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string or a number")
    }

    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<Self::Value, E> {
        Ok(Cow::Borrowed(text))
    }

    visit_as_text!(visit_str: &str, visit_bool: bool, visit_u64: u64, visit_i64: i64, visit_f64: f64);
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
    }

    #[test]
    fn an_integer_may_be_a_string() {
        assert_eq!([scalar("7").count(), scalar(r#""7""#).count(), scalar("-7").count()], [Some(7), Some(7), None]);
    }
}
