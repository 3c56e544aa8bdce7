//! The Windows command interpreter, `cmd`.

mod grammar;
mod words;

pub use self::grammar::parse;
pub use self::words::words;
use super::dialect::Dialect;
use super::names;
use super::tree::{Word, WordPart};
use super::value::ShellValue;
use super::walk::Walk;
use crate::model::{CallGap, Usage};

/// The switches after which a command follows.
const RUNS: [char; 6] = ['c', 'C', 'k', 'K', 'r', 'R'];

impl Walk<'_> {
    /// Follows the command line of `cmd` itself. Returns `None` if it is given nothing to run.
    pub fn cmd_host(&mut self, rest: &[ShellValue], input: &ShellValue) -> Option<ShellValue> {
        let mut line = ShellValue::default();
        let mut words = rest.iter();
        for word in words.by_ref() {
            // Git Bash needs the slash doubled, and the command may follow the switch with no space.
            let mut switch = word.text.trim_start_matches('/');
            while !switch.starts_with(RUNS)
                && let Some((_, next)) = switch.split_once('/')
            {
                switch = next;
            }
            if let (true, Some(command)) = (word.text.starts_with('/'), switch.strip_prefix(RUNS)) {
                line = word.with_text(command);
                break;
            }
        }
        let is_one_word = words.len() == 1 && line.text.is_empty();
        for word in words {
            let quote = if !is_one_word && word.text.contains(' ') { "\"" } else { "" };
            line.append(&word.with_text(&format!(" {quote}{}{quote}", word.text)));
        }
        if line.text.is_empty() {
            return (!input.text.is_empty()).then(|| self.nested(|it| it.source_in(Dialect::Cmd, &input.text, input)));
        }
        // The outer shell's values are only placeholders in the text, so each command in it gets their data as input.
        let mut fed = input.clone();
        fed.take_in(&line);
        Some(self.nested(|walk| walk.source_in(Dialect::Cmd, &line.text, &fed)))
    }

    pub fn cmd_command(&mut self, words: &[Word], input: &ShellValue) -> ShellValue {
        // cmd expands variables before it looks for operators, so a value with an operator can start another command.
        for part in words.iter().flatten() {
            if let WordPart::Variable { name, quoted: false } = part
                && self.variables.get(name).is_some_and(|value| value.text.contains(['&', '|', '<', '>']))
            {
                self.gap(CallGap::ProgramNamedAtRunTime);
            }
        }
        let argv = self.words(words, input);
        let Some((first, rest)) = argv.split_first() else { return ShellValue::default() };
        let operands = || rest.iter().skip_while(|word| word.text.is_empty() || names::is_switch(&word.text));
        match first.text.to_lowercase().as_str() {
            "cd" | "chdir" | "pushd" => {
                let folder = ShellValue::joined(&operands().cloned().collect::<Vec<_>>());
                self.folder = names::join(&self.folder, &names::windows_path(folder.text.trim_end()));
                ShellValue::default()
            }
            "start" => {
                // A first word in quotes is the title of the window.
                let has_title =
                    matches!(words.get(1).map(Word::as_slice), Some([WordPart::Text(mark), ..]) if mark.is_empty());
                let command = rest.iter().skip(usize::from(has_title));
                let command = command.skip_while(|word| word.text.is_empty() || names::is_switch(&word.text));
                self.start(command.cloned().collect(), input)
            }
            name => self.cmd_built_in(name, rest, input).unwrap_or_else(|| self.run_on_windows(argv.clone(), input)),
        }
    }

    /// Runs a built-in that means something else in other shells, which the catalog lists as `cmd NAME`. Returns `None`
    /// if there is no such entry.
    pub fn cmd_built_in(&mut self, name: &str, rest: &[ShellValue], input: &ShellValue) -> Option<ShellValue> {
        let name = name.strip_suffix(".exe").unwrap_or(name);
        let program = self.knowledge.programs.get(&format!("cmd {name}"))?;
        let takes_files = matches!(program.operand(0), Usage::Read | Usage::Move | Usage::Remove);
        let mut argv = Vec::from(["cmd", name, "--"].map(ShellValue::literal));
        for word in rest {
            if program.operand(0) == Usage::Print {
                argv.push(word.clone());
            } else if takes_files && !names::is_switch(&word.text) && self.afford(word.text.len() * word.carried.len())
            {
                argv.extend(word.text.split([',', ';', '+']).map(|path| word.with_text(&names::windows_path(path))));
            } else if !names::is_switch(&word.text) {
                argv.push(word.with_text(&names::windows_path(&word.text)));
            }
        }
        Some(self.invoke(&argv, input))
    }
}
