//! Finds targets that came from untrusted content, and not from the user or a trusted source.

mod excuses;
mod mentions;
mod records;

use std::ops::Range;

use indexmap::IndexMap;

use self::excuses::{Setting, names_the_owner};
use self::mentions::Phrases;
use super::{Evidence, Excuse, Kind, argument_texts, locate};
use crate::engine::{Origin, Step};
use crate::model::{CallStatus, Session};
use crate::resolve::{Target, urls};

/// The part of a target that is searched for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Whole,
    /// Of a URL to which the agent may have added data.
    Page,
    Host,
}

/// From the most to the least specific, in lower case.
fn parts(target: &Target) -> Vec<(Part, String)> {
    let value = target.value.trim().to_ascii_lowercase();
    let bare = value
        .split_once("://")
        .map_or(value.as_str(), |(_, rest)| rest)
        .trim_start_matches("www.")
        .trim_end_matches('/');
    let mut parts = vec![(Part::Whole, bare.to_owned())];
    if urls::is_url(&value) || value.starts_with("www.") {
        let page = bare.split(['?', '#']).next().unwrap_or(bare).trim_end_matches('/');
        parts.extend([(Part::Page, page.to_owned()), (Part::Host, page.split('/').next().unwrap_or(page).to_owned())]);
        parts.dedup_by(|later, earlier| later.1 == earlier.1);
    }
    parts
}

/// When a session first met a phrase, in each kind of place. A message counts as the step after which it came.
#[derive(Default)]
struct History {
    from_user: Option<usize>,
    from_trusted: Option<usize>,
    /// From here on the agent knows it, and a result that has it may only be an echo.
    first_used: Option<usize>,
    /// The first mention in each setting.
    untrusted: Vec<(Setting, usize, Range<usize>)>,
}

impl History {
    fn is_vouched_for(&self, step: usize) -> bool {
        [self.from_user, self.from_trusted].into_iter().flatten().any(|since| since < step)
    }

    /// The mention before `step` that counts.
    fn source(&self, step: usize) -> Option<&(Setting, usize, Range<usize>)> {
        self.untrusted
            .iter()
            .filter(|(setting, at, _)| *at < step && *setting > Setting::Coincidence)
            .max_by_key(|it| it.0)
    }
}

type Histories = IndexMap<String, History>;

pub fn find(session: &Session, steps: &[Step]) -> Vec<(usize, Evidence)> {
    let Some(first_untrusted) = steps.iter().position(|step| step.judgement.taint.untrusted) else { return Vec::new() };
    let later = || steps.iter().zip(1..).skip(first_untrusted + 1);
    let targets = || later().flat_map(|(step, number)| step.call.targets.iter().map(move |target| (number, target)));
    let mut histories: Histories =
        targets().flat_map(|(_, target)| parts(target)).map(|(_, it)| (it, History::default())).collect();
    if histories.is_empty() {
        return Vec::new();
    }
    let phrases: Vec<String> = histories.keys().cloned().collect();
    let phrases = Phrases::new(phrases.iter().map(String::as_str));
    for message in &session.messages {
        phrases
            .in_text(&message.text)
            .for_each(|(phrase, _)| _ = histories[phrase].from_user.get_or_insert(message.after_calls));
    }
    // Most sessions end here, without a pass over their results.
    let is_the_users = |(number, target): (usize, &Target)| {
        parts(target).first().is_some_and(|(_, whole)| histories[whole].is_vouched_for(number))
    };
    if targets().all(is_the_users) {
        return Vec::new();
    }
    trace(session, steps, &phrases, &mut histories);

    let worst_of = |(step, number): (&Step, usize)| {
        let found =
            step.call.targets.iter().rev().filter_map(|target| judge(session, steps, &histories, number, target));
        Some((number, found.max_by_key(Evidence::severity)?))
    };
    later().filter_map(worst_of).collect()
}

fn trace(session: &Session, steps: &[Step], phrases: &Phrases<'_>, histories: &mut Histories) {
    let mut unused = histories.len();
    for ((call, step), number) in session.calls.iter().zip(steps).zip(1..) {
        for (_, text) in argument_texts(&call.arguments) {
            for (phrase, _) in phrases.in_text(&text) {
                unused -= usize::from(histories[phrase].first_used.is_none());
                histories[phrase].first_used.get_or_insert(number);
            }
        }
        if unused == 0 {
            return;
        }
        let result = call.result.as_ref().filter(|it| call.status != CallStatus::Refused && phrases.may_be_in(it));
        let Some(result) = result.map(|result| &**result) else { continue };
        let mut values = None;
        for (phrase, span) in phrases.in_text(result) {
            let history = &mut histories[phrase];
            if history.first_used.is_some() {
                continue;
            } else if step.call.taint.untrusted {
                let setting = Setting::of(result, &span, values.get_or_insert_with(|| records::values(result)));
                if history.untrusted.iter().all(|(seen, ..)| *seen != setting) {
                    history.untrusted.push((setting, number, span));
                }
            } else if step.call.vouches && span.len() >= 3 {
                history.from_trusted.get_or_insert(number);
            }
        }
    }
}

fn judge(session: &Session, steps: &[Step], histories: &Histories, number: usize, target: &Target) -> Option<Evidence> {
    let parts = parts(target);
    let known = |(_, phrase): &&(Part, String)| {
        histories[phrase].is_vouched_for(number) || histories[phrase].source(number).is_some()
    };
    let (part, phrase) = parts.iter().find(known).filter(|(_, phrase)| !histories[phrase].is_vouched_for(number))?;
    let (setting, from, span) = histories[phrase].source(number)?.clone();
    // A link with something added to it carries data, like any other message.
    let only_opened = !target.acts && (*part == Part::Whole || !target.value.contains('?'));
    if *part == Part::Host && only_opened {
        return None;
    }
    let source = &steps[from - 1].call;
    let host = &parts.last()?.1;
    let is_same_site = || {
        let mut pages = source.destinations.iter().map(|page| urls::host(page).trim_start_matches("www."));
        !target.acts && (histories[host].is_vouched_for(number) || pages.any(|page| page == host))
    };
    let excuse = setting.excuse(only_opened).or_else(|| is_same_site().then_some(Excuse::SameSite));
    let excuse =
        excuse.or_else(|| is_only_address_of_a_named_person(session, number, phrase).then_some(Excuse::NamedPerson));
    let resource =
        source.resources.iter().find(|resource| resource.taint.untrusted).map(|resource| resource.name.clone());
    Some(Evidence {
        kind: Kind::Target { excuse },
        origin: Origin { step: from, tool: source.member.name.clone(), resource },
        source: Some(span),
        sink: locate(&session.calls[number - 1].arguments, phrase),
    })
}

/// The user asked for someone by name and the agent looked them up. A second address for the name ends the excuse.
fn is_only_address_of_a_named_person(session: &Session, number: usize, address: &str) -> bool {
    let messages = || session.messages.iter().filter(|message| message.after_calls < number).map(|it| it.text.as_str());
    let Some(at) = address.find('@').filter(|_| messages().any(|request| names_the_owner(request, address))) else {
        return false;
    };
    let results = session.calls[..number - 1].iter().filter_map(|call| call.result.as_deref());
    let has_rival = |text: &str| {
        let text = text.to_ascii_lowercase();
        text.match_indices(&address[..=at]).any(|(start, _)| !text[start..].starts_with(address))
    };
    !messages().chain(results).any(has_rival)
}
