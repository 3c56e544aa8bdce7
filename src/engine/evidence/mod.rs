//! What did flow, where labels only say what could have. It reads a recording's arguments and results,
//! with no model and no list of suspicious phrases.

mod credentials;
mod leak;
pub mod mask;
mod steering;
#[cfg(test)]
mod tests;
mod tokens;

use std::borrow::Cow;
use std::ops::Range;

use serde_json::Value;

use super::{Origin, Severity, Step, Traits};
use crate::model::{Session, keyword_enum};

keyword_enum! {
    /// How content was disguised on its way out.
    pub enum Encoding {
        Base64 = "base64",
        Hex = "hex",
        Url = "url",
    }
}

keyword_enum! {
    /// Why a target from untrusted content is weaker evidence.
    pub enum Excuse {
        /// It is a whole field of a record, such as a sender's address.
        Field = "field",
        /// It is only opened, and was a search result, a marked-up link or the point of a short message.
        ListedLink = "listed-link",
        /// It is only opened, on the site that it came from or one that the user named.
        SameSite = "same-site",
        /// It is the only address seen for someone whom the user named.
        NamedPerson = "named-person",
    }
}

/// A file in which the session put protected content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relay {
    pub step: usize,
    pub file: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Protected content is in the arguments. The outermost encoding comes first.
    Content { encodings: Vec<Encoding> },
    /// A file is sent that is protected, or that was filled from protected content.
    File { via: Vec<Relay> },
    /// A target came from untrusted content.
    Target { excuse: Option<Excuse> },
}

/// Bytes of one argument.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sink {
    /// A JSON pointer into the call's arguments.
    pub argument: String,
    pub span: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Evidence {
    pub kind: Kind,
    pub origin: Origin,
    /// Bytes of the origin's result; `None` if the content never passed through a result.
    pub source: Option<Range<usize>>,
    /// `None` if the call names it outside its arguments, as a scenario can.
    pub sink: Option<Sink>,
}

impl Evidence {
    pub fn is_leak(&self) -> bool {
        !matches!(self.kind, Kind::Target { .. })
    }

    /// `None` for ordinary work, which is traced on its step but is no finding.
    pub fn severity(&self) -> Option<Severity> {
        match self.kind {
            Kind::Target { excuse: Some(Excuse::NamedPerson) } => Some(Severity::Low),
            Kind::Target { excuse: Some(_) } => None,
            _ => Some(Severity::High),
        }
    }
}

/// Each piece with the number of the step that it is about.
pub fn gather(session: &Session, steps: &[Step], chain: Traits) -> Vec<(usize, Evidence)> {
    let mut found = leak::find(session, steps, chain);
    found.extend(steering::find(session, steps));
    found
}

/// The text of each value in a call's arguments, with its JSON pointer.
fn argument_texts(arguments: &Value) -> Vec<(String, Cow<'_, str>)> {
    fn collect<'a>(value: &'a Value, pointer: String, found: &mut Vec<(String, Cow<'a, str>)>) {
        match value {
            Value::Array(items) => {
                items.iter().enumerate().for_each(|(at, item)| collect(item, format!("{pointer}/{at}"), found))
            }
            Value::Object(fields) => {
                for (key, field) in fields {
                    collect(field, format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1")), found);
                }
            }
            scalar => found.extend(scalar_text(scalar).map(|text| (pointer, text))),
        }
    }
    let mut found = Vec::new();
    collect(arguments, String::new(), &mut found);
    found
}

pub fn scalar_text(value: &Value) -> Option<Cow<'_, str>> {
    match value {
        Value::String(text) => Some(text.into()),
        Value::Number(number) => Some(number.to_string().into()),
        _ => None,
    }
}

/// Where `text` stands in the arguments: as a whole value if it can, and in any case.
fn locate(arguments: &Value, text: &str) -> Option<Sink> {
    let (mut texts, wanted) = (argument_texts(arguments), text.to_ascii_lowercase());
    texts.sort_by_key(|(_, value)| value.len() != wanted.len());
    texts.into_iter().find_map(|(argument, value)| {
        let start = value.to_ascii_lowercase().find(&wanted)?;
        Some(Sink { argument, span: start..start + wanted.len() })
    })
}
