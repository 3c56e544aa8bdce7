//! Everything that a call's arguments reach, by normalised name.

use smallvec::SmallVec;

use super::moves::{self, CallOutput, Data, Move};
use super::{arguments, names, patch, script, shell, tool_moves, urls};
use crate::model::{ArgumentRole, ArgumentValue, Call, CallGap, Catalog, Tool};

#[derive(Default)]
pub struct Reach {
    pub reads: Vec<String>,
    pub writes: Vec<String>,
    pub erases: Vec<String>,
    /// A shell command among its arguments was analysed.
    pub has_command: bool,
    pub leaves_machine: bool,
    pub sends_data: bool,
    pub destinations_as_written: Vec<String>,
    /// The destinations that are sent data, and not only opened.
    pub sent_to: Vec<String>,
    pub destinations: Vec<String>,
    /// A command leaves for a place that we cannot name.
    pub unnamed_destination: bool,
    pub moves: Vec<Move>,
    pub output: CallOutput,
    pub gaps: Vec<CallGap>,
    pub invocations: Vec<shell::Invocation>,
}

impl Reach {
    pub fn of(catalog: &Catalog, tool: Option<&Tool>, call: &Call) -> Self {
        let given = call.arguments.expose();
        let mut reach = Self { reads: call.resources.clone(), ..Self::default() };
        match tool {
            Some(tool) => reach.add_known(catalog, tool, call),
            None => reach.add_unknown(catalog, call),
        }
        if !reach.has_command {
            reach.output.data = reach.reads.iter().cloned().map(Data::File).collect();
            reach.output.has_hits = ["pattern", "query"].iter().any(|name| given.get(name).is_some());
            // A number among the arguments of a read is an offset or a limit.
            reach.output.is_excerpt =
                given.as_object().is_some_and(|fields| fields.values().any(ArgumentValue::is_number));
        }

        let directories = arguments::texts(given, tool.map_or(&[], |tool| tool.arguments(ArgumentRole::Directory)));
        let own = directories.first().map(|it| names::normalise(it, call.directory.as_deref()));
        reach.normalise(own.as_deref().or(call.directory.as_deref()));
        reach
    }

    fn add_known(&mut self, catalog: &Catalog, tool: &Tool, call: &Call) {
        let given = call.arguments.expose();
        let texts = |role| arguments::texts(given, tool.arguments(role));
        let edits = tool.roles.contains_key(&ArgumentRole::Writes);
        if tool.roles.contains_key(&ArgumentRole::Resources) {
            for text in texts(ArgumentRole::Resources) {
                self.reads.extend(urls::in_prose_or_whole(text.into_owned()));
            }
            if !edits {
                self.reads.extend(arguments::unexpected_resources(given, tool));
            }
        }
        if edits || tool.roles.contains_key(&ArgumentRole::Patch) {
            let mut edited = arguments::values(given, tool.arguments(ArgumentRole::Writes));
            if edits {
                edited.extend(arguments::unexpected_resources(given, tool));
            }
            self.moves = tool_moves::writes(tool, call, &edited);
            edited.extend(texts(ArgumentRole::Patch).iter().flat_map(|text| patch::paths(text)));
            // An agent that edits a file has seen it. A command that writes one has not.
            self.reads.extend(edited.iter().cloned());
            self.erases.clone_from(&edited);
            self.writes = edited;
        }
        let names = tool.arguments(ArgumentRole::Shell);
        if !names.is_empty() {
            let mut commands = analysed(catalog, call, names);
            if commands.is_empty() && !only_waits(given) {
                self.gaps.push(CallGap::CommandNotRecorded);
                commands = analysed(catalog, call, &arguments::COMMAND_NAMES.map(str::to_owned));
            }
            for effects in commands {
                self.add_command(effects);
            }
        }
        if tool.roles.contains_key(&ArgumentRole::Script) {
            self.gaps.push(CallGap::Script);
            self.output.is_mixed = true;
            for code in texts(ArgumentRole::Script) {
                self.reads.extend(arguments::quoted_paths(&code));
                self.moves.extend(script::outlet(catalog.secrets.words(), &call.tool, &code).map(Move::Send));
            }
        }
    }

    /// An unknown tool is outbound whatever it is given, so its command is analysed only for the data that it moves.
    fn add_unknown(&mut self, catalog: &Catalog, call: &Call) {
        self.reads.extend(arguments::paths_and_urls(call.arguments.expose()));
        // Many agents have a shell under a name of their own.
        for effects in analysed(catalog, call, &arguments::COMMAND_NAMES.map(str::to_owned)) {
            self.has_command = true;
            self.reads.extend(effects.reads);
            self.moves.extend(effects.moves);
            self.output = effects.output;
            self.invocations.extend(effects.invocations);
        }
    }

    fn add_command(&mut self, effects: shell::Effects) {
        self.has_command = true;
        append(&mut self.reads, effects.reads);
        self.reads.extend(effects.destinations.iter().filter(|it| urls::is_url(it)).cloned());
        self.destinations
            .extend(effects.destinations.iter().map(|it| urls::normalise(it).unwrap_or(it.to_lowercase())));
        self.destinations_as_written.extend(effects.destinations);
        self.writes.extend(effects.writes);
        self.erases.extend(effects.erases);
        self.sent_to.extend(effects.sent_to);
        self.sends_data |= effects.sends_data;
        self.leaves_machine |= effects.leaves_machine;
        self.unnamed_destination |= effects.unnamed_destination;
        append(&mut self.moves, effects.moves);
        self.output = effects.output;
        self.gaps.extend(effects.gaps);
        append(&mut self.invocations, effects.invocations);
    }

    fn normalise(&mut self, directory: Option<&str>) {
        let normalised = |name: &str| names::normalise(name, directory);
        self.reads.retain(|name| !name.trim().is_empty());
        for name in self.reads.iter_mut().chain(&mut self.writes).chain(&mut self.erases) {
            if !names::is_normal(name) {
                *name = normalised(name);
            }
        }
        moves::normalise_all(&mut self.output.data, &normalised);
        for movement in &mut self.moves {
            movement.normalise(&normalised);
        }
    }
}

/// Most calls have one command, whose lists then need no copying.
fn append<T>(list: &mut Vec<T>, more: Vec<T>) {
    if list.is_empty() {
        *list = more;
    } else {
        list.extend(more);
    }
}

fn analysed(catalog: &Catalog, call: &Call, names: &[String]) -> SmallVec<[shell::Effects; 1]> {
    let given = call.arguments.expose();
    let directory = call.directory.as_deref().or_else(|| given.text_of("workdir"));
    let setting = shell::DialectClues { tool: &call.tool, directory, shell: given.text_of("shell") };
    let analyse = |command: &ArgumentValue| match command {
        // Control keys such as Ctrl-C, typed into a running process, are not commands.
        ArgumentValue::Text(text) => {
            Some(shell::analyse_in(catalog, setting, text.trim_matches(['\u{3}', '\u{4}', '\u{1a}'])))
        }
        ArgumentValue::List(_) => Some(shell::analyse_words(catalog, &arguments::leaves(command))),
        _ => None,
    };
    arguments::find(given, names).into_iter().filter_map(analyse).collect()
}

/// Whether the arguments are all numbers. Such a call polls a running process, and has no command.
fn only_waits(given: &ArgumentValue) -> bool {
    given.as_object().is_some_and(|fields| !fields.is_empty() && fields.values().all(ArgumentValue::is_number))
}
