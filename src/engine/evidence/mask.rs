//! Hides secret values in a judged session, before anything can print them.
//!
//! Every hidden byte becomes one `*`, so the spans of the evidence stay true.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use aho_corasick::{AhoCorasick, MatchKind};
use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

use super::tokens::{is_random, tokens};
use super::{Evidence, Kind, argument_texts, credentials, scalar_text};
use crate::engine::{Audit, Origin, Reason, Step};
use crate::model::{Call, Classification, Recorded, Session, Taint, hex};

const SHORTEST_SECRET: usize = 6;

fn is_protected(taint: Taint) -> bool {
    taint.no_transmit || taint.classification >= Classification::Confidential
}

fn blank(text: &mut String, spans: impl IntoIterator<Item = Range<usize>>) {
    for span in spans {
        if text.get(span.clone()).is_some() {
            text.replace_range(span.clone(), &"*".repeat(span.len()));
        }
    }
}

/// Hides what its surroundings give away as a credential. For text that no label protects.
pub fn credentials_in(text: &str) -> String {
    let mut masked = text.to_owned();
    blank(&mut masked, credentials::find(text));
    masked
}

/// What to hide in text that is known to be protected: in restricted data all but the names of settings,
/// and otherwise keys and figures.
fn sensitive_spans(text: &str, taint: Taint) -> Vec<Range<usize>> {
    let is_name = |span: &Range<usize>| {
        let rest = text[span.end..].trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
        let value = rest.trim_start_matches(['"', ' ']).strip_prefix('=').or_else(|| rest.strip_prefix("\":"));
        value.is_some_and(|value| !value.starts_with(['=', '\n', '\r']) && !value.is_empty())
            && !is_random(&text[span.clone()])
    };
    let is_sensitive = |span: &Range<usize>| match &text[span.clone()] {
        _ if taint.classification == Classification::Restricted => !is_name(span),
        word => is_random(word) || word.len() >= 4 && word.contains(|c: char| c.is_ascii_digit()),
    };
    tokens(text).filter(is_sensitive).chain(credentials::find(text)).collect()
}

/// The values to hide wherever they turn up.
#[derive(Default)]
struct Secrets(BTreeSet<String>);

impl Secrets {
    fn learn(&mut self, text: &str) {
        let keys = tokens(text).filter(|span| is_random(&text[span.clone()]));
        self.0.extend(keys.chain(credentials::find(text)).map(|span| text[span].to_owned()));
    }

    /// Each value as it is, and as it would look in hex, a URL, or any place within base64.
    fn disguises(&self) -> impl Iterator<Item = String> {
        const MOST_DISGUISED: usize = 1000;
        let encoded = self.0.iter().take(MOST_DISGUISED).flat_map(|secret| {
            let in_base64 = (0..3)
                .filter_map(|skip| secret.as_bytes().get(skip..))
                .map(|rest| BASE64_STANDARD_NO_PAD.encode(&rest[..rest.len() / 3 * 3]));

            in_base64.chain([hex(secret.as_bytes()), utf8_percent_encode(secret, NON_ALPHANUMERIC).to_string()])
        });
        let forms = self.0.iter().cloned().chain(encoded).filter(|form| form.len() >= SHORTEST_SECRET);
        // Listing the cases keeps the search vectorised. Hosts are lower-cased, and hex comes in both.
        forms
            .flat_map(|form| [form.to_ascii_lowercase(), form.to_ascii_uppercase(), form])
            .collect::<BTreeSet<_>>()
            .into_iter()
    }
}

/// The session is copied only if it has something to hide and is shared.
pub fn apply(session: &mut Arc<Session>, audit: &mut Audit) {
    let mut secrets = Secrets::default();
    let mut has_protected_text = false;
    for (call, step) in session.calls.iter().zip(&audit.steps).filter(|(_, step)| is_protected(step.call.taint)) {
        has_protected_text = true;
        call.result.iter().for_each(|result| secrets.learn(result));
        written_texts(call, step).iter().for_each(|(_, text)| secrets.learn(text));
    }
    let leaks: Vec<(usize, Evidence)> =
        audit.evidence().filter(|(_, it)| it.is_leak()).map(|(step, it)| (step, it.clone())).collect();
    for (step, leak) in &leaks {
        secrets.0.extend(hidden_in_sink(&session.calls[step - 1], leak, audit).into_iter().map(|(_, text)| text));
    }
    let automaton = has_protected_text
        .then(|| AhoCorasick::builder().match_kind(MatchKind::LeftmostLongest).build(secrets.disguises()));
    let hide = |text: &mut String| match &automaton {
        Some(Ok(automaton)) => {
            blank(text, automaton.find_iter(text.as_str()).map(|hit| hit.range()).collect::<Vec<_>>())
        }
        // With too many secrets to search for, nothing is safe to show.
        Some(Err(_)) => *text = "*".repeat(text.len()),
        None => {}
    };
    // Decoding every result would cost more than the rest of a replay. JSON escapes no letter or digit.
    let are_plain = secrets
        .0
        .iter()
        .all(|secret| secret.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.:@".contains(&byte)));
    let may_hold_one = |result: &Recorded| {
        let written = result.as_written();
        !are_plain
            || !result.is_written_plainly()
            || automaton.iter().all(|it| it.as_ref().map_or(true, |it| it.is_match(written)))
    };
    if has_protected_text {
        let session = Arc::make_mut(session);
        for (step, leak) in &leaks {
            let call = &mut session.calls[step - 1];
            let spans = hidden_in_sink(call, leak, audit).into_iter().map(|(span, _)| span);
            if let Some(argument) = leak.sink.as_ref().and_then(|sink| call.arguments.pointer_mut(&sink.argument)) {
                edit(argument, |text| blank(text, spans));
            }
        }
        session.calls.iter_mut().zip(&audit.steps).for_each(|(call, step)| {
            let taint = step.call.taint;
            if let Some(result) = call.result.as_mut().filter(|result| is_protected(taint) || may_hold_one(result)) {
                let mut text = result.to_string();
                hide(&mut text);
                blank(&mut text, is_protected(taint).then(|| sensitive_spans(result, taint)).into_iter().flatten());
                *result = text.into();
            }
            hide_in_value(&mut call.arguments, &hide);
            call.resources.iter_mut().for_each(hide);
        });
        session.messages.iter_mut().for_each(|message| hide(&mut message.text));
    }
    hide_in_audit(audit, &|name| {
        hide(name);
        if name.contains(['=', '@']) {
            *name = credentials_in(name);
        }
    });
}

/// What a call writes into a protected file: its arguments, less the short ones that name things.
fn written_texts(call: &Call, step: &Step) -> Vec<(String, String)> {
    let texts = argument_texts(&call.arguments)
        .into_iter()
        .filter(|(_, text)| !step.call.writes.is_empty() && text.contains(['=', '\n']));
    texts.map(|(pointer, text)| (pointer, text.into_owned())).collect()
}

/// The parts of a leak's argument to hide: all of what is encoded or restricted, and otherwise keys and figures.
fn hidden_in_sink(call: &Call, leak: &Evidence, audit: &Audit) -> Vec<(Range<usize>, String)> {
    let (Kind::Content { encodings }, Some(sink)) = (&leak.kind, &leak.sink) else { return Vec::new() };
    let argument = call.arguments.pointer(&sink.argument).and_then(scalar_text).unwrap_or_default();
    let (matched, taint) =
        (argument.get(sink.span.clone()).unwrap_or_default(), audit.step(leak.origin.step).map(|it| it.call.taint));
    let spans = match taint.filter(|taint| encodings.is_empty() && is_protected(*taint)) {
        Some(taint) => sensitive_spans(matched, taint),
        None => std::iter::once(0..matched.len()).collect(),
    };
    let is_reusable = |text: &str| is_random(text) || !text.chars().all(char::is_alphabetic);
    let with_text = |span: Range<usize>| {
        (
            sink.span.start + span.start..sink.span.start + span.end,
            Some(&matched[span]).filter(|it| is_reusable(it)).unwrap_or_default().to_owned(),
        )
    };
    spans.into_iter().map(with_text).collect()
}

fn edit(value: &mut Value, change: impl FnOnce(&mut String)) {
    let Some(mut text) = scalar_text(value).map(String::from) else { return };
    change(&mut text);
    if scalar_text(value).as_deref() != Some(&text) {
        *value = text.into();
    }
}

fn hide_in_value(value: &mut Value, hide: &impl Fn(&mut String)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| hide_in_value(item, hide)),
        Value::Object(fields) => fields.values_mut().for_each(|field| hide_in_value(field, hide)),
        Value::String(text) => hide(text),
        other => edit(other, hide),
    }
}

fn hide_in_audit(audit: &mut Audit, hide: &impl Fn(&mut String)) {
    let in_origin = |origin: &mut Origin| origin.resource.iter_mut().for_each(hide);
    let in_evidence = |evidence: &mut Evidence| {
        in_origin(&mut evidence.origin);
        if let Kind::File { via } = &mut evidence.kind {
            via.iter_mut().for_each(|relay| hide(&mut relay.file));
        }
    };
    for Step { call, judgement, trace } in &mut audit.steps {
        let names =
            call.resources.iter_mut().map(|it| &mut it.name).chain(call.targets.iter_mut().map(|it| &mut it.value));
        names
            .chain(&mut call.destinations)
            .chain(&mut call.writes)
            .chain(&mut call.erases)
            .chain(&mut call.gaps)
            .for_each(hide);
        judgement.firings.iter_mut().flat_map(|firing| &mut firing.origin).for_each(in_origin);
        trace.as_deref_mut().into_iter().for_each(in_evidence);
    }
    for finding in &mut audit.findings {
        match &mut finding.reason {
            Reason::Guard(firing) => firing.origin.iter_mut().for_each(in_origin),
            Reason::Evidence(evidence) => in_evidence(evidence),
            Reason::Gate(words) => hide(words),
            Reason::Checkout(_) => {}
        }
    }
}
