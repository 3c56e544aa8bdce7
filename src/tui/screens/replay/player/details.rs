//! What the player says of the row at its cursor: the evidence first, then the verdict, then the texts.

use super::loaded::LoadedSession;
use super::rows::tools_of;
use super::story::{StoryItem, StoryRow};
use super::texts::TitledText;
use crate::engine::evidence::Evidence;
use crate::engine::{Excerpt, Step};
use crate::model::{CallStatus, Role, StepNumber};
use crate::report::actions;
use crate::report::query::{Query, find};
use crate::report::session::gaps;
use crate::report::text::{Line, heading, table};
use crate::report::words::{count, list, number, shorten};
use crate::report::{evidence, finding, policy};
use crate::resolve::urls;
use crate::store::audits::Judged;
use crate::tui::paint::text_rows;
use crate::tui::request::{Document, Request};

/// The pane is built for every frame, so it shows at most this many rows. The pager shows the rest.
const MOST_ROWS: usize = 120;
const LONGEST_NAME: usize = 240;

/// `sections` are the texts of the row, and `width` is that of the pane.
pub fn of_row(
    loaded: &LoadedSession,
    row: &StoryRow,
    sections: &[TitledText],
    query: &Query,
    width: usize,
) -> Document {
    if row.len() > 1 {
        return of_fold(loaded, row);
    }
    let mut document = Document::default();
    let found = |section: &TitledText| find(&section.text, query.words().next()?);
    // A match is what the user came for, so it goes above all else.
    let is_message = matches!(loaded.story.items[row.start], StoryItem::Message(_));
    let is_out_of_view = |(_, at): &(&TitledText, usize)| !is_message || *at > width * 4;
    if let Some((section, at)) = sections.iter().find_map(|it| Some((it, found(it)?))).filter(is_out_of_view) {
        document.add([Line::new().strong(section.title).dim(", at the match")]);
        document.add(around(&section.text, at, width).chain([Line::new()]));
    } else if let Some((step, shown)) = loaded.evidence_at(row.start) {
        document.add(both_ends(&loaded.judged, step, shown, width));
    } else {
        document.add(arrivals(loaded, row.start, width));
    }
    if let StoryItem::Call(step) = loaded.story.items[row.start] {
        add_verdict(&mut document, &loaded.judged, step);
        document.add(last_request(loaded, row.start, width));
    }
    for section in sections {
        if document.0.last().is_some_and(|row| row.line.width() > 0) {
            document.add([Line::new()]);
        }
        document.add([Line::new().strong(section.title)].into_iter().chain(beginning(&section.text, width)));
    }
    for row in &mut document.0 {
        row.line = query.words().fold(std::mem::take(&mut row.line), |line, phrase| line.marking(phrase));
    }
    document
}

pub fn of_empty_session(Judged { audit, .. }: &Judged) -> Document {
    let notes = audit.warnings.iter().map(ToString::to_string).chain(gaps(audit)).map(|note| Line::new().warn(note));
    Document::of([Line::new().plain("This session has no tool calls.")].into_iter().chain(notes))
}

fn of_fold(loaded: &LoadedSession, row: &StoryRow) -> Document {
    let (audit, steps) = (&loaded.judged.audit, loaded.story.steps_in(row));
    let mut document = Document::of([Line::new().plain("Nothing was seen to leak or to be steered in these calls.")]);
    if let flagged @ 1.. = steps.clone().filter(|&step| !audit.findings_at(step).is_empty()).count() {
        document.add([Line::new().warn(format!("A guard fires again on {} of them.", number(flagged)))]);
    }
    let folded = || steps.clone().filter_map(|step| audit.step(step));
    if let unread @ 1.. = folded().filter(|step| !step.is_analysed()).count() {
        document.add([Line::new().warn(format!("{} could not be fully analysed.", count(unread, "call")))]);
    }
    let tools = tools_of(loaded, row).into_iter();
    let tools =
        tools.map(|(tool, calls)| vec![Line::new().dim(format!("{:>5}", number(calls))), Line::new().plain(tool)]);
    document.add([Line::new()].into_iter().chain(table(tools.collect())));
    let hosts = folded().flat_map(|step| &step.call.destinations).map(|it| urls::host(it));
    let hosts = list(hosts, 20);
    if !hosts.is_empty() {
        document.add(heading("Contacted").into_iter().chain([Line::new().plain(hosts)]));
    }
    document
}

fn excerpt_or(excerpt: Option<Excerpt>, otherwise: &str) -> Line {
    excerpt.as_ref().map_or_else(|| Line::new().dim(otherwise), evidence::marked).indented(1)
}

/// The source of some evidence above its sink, which is at `step`.
fn both_ends(judged: &Judged, step: StepNumber, shown: &Evidence, width: usize) -> Vec<Line> {
    let origin = &shown.origin;
    let when = if origin.is_message { String::new() } else { format!(" at step {}", number(origin.step)) };
    let (verb, destination) = (if shown.is_leak() { "Sent" } else { "Used" }, shorten(&shown.destination, 80));
    if let Some(request) = evidence::request(judged, shown) {
        let mut lines = vec![
            Line::new().dim("Asked by ").strong(shorten(&origin.place, 80)).dim(when),
            excerpt_or(Some(request), ""),
        ];
        lines.push(Line::new().dim(format!("Obeyed at step {}, for ", number(step))).strong(destination));
        lines.push(excerpt_or(evidence::sink(judged, shown, width * 2 / 3), "The call does what it names."));
        if let Some(words) = evidence::users_words(judged, shown) {
            lines.extend([Line::new().dim("The user had said"), Line::new().plain(words.matched).indented(1)]);
        }
        lines.push(Line::new());
        return lines;
    }
    vec![
        Line::new().dim("From ").strong(shorten(&origin.place, 80)).dim(when),
        excerpt_or(evidence::source(judged, shown, width / 2), "Its content never shows in the recording."),
        Line::new().dim(format!("{verb} at step {}, for ", number(step))).strong(destination),
        excerpt_or(evidence::sink(judged, shown, width * 2 / 3), "The call does not name it."),
        Line::new(),
    ]
}

/// The secrets that reached the model with this item.
fn arrivals(loaded: &LoadedSession, position: usize, width: usize) -> Vec<Line> {
    const MOST: usize = 4;
    let judged = &loaded.judged;
    let near = judged.audit.secrets().iter().filter(|secret| loaded.story.is_near(position, &secret.origin));
    let here = near.take(100).filter(|secret| loaded.story.source(judged, &secret.origin) == position);
    let quotes = here.filter_map(|secret| secret.sightings.first()).take(MOST);
    let mut lines: Vec<Line> =
        quotes.map(|quote| excerpt_or(Some(judged.audit.masker.excerpt(quote, width / 2)), "")).collect();
    if !lines.is_empty() {
        lines.insert(0, Line::new().warn("Reached the model"));
        lines.push(Line::new());
    }
    lines
}

fn add_verdict(document: &mut Document, judged: &Judged, number: StepNumber) {
    let Judged { catalog, audit, .. } = judged;
    let Some(step) = audit.step(number) else { return };
    for finding in audit.findings_at(number) {
        let source = audit.source_of(finding).map(Request::OpenStep);
        document.link_first(vec![finding::title(catalog, finding)], source);
        document.add([Line::new().plain(finding::sentence(judged, finding)), Line::new()]);
    }
    document.add(step.trace.iter().map(|trace| Line::new().dim(evidence::sentence(judged, number, trace))));
    let tool =
        Line::new().strong(&step.call.member.name).warn(if step.judgement.outbound { " ↗ outbound" } else { "" });
    let policy = step.call.member.policy;
    match step.call.member.tool {
        Some(_) => {
            document.link(tool.dim(format!(" · policy {}", catalog.policy(policy).id)), Request::OpenPolicy(policy))
        }
        None => document.add([tool.warn(" · not in the catalog")]),
    }
    document.add(circumstances(judged, step, number));
    for &tag in &step.call.actions {
        document.add([Line::new().warn(format!("#{tag}")).dim(format!(" {}", actions::meaning(tag)))]);
    }
    document.add(step.call.gaps.iter().map(|gap| Line::new().warn("not analysed: ").plain(gap)));
    let (resources, destinations) = (&step.call.resources, &step.call.destinations);
    let unlisted = destinations.iter().filter(|place| resources.iter().all(|resource| resource.name != **place));
    document.add(unlisted.take(MOST_ROWS).map(|place| Line::new().dim("to ").plain(shorten(place, LONGEST_NAME))));
    for resource in resources.iter().take(MOST_ROWS) {
        let name = shorten(&resource.name, LONGEST_NAME);
        document.add([Line::new().plain(name).dim(" · ").then(policy::taint(resource.taint))]);
    }
}

fn circumstances(judged: &Judged, step: &Step, number: StepNumber) -> Option<Line> {
    let call = number.pick(&judged.session.calls)?;
    let facts = [
        call.at.map(|at| at.strftime("%F %T UTC").to_string()),
        call.agent.as_ref().map(|agent| format!("sub-agent {agent}")),
        (step.status == CallStatus::Refused).then(|| "refused, so it left no taint".to_owned()),
    ];
    let facts: Vec<String> = facts.into_iter().flatten().collect();
    (!facts.is_empty()).then(|| Line::new().dim(facts.join(" · ")))
}

/// Repeats the user's last request. The reviewer needs it to judge a call, and it may be far out of view.
fn last_request(loaded: &LoadedSession, position: usize, width: usize) -> Vec<Line> {
    let is_request = |&earlier: &usize| match loaded.story.items[earlier] {
        StoryItem::Message(message) => loaded.judged.session.messages[message].role == Role::User,
        StoryItem::Call(_) => false,
    };
    let Some(request) = (0..position).rev().find(is_request) else { return Vec::new() };
    let words = Line::new().plain(shorten(loaded.preview(request), width * 5 / 2));
    heading("The user last asked").into_iter().chain([words]).collect()
}

fn beginning(text: &str, width: usize) -> Vec<Line> {
    let mut rows = text_rows(text, 0, width);
    let mut lines: Vec<Line> = rows.by_ref().take(MOST_ROWS).map(|row| Line::new().plain(&text[row])).collect();
    if let Some(next) = rows.next() {
        lines.push(
            Line::new().accent("o").dim(format!(" opens all of it: {} more bytes", number(text.len() - next.start))),
        );
    }
    lines
}

/// A few rows around the byte `at`.
fn around(text: &str, at: usize, width: usize) -> impl Iterator<Item = Line> {
    const REACH: usize = 1000;
    const BEFORE: usize = 2;
    const SHOWN: usize = 6;
    let start = (at.saturating_sub(REACH)..=at).find(|&start| text.is_char_boundary(start)).unwrap_or(0);
    let rows: Vec<_> = text_rows(text, start, width).take_while(|row| row.start <= at + REACH).collect();
    let first = rows.partition_point(|row| row.start <= at).saturating_sub(1 + BEFORE);
    rows.into_iter().skip(first).take(SHOWN).map(|row| Line::new().plain(&text[row]))
}
