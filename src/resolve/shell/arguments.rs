//! Gives each argument of a program its meaning.

use compact_str::CompactString;
use smallvec::{SmallVec, smallvec};

use super::names;
use super::value::ShellValue;
use crate::model::{Program, Programs, Usage};

/// One program's arguments, once its subcommand is found.
pub struct ProgramArguments<'a> {
    pub name: CompactString,
    /// The catalog's entry for the program or its subcommand, or `None` if there is none.
    pub program: Option<&'a Program>,
    /// The program and the subcommands that lead to `program`.
    parents: Vec<&'a Program>,
    pub values: Vec<Argument<'a>>,
    /// The words that make up commands of their own.
    pub commands: Vec<(Usage, &'a [ShellValue])>,
}

/// An operand, an option's value or a switch.
#[derive(Clone, Copy)]
pub struct Argument<'a> {
    pub usage: Usage,
    pub text: &'a str,
    /// The word that `text` comes from. For `--out=file`, `text` is only the end of that word.
    pub word: &'a ShellValue,
}

impl<'a> ProgramArguments<'a> {
    pub fn new(programs: &'a Programs, name: &str, mut rest: &'a [ShellValue]) -> Self {
        let mut program = programs.get(name);
        // How much of the name is the key of its entry, which has no version.
        let mut key_length = name.len();
        if program.is_none() {
            let unversioned = Programs::unversioned(name);
            program = programs.get(unversioned);
            key_length = program.map_or(key_length, |_| unversioned.len());
        }
        let mut parsed =
            Self { name: name.into(), program, parents: Vec::new(), values: Vec::new(), commands: Vec::new() };
        let (mut position, mut last_operand, mut options_ended) = (0, None, false);
        let mut pattern_operand = None;
        if let [only] = rest
            && matches!(only.text.as_str(), "--help" | "--version" | "-V")
        {
            parsed.push(Usage::Inert, "", only);
        }
        while let Some((word, after)) = rest.split_first() {
            let text = word.text.as_str();
            if !options_ended && parsed.is_option(text) {
                options_ended = text == "--";
                rest = parsed.option(word, after);
                continue;
            }
            let usage = parsed.operand(position, text);
            if (position == 0 || usage == Usage::Task)
                && let Some((program, name, after)) = subcommand(programs, &parsed.name[..key_length], rest)
            {
                parsed.parents.extend(parsed.program.replace(program));
                (key_length, parsed.name, rest, position) = (name.len(), name, after, 0);
                if let ([only], []) = (rest, &parsed.values[..])
                    && only.text == "--help"
                {
                    parsed.push(Usage::Inert, "", only);
                }
                continue;
            }
            if usage.starts_command() {
                parsed.commands.push((usage, rest));
                break;
            }
            if usage == Usage::Script {
                parsed.script(word, after);
                break;
            }
            if usage == Usage::Pattern {
                pattern_operand = Some(parsed.values.len());
            }
            last_operand = if position > 0 { Some(parsed.values.len()) } else { None };
            parsed.push(usage, text, word);
            (position, rest) = (position + 1, after);
        }
        if let Some((index, usage)) = last_operand.zip(parsed.program.and_then(|program| program.last)) {
            parsed.values[index].usage = usage;
        }
        if let Some(index) = pattern_operand {
            parsed.reconsider_pattern(index);
        }
        if parsed.has(Usage::Entry) && parsed.commands.is_empty() {
            parsed.commands.push((Usage::Remote, &[]));
        }
        parsed
    }

    pub fn has(&self, usage: Usage) -> bool {
        self.values.iter().any(|argument| argument.usage == usage)
    }

    pub fn texts(&self, usage: Usage) -> impl Iterator<Item = &'a str> {
        self.values.iter().filter(move |argument| argument.usage == usage).map(|argument| argument.text)
    }

    /// Returns the subcommand, and then its parents up to the program itself.
    pub fn lineage(&self) -> impl Iterator<Item = &'a Program> {
        self.program.into_iter().chain(self.parents.iter().rev().copied())
    }

    /// Returns the first `unless` mark that occurs in the arguments or the input. The catalog lists these marks for
    /// uses in which a program does more than its entry describes.
    pub fn undescribed_use(&self, argv: &[ShellValue], input: &ShellValue) -> Option<&'a str> {
        let marks = || self.lineage().flat_map(|program| &program.unless).map(String::as_str);
        if marks().count() == 0 {
            return None;
        }
        // A filter's input is data, while a database client's is more statements.
        let statements = if self.has(Usage::Pattern) { None } else { Some(input) };
        argv.iter().chain(statements).filter(|value| !value.text.is_empty()).find_map(|value| {
            let forms = forms_of(&value.text);
            marks().find(|mark| forms.iter().any(|form| form.contains(mark)))
        })
    }

    fn push(&mut self, usage: Usage, text: &'a str, word: &'a ShellValue) {
        self.values.push(Argument { usage, text, word });
    }

    /// Returns the entries whose options apply here: the current subcommand, and the parents marked `global`.
    fn in_force(&self) -> impl Iterator<Item = &'a Program> {
        self.program.into_iter().chain(self.parents.iter().rev().copied().filter(|parent| parent.global))
    }

    fn meaning(&self, flag: &str) -> Option<Usage> {
        self.in_force().find_map(|program| program.option(flag))
    }

    fn is_option(&self, text: &str) -> bool {
        (text.len() > 1 && text.starts_with('-')) || (text.starts_with(['/', '+', '!']) && self.meaning(text).is_some())
    }

    fn operand(&self, position: usize, text: &str) -> Usage {
        let Some(program) = self.program else { return Usage::Path };
        let has_pattern = || [Usage::Pattern, Usage::Patterns, Usage::Script].iter().any(|&usage| self.has(usage));
        let is_file = || text == "-" || names::is_path_like(text) && !text.contains(':') && !text.starts_with('@');
        match program.operand(position) {
            Usage::Pattern if has_pattern() => program.operand(position + 1),
            Usage::Launch if is_file() || self.has(Usage::Code) => Usage::Script,
            usage => usage,
        }
    }

    /// The operand at `index` was no pattern if a later option gave one, as in `grep FILE -e PATTERN`.
    fn reconsider_pattern(&mut self, index: usize) {
        let mut later = self.values.iter().skip(index + 1);
        let is_replaced = later.any(|argument| matches!(argument.usage, Usage::Pattern | Usage::Patterns));
        if is_replaced && let (Some(program), Some(operand)) = (self.program, self.values.get_mut(index)) {
            operand.usage = program.operand(1);
        }
    }

    /// Records a script file. The words after it are the script's arguments, and count as possible paths.
    fn script(&mut self, file: &'a ShellValue, rest: &'a [ShellValue]) {
        if file.text != "-" {
            let is_inline = self.has(Usage::Code) || self.has(Usage::Shell);
            self.push(if is_inline { Usage::Path } else { Usage::Script }, &file.text, file);
        }
        for word in rest {
            self.push(Usage::Path, &word.text, word);
        }
    }

    /// Takes one option with its value, and returns the words that remain.
    fn option(&mut self, word: &'a ShellValue, rest: &'a [ShellValue]) -> &'a [ShellValue] {
        let text = word.text.as_str();
        // A word such as the `+nightly` of `cargo +nightly` takes no separate value.
        if text.starts_with('+') {
            return rest;
        }
        let (flag, attached) = text.split_once('=').map_or((text, None), |(flag, value)| (flag, Some(value)));
        if let Some(usage) = self.meaning(flag) {
            return self.value(usage, word, attached, rest);
        }
        if let Some(value) = attached
            && self.program.is_none_or(|program| program.operand(0) == Usage::Path)
        {
            self.push(Usage::Path, value, word);
        }
        if text.starts_with("--") || self.in_force().any(Program::has_word_options) {
            return rest;
        }
        for (at, letter) in text.char_indices().skip(1).take_while(|(_, letter)| letter.is_ascii_alphanumeric()) {
            let attached = text.get(at + 1..).filter(|value| !value.is_empty());
            match self.meaning(&CompactString::from_iter(['-', letter])) {
                Some(usage) if usage.is_switch() => self.push(usage, "", word),
                // In `node -pe CODE`, the `e` is another option and not the start of the code.
                Some(Usage::Code) if attached.is_some_and(|it| self.meaning(&format!("-{it}")).is_some()) => {
                    return self.value(Usage::Code, word, None, rest);
                }
                Some(usage @ (Usage::Shell | Usage::Line)) => return self.value(usage, word, None, rest),
                Some(usage) => return self.value(usage, word, attached, rest),
                None => {}
            }
        }
        rest
    }

    fn value(
        &mut self,
        usage: Usage,
        option: &'a ShellValue,
        attached: Option<&'a str>,
        rest: &'a [ShellValue],
    ) -> &'a [ShellValue] {
        let meaning_at = |at: usize| self.meaning(rest.get(at)?.text.split('=').next()?);
        match (usage, attached, rest) {
            // `--dry-run=false` does the real thing.
            (Usage::Inert, Some(value), _) if value != "true" => rest,
            (Usage::Inert, None, [next, ..]) if next.text == "false" => rest,
            // On macOS, `sed -i ''` takes the suffix for a backup file as a separate word.
            (Usage::Edits, None, [ending, after @ ..]) if ending.text.is_empty() => {
                self.push(usage, "", option);
                after
            }
            (Usage::List, None, _) => {
                let end = rest.iter().position(|word| self.is_option(&word.text));
                rest.get(end.unwrap_or(rest.len())..).unwrap_or_default()
            }
            (Usage::Not, _, [_, _, after @ ..]) if meaning_at(0) == Some(Usage::Name) => after,
            (Usage::Name, None, [_, after @ ..]) if meaning_at(1) == Some(Usage::Prune) => after,
            (_, Some(value), _) => {
                self.push_value(usage, value, option);
                rest
            }
            _ if usage.is_switch() => {
                self.push(usage, "", option);
                rest
            }
            _ if usage.starts_command() => {
                let has_end = matches!(usage, Usage::Command | Usage::Each);
                let end = rest.iter().position(|word| has_end && matches!(word.text.as_str(), ";" | "+"));
                let (command, after) = rest.split_at(end.unwrap_or(rest.len()));
                self.commands.push((usage, command));
                after.get(1..).unwrap_or_default()
            }
            // A value may be optional, as in `mysql -p -h HOST`, and must not swallow the host.
            (Usage::Text | Usage::Login, ..) if meaning_at(0).is_some_and(Usage::is_about_network) => rest,
            (Usage::Pair | Usage::Named, _, [_, value, after @ ..]) | (_, _, [value, after @ ..]) => {
                self.push_value(usage, &value.text, value);
                after
            }
            (_, _, []) => rest,
        }
    }

    /// A setting such as `ProxyJump=HOST` has the meaning that its name has among the options.
    fn push_value(&mut self, usage: Usage, text: &'a str, word: &'a ShellValue) {
        let setting = if usage == Usage::Setting { text.split_once(['=', ' ']) } else { None };
        match setting.filter(|(_, value)| !value.is_empty()) {
            Some((name, value)) => match (value.strip_prefix('!'), self.meaning(name)) {
                (Some(command), _) => self.push(Usage::Shell, command, word),
                (None, Some(usage)) => self.push(usage, value, word),
                (None, None) => self.push(usage, text, word),
            },
            None => self.push(usage, text, word),
        }
    }
}

/// Finds the subcommand of `parent` that the first one or two words name. Returns its entry, its full name and the
/// remaining words.
fn subcommand<'a>(
    programs: &'a Programs,
    parent: &str,
    words: &'a [ShellValue],
) -> Option<(&'a Program, CompactString, &'a [ShellValue])> {
    let mut name = CompactString::new(parent);
    for (at, word) in words.iter().enumerate().take(2).take_while(|(_, word)| !word.text.contains(' ')) {
        name.push(' ');
        name.push_str(&word.text);
        name[parent.len()..].make_ascii_lowercase();
        if let Some(program) = programs.get(&name) {
            return Some((program, name, words.get(at + 1..)?));
        }
    }
    None
}

/// Returns the three lower-case forms of a text in which `unless` marks are looked for: without whitespace, without
/// whitespace and double-quoted strings, and as `^two_words$`.
fn forms_of(text: &str) -> SmallVec<[String; 3]> {
    let text = names::in_lower_case(text);
    if text.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'"') {
        // The last form of a plain word contains the other two.
        return smallvec![["^", &text, "$"].concat()];
    }
    let squeezed = text.replace(char::is_whitespace, "");
    let without_strings = squeezed.split('"').step_by(2).collect::<Vec<_>>().join("\"\"");
    smallvec![squeezed, without_strings, format!("^{}$", text.replace(char::is_whitespace, "_"))]
}
