//! The patterns of commands in rules.

use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::model::setup::Matcher;

/// Alternatives multiply, so an expression is expanded into at most this many shapes.
const MOST_SHAPES: usize = 64;

/// The matcher for a rule that names the first words of a command.
pub fn starting_with(words: &str) -> Matcher {
    match words.trim() {
        "" | "*" | "**" => Matcher::Any,
        words => Matcher::Wildcard(format!("{words} *")),
    }
}

/// `None` for an expression in a dialect that we lack, such as one that looks ahead.
pub fn regex(expression: &str, ignores_case: bool) -> Option<Matcher> {
    let config = syntax::Config::new().unicode(false).utf8(false).case_insensitive(ignores_case);
    let regex = Regex::builder().syntax(config).build(expression).ok()?;
    let parsed = syntax::parse_with(expression, &config.case_insensitive(false)).ok()?;
    Some(Matcher::Regex(regex, shapes(&parsed)))
}

/// Some of the commands that an expression matches, with `*` where it admits any text.
fn shapes(expression: &Hir) -> Vec<String> {
    let mut found: Vec<String> = match expression.kind() {
        HirKind::Empty | HirKind::Look(_) => vec![String::new()],
        HirKind::Literal(literal) => vec![String::from_utf8_lossy(&literal.0).into_owned()],
        HirKind::Class(class) => "a0 -./".chars().filter(|c| admits(class, *c)).take(1).map(String::from).collect(),
        HirKind::Capture(group) => shapes(&group.sub),
        HirKind::Alternation(choices) => choices.iter().flat_map(shapes).collect(),
        HirKind::Repetition(repetition) => match repetition.sub.kind() {
            HirKind::Class(class) if repetition.max.is_none() && admits(class, 'a') => vec!["*".to_owned()],
            _ => {
                let times = repetition.min.clamp(1, MOST_SHAPES as u32) as usize;
                let mut repeated: Vec<String> =
                    shapes(&repetition.sub).iter().map(|shape| shape.repeat(times)).collect();
                if repetition.min == 0 {
                    repeated.push(String::new());
                }
                repeated
            }
        },
        HirKind::Concat(parts) => parts.iter().map(shapes).fold(vec![String::new()], |starts, endings| {
            let joined = endings.iter().flat_map(|ending| starts.iter().map(move |start| format!("{start}{ending}")));
            joined.take(MOST_SHAPES).collect()
        }),
    };
    found.truncate(MOST_SHAPES);
    found
}

fn admits(class: &Class, c: char) -> bool {
    match class {
        Class::Unicode(class) => class.ranges().iter().any(|range| (range.start()..=range.end()).contains(&c)),
        Class::Bytes(class) => class.ranges().iter().any(|range| (range.start()..=range.end()).contains(&(c as u8))),
    }
}

/// Splits `Tool(scope)` into its two parts.
pub fn split_rule(rule: &str) -> (&str, Option<&str>) {
    match rule.trim().strip_suffix(')').and_then(|rule| rule.split_once('(')) {
        Some((tool, scope)) => (tool.trim(), Some(scope)),
        None => (rule.trim(), None),
    }
}
