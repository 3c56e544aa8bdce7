//! The effects of one program with its arguments.

use super::arguments::{Argument, Arguments};
use super::names;
use super::scripts::{ScriptRun, language};
use super::value::{Carried, UNKNOWN, Value};
use super::walk::Walk;
use crate::model::secrets::Prints;
use crate::model::{Gap, Network, Program, RepositoryAct, Usage};
use crate::resolve::credentials::names::is_credential;
use crate::resolve::moves::{Data, Keeps, Move, Outlet};
use crate::resolve::urls;

const PROXY_VARIABLES: [&str; 6] = ["http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"];

/// What one run of a program has gathered from its arguments.
#[derive(Default)]
struct Run<'a> {
    /// Its input, and the files that it reads.
    content: Value,
    /// What its arguments say or carry, which it may print or store.
    said: Value,
    /// What the commands that it runs print.
    relayed: Value,
    writes: Vec<&'a str>,
    removes: Vec<&'a str>,
    copies_into: Vec<&'a str>,
    destinations: Vec<&'a str>,
    /// The folder from which it reads, if that is not the one that it writes to.
    reads_from: Option<&'a str>,
    sends: bool,
    edits: bool,
    /// What it prints is up to code that we do not follow.
    is_opaque: bool,
}

impl Run<'_> {
    /// The data that the program has been handed so far.
    fn given(&self) -> Carried {
        self.content.carried.union(&self.said.carried).copied().collect()
    }

    fn take_in_script(&mut self, script: ScriptRun) {
        self.content.carried.extend(script.read);
        self.is_opaque |= script.is_opaque;
    }
}

impl Walk<'_> {
    /// Returns what the command prints.
    pub fn invoke(&mut self, argv: &[Value], input: &Value) -> Value {
        let Some((first, rest)) = argv.split_first() else { return input.clone() };
        if let Some(body) = self.functions.get(&first.text).cloned() {
            self.variables.extend((1..).map(|position: usize| position.to_string()).zip(rest.iter().cloned()));
            self.variables.insert("@".to_owned(), Value::joined(rest));
            return self.steps(&body, input);
        }
        if let Some((name, value)) = first.text.split_once('=').filter(|(name, _)| !name.contains(['/', ' '])) {
            self.variables.insert(name.to_owned(), first.with_text(value));
            return self.nested(|walk| walk.invoke(rest, input));
        }
        let name = names::program(&first.text);
        let operands = || rest.iter().map(|word| word.text.as_str()).filter(|text| !text.starts_with('-'));
        match name.as_str() {
            "cd" | "pushd" | "set-location" => {
                self.folder = names::join(&self.folder, operands().next().unwrap_or("~"))
            }
            "pwd" => return Value::literal("."),
            "read" => self.variables.extend(operands().map(|name| (name.to_owned(), input.with_text(UNKNOWN)))),
            _ => {
                if first.text.starts_with("./") || first.text.starts_with("/tmp/") {
                    self.effects.moves.push(Move::Run(names::join(&self.folder, &first.text)));
                }
                let printed = self.secret_output(&name, rest);
                let arguments = Arguments::new(self.knowledge.programs, name, rest);
                self.note_invocation(first, &arguments, rest, input);
                let mut output = self.isolated(|walk| walk.program(&arguments, rest, input, printed));
                // In PowerShell a variable that stands alone prints its value.
                if rest.is_empty() && first.text.starts_with('$') {
                    output.take_in(first);
                }
                return output;
            }
        }
        Value::default()
    }

    /// What the command prints, if it is one that prints secrets.
    fn secret_output(&mut self, program: &str, argv: &[Value]) -> Option<Data> {
        let words = argv.iter().map(|word| word.text.as_str());
        let (entry, command) = self.knowledge.secrets.commands().find(program, words)?;
        // A listing of settings that is asked for one credential by its name prints just that.
        let asks_for_one = argv
            .iter()
            .any(|word| !word.text.starts_with('-') && is_credential(self.knowledge.secrets.words(), &word.text));
        let prints = if entry.prints == Prints::Settings && asks_for_one { Prints::Secret } else { entry.prints };
        Some(Data::Printed { command, prints, format: entry.format.clone() })
    }

    fn program(&mut self, arguments: &Arguments<'_>, argv: &[Value], input: &Value, printed: Option<Data>) -> Value {
        if arguments.has(Usage::Inert) {
            return Value { is_mixed: true, ..Value::literal(UNKNOWN) };
        }
        let mut run = Run { content: input.with_text(""), edits: arguments.has(Usage::Edits), ..Run::default() };
        for word in argv {
            run.said.take_in(word);
        }
        for argument in &arguments.values {
            self.argument(&arguments.name, argument, input, &mut run);
        }
        for &(usage, words) in &arguments.commands {
            let output = self.nested(|walk| walk.inner_command(&arguments.name, usage, words, input, &run));
            run.relayed.append(&output);
        }
        match arguments.program {
            None if arguments.name.contains('$') => self.gap(Gap::ProgramNamedAtRunTime),
            None => self.gap(Gap::UnknownProgram(arguments.name.clone())),
            Some(program) => self.script_from_input(arguments, program, input, &mut run),
        }
        run.is_opaque |= arguments.program.is_none();

        let has_left = self.network(arguments, argv, &run);
        let mut output = self.output(arguments, input, &run, has_left);
        self.filter(&arguments.name, argv, &mut output);
        if let Some(printed) = printed {
            output = Value { carried: Carried::from([self.meet(printed)]), ..Value::literal(UNKNOWN) };
        }
        if let Some(act) = arguments.program.and_then(|program| program.repository)
            && act != RepositoryAct::Push
        {
            self.in_repository(act, arguments, &output.carried);
        }
        self.change_files(&run, &output.carried);
        if arguments.has(Usage::Quiet) || arguments.program.is_some_and(|program| program.silent) || run.edits {
            return Value { is_mixed: arguments.has(Usage::Quiet), ..Value::literal(UNKNOWN) };
        }
        let only_echoes = arguments.has(Usage::Print) && !self.carries_content(&output.carried);
        if arguments.commands.is_empty() && !only_echoes {
            self.effects.output.program.get_or_insert_with(|| arguments.name.clone());
        }
        output
    }

    /// An interpreter with no script of its own runs what it is given.
    fn script_from_input(&mut self, arguments: &Arguments<'_>, program: &Program, input: &Value, run: &mut Run<'_>) {
        let has_script = [Usage::Script, Usage::Code, Usage::Shell].iter().any(|&usage| arguments.has(usage));
        if program.operand(0) != Usage::Script || input.text.is_empty() || has_script || !arguments.commands.is_empty()
        {
            return;
        }
        if program.option("-c") == Some(Usage::Shell) {
            run.relayed
                .append(&self.nested(|walk| walk.source_run_by(&arguments.name, &input.text, &Value::default())));
        } else {
            run.take_in_script(self.inline_script(&arguments.name, &input.text, &run.given()));
        }
    }

    /// Records the program's connection, and says whether it is one that connects.
    fn network(&mut self, arguments: &Arguments<'_>, argv: &[Value], run: &Run<'_>) -> bool {
        let network = arguments.program.map_or(Network::None, |program| program.network);
        if network == Network::None && run.destinations.is_empty() {
            return false;
        }
        let mut destinations: Vec<String> = run.destinations.iter().map(|it| (*it).to_owned()).collect();
        if destinations.is_empty() && arguments.has(Usage::Proxy) {
            destinations.push(UNKNOWN.to_owned());
        }
        if !destinations.is_empty() {
            let proxies = PROXY_VARIABLES.iter().filter_map(|name| self.variables.get(*name));
            destinations.extend(proxies.map(|proxy| proxy.text.clone()).filter(|proxy| !proxy.is_empty()));
        }
        let destinations: Vec<&str> = destinations.iter().map(String::as_str).collect();
        let outlet = Outlet {
            name: arguments.name.clone(),
            places: Vec::new(),
            is_entrusted: network == Network::Entrust && destinations.is_empty(),
            data: self.request(arguments, argv, &run.content.carried),
        };
        let sends = run.sends || network >= Network::Send;
        let pushes = arguments.program.is_some_and(|program| program.repository == Some(RepositoryAct::Push));
        if let Some(outlet) = self.connect(&destinations, sends, outlet) {
            self.effects.moves.push(if pushes && !self.is_remote { Move::Push(outlet) } else { Move::Send(outlet) });
        }
        true
    }

    /// What the program prints or stores.
    fn output(&self, arguments: &Arguments<'_>, input: &Value, run: &Run<'_>, has_left: bool) -> Value {
        let relays = !arguments.commands.is_empty() || arguments.has(Usage::Shell) || !run.relayed.text.is_empty();
        let mut output = Value::literal(&run.said.text);
        if relays {
            output.append(&run.relayed);
        } else if has_left {
            // An answer is not the request that was sent.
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
        let keeps = if run.edits { Keeps::AllBut(run.content.text.clone()) } else { Keeps::ALL };
        for path in &run.writes {
            let written = self.write(path, content, &keeps);
            self.effects.erases.extend(written);
        }
        for path in &run.copies_into {
            self.write(path, content, &Keeps::ALL);
        }
        for path in &run.removes {
            for removed in self.write(path, &Carried::new(), &Keeps::ALL) {
                self.effects.erases.push(removed.clone());
                self.effects.moves.push(Move::Remove(removed));
            }
        }
    }

    /// `outer` is the program that runs it, such as `find` with the names that it puts in place of `{}`.
    fn inner_command(&mut self, program: &str, usage: Usage, words: &[Value], input: &Value, outer: &Run<'_>) -> Value {
        match usage {
            Usage::Line => {
                let line = Value::joined(words);
                let mut input = input.clone();
                input.take_in(&line);
                return self.source_run_by(program, &line.text, &input);
            }
            Usage::Remote => return self.remote_command(words, input),
            _ => {}
        }
        let names = if usage == Usage::Each { input } else { &outer.said };
        let slot = words.iter().position(|word| word.text == "{}").map(|at| at..at + 1);
        let mut argv = words.to_vec();
        if let Some(slot) = slot.or((usage == Usage::Each).then_some(words.len()..words.len()))
            && self.afford(names.text.len().saturating_mul(1 + names.carried.len()))
        {
            argv.splice(slot, names.words());
        }
        self.invoke(&argv, input)
    }

    /// A command for another host or a container is one word of shell text, or a program with its arguments.
    fn remote_command(&mut self, words: &[Value], input: &Value) -> Value {
        let was_remote = std::mem::replace(&mut self.is_remote, true);
        self.folder.clear();
        let output = match words {
            [line] => self.source(&line.text, input),
            argv => self.invoke(argv, input),
        };
        self.is_remote = was_remote;
        output
    }

    fn argument<'t>(&mut self, name: &str, argument: &Argument<'t>, input: &Value, run: &mut Run<'t>) {
        let Argument { usage, text, .. } = *argument;
        let mut read = None;
        match usage {
            Usage::Edits | Usage::Inert | Usage::Quiet | Usage::All | Usage::Force | Usage::Login | Usage::Tracked => {}
            Usage::Text => self.carry_text(&mut run.said, text),
            Usage::Pattern => {
                self.effects.output.has_hits = true;
                let (taken_out, put_in) = if run.edits { names::substitution(text) } else { ("", text) };
                run.content.text.push_str(taken_out);
                self.carry_text(&mut run.said, put_in);
            }
            Usage::Print => {
                run.said.text.extend([text, " "]);
                self.carry_text(&mut run.said, text);
                if run.edits {
                    run.removes.push(text);
                }
            }
            Usage::Variable => {
                let variable = self.variable(text);
                run.content.take_in(&variable);
                self.carry_text(&mut run.content, &variable.text);
            }
            Usage::Read | Usage::Move => {
                read = Some(text);
                if run.edits || usage == Usage::Move {
                    run.writes.push(text);
                }
            }
            Usage::Glob => read = Some(text).filter(|text| !text.starts_with('!')),
            Usage::Write => run.writes.push(text),
            Usage::Remove => run.removes.push(text),
            Usage::Into => run.copies_into.push(text),
            // As `dd` names its output.
            Usage::Path if text.starts_with("of=") => run.writes.extend(text.strip_prefix("of=")),
            Usage::Path if text.contains("://") && names::remote(text).is_some() && self.is_networked(name) => {
                run.destinations.push(text);
                if urls::is_loopback(text) {
                    run.destinations.push(UNKNOWN);
                }
            }
            Usage::Path => {
                let value = text.rsplit(['=', '@']).next().unwrap_or(text);
                read = Some(value.trim_start_matches("file://")).filter(|path| names::is_path_like(path));
            }
            Usage::Revision => {
                let path = text.split_once(':').map(|(_, path)| path).filter(|path| !path.starts_with(['!', '(', '^']));
                read = path.or(Some(text)
                    .filter(|text| names::is_path_like(text) && !text.contains("..") && !text.starts_with(':')));
            }
            Usage::Folder => self.folder = names::join(&self.folder, text),
            Usage::Within => run.reads_from = Some(text),
            Usage::Source => match names::remote(text) {
                Some(host) => run.destinations.push(host),
                None => read = Some(text),
            },
            Usage::Target => match names::remote(text).or(Some(text).filter(|text| text.starts_with('$'))) {
                Some(host) => run.destinations.push(host),
                None if self.is_networked(name) => {}
                None => run.writes.push(text),
            },
            Usage::Destination if text.starts_with("file://") => read = text.strip_prefix("file://"),
            Usage::Destination if matches!(text, "GET" | "POST" | "PUT" | "PATCH" | "DELETE") => {
                run.sends |= text != "GET";
                run.destinations.push(UNKNOWN);
            }
            Usage::Destination | Usage::Host => run.destinations.push(text),
            // A proxy on loopback still forwards.
            Usage::Proxy => run.destinations.push(if urls::is_loopback(text) { UNKNOWN } else { text }),
            Usage::Header => read = text.strip_prefix('@'),
            Usage::Data => {
                run.sends = true;
                let file =
                    text.split_once(['@', '<']).filter(|(key, _)| key.ends_with('=') || !key.contains(['=', '"', ' ']));
                read = file.and_then(|(_, path)| path.split(';').next());
            }
            Usage::Upload => (run.sends, read) = (true, Some(text)),
            Usage::Sends => run.sends = true,
            Usage::Method => run.sends |= !["GET", "HEAD"].iter().any(|method| text.eq_ignore_ascii_case(method)),
            Usage::Shell | Usage::Line | Usage::Command | Usage::Each | Usage::Remote => {
                // The text has lost what substitutions put into it, so any command in it may have got that.
                let mut input = input.clone();
                if text.contains(UNKNOWN) {
                    input.take_in(argument.word);
                }
                run.relayed.append(&self.nested(|walk| walk.source_run_by(name, text, &input)));
            }
            Usage::Code => run.take_in_script(self.inline_script(name, text, &run.given())),
            Usage::Script => {
                self.gap(Gap::ScriptFile(language(name).to_owned()));
                if !self.is_remote {
                    self.effects.moves.push(Move::Run(names::join(&self.folder, text)));
                }
                (run.is_opaque, read) = (true, Some(text));
            }
            Usage::Unknown if !run.is_opaque => {
                self.gap(Gap::UnknownProgram([name, text].join(" ")));
                run.is_opaque = true;
            }
            Usage::Unknown => self.argument(name, &Argument { usage: Usage::Path, ..*argument }, input, run),
        }
        match (read, run.reads_from) {
            (Some(path), Some(folder)) => run.content.carried.extend(self.read(&names::join(folder, path))),
            (Some(path), None) => run.content.carried.extend(self.read(path)),
            (None, _) => {}
        }
    }

    fn is_networked(&self, name: &str) -> bool {
        self.knowledge.programs.get(name).is_some_and(|program| program.network != Network::None)
    }
}
