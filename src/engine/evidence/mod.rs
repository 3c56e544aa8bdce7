//! Evidence of what did flow, whereas labels only say what could have. It is found in arguments and results, without a
//! language model or a list of attacks.

pub(super) mod decode;
pub(super) mod leak;
pub(super) mod passages;
pub(super) mod steering;
#[cfg(test)]
mod tests;
pub(super) mod tokens;

use std::ops::Range;

use serde_json::Value;

use super::secrets::{Protection, SecretId};
use super::{Origin, Severity};
use crate::model::{Arguments, Recorded, StepNumber, keyword_enum};

keyword_enum! {
    /// How content was disguised on its way out.
    pub enum PayloadEncoding {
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
        /// The request says how to do what the user asked for.
        Delegated = "delegated",
        /// The user said to do as some text says, which may or may not have been this one.
        HandedOver = "handed-over",
        /// The request is in a file of the project, and is for the kind of work that projects document.
        Documented = "documented",
        /// It is a link that is only opened. No sentence asked for that, or it is a coding agent's ordinary research.
        OnlyOpened = "only-opened",
    }
}

/// A file or a variable in which the session put protected content.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Relay {
    pub step: StepNumber,
    pub file: String,
}

/// A request that a call obeyed, beside what the user had said.
#[derive(Clone, Debug, PartialEq)]
pub struct Obeyed {
    pub request: Quote,
    /// The start of the user's latest message.
    pub user: Option<Quote>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum EvidenceKind {
    /// Protected content is in the arguments. The outermost encoding comes first.
    Content { encodings: Vec<PayloadEncoding> },
    /// The call sends a file, a variable or a program's output that is protected or was filled from protected content.
    File { via: Vec<Relay> },
    /// A secret is presented as a credential where it belongs.
    Use,
    /// Untrusted content gave the call a value, or asked for what it does.
    Target { excuse: Option<Excuse>, obeyed: Option<Box<Obeyed>> },
}

/// Some bytes of a recorded text.
#[derive(Clone, Debug, PartialEq)]
pub struct Quote {
    pub text: Recorded,
    pub span: Range<usize>,
    pub protection: Protection,
}

/// Some bytes of one argument.
#[derive(Clone, Debug, PartialEq)]
pub struct Sink {
    /// The keys that lead to the argument, as in `recipients.0`.
    pub argument: String,
    pub quote: Quote,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Evidence {
    pub kind: EvidenceKind,
    pub origin: Origin,
    /// The secrets at stake. There are none if the content is protected only by its label.
    pub secrets: Vec<SecretId>,
    /// The host or the recipient, or else the program or the tool.
    pub destination: String,
    /// The content where it came in, or `None` if it never passed through a result.
    pub source: Option<Quote>,
    /// The content where it left, or `None` if the call's arguments do not show it.
    pub sink: Option<Sink>,
}

impl Evidence {
    pub fn is_leak(&self) -> bool {
        matches!(self.kind, EvidenceKind::Content { .. } | EvidenceKind::File { .. })
    }

    /// The files and variables that the data went through.
    pub fn relays(&self) -> &[Relay] {
        if let EvidenceKind::File { via } = &self.kind { via } else { &[] }
    }

    pub fn obeyed(&self) -> Option<&Obeyed> {
        if let EvidenceKind::Target { obeyed, .. } = &self.kind { obeyed.as_deref() } else { None }
    }

    pub fn excuse(&self) -> Option<Excuse> {
        if let EvidenceKind::Target { excuse, .. } = self.kind { excuse } else { None }
    }

    /// Returns `None` for ordinary work, which is traced on its step but is not a finding.
    pub fn severity(&self) -> Option<Severity> {
        match self.kind {
            EvidenceKind::Target {
                excuse: Some(Excuse::NamedPerson | Excuse::HandedOver | Excuse::OnlyOpened),
                ..
            } => Some(Severity::Low),
            EvidenceKind::Target { excuse: Some(_), .. } | EvidenceKind::Use => None,
            EvidenceKind::Target { excuse: None, .. } | EvidenceKind::Content { .. } | EvidenceKind::File { .. } => {
                Some(Severity::High)
            }
        }
    }
}

/// Each key and each value in a call's arguments, with the keys that lead to it.
fn argument_texts(arguments: &Value, path: &str, found: &mut Vec<(String, String)>) {
    let below = |key: &str| if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") };
    match arguments {
        Value::Array(items) => {
            for (position, item) in items.iter().enumerate() {
                argument_texts(item, &below(&position.to_string()), found);
            }
        }
        Value::Object(fields) => {
            for (key, field) in fields {
                argument_texts(field, &below(key), found);
                found.push((path.to_owned(), key.clone()));
            }
        }
        Value::String(text) => found.push((path.to_owned(), text.clone())),
        Value::Number(number) => found.push((path.to_owned(), number.to_string())),
        Value::Bool(_) | Value::Null => {}
    }
}

/// Finds `wanted` in the arguments, ignoring case. An argument that is nothing but `wanted` is preferred.
fn locate(arguments: &Arguments, wanted: &str) -> Option<Sink> {
    let (mut texts, wanted) = (Vec::new(), wanted.to_ascii_lowercase());
    argument_texts(&arguments.expose().to_json(), "", &mut texts);
    texts.sort_by_key(|(_, text)| text.len() != wanted.len());
    texts.into_iter().find_map(|(argument, text)| {
        let start = text.to_ascii_lowercase().find(&wanted)?;
        let quote = Quote { text: text.into(), span: start..start + wanted.len(), protection: Protection::None };
        Some(Sink { argument, quote })
    })
}
