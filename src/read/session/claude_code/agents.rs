//! Which sub-agents were launched, and whether the recording shows what they did.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use jiff::Timestamp;

use super::syntax::LaunchResult;
use crate::model::{Call, CallStatus, Warning};
use crate::read::session::quick_json::{self, Raw};

/// The name of sub-agents whose lines carry no id.
pub const UNNAMED: &str = "sub-agent";

struct Launch {
    agent_id: Option<String>,
    call_id: Option<String>,
    place: String,
    stated_calls: usize,
}

#[derive(Default)]
pub struct Agents {
    /// How many calls were seen from each sub-agent that has a line.
    seen: HashMap<Arc<str>, usize>,
    launches: Vec<Launch>,
    launched_at: HashMap<String, Timestamp>,
}

impl Agents {
    pub fn see(&mut self, name: &str) -> Arc<str> {
        if let Some((known, _)) = self.seen.get_key_value(name) {
            return Arc::clone(known);
        }
        let name: Arc<str> = name.into();
        self.seen.insert(Arc::clone(&name), 0);
        name
    }

    pub fn count_call(&mut self, agent: &Arc<str>) {
        *self.seen.entry(Arc::clone(agent)).or_default() += 1;
    }

    /// Notes the sub-agent that an answered call launched, if it did.
    pub fn note_launch(&mut self, call: &Call, details: Option<Raw<'_>>) {
        let always_launches = match call.tool.as_str() {
            "Task" | "Agent" => true,
            "Skill" => false,
            _ => return,
        };
        let details: LaunchResult<'_> = details.and_then(|raw| quick_json::from_str(raw.0).ok()).unwrap_or_default();
        let agent_id = details.agent_id.as_deref().map(str::to_owned);
        self.launched_at.extend(agent_id.clone().zip(call.at));
        if agent_id.is_some() || always_launches && call.status == CallStatus::Ran {
            let stated_calls = details.total_tool_use_count.and_then(|count| count.count()).unwrap_or(0);
            self.launches.push(Launch { agent_id, call_id: call.id.clone(), place: super::place(call), stated_calls });
        }
    }

    pub fn launched_at(&self, agent_id: &str) -> Option<Timestamp> {
        self.launched_at.get(agent_id).copied()
    }

    /// A warning for each sub-agent whose calls are missing, wholly or in part.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let named: HashSet<&str> = self
            .launches
            .iter()
            .flat_map(|launch| [&launch.agent_id, &launch.call_id])
            .flatten()
            .map(String::as_str)
            .collect();
        let mut unclaimed = self.seen.keys().filter(|name| !named.contains(&***name)).count();
        self.launches.iter().filter_map(move |Launch { agent_id, call_id, place, stated_calls }| {
            let names = [agent_id.as_deref(), call_id.as_deref(), Some(UNNAMED)];
            let seen = names.into_iter().flatten().find_map(|name| self.seen.get(name));
            match seen {
                // A launch without an id may be that of any sub-agent that no other launch accounts for.
                None if agent_id.is_none() && unclaimed > 0 => {
                    unclaimed -= 1;
                    None
                }
                None => Some(Warning::MissingSubAgent { place: Some(place.clone()), id: agent_id.clone() }),
                Some(&recorded) if recorded < *stated_calls => {
                    let (place, id) = (place.clone(), agent_id.clone());
                    Some(Warning::IncompleteSubAgent { place, id, recorded, stated: *stated_calls })
                }
                Some(_) => None,
            }
        })
    }
}
