//! Follows data through the steps of a command: pipes, redirections, substitutions and variables.

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexSet;

use super::branches::Branches;
use super::dialect::Dialect;
use super::inline::Commands;
use super::tree::{MAX_DEPTH, Redirect, Statement, StatementKind, Word, WordPart};
use super::value::{Carried, ShellValue, UNKNOWN};
use super::{Effects, Knowledge, cmd, grammar, plain, powershell};
use crate::model::CallGap;
use crate::resolve::moves::{Data, Keeps, Move};

const MAX_LENGTH: usize = 128 * 1024;
/// The most work that one walk may do, counted in bytes of text and items of data carried. It keeps loops and variables
/// from multiplying the work without end.
const BUDGET: usize = 32 * MAX_LENGTH;
pub const STEP_COST: usize = 256;
/// Text shorter than this is not tracked, since it is too short to be a secret or evidence of a leak.
const SHORTEST_TEXT: usize = 6;

pub struct Walk<'a> {
    pub knowledge: Knowledge<'a>,
    pub effects: Effects,
    /// The working directory after any `cd`. It is empty while that is still the directory of the call.
    pub folder: String,
    /// The working directory before the last `cd`, to which `cd -` returns.
    pub previous_folder: String,
    pub variables: BTreeMap<String, ShellValue>,
    pub branches: Branches,
    pub functions: BTreeMap<String, Rc<[Statement]>>,
    /// The data that this command has written to each file so far.
    pub written: BTreeMap<String, Carried>,
    /// The command runs on another host or in a container, whose files are not ours.
    pub is_remote: bool,
    /// Every item of data met so far. Values refer to an item by its index here.
    pub data: IndexSet<Data, foldhash::fast::RandomState>,
    pub powershell: powershell::State,
    /// Set when the text is also followed as PowerShell. This Bash walk then skips PowerShell-only commands.
    pub skips_powershell: bool,
    pub commands: Commands,
    depth: usize,
    spent: usize,
}

pub fn push_new(list: &mut Vec<String>, item: &str) {
    if !list.iter().any(|known| known == item) {
        list.push(item.to_owned());
    }
}

impl<'a> Walk<'a> {
    pub fn new(knowledge: Knowledge<'a>) -> Self {
        Self {
            knowledge,
            effects: Effects::default(),
            folder: String::new(),
            previous_folder: String::new(),
            variables: BTreeMap::new(),
            branches: Branches::default(),
            functions: BTreeMap::new(),
            written: BTreeMap::new(),
            is_remote: false,
            data: IndexSet::default(),
            powershell: powershell::State::default(),
            skips_powershell: false,
            commands: Commands::default(),
            depth: 0,
            spent: 0,
        }
    }

    /// Ends the walk and returns its effects. `output` is what the whole command prints.
    pub fn finish(mut self, output: &ShellValue) -> Effects {
        self.send_to_shares();
        // In text that is not shell at all, every line would name a program.
        if self.effects.gaps.contains(&CallGap::SyntaxError) {
            self.effects.gaps.retain(|gap| !matches!(gap, CallGap::UnknownProgram(_)));
        }
        self.effects.output.data = output.carried.iter().filter_map(|it| self.data.get_index(it)).cloned().collect();
        self.effects.output.is_mixed = output.is_mixed;
        for item in self.data {
            if let Data::File(path) = item {
                self.effects.reads.push(path);
            }
        }
        self.effects
    }

    pub fn gap(&mut self, gap: CallGap) {
        if !self.effects.gaps.contains(&gap) {
            self.effects.gaps.push(gap);
        }
    }

    /// Charges `cost` to the budget. Once the budget is spent, records a gap and returns false.
    pub fn afford(&mut self, cost: usize) -> bool {
        self.spent = self.spent.saturating_add(cost);
        if self.spent > BUDGET {
            self.gap(CallGap::TooLong);
        }
        self.spent <= BUDGET
    }

    /// Adds `item` to `data` if it is new, and returns its index.
    pub fn meet(&mut self, item: Data) -> usize {
        self.data.insert_full(item).0
    }

    /// Adds `text`, a literal part of the command, to the data that `value` carries.
    pub fn carry_text(&mut self, value: &mut ShellValue, text: &str) {
        if text.len() >= SHORTEST_TEXT {
            value.carried.insert(self.meet(Data::Text(text.to_owned())));
        }
    }

    pub fn data_of(&mut self, carried: &Carried) -> Vec<Data> {
        let size = |item: &Data| if let Data::Text(text) = item { text.len() } else { 1 };
        let cost = carried.iter().filter_map(|position| self.data.get_index(position)).map(size).sum();
        if !self.afford(cost) {
            return Vec::new();
        }
        carried.iter().filter_map(|position| self.data.get_index(position)).cloned().collect()
    }

    /// Whether any of the data comes from outside the command's own text, such as from a file or a variable.
    pub fn carries_content(&self, carried: &Carried) -> bool {
        let is_content = |item: &Data| !matches!(item, Data::Text(_));
        carried.iter().filter_map(|position| self.data.get_index(position)).any(is_content)
    }

    pub fn nested(&mut self, inner: impl FnOnce(&mut Self) -> ShellValue) -> ShellValue {
        if self.depth >= MAX_DEPTH {
            self.gap(CallGap::TooDeep);
        } else if self.afford(STEP_COST) {
            self.depth += 1;
            let output = inner(self);
            self.depth -= 1;
            return output;
        }
        ShellValue::default()
    }

    /// Runs `inner` as a process of its own, whose `cd` ends with it, as its assignments may.
    pub fn isolated(&mut self, inner: impl FnOnce(&mut Self) -> ShellValue) -> ShellValue {
        let folder = self.folder.clone();
        let output = self.in_branch(inner);
        self.folder = folder;
        output
    }

    /// Parses and follows Bash text, and returns what it prints.
    pub fn source(&mut self, command: &str, input: &ShellValue) -> ShellValue {
        self.source_in(Dialect::Bash, command, input)
    }

    pub fn source_in(&mut self, dialect: Dialect, command: &str, input: &ShellValue) -> ShellValue {
        if command.len() > MAX_LENGTH || grammar::would_be_slow(command) || !self.afford(command.len()) {
            self.gap(CallGap::TooLong);
            return ShellValue::default();
        }
        let steps = match dialect {
            Dialect::Bash => plain::parse(command).unwrap_or_else(|| grammar::parse(command)),
            Dialect::PowerShell => powershell::parse(command),
            Dialect::Cmd => cmd::parse(command),
        };
        self.steps(&steps, input)
    }

    pub fn steps(&mut self, steps: &[Statement], input: &ShellValue) -> ShellValue {
        let (mut all, mut last) = (ShellValue::default(), ShellValue::default());
        for step in steps {
            if !step.piped {
                all.append(&last);
            }
            let output = self.nested(|walk| walk.step(step, if step.piped { &last } else { input }));
            if !(step.piped && matches!(step.action, StatementKind::Prefix(_))) {
                last = output;
            }
            self.afford(last.text.len() + last.carried.len());
        }
        all.append(&last);
        all
    }

    fn step(&mut self, step: &Statement, piped: &ShellValue) -> ShellValue {
        let mut input = piped.clone();
        for redirect in &step.redirects {
            match redirect {
                Redirect::From(word) => {
                    let path = self.word(word, piped);
                    input = path.with_text(UNKNOWN);
                    input.carried.add(&self.read(&path.text));
                }
                Redirect::Here(word) => {
                    let text = self.word(word, piped);
                    input = text.clone();
                    self.carry_text(&mut input, &text.text);
                }
                Redirect::To(_) | Redirect::Append(_) | Redirect::Errors(_) | Redirect::Spare(_) => {}
            }
        }
        let mut output = self.action(&step.action, &input);
        for redirect in &step.redirects {
            let (word, content, keeps) = match redirect {
                Redirect::To(word) => (word, output.carried.clone(), Keeps::Nothing),
                Redirect::Append(word) | Redirect::Spare(word) => (word, output.carried.clone(), Keeps::ALL),
                Redirect::Errors(word) => (word, Carried::default(), Keeps::ALL),
                Redirect::From(_) | Redirect::Here(_) => continue,
            };
            let path = self.word(word, &output).text;
            self.write(&path, &content, &keeps);
            let is_still_shown =
                ["/dev/std", "/dev/tty", "/dev/fd/", "/proc/self/fd/"].iter().any(|it| path.starts_with(it));
            if !is_still_shown && matches!(redirect, Redirect::To(_) | Redirect::Append(_)) {
                output = ShellValue::default();
            }
        }
        output
    }

    fn action(&mut self, action: &StatementKind, input: &ShellValue) -> ShellValue {
        let mut output = ShellValue::default();
        match action {
            StatementKind::Run(words) => {
                let others = self.with_other_values(words, |walk| walk.simple_command(words, input));
                output = self.simple_command(words, input);
                for other in &others {
                    output.take_in(other);
                }
            }
            StatementKind::Assign(name, word) => {
                let others = self.with_other_values(std::slice::from_ref(word), |walk| walk.word(word, input));
                let value = self.word(word, input);
                self.assign(name, value, others);
            }
            StatementKind::Group(steps) | StatementKind::Prefix(steps) => {
                output = self.in_branch(|walk| walk.steps(steps, input))
            }
            StatementKind::Subshell(steps) => output = self.isolated(|walk| walk.steps(steps, input)),
            StatementKind::For(name, words, body) => {
                let mut values = self.words(words, input);
                if values.is_empty() {
                    values.push(ShellValue::literal(UNKNOWN));
                }
                for value in values {
                    self.set(name, value, Vec::new());
                    output.append(&self.steps(body, input));
                }
            }
            StatementKind::Function(name, body) => drop(self.functions.insert(name.clone(), body.as_slice().into())),
            StatementKind::PowerShell(expression) => output = self.powershell_statement(expression, input),
            StatementKind::Cmd(words) => output = self.cmd_command(words, input),
            StatementKind::Gap(gap) => self.gap(gap.clone()),
        }
        output
    }

    fn simple_command(&mut self, words: &[Word], input: &ShellValue) -> ShellValue {
        let argv = self.words(words, input);
        let output = if self.is_lost_on_bash(words) { ShellValue::default() } else { self.run(&argv, input) };
        if words.iter().flatten().any(|part| matches!(part, WordPart::Consumer(_))) {
            // Expand the words again, this time to feed the command's output to each `>(...)`.
            self.words(words, &output);
        }
        output
    }

    /// Sets a variable and records a move. Some agents keep their shell between calls, so a later call may read it.
    pub fn assign(&mut self, name: &str, value: ShellValue, others: Vec<ShellValue>) {
        let mut held = ShellValue::default();
        for possible in others.iter().chain([&value]) {
            held.take_in(possible);
            self.carry_text(&mut held, &possible.text);
        }
        let data = self.data_of(&held.carried);
        self.effects.moves.push(Move::Assign { variable: name.to_owned(), data });
        self.set(name, value, others);
    }

    pub fn words(&mut self, words: &[Word], input: &ShellValue) -> Vec<ShellValue> {
        let mut values = Vec::with_capacity(words.len());
        for word in words {
            let value = self.word(word, input);
            match word.as_slice() {
                [WordPart::Variable { quoted: false, .. } | WordPart::Output(_)] => {
                    if self.afford(value.text.len().saturating_mul(value.carried.len()) / 8) {
                        values.extend(value.words());
                    }
                }
                _ => values.push(value),
            }
        }
        values
    }

    fn word(&mut self, word: &Word, input: &ShellValue) -> ShellValue {
        let mut value = ShellValue::default();
        for (position, part) in word.iter().enumerate() {
            let before = value.text.len();
            match part {
                WordPart::Text(text) => value.text.push_str(text),
                WordPart::Variable { name, .. } => {
                    value.append(&self.variable(name));
                    if let Some(name) = powershell_variable(name, word.get(position + 1)) {
                        value.take_in(&self.variable(name));
                    }
                }
                WordPart::Derived(name) => value.take_in(&self.variable(name)),
                WordPart::Indirect(name) => {
                    let named = self.variable(name).text;
                    if named.contains('$') {
                        self.gap(CallGap::VariableNamedAtRunTime);
                    }
                    value.take_in(&self.variable(&named));
                }
                WordPart::Output(steps) | WordPart::Consumer(steps) => {
                    let output = self.isolated(|walk| walk.steps(steps, input));
                    let text = output.text.trim_end();
                    value.text.push_str(if text.is_empty() { UNKNOWN } else { text });
                    value.take_in(&output);
                }
            }
            if !self.afford(value.text.len() - before + value.carried.len()) {
                break;
            }
        }
        value
    }

    pub fn variable(&mut self, name: &str) -> ShellValue {
        match (self.variables.get(name), name) {
            (Some(known), _) => known.clone(),
            (None, "HOME" | "USERPROFILE") => ShellValue::literal("~"),
            (None, "APPDATA") => ShellValue::literal("~/AppData/Roaming"),
            (None, "LOCALAPPDATA") => ShellValue::literal("~/AppData/Local"),
            (None, "PWD") => ShellValue::literal("."),
            (None, _) => {
                let carried = Carried::from_iter([self.meet(Data::Variable(name.to_owned()))]);
                ShellValue { text: format!("${name}").into(), carried, is_mixed: false }
            }
        }
    }
}

/// Returns the `NAME` of PowerShell's `$env:NAME`, which the Bash grammar reads as the variable `env` and some text.
fn powershell_variable<'w>(name: &str, next: Option<&'w WordPart>) -> Option<&'w str> {
    let (true, Some(WordPart::Text(text))) = (name.eq_ignore_ascii_case("env"), next) else { return None };
    text.strip_prefix(':')?.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next()
}
