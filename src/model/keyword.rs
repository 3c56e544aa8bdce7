//! Enums whose values users type as words.

use super::spelling::nearest;

/// A word that names no value of the expected kind.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct UnknownKeyword(String);

impl UnknownKeyword {
    /// Finds `word` among `names`, whatever its case and separators.
    pub(crate) fn look_up<T: Copy>(word: &str, names: &[&str], values: &[T]) -> Result<T, Self> {
        fn letters(text: &str) -> impl Iterator<Item = char> {
            text.chars().filter(|c| !matches!(c, '-' | '_' | ' ')).map(|c| c.to_ascii_lowercase())
        }
        let found = names.iter().zip(values).find(|(name, _)| letters(name).eq(letters(word)));
        found.map(|(_, value)| *value).ok_or_else(|| {
            Self(match nearest(word, names.iter().copied()) {
                Some(name) => format!("unknown value `{word}`; did you mean `{name}`?"),
                None => format!("unknown value `{word}`; use one of {}", names.join(", ")),
            })
        })
    }
}

/// Declares an ordered enum that is printed, parsed and stored by the given words.
macro_rules! keyword_enum {
    ($(#[$meta:meta])* pub enum $name:ident {
        $($(#[$variant_meta:meta])* $variant:ident = $word:literal),+ $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name { $($(#[$variant_meta])* $variant),+ }

        impl $name {
            pub(crate) const ALL: &'static [Self] = &[$(Self::$variant),+];
            pub(crate) const NAMES: &'static [&'static str] = &[$($word),+];

            /// The word used in files, flags and JSON.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::model::UnknownKeyword;
            fn from_str(word: &str) -> Result<Self, Self::Err> {
                $crate::model::UnknownKeyword::look_up(word, Self::NAMES, Self::ALL)
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.serialize_str(self.name())
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(input)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use keyword_enum;

#[cfg(test)]
mod tests {
    use crate::model::{Classification, FlowDirection};

    #[test]
    fn reads_any_case_and_separator() {
        for word in ["internal-only", "InternalOnly", "INTERNAL_ONLY", "internal only"] {
            assert_eq!(word.parse(), Ok(FlowDirection::InternalOnly));
        }
    }

    #[test]
    fn suggests_the_nearest_word() {
        let error = "confidental".parse::<Classification>().unwrap_err();
        assert!(error.to_string().contains("did you mean `confidential`"));
    }
}
