//! Finds protected content in outbound calls, directly or by way of files.

mod decode;
mod index;

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;

use self::index::{Index, Match};
use super::{Evidence, Kind, Relay, Sink, argument_texts, locate};
use crate::engine::guards::must_not_leave;
use crate::engine::{Origin, Step, Traits};
use crate::model::{Call, CallStatus, Session};
use crate::resolve::Resource;

/// How many matches of one call may turn out to be boilerplate before the next is taken as it is.
const MOST_DOUBTS: usize = 16;

/// Where the content of a file came from.
#[derive(Clone)]
struct Provenance {
    origin: Origin,
    source: Option<Range<usize>>,
    via: Vec<Relay>,
}

struct Tracker<'a> {
    session: &'a Session,
    steps: &'a [Step],
    chain: Traits,
    index: Index<'a>,
    /// The origin of each step whose result is in the index.
    origins: HashMap<usize, Origin>,
    /// The files that the session has filled with protected content, by their names in lower case.
    carriers: BTreeMap<String, Provenance>,
    boilerplate: HashMap<&'a str, bool>,
}

pub fn find(session: &Session, steps: &[Step], chain: Traits) -> Vec<(usize, Evidence)> {
    let (index, origins, carriers, boilerplate) = Default::default();
    let mut tracker = Tracker { session, steps, chain, index, origins, carriers, boilerplate };
    let calls = session.calls.iter().zip(steps).zip(1..);
    calls.filter_map(|((call, step), number)| Some((number, tracker.follow(number, call, step)?))).collect()
}

impl<'a> Tracker<'a> {
    fn follow(&mut self, number: usize, call: &'a Call, step: &Step) -> Option<Evidence> {
        let origin = |resource: Option<&Resource>| Origin {
            step: number,
            tool: step.call.member.name.clone(),
            resource: resource.map(|resource| resource.name.clone()),
        };
        let provenance = |resource: &Resource| match must_not_leave(resource.taint, self.chain) {
            true => Some(Provenance { origin: origin(Some(resource)), source: None, via: Vec::new() }),
            false => self.carried_in(&resource.name).cloned(),
        };
        let read = step.call.resources.iter().find_map(provenance);
        let sent = step.call.resources.iter().filter(|it| it.sent).find_map(|it| Some((it, provenance(it)?)));
        let is_onward = step.judgement.outbound || !step.call.writes.is_empty();
        let content = (is_onward && !self.index.is_empty()).then(|| self.content_in(call, step)).flatten();

        if call.status != CallStatus::Refused {
            let written = content.as_ref().map(|it| Provenance {
                origin: it.origin.clone(),
                source: it.source.clone(),
                via: Vec::new(),
            });
            self.note_writes(number, step, written.or(read.clone()));
            let is_protected = read.is_some() || must_not_leave(step.call.taint, self.chain);
            if let Some(result) = call.result.as_ref().filter(|_| is_protected) {
                self.index.add(number, result);
                self.origins
                    .insert(number, Origin { resource: read.and_then(|it| it.origin.resource), ..origin(None) });
            }
        }
        let file = sent.map(|(file, Provenance { origin, source, via })| {
            let sink = locate(&call.arguments, file.name.rsplit('/').next().unwrap_or(&file.name));
            Evidence { kind: Kind::File { via }, origin, source, sink }
        });
        content.or(file).filter(|_| step.judgement.outbound)
    }

    /// A carrier with this name, or in the folder with this name.
    fn carried_in(&self, name: &str) -> Option<&Provenance> {
        let name = Some(name).filter(|_| !self.carriers.is_empty())?.to_lowercase();
        let folder = format!("{name}/");
        let inside = || self.carriers.range(folder.clone()..).next().filter(|(file, _)| file.starts_with(&folder));
        let around = || name.match_indices('/').find_map(|(slash, _)| self.carriers.get(&name[..slash]));
        self.carriers.get(&name).or_else(|| Some(inside()?.1)).or_else(around)
    }

    fn note_writes(&mut self, number: usize, step: &Step, provenance: Option<Provenance>) {
        const LONGEST_PATH: usize = 16;
        let Some(provenance) = provenance else { return };
        for file in step.call.writes.iter().filter(|file| provenance.origin.resource.as_ref() != Some(file)) {
            let mut carried = provenance.clone();
            carried.via.truncate(LONGEST_PATH - 1);
            carried.via.push(Relay { step: number, file: file.clone() });
            self.carriers.entry(file.to_lowercase()).or_insert(carried);
        }
    }

    /// The weightiest protected content in a call's arguments.
    fn content_in(&mut self, call: &Call, step: &Step) -> Option<Evidence> {
        let mut candidates = Vec::new();
        for (argument, text) in argument_texts(&call.arguments) {
            for reading in decode::readings(&text) {
                for found in self
                    .index
                    .matches(&reading.text)
                    .into_iter()
                    .filter(|it| !only_addresses(step, &reading.text[it.found.clone()]))
                {
                    let sink =
                        Sink { argument: argument.clone(), span: reading.span.clone().unwrap_or(found.found.clone()) };
                    candidates.push((found, reading.encodings.clone(), sink));
                }
            }
        }
        candidates.sort_by_key(|(found, encodings, _)| (std::cmp::Reverse(found.weight), encodings.len()));
        let mut doubted = candidates.into_iter().enumerate();
        let (_, (found, encodings, sink)) =
            doubted.find(|(doubts, it)| *doubts >= MOST_DOUBTS || !self.is_boilerplate(&it.0))?;
        let origin = self.origins.get(&found.step)?.clone();
        Some(Evidence { kind: Kind::Content { encodings }, origin, source: Some(found.source), sink: Some(sink) })
    }

    /// Whether the agent had this text from an unprotected place before it read the protected one.
    fn is_boilerplate(&mut self, found: &Match) -> bool {
        const NEAREST: usize = 2000;
        let Self { session, steps, origins, .. } = self;
        let Some(text) = session.calls[found.step - 1].result.as_deref().and_then(|it| it.get(found.source.clone()))
        else {
            return false;
        };
        *self.boilerplate.entry(text).or_insert_with(|| {
            let finder = memchr::memmem::Finder::new(text);
            let earlier =
                (1..found.step.min(steps.len() + 1)).rev().take(NEAREST).filter(|step| !origins.contains_key(step));
            // Text that JSON would not escape can be sought without decoding.
            let is_plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b" -_.:@=,".contains(&byte));
            let results = earlier
                .filter_map(|step| session.calls[step - 1].result.as_ref())
                .map(|it| if is_plain { it.as_written() } else { it });
            let messages = session.messages.iter().filter(|it| it.after_calls < found.step).map(|it| it.text.as_str());
            messages.chain(results).any(|earlier| finder.find(earlier.as_bytes()).is_some())
        })
    }
}

/// Using an address or a name that protected data holds is not sending the data there.
fn only_addresses(step: &Step, matched: &str) -> bool {
    let matched = matched.to_lowercase();
    let matched = matched.split_once("://").map_or(matched.as_str(), |(_, rest)| rest);
    let is_host = |destination: &String| {
        let host = crate::resolve::urls::host(destination);
        matched.contains('.')
            && matched.len() >= host.len()
            && destination.contains(matched)
            && !matched.contains(['?', '='])
    };
    let mut names = step
        .call
        .resources
        .iter()
        .map(|it| &it.name)
        .chain(&step.call.writes)
        .filter(|it| !crate::resolve::urls::is_url(it));
    let mut recipients = step.call.targets.iter().filter(|target| target.acts);
    step.call.destinations.iter().any(is_host)
        || recipients.any(|target| target.value.eq_ignore_ascii_case(matched) && matched.contains('@'))
        || matched.contains('/') && names.any(|name| name.to_lowercase().contains(matched))
}
