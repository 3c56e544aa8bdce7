//! The tags that say what a step did, and the rules that give them.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::{CommandPatterns, Patterns, keyword_enum};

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

/// A call gets the tag if one of its commands, its tool, one of its arguments or one of its writes fits.
#[derive(Clone, Debug)]
pub struct ActionRule {
    pub tag: ActionTag,
    pub commands: CommandPatterns,
    pub tools: Vec<String>,
    pub arguments: Vec<String>,
    pub writes: Patterns,
    /// If there are phrases, one of them must stand in the text that fits the rule. They are in lower case.
    pub phrases: Vec<String>,
    /// If there are patterns here, some operand of the command must lie outside all of them.
    pub outside: Patterns,
    /// If there are commands here, the command must run what one of them printed or saved.
    pub runs_output_of: CommandPatterns,
    /// After one of these, an operand that is only known at run time counts as inside.
    pub made_by: CommandPatterns,
    pub given_a_command: bool,
}

impl ActionRule {
    /// Its own commands, and those that may come before them.
    fn all_commands(&self) -> [&CommandPatterns; 3] {
        [&self.commands, &self.runs_output_of, &self.made_by]
    }
}

/// A catalog's own rules and the built-in ones. The latter are read when first needed, which is seldom.
#[derive(Clone, Debug)]
pub struct Actions {
    own: Vec<ActionRule>,
    built_in: fn() -> Vec<ActionRule>,
    all: OnceLock<SortedRules>,
}

/// The positions of the rules that each part of a call could fit, so that a call need not be tried against them all.
#[derive(Clone, Debug, Default)]
struct SortedRules {
    rules: Vec<ActionRule>,
    by_program: HashMap<String, Vec<usize>>,
    for_calls: Vec<usize>,
}

impl SortedRules {
    fn new(rules: Vec<ActionRule>) -> Self {
        let mut sorted = Self::default();
        for (position, rule) in rules.iter().enumerate() {
            for program in rule.all_commands().into_iter().flat_map(CommandPatterns::programs) {
                let positions = sorted.by_program.entry(program.clone()).or_default();
                if positions.last() != Some(&position) {
                    positions.push(position);
                }
            }
            if !rule.tools.is_empty() || !rule.arguments.is_empty() {
                sorted.for_calls.push(position);
            }
        }
        Self { rules, ..sorted }
    }
}

impl Actions {
    pub fn new(own: Vec<ActionRule>, built_in: fn() -> Vec<ActionRule>) -> Self {
        Self { own, built_in, all: OnceLock::new() }
    }

    pub fn rules(&self) -> &[ActionRule] {
        &self.all().rules
    }

    /// The rules that name this program.
    pub fn rules_for_program(&self, program: &str) -> impl Iterator<Item = &ActionRule> {
        let all = self.all();
        all.by_program.get(program).into_iter().flatten().map(|&position| &all.rules[position])
    }

    /// The rules that name a tool or an argument.
    pub fn rules_for_calls(&self) -> impl Iterator<Item = &ActionRule> {
        let all = self.all();
        all.for_calls.iter().map(|&position| &all.rules[position])
    }

    /// Whether any rule names this command.
    pub fn are_about(&self, program: &str, arguments: &[impl AsRef<str>]) -> bool {
        let mut commands = self.rules_for_program(program).flat_map(ActionRule::all_commands);
        commands.any(|patterns| patterns.fit(program, arguments))
    }

    fn all(&self) -> &SortedRules {
        self.all.get_or_init(|| SortedRules::new([self.own.clone(), (self.built_in)()].concat()))
    }
}
