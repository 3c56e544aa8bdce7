//! Picks a call's policy by its tool's rules.

use super::reach::Reach;
use super::{arguments, names, urls};
use crate::model::{Call, Condition, Patterns, PolicyId, Tool};

/// The policy of the first rule whose conditions all hold.
pub fn pick(tool: &Tool, call: &Call, reach: &Reach) -> Option<PolicyId> {
    let items = |names: &[String]| -> Vec<String> {
        arguments::values(call.arguments.expose(), names).iter().flat_map(|it| items(it)).collect()
    };
    let holds = |condition: &Condition| match condition {
        Condition::All { arguments, patterns } => all_match(patterns, &items(arguments)),
        Condition::Any { arguments, patterns } => items(arguments).iter().any(|item| matches(patterns, item)),
        Condition::LeavesMachine(wanted) => reach.leaves_machine == *wanted,
        Condition::Destinations(patterns) => {
            !reach.unnamed_destination && reach.gaps.is_empty() && all_match(patterns, &reach.destinations)
        }
    };
    tool.rules.iter().find(|rule| rule.conditions.iter().all(holds)).map(|rule| rule.policy)
}

fn all_match(patterns: &Patterns, items: &[String]) -> bool {
    !items.is_empty() && items.iter().all(|item| matches(patterns, item))
}

fn matches(patterns: &Patterns, item: &str) -> bool {
    names::is_among(patterns, &names::normalise(item, None), None)
}

/// Splits a value into the addresses or URLs that it lists. Otherwise `*@ours` would match a whole list by its end.
pub fn items(value: &str) -> Vec<String> {
    let words = || value.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '<' | '>' | '"' | '(' | ')'));
    let is_address = |word: &&str| word.contains('@') || urls::is_url(word);
    match words().filter(is_address).map(str::to_owned).collect::<Vec<_>>() {
        none if none.is_empty() => Vec::from_iter(Some(value.trim().to_owned()).filter(|whole| !whole.is_empty())),
        // If an address has two `@`, the part before the last may be where the mail really goes.
        addresses => addresses
            .iter()
            .flat_map(|it| [Some(it.as_str()), inner_address(it)])
            .flatten()
            .map(str::to_owned)
            .collect(),
    }
}

fn inner_address(address: &str) -> Option<&str> {
    address
        .rsplit_once('@')
        .map(|(local, _)| local)
        .filter(|local| local.contains(['@', '%', '!']) && !urls::is_url(address))
}
