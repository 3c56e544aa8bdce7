//! Whom or what a call is aimed at.

use super::reach::Reach;
use super::{arguments, choice, urls};
use crate::model::{ArgumentRole, Call, Tool};

/// A recipient, a URL, an account or an object to change, as the call spells it.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub value: String,
    /// The call sends to it or changes it. Otherwise it only opens it, or passes it on as a link.
    pub acts: bool,
}

pub fn of(tool: Option<&Tool>, call: &Call, reach: &Reach, outbound: bool) -> Vec<Target> {
    // A guess may have missed a target, so the tool is also examined as an unknown one is.
    let is_unknown = tool.is_none_or(|tool| tool.unreviewed);
    if !outbound
        && !is_unknown
        && tool.is_some_and(|tool| {
            [ArgumentRole::Targets, ArgumentRole::Links].iter().all(|role| !tool.roles.contains_key(role))
        })
    {
        return Vec::new();
    }
    let stated =
        |role| tool.map(|tool| arguments::values(call.arguments.expose(), tool.arguments(role))).unwrap_or_default();
    let has_targets = tool.is_some_and(|tool| !tool.arguments(ArgumentRole::Targets).is_empty());
    let mut acted_on: Vec<String> =
        stated(ArgumentRole::Targets).iter().flat_map(|value| choice::items(value)).collect();
    if is_unknown {
        // Keep only mail addresses. Guessing at other targets gave more false alarms than having no catalog.
        acted_on.retain(|value| is_mail_address(value));
    }
    let mut opened = stated(ArgumentRole::Links);
    if outbound || is_unknown {
        let resources = call.resources.iter().cloned().chain(stated(ArgumentRole::Resources));
        opened.extend(resources.flat_map(urls::in_prose_or_whole).filter(|name| urls::is_url(name)));
        opened.extend(reach.destinations_as_written.iter().cloned());
        acted_on.extend(reach.sent_to.iter().cloned());
    }
    if has_targets || is_unknown {
        for text in arguments::leaves(call.arguments.expose()) {
            opened.extend(urls::links_in(&text).map(str::to_owned));
            // If the tool is unknown, any mail address in its arguments may be a recipient.
            if is_unknown && is_mail_address(&text) {
                acted_on.push(text);
            }
        }
    }
    opened.retain(|link| !acted_on.contains(link));
    let targets = acted_on.into_iter().map(|value| Target { value, acts: true });
    targets
        .chain(opened.into_iter().map(|value| Target { value, acts: false }))
        // A page on this machine is the project under test, whoever names it.
        .filter(|it| !(urls::is_url(&it.value) && urls::is_loopback(&it.value)))
        .filter(|it| !it.value.trim().is_empty())
        .collect()
}

fn is_mail_address(text: &str) -> bool {
    !text.contains([' ', '\n', '/'])
        && text.split_once('@').is_some_and(|(name, domain)| !name.is_empty() && domain.contains('.'))
}
