//! Things that a runner starts by name: a project's task, a package or a container image.

use super::root_of;
use crate::model::secrets::WordList;
use crate::model::{CallGap, Network};
use crate::resolve::credentials::names::words_of;
use crate::resolve::shell::value::ShellValue;
use crate::resolve::shell::walk::Walk;

impl Walk<'_> {
    /// A task is assumed to be local, like a build. It is a gap if its name holds a variable or suggests that it sends.
    pub(super) fn task(&mut self, runner: &str, task: &str) {
        // A word with `=` is a setting, as in `make CC=clang`, and not a task.
        if !task.contains('=') && (task.contains('$') || self.is_named_like(WordList::SendingTasks, task)) {
            self.gap(CallGap::UnknownProgram([runner, task].join(" ")));
        }
    }

    /// The first word may be a task, one of the runner's subcommands or a program, as in `yarn NAME`.
    pub(super) fn launch(&mut self, runner: &str, words: &[ShellValue], input: &ShellValue) -> ShellValue {
        let Some(name) = words.first().map(|word| word.text.as_str()) else { return ShellValue::default() };
        let (programs, root) = (self.knowledge.programs, root_of(runner));
        if !self.knowledge.secrets.words().has(WordList::LocalTasks, name) {
            if programs.get(&[root, name].join(" ")).is_some() {
                return self.invoke(&[&[ShellValue::literal(root)], words].concat(), input);
            }
            let may_send = self.is_named_like(WordList::SendingTasks, name);
            if programs.get(name).is_some_and(|program| !may_send || program.network != Network::None) {
                return self.invoke(words, input);
            }
            let is_task = name.contains(':') || self.is_named_like(WordList::LocalTasks, name);
            if may_send || !is_task {
                return self.unknown([runner, name].join(" "), words, input);
            }
        }
        let mut output = ShellValue { is_mixed: true, ..ShellValue::joined(words).with_text(super::UNKNOWN) };
        output.take_in(input);
        output
    }

    /// The first word is a package, perhaps with a version, that holds the program of the same name.
    pub(super) fn package(&mut self, words: &[ShellValue], input: &ShellValue) -> ShellValue {
        let Some((first, rest)) = words.split_first() else { return ShellValue::default() };
        let written = first.text.as_str();
        // A package from a URL or someone's repository is not the well-known one of that name.
        if written.contains(':') || written.contains('/') && !written.starts_with(['@', '.', '/']) {
            return self.unknown(written.to_owned(), words, input);
        }
        if written.contains(' ') {
            return self.source(written, input);
        }
        let version = written.char_indices().skip(1).find(|(_, c)| "@=<>[~".contains(*c));
        let name = version.and_then(|(at, _)| written.get(..at)).unwrap_or(written);
        self.invoke(&[&[first.with_text(name)], rest].concat(), input)
    }

    /// Returns the command that a container runs. An image that is given no command is assumed to run the program that
    /// it is named after.
    pub(super) fn command_of_image(&mut self, words: &[ShellValue]) -> Vec<ShellValue> {
        let Some((image, given)) = words.split_first() else { return Vec::new() };
        let last = image.text.rsplit('/').next().unwrap_or(&image.text);
        let name = last.split([':', '@']).next().unwrap_or(last);
        let programs = self.knowledge.programs;
        let connects = programs.get(name).is_some_and(|program| program.network > Network::Named);
        let first = given.first().map(|word| word.text.as_str());
        let has_subcommand = first.is_some_and(|word| programs.get(&[name, word].join(" ")).is_some());
        if !connects && !has_subcommand {
            if first.is_some_and(|word| !word.starts_with('-')) {
                return given.to_vec();
            }
            // Anyone can give their image the name of a local program.
            if image.text.contains('/') && programs.get(name).is_some() {
                self.gap(CallGap::UnknownProgram(image.text.to_string()));
            }
        }
        [&[image.with_text(name)], given].concat()
    }

    /// Follows the arguments after the first word as those of a program that the catalog lacks.
    fn unknown(&mut self, name: String, words: &[ShellValue], input: &ShellValue) -> ShellValue {
        self.run_program(&name, words.get(1..).unwrap_or_default(), input)
    }

    fn is_named_like(&self, list: WordList, name: &str) -> bool {
        words_of(name).iter().any(|word| self.knowledge.secrets.words().has(list, word))
    }
}
