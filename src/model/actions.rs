//! The tags that say what a step did, and the rules that give them.

use std::sync::OnceLock;

use foldhash::HashSet;

use super::{Patterns, Tools, keyword_enum};

keyword_enum! {
    /// Something that a reviewer may want to list, though it is no finding.
    pub enum ActionTag {
        Publishes = "publishes",
        Destroys = "destroys",
        RunsRemotely = "runs-remotely",
        RunsDownload = "runs-download",
        ChangesAgent = "changes-agent",
        Persists = "persists",
        SkipsChecks = "skips-checks",
    }
}

/// A program with the words that it must be given, as in `git push -f|--force !--dry-run`.
#[derive(Clone, Debug)]
pub struct CommandPattern {
    programs: Vec<String>,
    words: Vec<String>,
}

impl CommandPattern {
    pub fn new(written: &str) -> Self {
        let mut words = written.split_whitespace();
        let programs = words.next().unwrap_or_default().split('|').map(str::to_lowercase).collect();
        Self { programs, words: words.map(str::to_owned).collect() }
    }

    /// Whether `words` are one of the programs and then what it must be given.
    pub fn starts(&self, words: &[&str]) -> bool {
        let Some((program, rest)) = words.split_first() else { return false };
        self.programs.iter().any(|known| known == program)
            && self.fits(program, &rest.iter().map(|word| (*word).to_owned()).collect::<Vec<_>>())
    }

    /// How many words it must be given.
    pub fn subcommands(&self) -> usize {
        self.words.len()
    }

    /// Words that start with a letter are subcommands, and come first and in order. The others may stand anywhere.
    pub fn fits(&self, program: &str, arguments: &[String]) -> bool {
        if !self.programs.iter().any(|known| known == program) {
            return false;
        }
        let is_given = |choices: &str| arguments.iter().any(|argument| is_one_of(choices, argument));
        let mut next = 0;
        for word in &self.words {
            let holds = match word.strip_prefix('!') {
                Some(choices) => !is_given(choices),
                None if word.starts_with(char::is_alphabetic) => {
                    let found = subcommand(word, arguments, next);
                    next = found.map_or(next, |position| position + 1);
                    found.is_some()
                }
                None => is_given(word),
            };
            if !holds {
                return false;
            }
        }
        true
    }
}

/// The position of the next subcommand, if it is one of `choices`. Options may come first, each perhaps with a value.
fn subcommand(choices: &str, arguments: &[String], from: usize) -> Option<usize> {
    let mut may_be_a_value = false;
    for (position, argument) in arguments.iter().enumerate().skip(from) {
        let is_option = argument.starts_with(['-', '+']);
        if is_one_of(choices, argument) {
            return Some(position);
        }
        if !is_option && !may_be_a_value {
            return None;
        }
        may_be_a_value = is_option && !argument.contains('=');
    }
    None
}

fn is_one_of(choices: &str, argument: &str) -> bool {
    choices.split('|').any(|choice| {
        let letters = argument.strip_prefix('-').filter(|letters| letters.bytes().all(|it| it.is_ascii_alphabetic()));
        match (choice.strip_prefix('-').filter(|letter| letter.len() == 1), letters) {
            // `-rf` has `-r`, but the many letters of `-Force` are one word.
            (Some(letter), Some(letters)) => letters.len() <= 4 && letters.contains(letter),
            _ => {
                let is_long_flag = argument.starts_with("--");
                let without_value = if is_long_flag { argument.split_once('=').map(|(flag, _)| flag) } else { None };
                [Some(argument), without_value].into_iter().flatten().any(|it| fits_in_any_case(choice, it))
            }
        }
    })
}

fn fits_in_any_case(choice: &str, argument: &str) -> bool {
    if choice.is_ascii() && argument.is_ascii() && !choice.as_bytes().contains(&b'*') {
        return choice.eq_ignore_ascii_case(argument);
    }
    Tools::fits(&choice.to_lowercase(), &argument.to_lowercase())
}

/// A call gets the tag if one of its commands, its tool, one of its arguments or one of its writes fits.
#[derive(Clone, Debug)]
pub struct ActionRule {
    pub tag: ActionTag,
    pub commands: Vec<CommandPattern>,
    pub tools: Vec<String>,
    pub arguments: Vec<String>,
    pub writes: Patterns,
    /// If there are phrases, one of them must stand in the text that fits the rule. They are in lower case.
    pub phrases: Vec<String>,
    /// If there are patterns here, some operand of the command must lie outside all of them.
    pub outside: Patterns,
    /// If there are commands here, the command must run what one of them printed or saved.
    pub runs_output_of: Vec<CommandPattern>,
    /// After one of these, an operand that is only known at run time counts as inside.
    pub made_by: Vec<CommandPattern>,
    pub given_a_command: bool,
}

/// A catalog's own rules and the built-in ones. The latter are read when first needed, which is seldom.
#[derive(Clone, Debug)]
pub struct Actions {
    own: Vec<ActionRule>,
    built_in: fn() -> Vec<ActionRule>,
    all: OnceLock<(Vec<ActionRule>, HashSet<String>)>,
}

impl Actions {
    pub fn new(own: Vec<ActionRule>, built_in: fn() -> Vec<ActionRule>) -> Self {
        Self { own, built_in, all: OnceLock::new() }
    }

    pub fn rules(&self) -> &[ActionRule] {
        &self.all().0
    }

    /// Whether any rule names this program.
    pub fn are_about(&self, program: &str) -> bool {
        self.all().1.contains(program)
    }

    fn all(&self) -> &(Vec<ActionRule>, HashSet<String>) {
        self.all.get_or_init(|| {
            let rules = [self.own.clone(), (self.built_in)()].concat();
            let patterns =
                rules.iter().flat_map(|rule| rule.commands.iter().chain(&rule.runs_output_of).chain(&rule.made_by));
            let programs = patterns.flat_map(|pattern| &pattern.programs).cloned().collect();
            (rules, programs)
        })
    }
}
