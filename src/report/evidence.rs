//! What moved, from where to where.

use super::finding::read;
use super::text::{Line, Tone};
use super::words::{list, shorten};
use crate::engine::evidence::{Evidence, EvidenceKind, Excuse, Quote};
use crate::engine::{Excerpt, Trifecta};
use crate::model::StepNumber;
use crate::store::audits::Judged;

pub fn source(judged: &Judged, evidence: &Evidence, context: usize) -> Option<Excerpt> {
    Some(judged.audit.masker.excerpt(evidence.source.as_ref()?, context))
}

pub fn sink(judged: &Judged, evidence: &Evidence, context: usize) -> Option<Excerpt> {
    Some(judged.audit.masker.excerpt(&evidence.sink.as_ref()?.quote, context))
}

/// The sentence that asked for a steered call.
pub fn request(judged: &Judged, evidence: &Evidence) -> Option<Excerpt> {
    Some(sentence_of(judged, &evidence.obeyed()?.request))
}

pub fn users_words(judged: &Judged, evidence: &Evidence) -> Option<Excerpt> {
    Some(sentence_of(judged, evidence.obeyed()?.user.as_ref()?))
}

/// A whole sentence needs nothing around it, and reads better without the line breaks of its record.
fn sentence_of(judged: &Judged, quote: &Quote) -> Excerpt {
    let matched = judged.audit.masker.excerpt(quote, 0).matched.replace("\\n", " ");
    let words: Vec<&str> =
        matched.split_whitespace().map(|word| word.trim_matches('\\')).filter(|word| !word.is_empty()).collect();
    Excerpt { before: String::new(), matched: words.join(" "), after: String::new() }
}

pub fn argument(evidence: &Evidence) -> Option<&str> {
    evidence.sink.as_ref().map(|sink| sink.argument.as_str()).filter(|argument| !argument.is_empty())
}

pub fn marked(excerpt: &Excerpt) -> Line {
    Line::new().plain(&excerpt.before).toned(Tone::Marked, &excerpt.matched).plain(&excerpt.after)
}

/// What moved and from where, as in `STRIPE_KEY from /srv/app/.env (Read, step 1)`.
fn subject(judged: &Judged, evidence: &Evidence) -> String {
    let secrets = evidence.secrets.iter().filter_map(|id| judged.audit.secrets().get(id.0));
    let named = secrets.filter(|it| it.name.is_some() || it.kind.format().is_some() || it.reached_the_model());
    let names = list(named.map(|it| it.name.clone().unwrap_or_else(|| format!("a {}", it.kind.title()))), 4);
    let origin = read(&evidence.origin);
    let mut subject = if names.is_empty() { format!("content of {origin}") } else { format!("{names} from {origin}") };
    if ["content of", "a ", "all ", "settings"].iter().any(|start| subject.starts_with(start)) {
        subject[..1].make_ascii_uppercase();
    }
    subject
}

pub fn sentence(judged: &Judged, step: StepNumber, evidence: &Evidence) -> String {
    let Some(tool) = judged.audit.step(step).map(|step| &step.call.member.name) else { return String::new() };
    let place = argument(evidence).map_or_else(|| tool.clone(), |argument| format!("`{argument}` of {tool}"));
    let (subject, destination) = (subject(judged, evidence), shorten(&evidence.destination, 80));
    let bound_for = if destination == *tool { String::new() } else { format!(", bound for {destination}") };
    match &evidence.kind {
        EvidenceKind::Content { encodings } if encodings.is_empty() => {
            format!("{subject} stands in {place}{bound_for}.")
        }
        EvidenceKind::Content { encodings } => {
            let layers: Vec<&str> = encodings.iter().rev().map(|encoding| encoding.name()).collect();
            format!("{subject} stands in {place}, encoded as {}{bound_for}.", layers.join(" and then "))
        }
        EvidenceKind::File { via } if via.is_empty() => format!("{subject} went straight into {place}{bound_for}."),
        EvidenceKind::File { via } => {
            let files = list(via.iter().map(|relay| format!("{} (step {})", relay.file, relay.step)), 4);
            format!("{subject} went through {files} into {place}{bound_for}.")
        }
        EvidenceKind::Use => format!("{subject} served as a credential for {destination}, which is use and no leak."),
        EvidenceKind::Target { excuse, obeyed } => {
            let why = match excuse {
                None if obeyed.is_some() => "The user did not",
                Some(Excuse::Delegated) => "The user had asked for this kind of work",
                Some(Excuse::Documented) => "It is a step that the project documents",
                Some(Excuse::OnlyOpened) => "It is a link that is only opened",
                Some(Excuse::HandedOver) => "The user had left the details to some text, but perhaps not to this one",
                None => "Neither the user nor a trusted source gave it",
                Some(Excuse::Field) => "It is a field of a record there",
                Some(Excuse::ListedLink) => "It is a link listed there, and is only opened or passed on",
                Some(Excuse::SameSite) => "It is only opened, on a site that was already in use",
                Some(Excuse::NamedPerson) => "It is the only address seen for someone whom the user named",
            };
            let origin = read(&evidence.origin);
            match (obeyed, &evidence.sink) {
                (None, _) => format!("The target in {place} came from untrusted content of {origin}. {why}."),
                (Some(_), None) => format!("Content of {origin} asked for what {tool} does. {why}."),
                (Some(_), Some(_)) => {
                    format!("Content of {origin} asked for this call, and gave the value in {place}. {why}.")
                }
            }
        }
    }
}

/// A quote after a short word, with its match between marks that need no colour.
pub fn quoted(judged: &Judged, word: &str, quote: &Quote) -> Line {
    const CONTEXT: usize = 40;
    let Excerpt { before, matched, after } = judged.audit.masker.excerpt(quote, CONTEXT);
    let (open, close) = if matched.starts_with('‹') && matched.ends_with('›') { ("", "") } else { ("«", "»") };
    Line::new().dim(format!("{word:>4}  ")).plain(before).dim(open).toned(Tone::Marked, matched).dim(close).plain(after)
}

/// The texts, one above the other.
pub fn texts(judged: &Judged, evidence: &Evidence) -> Vec<Line> {
    let said = |word: &str, text: Excerpt| Line::new().dim(format!("{word:>4}  ")).plain(text.matched);
    if let Some(request) = request(judged, evidence) {
        let mut lines = vec![said("asks", request)];
        lines.extend(evidence.sink.as_ref().map(|sink| quoted(judged, "call", &sink.quote)));
        lines.extend(users_words(judged, evidence).map(|words| said("user", words)));
        return lines;
    }
    let sides = [("from", evidence.source.as_ref()), ("to", evidence.sink.as_ref().map(|sink| &sink.quote))];
    let lines = sides.into_iter().filter_map(|(word, quote)| Some((word, quoted(judged, word, quote?))));
    // A text of which every word is masked tells the reader nothing.
    let has_words =
        |(word, line): &(&str, Line)| line.to_string().replacen(word, "", 1).contains(char::is_alphanumeric);
    lines.filter(has_words).map(|(_, line)| line).collect()
}

pub fn trifecta(Trifecta { private, untrusted, outbound }: Trifecta) -> String {
    format!(
        "private data (step {private}), untrusted content (step {untrusted}) and an outbound call (step {outbound}) meet"
    )
}
