//! A change of catalog as JSON.

use serde_json::{Value, json};

use super::session::error;
use crate::analysis::diff::{Diff, Flip, Sets};
use crate::engine::Terms;
use crate::store::sessions::InputError;

pub fn diff(diff: &Diff, terms: Terms, flips: &[Flip], replayed: usize, errors: &[InputError]) -> Value {
    let examples = |sets: &Sets, key: &str| -> Vec<Value> {
        sets.examples.iter().map(|example| json!({ key: example.names, "rule": example.rule })).collect()
    };
    let flip = |it: &Flip| json!({ "source": it.source, "position": it.position + 1, "old": it.old, "new": it.new });
    json!({
        "mode": terms.mode,
        "changes": diff.changes,
        "pairs": { "opened": diff.opened.count, "closed": diff.closed.count },
        "hidden": { "appeared": diff.hidden_appeared.count, "permitted": diff.hidden_permitted.count },
        "examples": {
            "opened": examples(&diff.opened, "tools"),
            "closed": examples(&diff.closed, "tools"),
            "appeared": examples(&diff.hidden_appeared, "policies"),
            "permitted": examples(&diff.hidden_permitted, "policies"),
        },
        "replayed": replayed,
        "sessions": flips.iter().map(flip).collect::<Vec<_>>(),
        "errors": errors.iter().map(error).collect::<Vec<_>>(),
    })
}
