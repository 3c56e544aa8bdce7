//! Splits a URL, a header or a request's body into what presents a credential and what is payload.

use serde_json::Value;

use super::credentials::names::{self, Holds};
use super::moves::Placement;
use crate::model::secrets::SecretWords;

pub type Parts = Vec<(Placement, String)>;

pub fn in_url(words: &SecretWords, url: &str) -> Parts {
    let (page, query) = url.split_once('?').unwrap_or((url, ""));
    let rest = page.split_once("://").map_or(page, |(_, rest)| rest);
    let (authority, path) = rest.split_once('/').unwrap_or((rest, ""));
    let mut parts = in_form(words, query);
    match authority.rsplit_once('@') {
        Some((login, host)) => {
            parts.extend([(Placement::Login, login), (Placement::Payload, host), (Placement::Field, path)].map(owned));
        }
        // The page stays in one piece, because a webhook is a secret from its scheme to its end.
        None => parts.extend([(Placement::Field, page), (Placement::Payload, authority)].map(owned)),
    }
    parts
}

pub fn in_header(words: &SecretWords, header: &str) -> Parts {
    let is_login = header.split_once(':').is_some_and(|(name, _)| names::holds(words, name).is_some());
    vec![(if is_login { Placement::Login } else { Placement::Payload }, header.to_owned())]
}

/// Splits a body that is a JSON object or a form. Only its top-level fields can present a credential.
pub fn in_body(words: &SecretWords, body: &str) -> Parts {
    let Ok(Value::Object(fields)) = serde_json::from_str(body) else { return in_form(words, body) };
    let mut parts = Vec::new();
    for (name, value) in fields {
        match value {
            Value::String(text) => parts.push((of_field(words, &name, &text), text)),
            other => parts.push((Placement::Payload, other.to_string())),
        }
        parts.push((Placement::Payload, name));
    }
    parts
}

fn in_form(words: &SecretWords, form: &str) -> Parts {
    let is_credential = |field: &&str| {
        field.split_once('=').is_some_and(|(name, value)| of_field(words, name, value) == Placement::Field)
    };
    let (credentials, others): (Vec<&str>, Vec<&str>) = form.split('&').partition(is_credential);
    // A password may hold an ampersand, so the rest stays in one piece, and the whole is kept too.
    let mut parts = vec![(Placement::Payload, others.join("&"))];
    if !credentials.is_empty() {
        parts.push((Placement::Field, form.to_owned()));
    }
    parts
}

fn of_field(words: &SecretWords, name: &str, value: &str) -> Placement {
    let is_presented = !name.contains(' ') && !value.contains([' ', '\n']) && names::holds(words, name).is_some();
    if is_presented { Placement::Field } else { Placement::Payload }
}

/// The placement of a tool's argument or a program's option, going by its name.
pub fn of_argument(words: &SecretWords, name: &str) -> Placement {
    match names::holds(words, name) {
        Some(Holds::Password | Holds::Key) => Placement::Login,
        Some(Holds::Perhaps) => Placement::Field,
        None => Placement::Payload,
    }
}

fn owned((placement, text): (Placement, &str)) -> (Placement, String) {
    (placement, text.to_owned())
}
