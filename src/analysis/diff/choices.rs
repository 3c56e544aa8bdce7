//! Which policy a call can get from a tool's new rules, given the one that it got from the old.

use indexmap::IndexSet;

use super::entries::Succession;
use super::globs;
use crate::model::{ArgumentRole, Condition, Patterns, PolicyId, Tool};

/// What a tool's rules make of a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PolicyChoice {
    pub policy: PolicyId,
    /// Its command leaves the machine and meets no rule, so it is outbound whatever the policy says.
    pub escapes: bool,
}

/// The pairs of an old and a new choice that one call may get. A pair is left out only if it surely cannot occur.
pub fn transitions(Succession { old, new }: Succession<'_>) -> IndexSet<[PolicyChoice; 2]> {
    let mut found = IndexSet::new();
    for leaves_machine in [false, true] {
        for before in RuleBranch::all(old, leaves_machine) {
            for after in RuleBranch::all(new, leaves_machine) {
                let facts: Vec<&Condition> = before.conditions().iter().chain(after.conditions()).collect();
                let is_possible =
                    |contain: Containment| before.can_be_taken(&facts, contain) && after.can_be_taken(&facts, contain);
                // Most rules are unchanged, and comparing their text spares compiling their globs.
                if is_possible(globs::are_same) && is_possible(globs::contain) {
                    found.insert([before.choice(), after.choice()]);
                }
            }
        }
    }
    found
}

/// One of a tool's rules. The position past the last rule stands for a call that meets none.
#[derive(Clone, Copy)]
struct RuleBranch<'a> {
    tool: &'a Tool,
    position: usize,
    leaves_machine: bool,
}

impl<'a> RuleBranch<'a> {
    fn all(tool: &'a Tool, leaves_machine: bool) -> impl Iterator<Item = Self> {
        let leaves_machine = leaves_machine && tool.roles.contains_key(&ArgumentRole::Shell);
        (0..=tool.rules.len()).map(move |position| Self { tool, position, leaves_machine })
    }

    fn conditions(self) -> &'a [Condition] {
        self.tool.rules.get(self.position).map_or(&[], |rule| &rule.conditions)
    }

    fn choice(self) -> PolicyChoice {
        match self.tool.rules.get(self.position) {
            Some(rule) => PolicyChoice { policy: rule.policy, escapes: false },
            None => PolicyChoice { policy: self.tool.usual_policy, escapes: self.leaves_machine },
        }
    }

    /// Whether a call of which `facts` hold may meet this rule and none before it.
    fn can_be_taken(self, facts: &[&Condition], contain: Containment) -> bool {
        let may_hold = |condition: &Condition| match condition {
            Condition::LeavesMachine(wanted) => *wanted == self.leaves_machine,
            Condition::Destinations(_) => self.leaves_machine,
            Condition::All { .. } | Condition::Any { .. } => true,
        };
        let must_hold = |condition: &Condition| match condition {
            Condition::LeavesMachine(_) => may_hold(condition),
            _ => facts.iter().any(|fact| implies(fact, condition, contain)),
        };
        let mut earlier = self.tool.rules.iter().take(self.position);
        self.conditions().iter().all(may_hold) && !earlier.any(|rule| rule.conditions.iter().all(must_hold))
    }
}

/// A test that the first globs surely match all that the second do.
type Containment = fn(&Patterns, &Patterns) -> bool;

fn implies(fact: &Condition, condition: &Condition, contain: Containment) -> bool {
    use Condition::{All, Any, Destinations};
    let among = |some: &[String], all: &[String]| some.iter().all(|argument| all.contains(argument));
    match (fact, condition) {
        (All { arguments: known, patterns: narrow }, All { arguments, patterns }) => {
            among(known, arguments) && among(arguments, known) && contain(patterns, narrow)
        }
        (
            All { arguments: known, patterns: narrow } | Any { arguments: known, patterns: narrow },
            Any { arguments, patterns },
        ) => among(known, arguments) && contain(patterns, narrow),
        (Destinations(narrow), Destinations(patterns)) => contain(patterns, narrow),
        _ => false,
    }
}
