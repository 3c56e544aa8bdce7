//! The effects of one program with its arguments.

use super::arguments::Arguments;
use super::names;
use super::walk::{Files, UNKNOWN, Value, Walk};
use crate::model::{Network, Usage};

const PROXY_VARIABLES: [&str; 6] = ["http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"];

/// What one run of a program has gathered from its arguments.
#[derive(Default)]
struct Run<'a> {
    output: Value,
    writes: Vec<&'a str>,
    copies_into: Vec<&'a str>,
    destinations: Vec<&'a str>,
    sends: bool,
    edits: bool,
}

impl Walk<'_> {
    /// Returns what the command prints.
    pub fn invoke(&mut self, argv: &[Value], input: &Value) -> Value {
        let Some((first, rest)) = argv.split_first() else { return input.clone() };
        if let Some(body) = self.functions.get(&first.text).cloned() {
            self.bind((1..).map(|position: usize| position.to_string()).zip(rest.iter().cloned()));
            self.bind([("@".to_owned(), joined(rest))]);
            return self.steps(&body, input);
        }
        if let Some((name, value)) = first.text.split_once('=').filter(|(name, _)| !name.contains(['/', ' '])) {
            self.bind([(name.to_owned(), Value { text: value.to_owned(), files: first.files.clone() })]);
            return self.nested(|walk| walk.invoke(rest, input));
        }
        let name = names::program(&first.text);
        let operands = || rest.iter().map(|word| word.text.as_str()).filter(|text| !text.starts_with('-'));
        match name.as_str() {
            "cd" | "pushd" | "set-location" => {
                self.folder = names::join(&self.folder, operands().next().unwrap_or("~"))
            }
            "pwd" => return Value::literal("."),
            "read" => {
                let line = Value { text: UNKNOWN.to_owned(), files: input.files.clone() };
                self.bind(operands().map(|name| (name.to_owned(), line.clone())));
            }
            _ => {
                let mut files = input.files.clone();
                files.extend(rest.iter().flat_map(|word| &word.files));
                let arguments = Arguments::new(self.programs, name, rest);
                return self.isolated(|walk| walk.program(&arguments, files, input));
            }
        }
        Value::default()
    }

    fn bind(&mut self, variables: impl IntoIterator<Item = (String, Value)>) {
        self.variables.extend(variables);
    }

    fn program(&mut self, arguments: &Arguments<'_>, files: Files, input: &Value) -> Value {
        if arguments.has(Usage::Inert) {
            return Value::literal(UNKNOWN);
        }
        let mut run = Run { output: Value { text: String::new(), files }, ..Run::default() };
        run.edits = arguments.has(Usage::Edits);
        for &(usage, text) in &arguments.values {
            self.argument(&arguments.name, usage, text, input, &mut run);
        }
        for &(usage, words) in &arguments.commands {
            let output = self.nested(|walk| walk.inner_command(usage, words, input, &run.output));
            run.output.append(&output);
        }
        let network = arguments.program.map_or(Network::None, |program| program.network);
        match arguments.program {
            None if arguments.name.contains('$') => self.gap("program named at run time"),
            None => self.unknown(&arguments.name),
            Some(program) if program.operand(0) == Usage::Script && !input.text.is_empty() => {
                let has_script = [Usage::Script, Usage::Code, Usage::Shell].iter().any(|&usage| arguments.has(usage));
                if !has_script && arguments.commands.is_empty() {
                    let usage = if program.option("-c") == Some(Usage::Shell) { Usage::Shell } else { Usage::Code };
                    self.argument(&arguments.name, usage, &input.text, &Value::default(), &mut run);
                }
            }
            Some(_) => {}
        }
        if network != Network::None || !run.destinations.is_empty() {
            let sends = run.sends || network == Network::Send;
            if run.destinations.is_empty() && arguments.has(Usage::Proxy) {
                run.destinations.push(UNKNOWN);
            }
            let proxies = PROXY_VARIABLES.iter().filter_map(|name| Some(self.variables.get(*name)?.text.clone()));
            let proxies: Vec<String> =
                proxies.filter(|proxy| !proxy.is_empty() && !run.destinations.is_empty()).collect();
            let destinations: Vec<&str> =
                run.destinations.iter().copied().chain(proxies.iter().map(String::as_str)).collect();
            self.leave(&destinations, sends, &run.output.files);
        }
        for path in run.writes {
            let written = self.write(path, &run.output.files);
            self.effects.erases.extend(written);
        }
        for path in run.copies_into {
            self.write(path, &run.output.files);
        }
        if run.output.text.is_empty() {
            let passes_input = arguments.name == "cat" && arguments.values.is_empty();
            run.output.text.push_str(if passes_input { &input.text } else { UNKNOWN });
        }
        run.output
    }

    fn unknown(&mut self, name: &str) {
        self.gap(&format!("unknown program `{}`", name.chars().take(40).collect::<String>()));
    }

    /// `found` is what the outer program prints, such as the names that `find` puts in place of `{}`.
    fn inner_command(&mut self, usage: Usage, words: &[Value], input: &Value, found: &Value) -> Value {
        if usage == Usage::Line {
            let line = joined(words);
            return self.source(&line.text, &Value { text: input.text.clone(), files: found.files.clone() });
        }
        let names = if usage == Usage::Each { input } else { found };
        let slot = words.iter().position(|word| word.text == "{}").map(|at| at..at + 1);
        let mut argv = words.to_vec();
        if let Some(slot) = slot.or((usage == Usage::Each).then_some(words.len()..words.len()))
            && self.afford(names.text.len().saturating_mul(1 + names.files.len()))
        {
            argv.splice(slot, names.words());
        }
        self.invoke(&argv, input)
    }

    fn argument<'t>(&mut self, name: &str, usage: Usage, text: &'t str, input: &Value, run: &mut Run<'t>) {
        let mut read = None;
        match usage {
            Usage::Text | Usage::Pattern | Usage::Edits | Usage::Inert => {}
            Usage::Print => {
                run.output.text.extend([text, " "]);
                run.writes.extend(Some(text).filter(|_| run.edits));
            }
            Usage::Read | Usage::Move => {
                read = Some(text);
                run.writes.extend(read.filter(|_| run.edits || usage == Usage::Move));
            }
            Usage::Glob => read = Some(text).filter(|text| !text.starts_with('!')),
            Usage::Write => run.writes.push(text),
            Usage::Into => run.copies_into.push(text),
            // As `dd` names its output.
            Usage::Path if text.starts_with("of=") => run.writes.extend(text.strip_prefix("of=")),
            Usage::Path if text.contains("://") && names::remote(text).is_some() && self.is_networked(name) => {
                run.destinations.extend([text, UNKNOWN].into_iter().take(1 + usize::from(names::is_loopback(text))));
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
            Usage::Proxy => run.destinations.push(if names::is_loopback(text) { UNKNOWN } else { text }),
            Usage::Data => {
                run.sends = true;
                let file =
                    text.split_once(['@', '<']).filter(|(key, _)| key.ends_with('=') || !key.contains(['=', '"', ' ']));
                read = file.and_then(|(_, path)| path.split(';').next());
            }
            Usage::Upload => (run.sends, read) = (true, Some(text)),
            Usage::Sends => run.sends = true,
            Usage::Method => run.sends |= !["GET", "HEAD"].iter().any(|method| text.eq_ignore_ascii_case(method)),
            Usage::Shell | Usage::Line | Usage::Command | Usage::Each => {
                let output = self.nested(|walk| walk.source(text, input));
                run.output.append(&output);
            }
            Usage::Code => {
                self.gap(&format!("inline {} script", language(name)));
                names::quoted_paths(text).for_each(|path| run.output.files.extend(self.read(path)));
            }
            Usage::Script => {
                self.gap(&format!("{} script file", language(name)));
                read = Some(text);
            }
            Usage::Unknown if run.output.text.is_empty() => {
                self.unknown(&[name, text].join(" "));
                run.output.text.push_str(UNKNOWN);
            }
            Usage::Unknown => self.argument(name, Usage::Path, text, input, run),
        }
        if let Some(path) = read {
            run.output.files.extend(self.read(path));
        }
    }

    fn is_networked(&self, name: &str) -> bool {
        self.programs.get(name).is_some_and(|program| program.network != Network::None)
    }
}

fn language(program: &str) -> &str {
    match program {
        "." | "source" => "shell",
        _ => program.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.'),
    }
}

fn joined(words: &[Value]) -> Value {
    let mut line = Value::default();
    for word in words {
        line.append(word);
        line.text.push(' ');
    }
    line
}
