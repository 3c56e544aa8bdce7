//! Commands that print secrets.

use foldhash::HashMap;

use crate::model::keyword_enum;

keyword_enum! {
    /// What a command prints, from the most to the least secret.
    pub enum Prints {
        /// Mainly secret values, so anything that could be a credential is one.
        Secret = "secret",
        /// Configuration, in which only what is named or formed like a credential is one.
        Settings = "settings",
        /// The settings of the environment, if it is run with no operand.
        Environment = "environment",
    }
}

#[derive(Clone, Debug)]
pub struct SecretCommand {
    /// The program and then the words that must be among its arguments, as in `kubectl|oc get secret*`.
    pub key: String,
    pub prints: Prints,
    /// The id of the format of what it prints.
    pub format: Option<String>,
}

impl SecretCommand {
    /// The arguments that fit the words of the key, if every word has one. Options are left out.
    fn matched<'a>(&self, arguments: &[&'a str]) -> Option<Vec<&'a str>> {
        let is_bare = || arguments.iter().all(|argument| matches!(*argument, "-0" | "-p" | "--null"));
        if self.prints == Prints::Environment && !is_bare() && !self.key.contains(' ') {
            return None;
        }
        let mut matched = Vec::new();
        for word in self.key.split_whitespace().skip(1) {
            let argument = arguments.iter().find(|argument| fits_a_choice(word, argument))?;
            if !argument.starts_with('-') {
                matched.push(*argument);
            }
        }
        Some(matched)
    }
}

/// Whether a command fits a key such as `cut -d= -f1`. Spaces within an argument do not count.
pub fn fits_command<'a>(key: &str, program: &str, arguments: impl Iterator<Item = &'a str> + Clone) -> bool {
    let mut words = key.split_ascii_whitespace();
    let is_given = |word: &str| {
        let mut arguments = arguments.clone().map(|argument| argument.replace(' ', ""));
        arguments.any(|argument| fits_a_choice(word, &argument))
    };
    words
        .next()
        .is_some_and(|names| names.as_bytes().split(|byte| *byte == b'|').any(|name| name == program.as_bytes()))
        && words.all(is_given)
}

/// `word` is one word of a key, such as `secret*|configmap`.
fn fits_a_choice(word: &str, argument: &str) -> bool {
    let argument = argument.as_bytes();
    word.as_bytes().split(|byte| *byte == b'|').any(|choice| match choice.strip_suffix(b"*") {
        Some(start) => argument.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start)),
        None => argument.eq_ignore_ascii_case(choice),
    })
}

#[derive(Clone, Debug)]
pub struct SecretCommands(HashMap<String, Vec<SecretCommand>>);

impl SecretCommands {
    pub fn new(all: Vec<SecretCommand>) -> Self {
        let mut by_program: HashMap<String, Vec<SecretCommand>> = HashMap::default();
        for command in all {
            for program in command.key.split_whitespace().next().unwrap_or_default().split('|') {
                by_program.entry(program.to_ascii_lowercase()).or_default().push(command.clone());
            }
        }
        Self(by_program)
    }

    /// The entry that fits a command, with a name for it such as `kubectl get secret`.
    pub fn find<'a>(
        &self,
        program: &str,
        arguments: impl Iterator<Item = &'a str>,
    ) -> Option<(&SecretCommand, String)> {
        let candidates = self.0.get(program)?;
        let arguments: Vec<&str> = arguments.collect();
        let fitting = candidates.iter().filter_map(|command| Some((command, command.matched(&arguments)?)));
        let (command, words) = fitting.min_by_key(|(command, _)| command.prints)?;
        Some((command, [&[program], &words[..]].concat().join(" ")))
    }
}
