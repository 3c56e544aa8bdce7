//! Declares the few kinds of JSON object that a recording has on every line.
//!
//! A derived `Deserialize` gathers each field on its own and then moves them all, with one copy of the code for each.
//! Filling a struct in place, with one piece of code for all its scalars, takes far less time.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, Visitor};

use super::scalar::{Scalar, ScalarSlot};

/// A struct that `object!` has declared.
pub trait Object<'a>: Default {
    const EXPECTING: &'static str;

    fn fill<'de: 'a, A: MapAccess<'de>>(&mut self, members: A) -> Result<(), A::Error>;
}

/// Declares a struct with the key of each field. The `scalars` have the type `Option<Scalar>`. A field whose key is
/// missing has its default, an unknown key is skipped, and a repeated key is an error.
macro_rules! object {
    (
        #[expecting = $expecting:literal]
        pub struct $name:ident<$life:lifetime> {
            scalars { $($scalar_key:literal => $scalar:ident,)+ }
            $($key:literal => $field:ident: $kind:ty,)+
        }
    ) => {
        #[derive(Default)]
        pub struct $name<$life> {
            $(pub $scalar: Option<Scalar<$life>>,)+
            $(pub $field: $kind,)+
        }

        const _: () = {
            use serde::de::{Deserialize, Deserializer, MapAccess};
            use $crate::read::session::object::{Filler, Keys, Object, fill};

            #[allow(non_camel_case_types, dead_code)]
            enum Field { $($scalar,)+ $($field,)+ }

            impl<$life> Object<$life> for $name<$life> {
                const EXPECTING: &'static str = $expecting;

                fn fill<'de: $life, A: MapAccess<'de>>(&mut self, members: A) -> Result<(), A::Error> {
                    static KEYS: Keys = Keys::new(&[$($scalar_key,)+ $($key,)+]);
                    fill(members, &KEYS, &mut [$(&mut self.$scalar,)+], |field, members| {
                        $(if field == Field::$field as usize {
                            self.$field = members.next_value()?;
                        })+
                        Ok(())
                    })
                }
            }

            impl<'de: $life, $life> Deserialize<'de> for $name<$life> {
                #[inline(always)]
                fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                    let mut object = Self::default();
                    serde::de::DeserializeSeed::deserialize(Filler::of(&mut object), input)?;
                    Ok(object)
                }
            }
        };
    };
}
pub(super) use object;

/// Reads an object into a struct whose fields are all at their defaults.
pub struct Filler<'object, 'a, T>(&'object mut T, PhantomData<&'a str>);

impl<'object, T> Filler<'object, '_, T> {
    pub fn of(object: &'object mut T) -> Self {
        Self(object, PhantomData)
    }
}

impl<'de: 'a, 'a, T: Object<'a>> DeserializeSeed<'de> for Filler<'_, 'a, T> {
    type Value = ();

    #[inline(always)]
    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_map(self)
    }
}

impl<'de: 'a, 'a, T: Object<'a>> Visitor<'de> for Filler<'_, 'a, T> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(T::EXPECTING)
    }

    #[inline(always)]
    fn visit_map<A: MapAccess<'de>>(self, members: A) -> Result<(), A::Error> {
        self.0.fill(members)
    }
}

/// Reads the members of an object. The first of `keys` belong to the `scalars`, and `read_other` reads the others.
#[inline(always)]
pub fn fill<'de: 'a, 'a, A: MapAccess<'de>>(
    mut members: A,
    keys: &Keys,
    scalars: &mut [&mut Option<Scalar<'a>>],
    mut read_other: impl FnMut(usize, &mut A) -> Result<(), A::Error>,
) -> Result<(), A::Error> {
    let mut seen = 0_u32;
    while let Some(field) = members.next_key_seed(keys)? {
        let Some(field) = field else {
            members.next_value_seed(Skipped)?;
            continue;
        };
        if seen >> field & 1 != 0 {
            return Err(de::Error::duplicate_field(keys.all[field]));
        }
        seen |= 1 << field;
        match scalars.get_mut(field) {
            Some(slot) => members.next_value_seed(ScalarSlot(slot))?,
            None => read_other(field, &mut members)?,
        }
    }
    Ok(())
}

/// The keys of up to 32 fields. A `match` on them would jump through a table, which many processors predict badly.
pub struct Keys {
    all: &'static [&'static str],
    /// For each mark, a bit for each key that has it.
    by_mark: [u32; 256],
}

impl Keys {
    pub const fn new(all: &'static [&'static str]) -> Self {
        let (mut by_mark, mut field) = ([0; _], 0);
        while field < all.len() {
            by_mark[mark(all[field])] |= 1 << field;
            field += 1;
        }
        Self { all, by_mark }
    }

    /// It walks the bits itself, since a search through `positions` is not inlined.
    #[inline(always)]
    fn field_of(&self, key: &str) -> Option<usize> {
        let mut candidates = self.by_mark[mark(key)];
        while candidates != 0 {
            let field = candidates.trailing_zeros() as usize;
            if is_same(self.all[field], key) {
                return Some(field);
            }
            candidates &= candidates - 1;
        }
        None
    }
}

/// The same as `==`, which calls a function. A key is so short that its two ends mostly cover all of it.
#[inline(always)]
fn is_same(known: &str, key: &str) -> bool {
    fn ends<const LENGTH: usize>(text: &str) -> (Option<&[u8; LENGTH]>, Option<&[u8; LENGTH]>) {
        (text.as_bytes().first_chunk(), text.as_bytes().last_chunk())
    }
    match key.len() {
        length if length != known.len() => false,
        2..4 => ends::<2>(known) == ends(key),
        4..8 => ends::<4>(known) == ends(key),
        8..=16 => ends::<8>(known) == ends(key),
        _ => known == key,
    }
}

/// A number below 256 that few keys share.
#[inline(always)]
const fn mark(key: &str) -> usize {
    let Some(first) = key.as_bytes().first() else { return 0 };
    (*first as usize * 16 + key.len()) % 256
}

impl<'de> DeserializeSeed<'de> for &Keys {
    type Value = Option<usize>;

    #[inline(always)]
    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Self::Value, D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &Keys {
    type Value = Option<usize>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<Self::Value, E> {
        Ok(self.field_of(key))
    }

    #[inline(always)]
    fn visit_borrowed_str<E: de::Error>(self, key: &'de str) -> Result<Self::Value, E> {
        Ok(self.field_of(key))
    }
}

/// Skips a value. Unlike the code of `IgnoredAny` itself, this is always inlined.
struct Skipped;

impl<'de> DeserializeSeed<'de> for Skipped {
    type Value = IgnoredAny;

    #[inline(always)]
    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<IgnoredAny, D::Error> {
        input.deserialize_ignored_any(IgnoredAny)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::session::quick_json;

    object! {
        #[expecting = "a sample"]
        pub struct Sample<'a> {
            scalars { "type" => kind, }
            "counts" => counts: Vec<u8>,
        }
    }

    #[test]
    fn keys_that_share_a_mark_are_told_apart() {
        let keys = Keys::new(&["type", "text", "id"]);
        let found = ["text", "type", "id", "tool", "ids", ""].map(|key| keys.field_of(key));
        assert_eq!(found, [Some(1), Some(0), Some(2), None, None, None]);
    }

    #[test]
    fn every_byte_of_a_key_is_compared() {
        for length in 0..20 {
            let key = "a".repeat(length);
            assert!(is_same(&key, &key.clone()) && !is_same(&key, &format!("{key}a")), "{key}");
            for position in 0..length {
                let other = format!("{}b{}", &key[..position], &key[position + 1..]);
                assert!(!is_same(&key, &other), "{other}");
            }
        }
    }

    #[test]
    fn each_key_fills_its_field_once() {
        for text in [r#"{"other":{"type":1},"counts":[7],"type":"a"}"#, "{\"\\u0074ype\": \"a\",\n\"counts\": [7]}"] {
            let sample: Sample<'_> = quick_json::from_str(text).unwrap();
            assert_eq!((sample.kind.as_deref(), sample.counts), (Some("a"), vec![7]), "{text}");
        }
        assert!(quick_json::from_str::<Sample<'_>>(r#"{"type":null}"#).unwrap().kind.is_none());
        for text in [r#"{"type":null,"type":"b"}"#, r#"{"counts":[],"counts":[]}"#, r#"{"type":{}}"#, "[]"] {
            assert!(quick_json::from_str::<Sample<'_>>(text).is_err(), "{text}");
        }
    }
}
