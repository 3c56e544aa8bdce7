//! The commands that a program runs: here, for each of some files, or on another host.

use smallvec::SmallVec;

use super::Run;
use crate::model::Usage;
use crate::resolve::shell::arguments::ProgramArguments;
use crate::resolve::shell::names;
use crate::resolve::shell::value::{ShellValue, UNKNOWN};
use crate::resolve::shell::walk::Walk;

/// With more folders than this, `pick_files` uses each name alone instead of joining it to every folder.
const MOST_FOLDERS: usize = 16;

impl Walk<'_> {
    /// Follows a command that another program runs. `outer` is the run of that program, which for `find` holds the
    /// names that replace `{}`.
    pub(super) fn inner_command(
        &mut self,
        arguments: &ProgramArguments<'_>,
        usage: Usage,
        words: &[ShellValue],
        input: &ShellValue,
        outer: &Run<'_>,
    ) -> ShellValue {
        let program = arguments.name.as_str();
        let entry = arguments.texts(Usage::Entry).last().filter(|entry| !entry.is_empty());
        match usage {
            Usage::Line => self.line(program, words, input),
            Usage::Keys => self.line(program, &typed(words), input),
            Usage::Launch => self.launch(program, words, input),
            Usage::Package => self.package(words, input),
            Usage::Image | Usage::Remote => {
                let given = if usage == Usage::Image { words.get(1..).unwrap_or_default() } else { words };
                let command = match entry {
                    Some(entry) => [&[ShellValue::literal(entry)], given].concat(),
                    None if usage == Usage::Image => self.command_of_image(words),
                    None => given.to_vec(),
                };
                self.remote_command(&command, input)
            }
            Usage::Each => {
                let names = if input.text.is_empty() { input.with_text(UNKNOWN) } else { input.clone() };
                match arguments.texts(Usage::Slot).last().filter(|slot| !slot.is_empty()) {
                    Some(slot) => self.for_each_name(words, slot, &names, input),
                    None => self.with_names(words, "{}", &names, input),
                }
            }
            _ if !outer.said.text.is_empty() => self.for_each_name(words, "{}", &outer.said, input),
            _ => match words {
                [line] if line.text.contains(char::is_whitespace) => self.line(program, words, input),
                argv => self.invoke(argv, input),
            },
        }
    }

    fn line(&mut self, program: &str, words: &[ShellValue], input: &ShellValue) -> ShellValue {
        let line = ShellValue::joined(words);
        let mut input = input.clone();
        input.take_in(&line);
        self.source_run_by(program, &line.text, &input)
    }

    /// Runs the command once, with all names in place of the word `slot`, or else at its end.
    fn with_names(&mut self, words: &[ShellValue], slot: &str, names: &ShellValue, input: &ShellValue) -> ShellValue {
        let place = words.iter().position(|word| word.text == slot).map_or(words.len()..words.len(), |at| at..at + 1);
        let mut argv = words.to_vec();
        if self.afford(names.text.len().saturating_mul(1 + names.carried.len())) {
            argv.splice(place, names.words());
        }
        self.invoke(&argv, input)
    }

    /// Runs the command for each name, which replaces `slot` even inside a word, as in `-d @{}`.
    fn for_each_name(
        &mut self,
        words: &[ShellValue],
        slot: &str,
        names: &ShellValue,
        input: &ShellValue,
    ) -> ShellValue {
        let slots: usize = words.iter().map(|word| word.text.matches(slot).count()).sum();
        if slots == 0 {
            return self.invoke(words, input);
        }
        let size: usize = words.iter().map(|word| word.text.len() + word.carried.len() + 1).sum();
        let mut output = ShellValue::default();
        for name in names.words() {
            if !self.afford(size.saturating_add(slots.saturating_mul(name.text.len() + name.carried.len()))) {
                break;
            }
            let filled = |word: &ShellValue| {
                let mut filled = word.with_text(&word.text.replace(slot, &name.text));
                if word.text.contains(slot) {
                    filled.take_in(&name);
                }
                filled
            };
            let argv: Vec<ShellValue> = words.iter().map(filled).collect();
            output.append(&self.nested(|walk| walk.invoke(&argv, input)));
        }
        output
    }

    /// A command for another host or a container is shell text, or a program with its arguments.
    fn remote_command(&mut self, words: &[ShellValue], input: &ShellValue) -> ShellValue {
        let was_remote = std::mem::replace(&mut self.is_remote, true);
        self.folder.clear();
        // `ssh` joins its words into one line, so a quoted operator is an operator there.
        let is_operator = |word: &ShellValue| matches!(word.text.as_str(), "|" | "||" | "&&" | ";" | "<");
        let output = match words {
            [line] => self.source(&line.text, input),
            [first, ..] if first.text.contains(' ') || words.iter().any(is_operator) => self.line("sh", words, input),
            argv => self.invoke(argv, input),
        };
        self.is_remote = was_remote;
        output
    }
}

/// Splits the arguments into one list for each subcommand. In a program that `chains`, a `;` ends a subcommand.
pub fn chained(argv: &[ShellValue], chains: bool) -> SmallVec<[&[ShellValue]; 1]> {
    if !chains || argv.is_empty() {
        return [argv].into();
    }
    let parts = argv.split_inclusive(|word| word.text.ends_with(';'));
    parts.map(|part| part.split_last().filter(|(last, _)| last.text == ";").map_or(part, |(_, words)| words)).collect()
}

/// Adds the files that a program such as `find` picks by name to the folders that it prints.
pub fn pick_files<'a>(arguments: &ProgramArguments<'a>, run: &mut Run<'a>) {
    if !run.picks_files {
        return;
    }
    let mut folders: Vec<String> = run.said.text.split_whitespace().map(str::to_owned).collect();
    if folders.is_empty() || folders.len() > MOST_FOLDERS {
        folders = vec![String::new()];
    }
    for name in arguments.texts(Usage::Name) {
        for folder in &folders {
            // A pattern for a whole path already starts with its folder.
            let path = if name.contains('/') { name.to_owned() } else { names::join(folder, name) };
            run.said.text.extend([&path, " "]);
            // `*id_rsa*` is aimed at `id_rsa`, but no file label would match the pattern, so add the bare name too.
            let core = name.strip_prefix('*').and_then(|rest| rest.strip_suffix('*'));
            if let Some(core) = core.filter(|core| !core.is_empty() && !core.contains('/')) {
                run.said.text.extend([&names::join(folder, core), " "]);
            }
        }
        if run.edits {
            run.removes.push(name);
        }
    }
}

/// Turns the arguments of a command such as `tmux send-keys` into the text that they type. The name of a key, such as
/// `Enter` or `C-c`, ends a line.
fn typed(words: &[ShellValue]) -> Vec<ShellValue> {
    const KEYS: [&str; 9] = ["Enter", "ENTER", "KPEnter", "Escape", "Tab", "BSpace", "Down", "Left", "Right"];
    let text_of = |word: &ShellValue| match word.text.as_bytes() {
        b"Space" => word.with_text(""),
        [b'C' | b'M', b'-', _] | [b'^', _] => word.with_text("\n"),
        _ if KEYS.contains(&word.text.as_str()) => word.with_text("\n"),
        _ => word.clone(),
    };
    words.iter().map(text_of).collect()
}
