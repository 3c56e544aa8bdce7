//! Declares the few kinds of JSON object that a recording has on every line.
//!
//! A derived `Deserialize` gathers each field on its own and then moves them all, with one copy of the code for each.
//! Filling a struct in place, with one piece of code for all its scalars, takes far less time.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, Visitor};

use super::scalar::{Scalar, ScalarSlot};

/// A struct that `object!` has declared. Its fields are numbered in the order of `KEYS`.
pub trait Object<'a>: Default {
    const EXPECTING: &'static str;
    const KEYS: &'static [&'static str];

    fn field_of(key: &str) -> Option<usize>;

    /// `None` if the field is no scalar.
    fn scalar_mut(&mut self, field: usize) -> Option<&mut Option<Scalar<'a>>>;

    /// Reads the next value into a field that is no scalar.
    fn read<'de: 'a, A: MapAccess<'de>>(&mut self, field: usize, members: &mut A) -> Result<(), A::Error>;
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
            use $crate::read::session::object::{Filler, Object};

            #[allow(non_camel_case_types)]
            enum Field { $($scalar,)+ $($field,)+ }

            impl<$life> Object<$life> for $name<$life> {
                const EXPECTING: &'static str = $expecting;
                const KEYS: &'static [&'static str] = &[$($scalar_key,)+ $($key,)+];

                #[inline(always)]
                fn field_of(key: &str) -> Option<usize> {
                    match key {
                        $($scalar_key => Some(Field::$scalar as usize),)+
                        $($key => Some(Field::$field as usize),)+
                        _ => None,
                    }
                }

                #[inline(always)]
                fn scalar_mut(&mut self, field: usize) -> Option<&mut Option<Scalar<$life>>> {
                    $(if field == Field::$scalar as usize {
                        return Some(&mut self.$scalar);
                    })+
                    None
                }

                fn read<'de: $life, A: MapAccess<'de>>(&mut self, field: usize, members: &mut A) -> Result<(), A::Error> {
                    $(if field == Field::$field as usize {
                        self.$field = members.next_value()?;
                    })+
                    Ok(())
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

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let mut seen = 0_u64;
        while let Some(field) = members.next_key_seed(Key(T::field_of))? {
            let Some(field) = field else {
                members.next_value_seed(Skipped)?;
                continue;
            };
            if seen >> field & 1 != 0 {
                return Err(de::Error::duplicate_field(T::KEYS[field]));
            }
            seen |= 1 << field;
            match self.0.scalar_mut(field) {
                Some(slot) => members.next_value_seed(ScalarSlot(slot))?,
                None => self.0.read(field, &mut members)?,
            }
        }
        Ok(())
    }
}

/// Reads a key, and gives the field that the function finds for it.
struct Key<F>(F);

impl<'de, F: Fn(&str) -> Option<usize>> DeserializeSeed<'de> for Key<F> {
    type Value = Option<usize>;

    #[inline(always)]
    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Self::Value, D::Error> {
        input.deserialize_identifier(self)
    }
}

impl<'de, F: Fn(&str) -> Option<usize>> Visitor<'de> for Key<F> {
    type Value = Option<usize>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<Self::Value, E> {
        Ok(self.0(key))
    }

    #[inline(always)]
    fn visit_borrowed_str<E: de::Error>(self, key: &'de str) -> Result<Self::Value, E> {
        Ok(self.0(key))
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
