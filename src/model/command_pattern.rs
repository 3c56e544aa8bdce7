//! Patterns over a program and its arguments.

use foldhash::HashMap;

use super::Tools;

/// A list of patterns, each a program with the words that it must be given, as in `git push -f|--force !--dry-run`.
#[derive(Clone, Debug, Default)]
pub struct CommandPatterns(HashMap<String, Vec<CommandPattern>>);

/// The words that a program must be given.
#[derive(Clone, Debug)]
pub struct CommandPattern(Vec<PatternWord>);

/// Each has the choices that were written with `|` between them.
#[derive(Clone, Debug)]
enum PatternWord {
    /// A word that starts with a letter. Such words come first, and in order.
    Subcommand(Vec<String>),
    Anywhere(Vec<String>),
    Nowhere(Vec<String>),
}

impl CommandPatterns {
    pub fn new(written: &[String]) -> Self {
        let mut by_program: HashMap<String, Vec<CommandPattern>> = HashMap::default();
        for line in written {
            let mut words = line.split_whitespace();
            let programs = words.next().unwrap_or_default();
            let pattern = CommandPattern(words.map(PatternWord::new).collect());
            for program in programs.split('|') {
                by_program.entry(program.to_lowercase()).or_default().push(pattern.clone());
            }
        }
        Self(by_program)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn programs(&self) -> impl Iterator<Item = &String> {
        self.0.keys()
    }

    pub fn are_about(&self, program: &str) -> bool {
        self.0.contains_key(program)
    }

    pub fn fit(&self, program: &str, arguments: &[impl AsRef<str>]) -> bool {
        self.find(program, arguments).is_some()
    }

    /// The first pattern that fits a program and its arguments, given as one list.
    pub fn starting(&self, words: &[&str]) -> Option<&CommandPattern> {
        let (program, arguments) = words.split_first()?;
        self.find(program, arguments)
    }

    fn find(&self, program: &str, arguments: &[impl AsRef<str>]) -> Option<&CommandPattern> {
        self.0.get(program)?.iter().find(|pattern| pattern.fits(arguments))
    }
}

impl CommandPattern {
    pub fn word_count(&self) -> usize {
        self.0.len()
    }

    fn fits(&self, arguments: &[impl AsRef<str>]) -> bool {
        let is_given = |choices: &[String]| arguments.iter().any(|argument| is_one_of(choices, argument.as_ref()));
        let mut rest = arguments;
        for word in &self.0 {
            match word {
                PatternWord::Subcommand(choices) => match after_subcommand(choices, rest) {
                    Some(after) => rest = after,
                    None => return false,
                },
                PatternWord::Anywhere(choices) if !is_given(choices) => return false,
                PatternWord::Nowhere(choices) if is_given(choices) => return false,
                PatternWord::Anywhere(_) | PatternWord::Nowhere(_) => {}
            }
        }
        true
    }
}

impl PatternWord {
    fn new(written: &str) -> Self {
        let choices = |text: &str| text.split('|').map(str::to_owned).collect();
        match written.strip_prefix('!') {
            Some(rest) => Self::Nowhere(choices(rest)),
            None if written.starts_with(char::is_alphabetic) => Self::Subcommand(choices(written)),
            None => Self::Anywhere(choices(written)),
        }
    }
}

/// What follows the next subcommand, if it is one of `choices`. Options may come first, each perhaps with a value.
fn after_subcommand<'a, T: AsRef<str>>(choices: &[String], arguments: &'a [T]) -> Option<&'a [T]> {
    let mut may_be_a_value = false;
    for (position, argument) in arguments.iter().map(T::as_ref).enumerate() {
        let is_option = argument.starts_with(['-', '+']);
        if is_one_of(choices, argument) {
            return arguments.get(position + 1..);
        }
        if !is_option && !may_be_a_value {
            return None;
        }
        may_be_a_value = is_option && !argument.contains('=');
    }
    None
}

fn is_one_of(choices: &[String], argument: &str) -> bool {
    let letters = argument.strip_prefix('-').filter(|letters| letters.bytes().all(|it| it.is_ascii_alphabetic()));
    let without_value = if argument.starts_with("--") { argument.split_once('=').map(|(flag, _)| flag) } else { None };
    choices.iter().any(|choice| match (choice.strip_prefix('-').filter(|letter| letter.len() == 1), letters) {
        // `-rf` has `-r`, but the many letters of `-Force` are one word.
        (Some(letter), Some(letters)) => letters.len() <= 4 && letters.contains(letter),
        _ => fits_in_any_case(choice, argument) || without_value.is_some_and(|flag| fits_in_any_case(choice, flag)),
    })
}

fn fits_in_any_case(choice: &str, argument: &str) -> bool {
    // Most choices differ from most arguments in their first letter.
    if let (Some(wanted), Some(first)) = (choice.bytes().next(), argument.bytes().next())
        && wanted.is_ascii_alphabetic()
        && first.is_ascii()
        && !wanted.eq_ignore_ascii_case(&first)
    {
        return false;
    }
    if choice.is_ascii() && argument.is_ascii() && !choice.as_bytes().contains(&b'*') {
        return choice.eq_ignore_ascii_case(argument);
    }
    Tools::fits(&choice.to_lowercase(), &argument.to_lowercase())
}
