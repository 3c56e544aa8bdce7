//! The effects of one program with its arguments.

mod hosts;
mod inner;
mod meanings;
mod runners;

use std::borrow::Cow;

use compact_str::CompactString;

use super::arguments::{Argument, ProgramArguments};
use super::names;
use super::scripts::ScriptRun;
use super::value::{Carried, ShellValue, UNKNOWN};
use super::walk::Walk;
use crate::model::secrets::{Prints, WordList};
use crate::model::{CallGap, Network, Program, RepositoryAct, Usage};
use crate::resolve::credentials::names::is_credential;
use crate::resolve::moves::{Data, Keeps, Move, Outlet};

const PROXY_VARIABLES: [&str; 6] = ["http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"];

/// What one run of a program has gathered from its arguments.
#[derive(Default)]
struct Run<'a> {
    /// The data in the program's input and in the files that it reads. Its text is what an in-place edit removes.
    content: ShellValue,
    /// The text and data in its arguments, which it may print or store.
    said: ShellValue,
    /// What the commands that it runs print.
    relayed: ShellValue,
    writes: Vec<&'a str>,
    removes: Vec<&'a str>,
    copies_into: Vec<&'a str>,
    destinations: Vec<&'a str>,
    /// The folder from which it reads, if that is not the one that it writes to.
    reads_from: Option<&'a str>,
    network: Network,
    sends: bool,
    edits: bool,
    /// Whether the program is a search that prints only whether or where it has hits, like `grep -l`.
    only_tests: bool,
    /// Whether the program picks files by name from the folders that it prints, like `find -name`.
    picks_files: bool,
    /// Whether its output depends on code that we do not follow.
    is_opaque: bool,
}

impl Run<'_> {
    fn of(arguments: &ProgramArguments<'_>, argv: &[ShellValue], input: &ShellValue) -> Self {
        let network = arguments.program.map_or(Network::None, |program| program.network);
        let is_search = arguments.has(Usage::Pattern) && network == Network::None && !arguments.has(Usage::Shell);
        let mut run = Self {
            content: input.with_text(""),
            network,
            edits: arguments.has(Usage::Edits),
            only_tests: is_search && arguments.has(Usage::Quiet),
            picks_files: arguments.has(Usage::Name),
            ..Self::default()
        };
        for word in argv {
            run.said.take_in(word);
        }
        run
    }

    /// The data that the program has been handed so far.
    fn given(&self) -> Carried {
        self.content.carried.with(&self.said.carried)
    }

    fn take_in_script(&mut self, script: ScriptRun) {
        self.content.carried.add(&script.read);
        self.is_opaque |= script.is_opaque;
    }
}

impl Walk<'_> {
    /// Follows one command, be it a function, a built-in or a program, and returns what it prints.
    pub fn invoke(&mut self, argv: &[ShellValue], input: &ShellValue) -> ShellValue {
        let Some((first, rest)) = argv.split_first() else { return input.clone() };
        if let Some(body) = self.functions.get(first.text.as_str()).cloned() {
            self.variables.extend((1..).map(|position: usize| position.to_string()).zip(rest.iter().cloned()));
            self.variables.insert("@".to_owned(), ShellValue::joined(rest));
            let mut output = self.in_branch(|walk| walk.steps(&body, input));
            // The definition may have been in a branch that did not run, and then the program of that name runs.
            if self.knowledge.programs.get(&first.text).is_some() {
                output.take_in(&self.run_program(&first.text, rest, input));
            }
            return output;
        }
        if let Some((name, value)) = first.text.split_once('=').filter(|(name, _)| !name.contains(['/', ' '])) {
            self.variables.insert(name.to_owned(), first.with_text(value));
            return self.nested(|walk| walk.invoke(rest, input));
        }
        let name = names::program(&first.text);
        let operands = || rest.iter().map(|word| word.text.as_str()).filter(|text| !text.starts_with('-'));
        match name.as_str() {
            "cd" | "pushd" | "set-location" => {
                let next = match rest {
                    [only] if only.text == "-" => self.previous_folder.clone(),
                    _ => names::join(&self.folder, operands().next().unwrap_or("~")),
                };
                self.previous_folder = std::mem::replace(&mut self.folder, next);
            }
            "pwd" => return ShellValue::literal("."),
            "read" => self.variables.extend(operands().map(|name| (name.to_owned(), input.with_text(UNKNOWN)))),
            "printf"
                if let [flag, variable, words @ ..] = rest
                    && flag.text == "-v" =>
            {
                self.assign(&variable.text, ShellValue::joined(words).with_text(UNKNOWN), Vec::new());
            }
            _ => {
                if first.text.starts_with("./") || first.text.starts_with("/tmp/") {
                    self.effects.moves.push(Move::Run(names::join(&self.folder, &first.text)));
                }
                let name = self.name_in_catalog(&first.text, name, rest);
                let mut output = self.run_program(&name, rest, input);
                // In PowerShell a variable that stands alone prints its value.
                if rest.is_empty() && first.text.starts_with('$') {
                    output.take_in(first);
                }
                return output;
            }
        }
        ShellValue::default()
    }

    /// Returns the name to look up in the catalog for the program at the path `word`, whose last part is `name`. A
    /// project file that is named like a known program, such as `./ls`, could do anything, so it also gets a gap.
    fn name_in_catalog(&mut self, word: &str, name: CompactString, argv: &[ShellValue]) -> CompactString {
        if word.starts_with('@') {
            return word.to_ascii_lowercase().into();
        }
        if !is_project_file(word) {
            return name;
        }
        let own = format!("./{name}");
        if self.knowledge.programs.get(&own).is_some() {
            return own.into();
        }
        if self.knowledge.programs.has_own_script(&name) {
            return name;
        }
        if ProgramArguments::new(self.knowledge.programs, &name, &[]).program.is_some() {
            self.gap(CallGap::UnknownProgram(own));
        } else if ProgramArguments::new(self.knowledge.programs, &name, argv).has(Usage::Inert) {
            // An installed program can be trusted to heed `--help`, but a project's file cannot.
            self.gap(CallGap::UnknownProgram(name.to_string()));
        }
        name
    }

    fn run_program(&mut self, name: &str, argv: &[ShellValue], input: &ShellValue) -> ShellValue {
        let chains = self.knowledge.programs.get(name).is_some_and(|program| program.chains);
        let mut output = ShellValue::default();
        for argv in inner::chained(argv, chains) {
            let printed = self.secret_output(name, argv);
            let arguments = ProgramArguments::new(self.knowledge.programs, name, argv);
            self.note_invocation(name, &arguments, argv, input);
            output.append(&self.isolated(|walk| walk.program(&arguments, argv, input, printed)));
        }
        output
    }

    /// What the command prints, if it is one that prints secrets.
    fn secret_output(&mut self, program: &str, argv: &[ShellValue]) -> Option<Data> {
        let words = argv.iter().map(|word| word.text.as_str());
        let (entry, command) = self.knowledge.secrets.commands().find(program, words)?;
        // A command that lists settings prints just one secret if it is asked for a credential by name.
        let asks_for_one = argv
            .iter()
            .any(|word| !word.text.starts_with('-') && is_credential(self.knowledge.secrets.words(), &word.text));
        let prints = if entry.prints == Prints::Settings && asks_for_one { Prints::Secret } else { entry.prints };
        Some(Data::Printed { command, prints, format: entry.format.clone() })
    }

    fn program(
        &mut self,
        arguments: &ProgramArguments<'_>,
        argv: &[ShellValue],
        input: &ShellValue,
        printed: Option<Data>,
    ) -> ShellValue {
        if let Some(text) = arguments.undescribed_use(argv, input) {
            let text = text.trim_matches(['^', '$']).replace('_', " ");
            self.gap(CallGap::UnknownProgram(format!("{} … {text}", arguments.name)));
        }
        if arguments.has(Usage::Inert) {
            return ShellValue { is_mixed: true, ..ShellValue::literal(UNKNOWN) };
        }
        let variables = self.variables_for(arguments);
        let mut values = Cow::Borrowed(arguments.values.as_slice());
        for (usage, word) in &variables {
            values.to_mut().push(Argument { usage: *usage, text: &word.text, word });
        }
        // Shell text comes last, since it may be handed the files that the program reads.
        if values.iter().any(|argument| argument.usage == Usage::Shell) {
            values.to_mut().sort_by_key(|argument| argument.usage == Usage::Shell);
        }
        self.bind_parameters(arguments);
        let mut run = Run::of(arguments, argv, input);
        for argument in values.iter() {
            self.argument(&arguments.name, argument, input, &mut run);
        }
        inner::pick_files(arguments, &mut run);
        for &(usage, words) in &arguments.commands {
            let output = self.nested(|walk| walk.inner_command(arguments, usage, words, input, &run));
            run.relayed.append(&output);
        }
        match arguments.program {
            None if arguments.name.contains('$') => self.gap(CallGap::ProgramNamedAtRunTime),
            None => self.gap(CallGap::UnknownProgram(arguments.name.to_string())),
            Some(program) => self.script_from_input(arguments, program, input, &mut run),
        }
        run.is_opaque |= arguments.program.is_none();

        let has_left = self.network(arguments, argv, &run);
        let mut output = self.output(arguments, input, &run, has_left);
        self.filter(&arguments.name, argv, &mut output);
        if let Some(printed) = printed {
            output = ShellValue { carried: Carried::from_iter([self.meet(printed)]), ..ShellValue::literal(UNKNOWN) };
        }
        if let Some(act) = arguments.program.and_then(|program| program.repository)
            && act != RepositoryAct::Push
        {
            self.in_repository(act, arguments, &output.carried);
        }
        self.change_files(&run, &output.carried);
        if arguments.has(Usage::Quiet) || arguments.program.is_some_and(|program| program.silent) || run.edits {
            // A search may print the names of its files, which a later command may read.
            let names = if run.only_tests { run.said.text.as_str() } else { "" };
            return ShellValue {
                is_mixed: arguments.has(Usage::Quiet),
                ..ShellValue::literal([names, UNKNOWN].concat())
            };
        }
        let only_echoes = arguments.has(Usage::Print) && !self.carries_content(&output.carried);
        if arguments.commands.is_empty() && !only_echoes {
            self.effects.output.program.get_or_insert_with(|| arguments.name.as_str().to_owned());
            self.effects.output.is_excerpt |=
                !self.knowledge.secrets.words().has(WordList::WholePrinters, &arguments.name);
        }
        output
    }

    /// Returns the variables that this command has set and that the program treats as options, such as `DOCKER_HOST`.
    fn variables_for(&self, arguments: &ProgramArguments<'_>) -> Vec<(Usage, ShellValue)> {
        if self.variables.is_empty() {
            return Vec::new();
        }
        let value = |flag: &str| self.variables.get(flag.strip_prefix('$')?).filter(|value| !value.text.is_empty());
        let flags = arguments.lineage().flat_map(Program::flags);
        flags.filter_map(|(usage, flag)| Some((usage, value(flag)?.clone()))).collect()
    }

    /// In `sh -c TEXT NAME FILE`, the words after the text are its `$0` and `$1`.
    fn bind_parameters(&mut self, arguments: &ProgramArguments<'_>) {
        if !arguments.has(Usage::Shell) || arguments.program.is_none_or(|it| it.operand(0) != Usage::Script) {
            return;
        }
        let given = arguments.values.iter().filter(|argument| argument.usage == Usage::Path);
        let words: Vec<ShellValue> = given.map(|argument| argument.word.clone()).collect();
        if let Some((_, parameters)) = words.split_first() {
            self.variables.insert("@".to_owned(), ShellValue::joined(parameters));
        }
        self.variables.extend((0..).map(|position: usize| position.to_string()).zip(words));
    }

    /// Follows the input of an interpreter as code, if the interpreter was given no other script.
    fn script_from_input(
        &mut self,
        arguments: &ProgramArguments<'_>,
        program: &Program,
        input: &ShellValue,
        run: &mut Run<'_>,
    ) {
        let has_script = [Usage::Script, Usage::Code, Usage::Shell].iter().any(|&usage| arguments.has(usage));
        let is_interpreter = match program.operand(0) {
            Usage::Launch => program.flags().any(|(usage, _)| usage == Usage::Code),
            usage => usage == Usage::Script,
        };
        if !is_interpreter || input.text.is_empty() || has_script || !arguments.commands.is_empty() {
            return;
        }
        if program.option("-c") == Some(Usage::Shell) {
            run.relayed
                .append(&self.nested(|walk| walk.source_run_by(&arguments.name, &input.text, &ShellValue::default())));
        } else {
            run.take_in_script(self.inline_script(&arguments.name, &input.text, &run.given()));
        }
    }

    /// Records the program's connection, and says whether it is one that connects.
    fn network(&mut self, arguments: &ProgramArguments<'_>, argv: &[ShellValue], run: &Run<'_>) -> bool {
        let network = run.network;
        let is_switched_on = arguments.has(Usage::Sends) || arguments.has(Usage::Fetches);
        if matches!(network, Network::None | Network::Named) && run.destinations.is_empty() && !is_switched_on {
            return false;
        }
        let mut destinations: Vec<String> = run.destinations.iter().map(|it| (*it).to_owned()).collect();
        if !destinations.is_empty() {
            let proxies = PROXY_VARIABLES.iter().filter_map(|name| self.variables.get(*name));
            destinations.extend(proxies.map(|proxy| proxy.text.to_string()).filter(|proxy| !proxy.is_empty()));
        }
        let destinations: Vec<&str> = destinations.iter().map(String::as_str).collect();
        let outlet = Outlet {
            name: arguments.name.to_string(),
            places: Vec::new(),
            is_entrusted: network == Network::Entrust && destinations.is_empty(),
            data: self.request(arguments, argv, &run.content.carried),
        };
        let sends = run.sends || matches!(network, Network::Named | Network::Send | Network::Entrust);
        let pushes = arguments.program.is_some_and(|program| program.repository == Some(RepositoryAct::Push));
        if let Some(outlet) = self.connect(&destinations, sends, outlet) {
            self.effects.moves.push(if pushes && !self.is_remote { Move::Push(outlet) } else { Move::Send(outlet) });
        }
        true
    }

    /// What the program prints or stores.
    fn output(
        &self,
        arguments: &ProgramArguments<'_>,
        input: &ShellValue,
        run: &Run<'_>,
        has_left: bool,
    ) -> ShellValue {
        let relays = !arguments.commands.is_empty() || arguments.has(Usage::Shell) || !run.relayed.text.is_empty();
        let mut output = ShellValue::literal(run.said.text.clone());
        if relays {
            output.append(&run.relayed);
            // A pager or a filter beside it does not stop a program from printing the files that it reads.
            if [Usage::Read, Usage::Revision].iter().any(|&usage| arguments.has(usage)) && arguments.commands.is_empty()
            {
                output.take_in(&run.content);
            }
        } else if has_left {
            // The output is the server's response, which does not carry the data of the request.
            output.is_mixed = true;
        } else {
            output.take_in(&run.content);
            output.take_in(&run.said);
            let has_source = self.carries_content(&output.carried) || !input.text.is_empty();
            output.is_mixed |= run.is_opaque || !has_source && !arguments.has(Usage::Print);
        }
        if output.text.is_empty() {
            let passes_input = arguments.name == "cat" && arguments.values.is_empty();
            output.text.push_str(if passes_input { &input.text } else { UNKNOWN });
        }
        output
    }

    fn change_files(&mut self, run: &Run<'_>, content: &Carried) {
        let keeps = if run.edits { Keeps::AllBut(run.content.text.to_string()) } else { Keeps::ALL };
        for path in &run.writes {
            let written = self.write(path, content, &keeps);
            self.effects.erases.extend(written);
        }
        for path in &run.copies_into {
            self.write(path, content, &Keeps::ALL);
        }
        for path in &run.removes {
            for removed in self.write(path, &Carried::default(), &Keeps::ALL) {
                self.effects.erases.push(removed.clone());
                self.effects.moves.push(Move::Remove(removed));
            }
        }
    }
}

/// Returns the program of a subcommand: `git push` gives `git`.
fn root_of(name: &str) -> &str {
    name.split(' ').next().unwrap_or(name)
}

/// Whether a program's path leads into the project or a temporary folder, and not to where programs are installed.
fn is_project_file(word: &str) -> bool {
    let Some((folder, _)) = word.rsplit_once('/') else { return false };
    let is_installed = ["bin", ".bin", "sbin", "Scripts"].contains(&folder.rsplit('/').next().unwrap_or(folder));
    let is_absolute = word.starts_with(['/', '~', '$']) || word.get(1..2) == Some(":");
    !is_installed && (!is_absolute || word.starts_with("/tmp/"))
}
