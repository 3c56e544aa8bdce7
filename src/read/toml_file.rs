//! What all of our TOML formats share: a version, located errors, and one value for a list of one.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::{self, DeserializeOwned, IntoDeserializer};
use toml::Spanned;

use crate::model::{Diagnostic, Location, SourceFile, did_you_mean};

/// The version of catalogs and scenarios.
pub const FORMAT: i64 = 1;

/// Reads `file` as a `T`, whose `format` key has been checked beforehand.
pub fn parse<T: DeserializeOwned>(file: &Arc<SourceFile>) -> Result<T, Diagnostic> {
    parse_up_to(FORMAT, file)
}

/// Like `parse`, for a kind of file whose `newest` version only added keys to the earlier ones.
pub fn parse_up_to<T: DeserializeOwned>(newest: i64, file: &Arc<SourceFile>) -> Result<T, Diagnostic> {
    super::text::check_size(&file.text).map_err(|why| Diagnostic::new(format!("cannot read {}: {why}", file.name)))?;
    let table = toml::de::DeTable::parse(&file.text).map_err(|error| syntax_error(file, &error))?;
    check_version(newest, file, table.get_ref())?;
    T::deserialize(toml::de::Deserializer::from(table)).map_err(|error| located(file, &error))
}

/// A later format may have keys that we do not know, so its version is the error to show.
fn check_version(newest: i64, file: &Arc<SourceFile>, table: &toml::de::DeTable<'_>) -> Result<(), Diagnostic> {
    let Some(version) = table.get("format") else {
        let missing = Diagnostic::at(&Location::new(file, 0..0), "missing key `format`");
        return Err(missing.help(format!("start the file with `format = {newest}`")));
    };
    let number = version.get_ref().as_integer().and_then(|number| number.as_str().parse::<i64>().ok());
    if number.is_some_and(|number| (1..=newest).contains(&number)) {
        return Ok(());
    }
    let message =
        if version.get_ref().is_str() { "`format` is a number, without quotes" } else { "unsupported format version" };
    let unsupported = Diagnostic::at(&locate(file, version), message);
    Err(unsupported.help(format!("this release reads `format = {newest}`")))
}

pub fn locate<T>(file: &Arc<SourceFile>, value: &Spanned<T>) -> Location {
    Location::new(file, value.span())
}

/// Explains a syntax error, with a hint about look-alike marks in text that was pasted from a page or a chat.
fn syntax_error(file: &Arc<SourceFile>, error: &toml::de::Error) -> Diagnostic {
    let fault = located(file, error);
    let line = fault.location.as_ref().and_then(|at| file.text.lines().nth(at.line() - 1)).unwrap_or_default();
    let help = match line {
        _ if line.contains('\u{A0}') => "this line has a no-break space; type a plain one",
        _ if line.contains(['“', '”', '‘', '’']) => "this line has typographic quotes; type plain ones",
        _ if line.starts_with("```") => "take the Markdown fence out",
        _ => return fault,
    };
    fault.help(help.to_owned())
}

fn located(file: &Arc<SourceFile>, error: &toml::de::Error) -> Diagnostic {
    let location = Location::new(file, error.span().unwrap_or(0..0));
    let message = error.message().trim();
    // serde gives the valid keys only inside its message, each between backticks.
    if let Some((key, expected)) = message.strip_prefix("unknown field `").and_then(|rest| rest.split_once("`, ")) {
        let valid: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
        let help = did_you_mean(key, valid.iter().copied())
            .unwrap_or_else(|| format!("the keys here are {}", valid.join(", ")));
        return Diagnostic::at(&location, format!("unknown key `{key}`")).help(help);
    }
    Diagnostic::at(&location, super::text::without_strings(message).replace("missing field", "missing key"))
}

/// A list of words, or one word that stands for a list of one.
#[derive(Clone, Debug, PartialEq)]
pub struct OneOrMany<T>(pub Vec<T>);

impl<T> Default for OneOrMany<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OneOrMany<T> {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct OneOrManyVisitor<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> de::Visitor<'de> for OneOrManyVisitor<T> {
            type Value = Vec<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a string or a list of strings")
            }

            fn visit_str<E: de::Error>(self, word: &str) -> Result<Vec<T>, E> {
                T::deserialize(word.into_deserializer()).map(|one| vec![one])
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, items: A) -> Result<Vec<T>, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(items))
            }
        }

        input.deserialize_any(OneOrManyVisitor(PhantomData)).map(Self)
    }
}

/// Where `word` stands inside a list, which may run over many lines.
pub fn locate_word<T>(file: &Arc<SourceFile>, list: &Spanned<T>, word: &str) -> Location {
    let span = list.span();
    let text = file.text.get(span.clone()).unwrap_or_default();
    let quoted = ['"', '\''].into_iter().find_map(|quote| text.find(&format!("{quote}{word}{quote}")));
    let word_span = quoted.map(|offset| span.start + offset..span.start + offset + word.len() + 2);
    Location::new(file, word_span.unwrap_or(span))
}
