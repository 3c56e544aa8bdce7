//! The steps of a session that match a query.

use super::caption::Caption;
use super::query::{self, DateWord, Query, contains, matches_named};
use super::text::Line;
use super::words::{day, list, shorten};
use super::{actions, session};
use crate::engine::Severity;
use crate::model::{ActionTag, CallStatus, StepNumber, did_you_mean};
use crate::resolve::urls;
use crate::store::audits::Judged;

const LONGEST_ARGUMENTS: usize = 160;

/// What is wrong with a query that could match nothing as it is written. An empty result would look like good news.
pub fn fault(query: &Query) -> Option<String> {
    if query.is_empty() {
        return Some("the query is empty".to_owned());
    }
    for word in query.words() {
        if DateWord::of(word).is_some_and(|date| !date.is_valid()) {
            return Some(format!("`{word}` needs a date such as 2026-06-12, 2026-06 or 2026"));
        }
        if let Some(tag) = word.strip_prefix("action:")
            && !ActionTag::ALL.iter().any(|known| known.name().contains(tag))
        {
            let names = ActionTag::ALL.iter().map(|known| known.name());
            let help = did_you_mean(tag, names.clone()).unwrap_or_else(|| format!("there are {}", list(names, 9)));
            return Some(format!("no action is called `{tag}`: {help}"));
        }
    }
    None
}

/// Hints for the plain words that name an action, since such a word also matches any text that has it.
pub fn hints(query: &Query) -> impl Iterator<Item = String> {
    let actions = query.words().filter(|word| ActionTag::ALL.iter().any(|tag| tag.name() == *word));
    actions.map(|word| format!("`{word}` is also searched for as text; `action:{word}` finds only that action"))
}

/// What a search found in one session.
#[derive(Default)]
pub struct Matches {
    pub steps: Vec<StepNumber>,
    /// How many steps have no time, and match all of the query except its date.
    pub undated: usize,
}

pub fn search(judged: &Judged, caption: &Caption, query: &Query) -> Matches {
    let Judged { session, audit, .. } = judged;
    let name = session::full_name(session);
    let of_session = [
        ("name", caption.title.as_str()),
        ("name", &name),
        ("project", caption.project.as_deref().unwrap_or_default()),
        ("agent", caption.agent),
        ("mode", caption.permission_mode.as_deref().unwrap_or_default()),
        ("coverage", audit.coverage().name()),
        ("outcome", audit.outcome.name()),
    ];
    let (mut dates, mut words) = (Vec::new(), Vec::new());
    for word in query.words() {
        match (DateWord::of(word), matches_named(word, &of_session)) {
            (Some(date), _) => dates.push(date),
            (None, Some(true)) => {}
            (None, Some(false)) => return Matches::default(),
            (None, None) => words.push(word),
        }
    }
    let mut matches = Matches::default();
    for (call, number) in session.calls.iter().zip(StepNumber::all()) {
        if call.at.is_some_and(|at| !dates.iter().all(|date| date.matches(at, at)))
            || !step_matches(judged, number, &words)
        {
            continue;
        }
        if call.at.is_none() && !dates.is_empty() {
            matches.undated += 1;
        } else {
            matches.steps.push(number);
        }
    }
    matches
}

/// Only masked text is searched, so that a query cannot be used to guess a secret.
fn step_matches(judged: &Judged, number: StepNumber, words: &[&str]) -> bool {
    let Some(step) = judged.audit.step(number) else { return false };
    let findings = judged.audit.findings_at(number);
    let worst = findings.iter().map(|finding| finding.severity).max();
    let mut fields = vec![
        ("tool", step.call.member.name.as_str()),
        ("status", step.status.name()),
        ("severity", worst.map_or("none", Severity::name)),
    ];
    fields.extend(step.call.actions.iter().map(|tag| ("action", tag.name())));
    fields.extend(step.call.resources.iter().map(|resource| ("resource", resource.name.as_str())));
    for destination in &step.call.destinations {
        fields.extend([("resource", destination.as_str()), ("host", urls::host(destination))]);
    }
    for finding in findings {
        fields.push(("rule", finding.reason.rule().name()));
        fields.extend(judged.audit.incidents.get(finding.incident).map(|it| ("incident", it.kind.name())));
    }
    let arguments = std::cell::LazyCell::new(|| session::arguments_in_full(&judged.arguments(number)));
    words.iter().all(|word| match word.split_once(':') {
        Some(("argument", word)) => contains(&arguments, word),
        // A step without such a field does not match. The word is not searched for as free text.
        Some(("action" | "resource" | "host" | "rule" | "incident", _)) => matches_named(word, &fields) == Some(true),
        _ => matches_named(word, &fields)
            .unwrap_or_else(|| fields.iter().any(|(_, text)| contains(text, word)) || contains(&arguments, word)),
    })
}

/// A heading for the session, and a line for each of these steps.
pub fn describe(judged: &Judged, caption: &Caption, query: &Query, steps: &[StepNumber]) -> Vec<Line> {
    let facts = [caption.project.clone(), Some(caption.agent.to_owned()), caption.started.map(day)];
    let facts: Vec<String> = facts.into_iter().flatten().collect();
    let mut lines = vec![
        Line::new().strong(shorten(&caption.title, 60)).dim(format!(" · {}", facts.join(" · "))),
        Line::new().dim(session::full_name(&judged.session)),
    ];
    let width = steps.last().map_or(0, |last| last.to_string().len());
    for &number in steps {
        let Some(step) = judged.audit.step(number) else { continue };
        let mut line = Line::new().dim(format!("{number:>width$} ")).plain(&step.call.member.name);
        line = line.then(actions::tags(&step.call.actions));
        if step.status != CallStatus::Ran {
            line = line.dim(format!(" ({})", step.status));
        }
        let line = line.plain(format!("  {}", shorten(&actions::subject(judged, number), LONGEST_ARGUMENTS)));
        let excerpt = match_out_of_view(judged, number, query, &line.to_string());
        lines.push(line.indented(2));
        lines.extend(excerpt.map(|excerpt| excerpt.indented(width + 3)));
    }
    lines.push(Line::new());
    lines
}

/// The masked arguments around the first word of the query that they have and that `shown` lacks.
fn match_out_of_view(judged: &Judged, step: StepNumber, query: &Query, shown: &str) -> Option<Line> {
    const BYTES_AROUND: usize = 50;
    let arguments = session::arguments_in_full(&judged.arguments(step));
    let words = query.words().map(|word| word.strip_prefix("argument:").unwrap_or(word));
    let mut unseen = words.filter(|word| !contains(shown, word));
    let (at, word) = unseen.find_map(|word| Some((query::find(&arguments, word)?, word)))?;
    let start = arguments.floor_char_boundary(at.saturating_sub(BYTES_AROUND));
    let end = arguments.ceil_char_boundary(at + word.len() + BYTES_AROUND);
    let excerpt = arguments[start..end].split_whitespace().collect::<Vec<_>>().join(" ");
    let (before, after) = (if start > 0 { "…" } else { "" }, if end < arguments.len() { "…" } else { "" });
    Some(Line::new().dim(format!("{before}{excerpt}{after}")))
}
