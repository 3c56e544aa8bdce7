//! Joins what a code-mode script says to the items that record what it ran.
//!
//! A straight-line script gives its calls by its text, and each item then completes one of them. Any other script is
//! known only by its items. It stays a step of its own, and a gap, unless they account for all that it could do.

use super::{items, wording};
use crate::model::{Call, CallStatus};
use crate::read::session::builder::SessionBuilder;

/// With these a script could reach something other than by naming a tool.
const ESCAPES: &[&str] = &[
    "Deno.",
    "Function(",
    "\\u",
    "constructor",
    "eval(",
    "fetch(",
    "globalThis",
    "import(",
    "process.",
    "require(",
    "self[",
    "this[",
    "this.",
    "Reflect",
];

/// A script that could not be read from its text, until its output comes.
pub struct Unfinished {
    pub call: Call,
    /// How many items have come since.
    pub items: usize,
}

impl Unfinished {
    /// Whether its items are all that it did. Each place that names a tool must have left one.
    pub fn is_accounted_for(&self, output: &str) -> bool {
        let code = self.call.arguments.expose()["input"].as_str().unwrap_or_default();
        // A command that is still running has left no item yet.
        let has_ended = output.starts_with(wording::SCRIPT_COMPLETED) && !output.contains("\"session_id\"");
        let is_plain = !ESCAPES.iter().any(|escape| code.contains(escape));
        let uses = words(code).filter(|word| *word == "tools").count();
        let named = code.split("tools.").skip(1).filter_map(|rest| words(rest).next());
        let recorded = named.filter(|tool| items::is_recorded(tool)).count();
        has_ended && is_plain && recorded == uses && self.items >= recorded
    }
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|c: char| !(c.is_alphanumeric() || matches!(c, '_' | '$'))).filter(|word| !word.is_empty())
}

/// The calls that were read from scripts and have no item yet, by their positions in the builder.
#[derive(Default)]
pub struct Awaited(Vec<usize>);

impl Awaited {
    /// A recording without items would otherwise keep every call, and search them all for each event.
    const MOST: usize = 256;

    pub fn add(&mut self, index: usize) {
        if self.0.len() == Self::MOST {
            self.0.remove(0);
        }
        self.0.push(index);
    }

    pub fn contains(&self, index: usize) -> bool {
        self.0.contains(&index)
    }

    /// Gives an item's result and ending to the call that it records. Returns `false` if there is no such call.
    ///
    /// `latest` are the calls of the latest script, which are tried before those of earlier ones.
    pub fn complete(&mut self, builder: &mut SessionBuilder, item: &Call, latest: &[usize]) -> bool {
        let mut fits = |index: &usize| builder.call_mut(*index).is_some_and(|call| items::is_record_of(item, call));
        let in_latest = self.0.iter().position(|index| latest.contains(index) && fits(index));
        let Some(position) = in_latest.or_else(|| self.0.iter().rposition(fits)) else { return false };
        let Some(call) = builder.call_mut(self.0[position]) else { return false };
        // A call that was refused in an earlier script has ended, so the item is that of another.
        if in_latest.is_none() && call.status == CallStatus::Refused {
            return false;
        }
        (call.result, call.status) = (item.result.clone(), item.status);
        self.0.remove(position);
        true
    }
}
