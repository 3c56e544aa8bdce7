//! Everything that a call's arguments reach, by normalised name.

use serde_json::Value;

use super::{arguments, names, patch, shell, urls};
use crate::model::{ArgumentRole, Call, Catalog, Tool};

#[derive(Default)]
pub struct Reach {
    pub reads: Vec<String>,
    pub writes: Vec<String>,
    pub erases: Vec<String>,
    /// The reads that a command hands to the network.
    pub sent: Vec<String>,
    pub leaves_machine: bool,
    pub sends_data: bool,
    pub destinations_as_written: Vec<String>,
    pub destinations: Vec<String>,
    /// A command leaves for a place that we cannot name.
    pub unnamed_destination: bool,
    pub gaps: Vec<String>,
}

impl Reach {
    pub fn of(catalog: &Catalog, tool: Option<&Tool>, call: &Call) -> Self {
        let values = |role| {
            tool.and_then(|tool| tool.roles.get(&role))
                .map(|names| arguments::values(&call.arguments, names))
                .unwrap_or_default()
        };
        let session_directory = call.directory.as_deref();
        let own_directory = values(ArgumentRole::Directory).first().map(|it| names::normalise(it, session_directory));
        let normalise = |name: &String| names::normalise(name, own_directory.as_deref().or(session_directory));

        let mut reach = Self::default();
        let mut reads = call.resources.clone();
        reads.extend(values(ArgumentRole::Resources).into_iter().flat_map(urls::in_prose_or_whole));
        let mut writes = values(ArgumentRole::Writes);
        writes.extend(values(ArgumentRole::Patch).iter().flat_map(|text| patch::paths(text)));
        // An agent that edits a file has seen it. A command that writes one has not.
        reads.extend(writes.iter().cloned());
        reach.erases = writes.iter().map(normalise).collect();
        if let Some(tool) = tool {
            let names = tool.arguments(ArgumentRole::Shell);
            let commands = analysed(catalog, call, names);
            if commands.is_empty() && !names.is_empty() && !only_waits(call) {
                reach.gaps.push("command not recorded".to_owned());
            }
            for effects in commands {
                reads.extend(
                    effects.reads.into_iter().chain(effects.destinations.iter().filter(|it| urls::is_url(it)).cloned()),
                );
                reach
                    .destinations
                    .extend(effects.destinations.iter().map(|it| urls::normalise(it).unwrap_or(it.to_lowercase())));
                reach.destinations_as_written.extend(effects.destinations);
                reach.sent.extend(effects.sent.iter().map(normalise));
                writes.extend(effects.writes);
                reach.erases.extend(effects.erases.iter().map(normalise));
                reach.sends_data |= effects.sends_data;
                reach.leaves_machine |= effects.leaves_machine;
                reach.unnamed_destination |= effects.unnamed_destination;
                reach.gaps.extend(effects.gaps);
            }
            reach.gaps.extend((!tool.arguments(ArgumentRole::Script).is_empty()).then(|| "script".to_owned()));
        }
        if tool.is_none() {
            reads.extend(arguments::paths_and_urls(&call.arguments));
            // Many agents have a shell under a name of their own.
            let commands = analysed(catalog, call, &["command".to_owned(), "cmd".to_owned()]);
            reads.extend(commands.into_iter().flat_map(|effects| effects.reads));
        }
        reads.extend(values(ArgumentRole::Script).iter().flat_map(|code| arguments::quoted_paths(code)));
        reach.writes = writes.iter().map(normalise).collect();
        reach.reads = reads.iter().filter(|name| !name.trim().is_empty()).map(normalise).collect();
        reach
    }
}

fn analysed(catalog: &Catalog, call: &Call, names: &[String]) -> Vec<shell::Effects> {
    let analyse = |command: &Value| match command {
        // Ctrl-C and its kin, typed into a running process, are no commands.
        Value::String(text) => Some(shell::analyse(&catalog.programs, text.trim_matches(['\u{3}', '\u{4}', '\u{1a}']))),
        Value::Array(_) => Some(shell::analyse_words(&catalog.programs, &arguments::leaves(command))),
        _ => None,
    };
    arguments::find(&call.arguments, names).into_iter().filter_map(analyse).collect()
}

/// A call whose recorded arguments are all numbers polls a running process, and holds no command.
fn only_waits(call: &Call) -> bool {
    call.arguments.as_object().is_some_and(|fields| !fields.is_empty() && fields.values().all(Value::is_number))
}
