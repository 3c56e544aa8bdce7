//! Gives each argument of a program its meaning.

use super::walk::Value;
use crate::model::{Program, Programs, Usage};

/// One program's arguments, once its subcommand is found.
pub struct Arguments<'a> {
    pub name: String,
    /// `None` if the catalog lacks it.
    pub program: Option<&'a Program>,
    pub values: Vec<(Usage, &'a str)>,
    /// The words that make up commands of their own.
    pub commands: Vec<(Usage, &'a [Value])>,
}

impl<'a> Arguments<'a> {
    pub fn new(programs: &'a Programs, name: String, mut rest: &'a [Value]) -> Self {
        // `python3.12` is `python`.
        let unversioned = || programs.get(name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.'));
        let program = programs.get(&name).or_else(unversioned);
        let mut parsed = Self { name, program, values: Vec::new(), commands: Vec::new() };
        let (mut position, mut last_operand, mut options_ended) = (0, None, false);
        if matches!(rest, [only] if matches!(only.text.as_str(), "--help" | "--version" | "-V")) {
            parsed.values.push((Usage::Inert, ""));
        }
        while let Some((word, after)) = rest.split_first() {
            let text = word.text.as_str();
            let is_option =
                (text.len() > 1 && text.starts_with('-')) || (text == "/c" && parsed.meaning(text).is_some());
            if is_option && !options_ended {
                options_ended = text == "--";
                rest = parsed.option(text, after);
                continue;
            }
            let subcommand = (position == 0).then(|| [&parsed.name, text].join(" "));
            if let Some((program, name)) = subcommand.and_then(|name| Some((programs.get(&name)?, name))) {
                (parsed.program, parsed.name, rest) = (Some(program), name, after);
                continue;
            }
            let mut usage = parsed.program.map_or(Usage::Path, |program| program.operand(position));
            if let Some(program) = parsed.program.filter(|_| usage == Usage::Pattern && parsed.has(Usage::Pattern)) {
                usage = program.operand(position + 1);
            }
            match usage {
                Usage::Command | Usage::Each | Usage::Line => {
                    parsed.commands.push((usage, rest));
                    break;
                }
                Usage::Script => {
                    parsed.script(text, after);
                    break;
                }
                _ => {}
            }
            last_operand = Some(parsed.values.len()).filter(|_| position > 0);
            parsed.values.push((usage, text));
            (position, rest) = (position + 1, after);
        }
        if let Some((index, usage)) = last_operand.zip(parsed.program.and_then(|program| program.last)) {
            parsed.values[index].0 = usage;
        }
        parsed
    }

    pub fn has(&self, usage: Usage) -> bool {
        self.values.iter().any(|(known, _)| *known == usage)
    }

    fn meaning(&self, flag: &str) -> Option<Usage> {
        self.program?.option(flag)
    }

    /// What follows a script belongs to the script.
    fn script(&mut self, file: &'a str, rest: &'a [Value]) {
        if file != "-" {
            let is_inline = self.has(Usage::Code) || self.has(Usage::Shell);
            self.values.push((if is_inline { Usage::Path } else { Usage::Script }, file));
        }
        self.values.extend(rest.iter().map(|word| (Usage::Path, word.text.as_str())));
    }

    /// Takes one option with its value, and returns the words that remain.
    fn option(&mut self, text: &'a str, rest: &'a [Value]) -> &'a [Value] {
        let (flag, attached) = text.split_once('=').map_or((text, None), |(flag, value)| (flag, Some(value)));
        if let Some(usage) = self.meaning(flag) {
            return self.value(usage, attached, rest);
        }
        if self.program.is_none_or(|program| program.operand(0) == Usage::Path) {
            self.values.extend(attached.map(|value| (Usage::Path, value)));
        }
        if text.starts_with("--") || self.program.is_none_or(|program| program.options.is_empty()) {
            return rest;
        }
        for (at, letter) in text.char_indices().skip(1).take_while(|(_, letter)| letter.is_ascii_alphanumeric()) {
            match self.meaning(&String::from_iter(['-', letter])) {
                Some(usage) if usage.is_switch() => self.values.push((usage, "")),
                Some(usage @ (Usage::Shell | Usage::Line)) => return self.value(usage, None, rest),
                Some(usage) => return self.value(usage, text.get(at + 1..).filter(|value| !value.is_empty()), rest),
                None => {}
            }
        }
        rest
    }

    fn value(&mut self, usage: Usage, attached: Option<&'a str>, rest: &'a [Value]) -> &'a [Value] {
        if usage.is_switch() || attached.is_some() {
            self.values.push((usage, attached.unwrap_or_default()));
            return rest;
        }
        if matches!(usage, Usage::Command | Usage::Each | Usage::Line) {
            let end = rest.iter().position(|word| usage != Usage::Line && matches!(word.text.as_str(), ";" | "+"));
            let (command, after) = rest.split_at(end.unwrap_or(rest.len()));
            self.commands.push((usage, command));
            return after.get(1..).unwrap_or_default();
        }
        self.values.extend(rest.first().map(|value| (usage, value.text.as_str())));
        rest.get(1..).unwrap_or_default()
    }
}
