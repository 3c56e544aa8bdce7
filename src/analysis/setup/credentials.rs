//! Credentials that are written into settings.

use crate::model::setup::AgentSettings;
use crate::model::{Catalog, Location, ServerLaunch};
use crate::resolve::credentials::{self, Certainty, Provenance};

/// A credential in a settings file. Only its place is kept, never its value.
#[derive(Clone, Debug)]
pub struct Credential {
    pub kind: String,
    /// The setting that holds it.
    pub name: Option<String>,
    pub rotate: Option<String>,
    pub at: Location,
}

pub fn find(catalog: &Catalog, agents: &[AgentSettings]) -> Vec<Credential> {
    let mut found = Vec::new();
    for Location { file, span } in agents.iter().flat_map(|agent| &agent.inspected) {
        let text = file.text.get(span.clone()).unwrap_or_default();
        for sighting in credentials::find(&catalog.secrets, text, Provenance::Ordinary) {
            if sighting.certainty > Certainty::Possible && !is_a_reference(&text[sighting.span.clone()]) {
                found.push(Credential {
                    kind: sighting.kind.title().to_owned(),
                    name: sighting.name.map(|name| text[name].to_owned()),
                    rotate: sighting.kind.format().and_then(|format| format.rotate.clone()),
                    at: Location::new(file, span.start + sighting.span.start..span.start + sighting.span.end),
                });
            }
        }
    }
    // A rule may be written as a list of words, and show its credential only as a command.
    for grant in agents.iter().flat_map(|agent| &agent.profiles).flat_map(|it| &it.permissions).map(|it| &it.grant) {
        let Some(rule) = grant.at.as_ref().filter(|at| at.file.name.ends_with(".rules")) else { continue };
        for sighting in credentials::find(&catalog.secrets, &grant.text, Provenance::Ordinary) {
            if let Some(at) = place_of(&grant.text[sighting.span], rule)
                && sighting.certainty > Certainty::Possible
            {
                found.push(Credential { kind: sighting.kind.title().to_owned(), name: None, rotate: None, at });
            }
        }
    }
    // In a list of arguments, the name of a value is the item before it.
    for server in agents.iter().flat_map(|agent| &agent.servers) {
        let ServerLaunch::Command { words, .. } = &server.launch else { continue };
        for pair in words.windows(2) {
            let (option, value) = (&pair[0], &pair[1]);
            let is_one = option.starts_with('-') && !value.starts_with('-') && !is_a_reference(value);
            if is_one
                && credentials::is_one_under(&catalog.secrets, option.trim_start_matches('-'), value)
                && let Some(at) = place_of(value, &server.at)
            {
                found.push(Credential { kind: "key".to_owned(), name: Some(option.clone()), rotate: None, at });
            }
        }
    }
    found.sort_by_key(|it| (it.at.file.name.clone(), it.at.span.start));
    found.dedup_by(|later, earlier| {
        later.at.file.name == earlier.at.file.name && later.at.span.start < earlier.at.span.end
    });
    found
}

/// Whether a value refers to a variable or a file, in any agent's syntax, and so holds no secret itself.
fn is_a_reference(value: &str) -> bool {
    value.starts_with('$') || ["${", "{env:", "{file:"].iter().any(|mark| value.contains(mark))
}

/// Where a value first stands, from the start of `entry` on.
fn place_of(value: &str, entry: &Location) -> Option<Location> {
    let start = entry.span.start + entry.file.text.get(entry.span.start..)?.find(value)?;
    Some(Location::new(&entry.file, start..start + value.len()))
}
