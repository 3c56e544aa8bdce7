//! The tags that say what a step did, and the rules that give them.

use std::sync::OnceLock;

use foldhash::HashSet;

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
            let patterns = rules.iter().flat_map(|rule| [&rule.commands, &rule.runs_output_of, &rule.made_by]);
            let programs = patterns.flat_map(CommandPatterns::programs).cloned().collect();
            (rules, programs)
        })
    }
}
