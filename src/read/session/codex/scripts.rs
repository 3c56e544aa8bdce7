//! Matches the calls in a script with the items that record what it ran. In Codex's code mode, the model calls tools by
//! writing JavaScript, and `item_completed` events record the commands, patches and MCP calls that result.
//!
//! The calls of a straight-line script are read from its text, and each item then completes one of them. Any other
//! script is known only by its items. Unless they account for all that it could do, it stays a step of its own and is
//! reported as a gap.

use super::{items, wording};
use crate::model::{Call, CallStatus};
use crate::read::session::builder::SessionBuilder;

/// Pieces of JavaScript with which a script could have an effect without naming a tool.
const ESCAPES: &[&str] =
    &["\\u", "constructor", "globalThis", "import(", "process.", "self[", "this[", "this.", "Reflect"];
/// Globals that have such an effect however they are used, since a script can give them another name before it calls them.
const GLOBALS: &[&str] = &["Deno", "Function", "WebSocket", "XMLHttpRequest", "eval", "fetch", "require"];

/// A script whose calls could not be read from its text, and whose output has not come yet.
pub struct Unfinished {
    pub call: Call,
    /// How many items have come since the script started.
    pub items: usize,
}

impl Unfinished {
    /// Whether the items show all that the script did. There must be at least as many as places that name a tool.
    pub fn is_accounted_for(&self, output: &str) -> bool {
        let code = self.call.arguments.expose().text_of("input").unwrap_or_default();
        // A command that is still running has left no item yet.
        let has_ended = output.starts_with(wording::SCRIPT_COMPLETED) && !output.contains("\"session_id\"");
        let is_plain =
            !ESCAPES.iter().any(|escape| code.contains(escape)) && !words(code).any(|word| GLOBALS.contains(&word));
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
    /// The most calls to keep. A recording without items would otherwise keep all, and search them for each event.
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
