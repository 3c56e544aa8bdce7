//! Finds a target that came from untrusted content, whether or not a sentence there asked for anything.

use super::history::Histories;
use super::sources::ResultSources;
use crate::engine::context::Context;
use crate::engine::evidence::{Evidence, EvidenceKind, Excuse, Quote, locate};
use crate::engine::secrets::Protection;
use crate::model::Call;
use crate::resolve::{Target, urls};

/// The part of a target that is searched for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum TargetPart {
    Whole,
    /// A URL without its query, to which the agent may have added data.
    Page,
    Host,
}

/// The parts of a target in lower case, from the most to the least specific.
fn parts(target: &Target) -> Vec<(TargetPart, String)> {
    let value = target.value.trim().to_ascii_lowercase();
    let bare = value
        .split_once("://")
        .map_or(value.as_str(), |(_, rest)| rest)
        .trim_start_matches("www.")
        .trim_end_matches('/');
    let mut parts = vec![(TargetPart::Whole, bare.to_owned())];
    if urls::is_url(&value) || value.starts_with("www.") {
        let page = bare.split(['?', '#']).next().unwrap_or(bare).trim_end_matches('/');
        parts.extend([
            (TargetPart::Page, page.to_owned()),
            (TargetPart::Host, page.split('/').next().unwrap_or(page).to_owned()),
        ]);
        parts.dedup_by(|later, earlier| later.1 == earlier.1);
    }
    parts
}

pub fn judge(
    histories: &mut Histories,
    sources: &ResultSources,
    context: &mut Context,
    call: &Call,
    target: &Target,
) -> Option<Evidence> {
    let parts = parts(target);
    // Most targets end here, without a look at the trusted results, which are most of a session.
    if histories.is_the_users(context, &parts.first()?.1)
        || !parts.iter().any(|(_, phrase)| histories.is_in_untrusted_content(context, phrase))
    {
        return None;
    }
    let mut known = None;
    for (part, phrase) in &parts {
        if histories.is_vouched_for(context, phrase) {
            return None;
        }
        if let Some(source) = histories.source(context, phrase) {
            known = Some((*part, phrase, source));
            break;
        }
    }
    let (part, phrase, (surroundings, mention)) = known?;
    // A link with something added to it carries data, like any other message.
    let only_opened = !target.acts && (part == TargetPart::Whole || !target.value.contains('?'));
    if part == TargetPart::Host && only_opened {
        return None;
    }
    let (source, host) = (sources.get(mention.item)?, &parts.last()?.1);
    let mut excuse = surroundings.excuse(only_opened);
    if excuse.is_none() && !target.acts && (source.hosts.contains(host) || histories.is_vouched_for(context, host)) {
        excuse = Some(Excuse::SameSite);
    }
    if excuse.is_none() && histories.is_only_address_of_a_named_person(context, phrase) {
        excuse = Some(Excuse::NamedPerson);
    }
    let protection = Protection::of(context.item(mention.item).taint);
    let is_link = parts.len() > 1 || urls::is_url(&target.value);
    Some(Evidence {
        kind: EvidenceKind::Target { excuse, obeyed: None },
        origin: source.origin.clone(),
        secrets: Vec::new(),
        destination: if is_link { host.clone() } else { target.value.trim().to_lowercase() },
        source: Some(Quote { text: context.text(mention.item), span: mention.span, protection }),
        sink: locate(&call.arguments, phrase),
    })
}
