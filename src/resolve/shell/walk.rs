//! Follows content through the steps of a command: pipes, redirections, variables and files.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use indexmap::IndexSet;

use super::tree::{Action, MAX_DEPTH, Part, Redirect, Step, TOO_DEEP, Word};
use super::{Effects, grammar, names, plain};
use crate::model::Programs;

const MAX_LENGTH: usize = 128 * 1024;
/// In bytes of text and in files carried, so that loops and variables cannot multiply the work without end.
const BUDGET: usize = 16 * MAX_LENGTH;
const STEP_COST: usize = 128;
/// Stands for text that is only known when the command runs.
pub const UNKNOWN: &str = "$?";
pub const TOO_LONG: &str = "command too long";

/// Positions in `Effects::reads`.
pub type Files = BTreeSet<usize>;

/// A word or a stream, with the files whose content may be in it.
#[derive(Clone, Debug, Default)]
pub struct Value {
    pub text: String,
    pub files: Files,
}

impl Value {
    pub fn literal(text: impl Into<String>) -> Self {
        Self { text: text.into(), files: Files::new() }
    }

    pub fn append(&mut self, other: &Self) {
        self.text.push_str(&other.text);
        self.files.extend(&other.files);
    }

    pub fn words(&self) -> impl Iterator<Item = Self> {
        self.text.split_whitespace().map(|text| Self { text: text.to_owned(), files: self.files.clone() })
    }
}

pub struct Walk<'a> {
    pub programs: &'a Programs,
    pub effects: Effects,
    pub folder: String,
    pub variables: BTreeMap<String, Value>,
    pub functions: BTreeMap<String, Rc<[Step]>>,
    reads: IndexSet<String>,
    written: BTreeMap<String, Files>,
    depth: usize,
    spent: usize,
}

pub fn push_new(list: &mut Vec<String>, item: &str) {
    if !list.iter().any(|known| known == item) {
        list.push(item.to_owned());
    }
}

impl<'a> Walk<'a> {
    pub fn new(programs: &'a Programs) -> Self {
        Self {
            programs,
            effects: Effects::default(),
            folder: String::new(),
            variables: BTreeMap::new(),
            functions: BTreeMap::new(),
            reads: IndexSet::new(),
            written: BTreeMap::new(),
            depth: 0,
            spent: 0,
        }
    }

    pub fn finish(mut self) -> Effects {
        // In text that is not shell at all, every line would name a program.
        if self.effects.gaps.iter().any(|gap| gap == grammar::SYNTAX_ERROR) {
            self.effects.gaps.retain(|gap| !gap.starts_with("unknown program"));
        }
        Effects { reads: self.reads.into_iter().collect(), ..self.effects }
    }

    pub fn gap(&mut self, what: &str) {
        push_new(&mut self.effects.gaps, what);
    }

    pub fn afford(&mut self, cost: usize) -> bool {
        self.spent = self.spent.saturating_add(cost);
        if self.spent > BUDGET {
            self.gap(TOO_LONG);
        }
        self.spent <= BUDGET
    }

    pub fn nested(&mut self, inner: impl FnOnce(&mut Self) -> Value) -> Value {
        if self.depth >= MAX_DEPTH {
            self.gap(TOO_DEEP);
        } else if self.afford(STEP_COST) {
            self.depth += 1;
            let output = inner(self);
            self.depth -= 1;
            return output;
        }
        Value::default()
    }

    /// Runs `inner` as a process of its own, whose `cd` ends with it.
    pub fn isolated(&mut self, inner: impl FnOnce(&mut Self) -> Value) -> Value {
        let folder = self.folder.clone();
        let output = inner(self);
        self.folder = folder;
        output
    }

    pub fn source(&mut self, command: &str, input: &Value) -> Value {
        if command.len() > MAX_LENGTH || grammar::would_be_slow(command) || !self.afford(command.len()) {
            self.gap(TOO_LONG);
            return Value::default();
        }
        self.steps(&plain::parse(command).unwrap_or_else(|| grammar::parse(command)), input)
    }

    pub fn steps(&mut self, steps: &[Step], input: &Value) -> Value {
        let (mut all, mut last) = (Value::default(), Value::default());
        for step in steps {
            if !step.piped {
                all.append(&last);
            }
            last = self.nested(|walk| walk.step(step, if step.piped { &last } else { input }));
            self.afford(last.text.len() + last.files.len());
        }
        all.append(&last);
        all
    }

    fn step(&mut self, step: &Step, piped: &Value) -> Value {
        let mut input = piped.clone();
        for redirect in &step.redirects {
            match redirect {
                Redirect::From(word) => {
                    let Value { text, mut files } = self.word(word, piped);
                    files.extend(self.read(&text));
                    input = Value { text: UNKNOWN.to_owned(), files };
                }
                Redirect::Here(word) => input = self.word(word, piped),
                Redirect::To(_) => {}
            }
        }
        let output = self.action(&step.action, &input);
        for redirect in &step.redirects {
            if let Redirect::To(word) = redirect {
                let path = self.word(word, &output);
                self.write(&path.text, &output.files);
            }
        }
        output
    }

    fn action(&mut self, action: &Action, input: &Value) -> Value {
        let mut output = Value::default();
        match action {
            Action::Run(words) => {
                let argv = self.words(words, input);
                output = self.invoke(&argv, input);
                if words.iter().flatten().any(|part| matches!(part, Part::Consumer(_))) {
                    self.words(words, &output);
                }
            }
            Action::Assign(name, word) => {
                let value = self.word(word, input);
                self.variables.insert(name.clone(), value);
            }
            Action::Group(steps) => output = self.steps(steps, input),
            Action::Subshell(steps) => output = self.isolated(|walk| walk.steps(steps, input)),
            Action::For(name, words, body) => {
                let mut values = self.words(words, input);
                if values.is_empty() {
                    values.push(Value::literal(UNKNOWN));
                }
                for value in values {
                    self.variables.insert(name.clone(), value);
                    output.append(&self.steps(body, input));
                }
            }
            Action::Function(name, body) => drop(self.functions.insert(name.clone(), body.as_slice().into())),
            Action::Gap(what) => self.gap(what),
        }
        output
    }

    fn words(&mut self, words: &[Word], input: &Value) -> Vec<Value> {
        let mut values = Vec::with_capacity(words.len());
        for word in words {
            let value = self.word(word, input);
            match word.as_slice() {
                [Part::Variable { quoted: false, .. } | Part::Output(_)] => {
                    if self.afford(value.text.len().saturating_mul(value.files.len())) {
                        values.extend(value.words());
                    }
                }
                _ => values.push(value),
            }
        }
        values
    }

    fn word(&mut self, word: &Word, input: &Value) -> Value {
        let mut value = Value::default();
        for part in word {
            let before = value.text.len();
            match part {
                Part::Text(text) => value.text.push_str(text),
                Part::Variable { name, .. } => match self.variables.get(name) {
                    Some(known) => value.append(known),
                    None if name == "HOME" => value.text.push('~'),
                    None if name == "PWD" => value.text.push('.'),
                    None => value.text.extend(["$", name]),
                },
                Part::Output(steps) | Part::Consumer(steps) => {
                    let output = self.isolated(|walk| walk.steps(steps, input));
                    value
                        .text
                        .push_str(Some(output.text.trim_end()).filter(|text| !text.is_empty()).unwrap_or(UNKNOWN));
                    value.files.extend(output.files);
                }
            }
            if !self.afford(value.text.len() - before + value.files.len()) {
                break;
            }
        }
        value
    }

    fn paths(&mut self, word: &str) -> Vec<String> {
        if matches!(word, "" | "-" | "/dev/null" | "/dev/stdin" | "/dev/stdout" | "/dev/stderr") {
            return Vec::new();
        }
        let Some(paths) = names::expand_braces(word) else {
            self.gap("too many brace expansions");
            return Vec::new();
        };
        if !self.afford(paths.len().saturating_mul(STEP_COST + self.folder.len() + word.len())) {
            return Vec::new();
        }
        paths.iter().filter(|path| *path != UNKNOWN).map(|path| names::join(&self.folder, path)).collect()
    }

    /// The file, and whatever this command wrote to it earlier.
    pub fn read(&mut self, word: &str) -> Files {
        let mut files = Files::new();
        if let Some(host) = names::socket(word) {
            self.leave(&[host], false, &files);
            return files;
        }
        if word.rsplit('/').next().is_some_and(|name| name.contains('$')) {
            self.gap("file named at run time");
        }
        for path in self.paths(word) {
            files.extend(self.written.get(path.trim_start_matches("./")).into_iter().flatten());
            files.insert(self.reads.insert_full(path).0);
        }
        files
    }

    /// Gives the files that `word` stands for.
    pub fn write(&mut self, word: &str, content: &Files) -> Vec<String> {
        if let Some(host) = names::socket(word) {
            self.leave(&[host], true, content);
            return Vec::new();
        }
        let paths = self.paths(word);
        for path in &paths {
            push_new(&mut self.effects.writes, path);
            if self.afford(content.len()) {
                self.written.entry(path.trim_start_matches("./").to_owned()).or_default().extend(content);
            }
        }
        paths
    }

    /// Records a connection, unless all its destinations are loopback.
    pub fn leave(&mut self, destinations: &[&str], sends: bool, content: &Files) {
        if !destinations.is_empty() && destinations.iter().all(|destination| names::is_loopback(destination)) {
            return;
        }
        let effects = &mut self.effects;
        effects.leaves_machine = true;
        effects.sends_data |= sends || !content.is_empty();
        effects.unnamed_destination |= destinations.is_empty();
        for destination in destinations.iter().filter(|destination| !names::is_loopback(destination)) {
            let place = destination.split_once("://").map_or(*destination, |(_, rest)| rest);
            if place.split('/').next().is_some_and(|host| host.contains('$')) {
                effects.unnamed_destination = true;
            } else {
                push_new(&mut effects.destinations, destination);
            }
        }
        for path in content.iter().filter_map(|&file| self.reads.get_index(file)) {
            push_new(&mut effects.sent, path);
        }
    }
}
