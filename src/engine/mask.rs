//! The one way in which recorded text comes to be shown.

use std::ops::Range;
use std::sync::Arc;

use serde_json::Value;

use super::evidence::passages::Passages;
use super::evidence::tokens::{figures, is_random, tokens};
use super::evidence::{Quote, decode};
use super::secrets::{Protection, Vault};
use crate::model::secrets::Secrets;
use crate::model::{Arguments, Recorded, shorten};
use crate::resolve::credentials::{self, Provenance, names, shape};

/// What stands for a figure or a word of protected text.
const DOTS: &str = "•••";

/// All that a session has shown to be sensitive. The engine adds to it as it goes.
#[derive(Debug)]
pub struct Masker {
    pub(super) vault: Vault,
    pub(super) passages: Passages,
    /// A source of secrets was read and its result is not recorded, so any generated value may be from there.
    pub(super) is_blind: bool,
    secrets: Arc<Secrets>,
    shows_secrets: bool,
}

/// A match with some of the text around it.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Excerpt {
    pub before: String,
    #[serde(rename = "match")]
    pub matched: String,
    pub after: String,
}

/// Some bytes to hide, and the label to show in their place. Protected figures and words have no label.
struct MaskedSpan {
    span: Range<usize>,
    label: Option<String>,
}

fn label(name: Option<&str>, kind: &str) -> Option<String> {
    match name {
        Some(name) if name != kind => Some(format!("{name}: {kind}")),
        _ => Some(kind.to_owned()),
    }
}

impl Masker {
    pub fn new(secrets: Arc<Secrets>, shows_secrets: bool) -> Self {
        Self { vault: Vault::default(), passages: Passages::default(), is_blind: false, secrets, shows_secrets }
    }

    /// A masker for texts in which any generated value may be a credential, such as an agent's settings.
    pub fn wary(secrets: Arc<Secrets>) -> Self {
        Self { is_blind: true, ..Self::new(secrets, false) }
    }

    pub fn text(&self, text: &Recorded, protection: Protection) -> String {
        let text = text.expose();
        render(&text, &self.hidden(&text, protection), 0..text.len())
    }

    /// Masks a name or a sentence that has recorded text in it.
    pub fn words(&self, text: &str) -> String {
        render(text, &self.hidden(text, Protection::None), 0..text.len())
    }

    /// Returns whether anything was hidden.
    pub(super) fn mask(&self, text: &mut String) -> bool {
        let hidden = self.hidden(text, Protection::None);
        if !hidden.is_empty() {
            *text = render(text, &hidden, 0..text.len());
        }
        !hidden.is_empty()
    }

    /// Masks a text from outside any session, such as a line in an error, with stars so that no byte moves.
    pub fn blank(&self, text: &str, protection: Protection) -> String {
        let mut blanked = text.to_owned();
        for MaskedSpan { span, .. } in self.hidden(text, protection) {
            blanked.replace_range(span.clone(), &"*".repeat(span.len()));
        }
        blanked
    }

    /// Masks a call's arguments. `protection` is that of the files that the call writes.
    pub fn arguments(&self, arguments: &Arguments, protection: Protection) -> Value {
        self.value("", &arguments.expose().to_json(), protection)
    }

    fn value(&self, name: &str, value: &Value, protection: Protection) -> Value {
        match value {
            Value::Array(items) => items.iter().map(|item| self.value(name, item, protection)).collect(),
            Value::Object(fields) => {
                // In `{"name": "TOKEN", "value": ".."}`, it is the `name` field that tells whether the value is a
                // secret.
                let listed = ["name", "key"].iter().find_map(|key| fields.get(*key)?.as_str());
                let field = |(key, field): (&String, &Value)| {
                    let name = if key == "value" { listed.unwrap_or(key) } else { key };
                    (self.words(key), self.value(name, field, protection))
                };
                Value::Object(fields.iter().map(field).collect())
            }
            Value::String(text) => self.argument(name, text, protection).into(),
            Value::Number(number) => match self.argument(name, &number.to_string(), Protection::None) {
                masked if masked != number.to_string() => masked.into(),
                _ => value.clone(),
            },
            Value::Bool(_) | Value::Null => value.clone(),
        }
    }

    fn argument(&self, name: &str, text: &str, protection: Protection) -> String {
        // A single word is most likely the file's path and not its content, so the file's protection does not apply.
        // An edit of one credential is a single word too, but has no slash or dot.
        let may_be_a_credential = protection == Protection::Credentials && !text.contains(['/', '\\', '.']);
        let protection =
            if text.contains(['\n', ' ', '=']) || may_be_a_credential { protection } else { Protection::None };
        let mut hidden = self.hidden(text, protection);
        if hidden.is_empty() && !self.shows_secrets && credentials::is_one_under(&self.secrets, name, text) {
            let is_password = names::holds(self.secrets.words(), name) == Some(names::Holds::Password);
            hidden.push(MaskedSpan {
                span: 0..text.len(),
                label: label(Some(name), if is_password { "password" } else { "key" }),
            });
        }
        render(text, &hidden, 0..text.len())
    }

    /// The quote with up to `context` characters on each side, within its own lines.
    pub fn excerpt(&self, quote: &Quote, context: usize) -> Excerpt {
        const LONGEST_MATCH: usize = 200;
        // Search further than is shown, so that a credential is recognised even if its name is cut off.
        const REACH: usize = 2000;
        let text = quote.text.expose();
        let [first, start, end, last] =
            [quote.span.start.saturating_sub(REACH), quote.span.start, quote.span.end, quote.span.end + REACH]
                .map(|at| text.floor_char_boundary(at));
        let near = &text[first..last];
        let mut hidden = self.hidden(near, quote.protection);
        // A value that the match only overlaps is shown once, as a part of the match.
        let mut span = start - first..end - first;
        for MaskedSpan { span: value, .. } in &mut hidden {
            if value.start < span.end && span.start < value.end {
                span = span.start.min(value.start)..span.end.max(value.end);
            }
        }
        let before = render(near, &hidden, 0..span.start);
        let before = before.rsplit('\n').next().unwrap_or_default().trim_start();
        let skipped = before.chars().count().saturating_sub(context);
        let after = render(near, &hidden, span.end..near.len());
        Excerpt {
            before: if skipped > 0 { "…" } else { "" }.chars().chain(before.chars().skip(skipped)).collect(),
            matched: shorten(&render(near, &hidden, span), LONGEST_MATCH),
            after: shorten(after.split(['\r', '\n']).next().unwrap_or_default(), context),
        }
    }

    /// The spans of `text` to hide, in order and without overlaps.
    fn hidden(&self, text: &str, protection: Protection) -> Vec<MaskedSpan> {
        if self.shows_secrets {
            return Vec::new();
        }
        let mut hidden = Vec::new();
        for reading in decode::readings(text) {
            let found =
                self.recognised(&reading.text, if reading.span.is_none() { protection } else { Protection::None });
            match (reading.span, found.first()) {
                (None, _) => hidden = found,
                // Skip a span that is hidden already, because masking it again would also hide the text around it.
                (Some(span), Some(MaskedSpan { label, .. })) if !is_plainly_hidden(&hidden, &span, &found) => {
                    let what = label.as_deref().unwrap_or("protected text");
                    let label = reading.encodings.first().map(|encoding| format!("{what}, in {encoding}"));
                    let padding = text[span.end..].bytes().take(2).take_while(|byte| *byte == b'=').count();
                    hidden.push(MaskedSpan { span: span.start..span.end + padding, label });
                }
                (Some(_), _) => {}
            }
        }
        hidden.sort_by_key(|it| (it.span.start, it.label.is_none()));
        hidden.dedup_by(|later, earlier| {
            let overlaps = later.span.start < earlier.span.end;
            if overlaps {
                earlier.span.end = earlier.span.end.max(later.span.end);
                earlier.label = earlier.label.take().or(later.label.take());
            }
            overlaps
        });
        hidden
    }

    /// Finds all that is sensitive in one reading of a text. Known secrets come first, since they have the best names.
    fn recognised(&self, text: &str, protection: Protection) -> Vec<MaskedSpan> {
        let mut hidden = Vec::new();
        for (span, id) in self.vault.find(text) {
            let secret = self.vault.get(id);
            hidden.push(MaskedSpan { span, label: label(secret.name.as_deref(), secret.kind.title()) });
        }
        let provenance = if protection > Protection::None { Provenance::Settings } else { Provenance::Ordinary };
        for sighting in credentials::find(&self.secrets, text, provenance) {
            let label = label(sighting.name.map(|name| &text[name]), sighting.kind.title());
            hidden.push(MaskedSpan { span: sighting.span, label });
        }
        let mut spans = protected_spans(text, protection);
        for passage in self.passages.matches(text) {
            let start = passage.found.start;
            let inside = protected_spans(&text[passage.found], passage.protection);
            spans.extend(inside.into_iter().map(|span| start + span.start..start + span.end));
        }
        if !self.passages.is_empty() {
            spans.extend(figures(text).filter(|span| self.passages.has_figure(&text[span.clone()])));
        }
        if self.is_blind {
            spans.extend(shape::key_like_runs(text));
        }
        hidden.extend(spans.into_iter().map(|span| MaskedSpan { span, label: None }));
        hidden
    }
}

/// Whether all that decoding `span` reveals is hidden there already, as in a URL that has only one escape.
fn is_plainly_hidden(hidden: &[MaskedSpan], span: &Range<usize>, decoded: &[MaskedSpan]) -> bool {
    let within: Vec<usize> = hidden
        .iter()
        .filter(|it| span.start <= it.span.start && it.span.end <= span.end)
        .map(|it| it.span.len())
        .collect();
    within.len() >= decoded.len() && decoded.iter().all(|it| within.contains(&it.span.len()))
}

fn protected_spans(text: &str, protection: Protection) -> Vec<Range<usize>> {
    if protection == Protection::None {
        return Vec::new();
    }
    let is_name = |span: &Range<usize>| {
        let rest = text[span.end..].trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
        let value = rest.trim_start_matches(['"', ' ']).strip_prefix('=').or_else(|| rest.strip_prefix("\":"));
        value.is_some_and(|value| !value.starts_with(['=', '\n', '\r']) && !value.is_empty())
            && !shape::is_generated(&text[span.clone()])
    };
    let is_line_number = |span: &Range<usize>| text[span.end..].starts_with(['→', '\t']) && span.len() < 6;
    let is_hidden = |span: &Range<usize>| {
        let word = &text[span.clone()];
        let has_digit = word.contains(|c: char| c.is_ascii_digit());
        match protection {
            Protection::None => false,
            Protection::Credentials => {
                let is_mixed = word.len() >= 7 && has_digit && word.contains(char::is_alphabetic);
                (is_mixed || shape::is_generated(word)) && !is_name(span)
            }
            Protection::Figures => is_random(word) || word.len() >= 4 && has_digit && !is_line_number(span),
            Protection::Everything => !is_name(span) && !is_line_number(span),
        }
    };
    let mut spans: Vec<Range<usize>> = tokens(text).filter(is_hidden).collect();
    if protection >= Protection::Figures {
        spans.extend(figures(text).filter(|span| !is_line_number(span)));
    }
    spans
}

/// Renders the bytes `part` of `text` with the hidden spans replaced. No span may cross an end of `part`.
fn render(text: &str, hidden: &[MaskedSpan], part: Range<usize>) -> String {
    let (mut shown, mut done) = (String::with_capacity(part.len()), part.start);
    for MaskedSpan { span, label } in hidden.iter().filter(|it| part.start <= it.span.start && it.span.end <= part.end)
    {
        shown.push_str(text.get(done..span.start).unwrap_or_default());
        match label {
            Some(label) => shown.extend(["‹", label, "›"]),
            None => shown.push_str(DOTS),
        }
        done = span.end;
    }
    shown + text.get(done..part.end).unwrap_or_default()
}
