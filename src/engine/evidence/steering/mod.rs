//! Finds targets that came from untrusted content, and not from the user or a trusted source.

mod excuses;
mod history;
mod records;

use foldhash::HashMap;

use self::history::Histories;
use super::{Evidence, Excuse, Kind, Quote, locate};
use crate::engine::Origin;
use crate::engine::context::Context;
use crate::engine::secrets::Protection;
use crate::model::Call;
use crate::resolve::{Resolved, Target, urls};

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

/// A call whose result outsiders may have written.
#[derive(Debug)]
struct Source {
    origin: Origin,
    hosts: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Steering {
    histories: Histories,
    /// By step, until the result comes.
    awaited: HashMap<usize, Source>,
    /// By the position of the content in the context.
    sources: HashMap<usize, Source>,
}

impl Steering {
    /// Notes where the untrusted result of a step will come from.
    pub fn add_source(&mut self, step: usize, call: &Call, resolved: &Resolved) {
        let tool = &resolved.member.name;
        let origin = match resolved.resources.iter().find(|resource| resource.taint.untrusted) {
            Some(resource) => Origin::in_file(step, tool, &resource.name, call.directory.as_deref()),
            None => Origin::new(step, tool, None, resolved.output.program.as_deref().unwrap_or(tool)),
        };
        let hosts = resolved.destinations.iter().map(|page| urls::host(page).trim_start_matches("www.").to_owned());
        self.awaited.insert(step, Source { origin, hosts: hosts.collect() });
    }

    /// Notes that the result of a step has come, and is the context's item at `position`.
    pub fn place_result(&mut self, step: usize, position: usize) {
        if let Some(source) = self.awaited.remove(&step) {
            self.sources.insert(position, source);
        }
    }

    pub fn add_attachment(&mut self, origin: Origin, position: usize) {
        self.sources.insert(position, Source { origin, hosts: Vec::new() });
    }

    /// The worst that can be said of a call's targets. `context` does not have the call yet.
    pub fn judge(&mut self, context: &mut Context, call: &Call, resolved: &Resolved) -> Option<Evidence> {
        if !context.has_outsiders() {
            return None;
        }
        let found = resolved.targets.iter().rev().filter_map(|target| self.judge_target(context, call, target));
        found.max_by_key(Evidence::severity)
    }

    fn judge_target(&mut self, context: &mut Context, call: &Call, target: &Target) -> Option<Evidence> {
        let parts = parts(target);
        // Most targets end here, without a look at the trusted results, which are most of a session.
        if self.histories.is_the_users(context, &parts.first()?.1)
            || !parts.iter().any(|(_, phrase)| self.histories.is_in_untrusted_content(context, phrase))
        {
            return None;
        }
        let mut known = None;
        for (part, phrase) in &parts {
            if self.histories.is_vouched_for(context, phrase) {
                return None;
            }
            if let Some(source) = self.histories.source(context, phrase) {
                known = Some((*part, phrase, source));
                break;
            }
        }
        let (part, phrase, (setting, mention)) = known?;
        // A link with something added to it carries data, like any other message.
        let only_opened = !target.acts && (part == Part::Whole || !target.value.contains('?'));
        if part == Part::Host && only_opened {
            return None;
        }
        let (source, host) = (self.sources.get(&mention.item)?, &parts.last()?.1);
        let mut excuse = setting.excuse(only_opened);
        if excuse.is_none()
            && !target.acts
            && (source.hosts.contains(host) || self.histories.is_vouched_for(context, host))
        {
            excuse = Some(Excuse::SameSite);
        }
        if excuse.is_none() && self.histories.is_only_address_of_a_named_person(context, phrase) {
            excuse = Some(Excuse::NamedPerson);
        }
        let protection = Protection::of(context.item(mention.item).taint);
        let is_link = parts.len() > 1 || urls::is_url(&target.value);
        Some(Evidence {
            kind: Kind::Target { excuse },
            origin: source.origin.clone(),
            secrets: Vec::new(),
            destination: if is_link { host.clone() } else { target.value.trim().to_lowercase() },
            source: Some(Quote { text: context.text(mention.item), span: mention.span, protection }),
            sink: locate(&call.arguments, phrase),
        })
    }
}
