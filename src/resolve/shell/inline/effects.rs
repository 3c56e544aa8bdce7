//! How a script reaches its interpreter, and what a plain one adds to the effects of its command.

use compact_str::CompactString;

use super::{Script, Touches, is_checked, touches};
use crate::model::secrets::{Prints, WordList};
use crate::resolve::moves::{Data, Keeps};
use crate::resolve::shell::value::{Carried, ShellValue, UNKNOWN};
use crate::resolve::shell::walk::Walk;
use crate::resolve::shell::{names, scripts};

/// What the commands so far show of how a script reaches its interpreter.
#[derive(Default)]
pub struct Commands {
    /// The words of the command that is running.
    pub words: Vec<CompactString>,
    /// Arguments of `echo` or `printf` with escapes or formats in them. What was printed may differ from these texts.
    rewritten: Vec<CompactString>,
}

impl Walk<'_> {
    pub fn note_command(&mut self, argv: &[ShellValue]) {
        // The strings of the last command are used again, since few commands need their words.
        self.commands.words.resize(argv.len(), CompactString::default());
        for (kept, word) in self.commands.words.iter_mut().zip(argv) {
            kept.clone_from(&word.text);
        }
        let (mut has_printf, mut has_echo) = (false, false);
        for ShellValue { text, .. } in argv {
            has_printf |= text.ends_with("printf") && names::file_name(text) == "printf";
            has_echo |= text.ends_with("echo") && names::file_name(text) == "echo";
        }
        let marks: &[char] = if has_printf { &['\\', '%'] } else { &['\\'] };
        if has_printf || has_echo {
            self.commands.rewritten.extend(self.commands.words.iter().filter(|word| word.contains(marks)).cloned());
        }
    }

    /// What the script touches, if it is plain and nothing around it can add code to it.
    pub fn plain_script(&mut self, language: &str, code: &str, given: &Carried) -> Option<Touches> {
        let words = self.knowledge.secrets.words();
        let cost = code.len().saturating_mul(8 + (given.len() + self.commands.rewritten.len()) / 8);
        if !is_checked(words, language) || !self.afford(cost) || !self.is_whole(code, given) {
            return None;
        }
        if words.list(WordList::CodeLoadingVariables).iter().any(|name| self.variables.contains_key(name)) {
            return None;
        }
        let arguments = self.script_arguments(language, code)?;
        let touches = touches(language, Script { words, code, arguments: &arguments })?;
        let stands_in = |path: &String| {
            let stem = [".py", ".pyc", ".so", ".js", ".cjs", ".mjs", ".ts"].iter().find_map(|it| path.strip_suffix(it));
            stem.is_some_and(|stem| stem.split(['/', '\\']).any(|part| touches.modules.contains(part)))
        };
        if self.written.keys().chain(&touches.writes).any(stands_in) { None } else { Some(touches) }
    }

    /// Whether `code` is all that the interpreter gets. A value that the shell puts into it could be any code.
    fn is_whole(&self, code: &str, given: &Carried) -> bool {
        let is_spliced = |item: &Data| matches!(item, Data::Variable(name) if code.contains(&format!("${name}")));
        let is_rewritten =
            |text: &CompactString| code.contains(&format!("{text} ")) || code.trim_end().ends_with(text.trim_end());
        !code.contains(UNKNOWN)
            && !given.iter().filter_map(|position| self.data.get_index(position)).any(is_spliced)
            && !self.commands.rewritten.iter().any(is_rewritten)
    }

    /// The arguments after the script, unless the interpreter has an option that is not known to be harmless.
    fn script_arguments(&self, language: &str, code: &str) -> Option<Vec<CompactString>> {
        let (words, all) = (self.knowledge.secrets.words(), &self.commands.words);
        let start = all.iter().position(|word| scripts::language(&names::program(word)) == language)?;
        let (wrappers, own) = (all.get(..start)?, all.get(start + 1..)?);
        // `xargs -I` and `find -exec` put other text into the words, the script among them.
        if wrappers.iter().any(|word| ["-I", "-i", "-J", "--replace"].iter().any(|it| word.starts_with(it)))
            || !wrappers.is_empty() && code.contains("{}") && wrappers.iter().any(|it| it == "find" || it == "parallel")
        {
            return None;
        }
        let is_harmless = |word: &str| words.list(WordList::InterpreterOptions).iter().any(|option| option == word);
        let end = own.iter().position(|word| word == code || word == "-").map_or(own.len(), |it| it + 1);
        let (options, arguments) = own.split_at(end);
        if !options.iter().all(|word| word == code || is_harmless(word)) {
            return None;
        }
        if words.has(WordList::PythonPrograms, language) {
            return Some(arguments.to_vec());
        }
        // Node takes options after the script too, and counts a dash among the arguments.
        if arguments.iter().any(|word| word.starts_with('-')) {
            return None;
        }
        Some(options.last().filter(|it| *it == "-").into_iter().chain(arguments).cloned().collect())
    }

    /// Records what a plain script does, and returns the data that it reads. Any of that data, or of `given`, may go
    /// into each file that it writes.
    pub fn touch(&mut self, touches: Touches, code: &str, given: &Carried) -> Carried {
        let mut read = ShellValue::default();
        for path in &touches.reads {
            read.carried.add(&self.read(path));
        }
        for name in &touches.variables {
            let variable = self.variable(name);
            read.take_in(&variable);
            if variable.carried.is_empty() {
                self.carry_text(&mut read, &variable.text);
            }
        }
        if let Some(name) = touches.environment {
            let all = Data::Printed { command: name.to_owned(), prints: Prints::Environment, format: None };
            read.carried.insert(self.meet(all));
            for value in self.variables.values() {
                read.carried.add(&value.carried);
            }
        }
        self.carry_text(&mut read, code);
        let content: Carried = read.carried.with(given);
        for path in &touches.writes {
            let written = self.write(path, &content, &Keeps::ALL);
            self.effects.erases.extend(written);
        }
        read.carried
    }
}
