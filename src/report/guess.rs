//! Says that a verdict rests on policies that nobody has confirmed.

use indexmap::IndexSet;
use serde::Serialize;

use super::text::Line;
use super::words::{count, list, number};
use crate::engine::Verdict;
use crate::model::Catalog;

const MOST_NAMED: usize = 6;
const LEAD: &str = "Unreviewed: ";

/// What follows a verdict's badge. It is empty if no policy of the chain is a guess.
pub fn mark(verdict: &Verdict) -> Line {
    match verdict.unreviewed.len() {
        0 => Line::new(),
        1 => Line::new().warn(" (rests on a guess)"),
        guesses => Line::new().warn(format!(" (rests on {} guesses)", number(guesses))),
    }
}

/// Names the tools whose policy is a guess.
pub fn caveat(verdict: &Verdict) -> Option<Line> {
    sentence(verdict).map(|sentence| Line::new().warn(LEAD).plain(sentence))
}

/// `reason`, followed by the caveat if there is one.
pub fn with_caveat(reason: String, verdict: &Verdict) -> String {
    match sentence(verdict) {
        Some(sentence) => format!("{reason} {LEAD}{sentence}"),
        None => reason,
    }
}

fn sentence(verdict: &Verdict) -> Option<String> {
    let tools = list(&verdict.unreviewed, MOST_NAMED);
    let words = match verdict.unreviewed.len() {
        0 => return None,
        1 => format!("the policy of {tools} is a guess"),
        _ => format!("the policies of {tools} are guesses"),
    };
    Some(format!("{words} that nobody has confirmed."))
}

/// A JSON answer about whole catalogs, which any guess in them may sway.
#[derive(Serialize)]
pub struct WithGuesses<'a, T> {
    #[serde(flatten)]
    report: T,
    /// The tools whose policy is a guess.
    unreviewed: IndexSet<&'a str>,
}

pub fn beside<'a, T>(report: T, catalogs: &[&'a Catalog]) -> WithGuesses<'a, T> {
    let guessed = catalogs.iter().flat_map(|catalog| catalog.tools.unreviewed());
    WithGuesses { report, unreviewed: guessed.map(|tool| tool.name.as_str()).collect() }
}

/// What follows a catalog's name, as in ` · 3 unreviewed`. It is empty if no policy is a guess.
pub fn in_catalog(catalog: &Catalog) -> String {
    match catalog.tools.unreviewed().count() {
        0 => String::new(),
        guesses => format!(" · {} unreviewed", number(guesses)),
    }
}

/// A clause for an answer about many chains or sessions.
pub fn reservation(tools: usize) -> Option<String> {
    if tools == 0 { None } else { Some(format!("the policy of {} is an unreviewed guess", count(tools, "tool"))) }
}
