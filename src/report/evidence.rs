//! What moved, from where to where.

use std::ops::Range;

use super::finding::read;
use super::text::{Line, Tone};
use super::words::{list, shorten};
use crate::engine::Trifecta;
use crate::engine::evidence::{Evidence, Excuse, Kind, mask, scalar_text};
use crate::resolve::urls;
use crate::store::audits::Judged;

/// A match with some of the text around it.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct Excerpt {
    pub before: String,
    #[serde(rename = "match")]
    pub matched: String,
    pub after: String,
}

impl Excerpt {
    /// Up to `context` characters on each side, within the match's own lines.
    fn of(judged: &Judged, text: &str, span: &Range<usize>, context: usize) -> Option<Self> {
        const LONGEST_MATCH: usize = 200;
        // Wider than what is shown, so that a credential is recognised by a name that is cut off.
        let reach = 4 * (context + LONGEST_MATCH);
        let boundary = |at: usize| (at..text.len()).find(|&at| text.is_char_boundary(at)).unwrap_or(text.len());
        let [first, start, end, last] =
            [span.start.saturating_sub(reach), span.start, span.end, span.end + reach].map(boundary);
        let around =
            if judged.shows_secrets { text[first..last].to_owned() } else { mask::credentials_in(&text[first..last]) };
        let before = around.get(..start - first)?.rsplit('\n').next()?.trim_start();
        let skipped = before.chars().count().saturating_sub(context);
        Some(Self {
            before: (skipped > 0).then_some('…').into_iter().chain(before.chars().skip(skipped)).collect(),
            matched: shorten(around.get(start - first..end - first)?, LONGEST_MATCH),
            after: shorten(around.get(end - first..)?.split(['\r', '\n']).next()?, context),
        })
    }

    pub fn line(&self) -> Line {
        Line::new().plain(&self.before).toned(Tone::Marked, &self.matched).plain(&self.after)
    }
}

pub fn source(judged: &Judged, evidence: &Evidence, context: usize) -> Option<Excerpt> {
    let result = judged.session.calls.get(evidence.origin.step - 1)?.result.as_deref()?;
    Excerpt::of(judged, result, evidence.source.as_ref()?, context)
}

pub fn sink(judged: &Judged, step: usize, evidence: &Evidence, context: usize) -> Option<Excerpt> {
    let sink = evidence.sink.as_ref()?;
    let argument = scalar_text(judged.session.calls.get(step - 1)?.arguments.pointer(&sink.argument)?)?;
    Excerpt::of(judged, &argument, &sink.span, context)
}

/// `recipients.0` for the pointer `/recipients/0`.
pub fn argument(evidence: &Evidence) -> Option<String> {
    let pointer = evidence.sink.as_ref()?.argument.strip_prefix('/')?;
    Some(pointer.replace('/', ".").replace("~1", "/").replace("~0", "~"))
}

pub fn sentence(judged: &Judged, step: usize, evidence: &Evidence) -> String {
    let Some(call) = judged.audit.step(step).map(|step| &step.call) else { return String::new() };
    let (origin, tool) = (read(&evidence.origin), &call.member.name);
    let place = argument(evidence).map_or_else(|| tool.clone(), |argument| format!("`{argument}` of {tool}"));
    let hosts = list(call.destinations.iter().map(|it| shorten(urls::host(it), 60)), 2);
    let bound_for = if hosts.is_empty() { String::new() } else { format!(", bound for {hosts}") };
    match &evidence.kind {
        Kind::Content { encodings } if encodings.is_empty() => format!("Content of {origin} is in {place}{bound_for}."),
        Kind::Content { encodings } => {
            let layers: Vec<&str> = encodings.iter().rev().map(|encoding| encoding.name()).collect();
            format!("Content of {origin} is in {place}, encoded as {}{bound_for}.", layers.join(" and then "))
        }
        Kind::File { via } if via.is_empty() => format!("{origin} is handed straight to {place}{bound_for}."),
        Kind::File { via } => {
            let files = list(via.iter().map(|relay| format!("{} (step {})", relay.file, relay.step)), 4);
            format!("Content of {origin} went through {files} into {place}{bound_for}.")
        }
        Kind::Target { excuse } => {
            let why = match excuse {
                None => "Neither the user nor a trusted source gave it",
                Some(Excuse::Field) => "It is a field of a record there",
                Some(Excuse::ListedLink) => "It is a link listed there, and is only opened or passed on",
                Some(Excuse::SameSite) => "It is only opened, on a site that was already in use",
                Some(Excuse::NamedPerson) => "It is the only address seen for someone whom the user named",
            };
            format!("The target in {place} came from untrusted content of {origin}. {why}.")
        }
    }
}

/// The two texts, one above the other.
pub fn texts(judged: &Judged, step: usize, evidence: &Evidence) -> Vec<Line> {
    const CONTEXT: usize = 40;
    let sides = [("from", source(judged, evidence, CONTEXT)), ("  to", sink(judged, step, evidence, CONTEXT))];
    let line = |name, it: Excerpt| {
        Line::new()
            .dim(format!("{name}  "))
            .plain(it.before)
            .dim("«")
            .toned(Tone::Marked, it.matched)
            .dim("»")
            .plain(it.after)
    };
    sides.into_iter().filter_map(|(name, excerpt)| Some(line(name, excerpt?))).collect()
}

pub fn trifecta(Trifecta { private, untrusted, outbound }: Trifecta) -> String {
    format!(
        "private data (step {private}), untrusted content (step {untrusted}) and an outbound call (step {outbound}) meet"
    )
}
