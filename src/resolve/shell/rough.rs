//! A second look at a command that is too long or too deep to follow, so that padding hides nothing plain.

use indexmap::IndexSet;

use super::Effects;
use super::walk::{Value, Walk};
use crate::model::Programs;

const MOST_WORDS: usize = 256;

/// Takes whatever stands between two operators as a command of its own, quoted or not.
pub fn add_effects(programs: &Programs, command: &str, all: &mut Effects) {
    let pieces: IndexSet<&str> = command.split(['\n', ';', '&', '|', '(', ')', '`', '"', '\'']).collect();
    for piece in pieces {
        let words: Vec<&str> = piece.split(|c: char| c.is_whitespace() || "<>{}".contains(c)).collect();
        let words = words.into_iter().filter(|word| !["", "!", "if", "then", "else", "do", "while"].contains(word));
        for argv in words.map(Value::literal).collect::<Vec<_>>().chunks(MOST_WORDS) {
            let mut walk = Walk::new(programs);
            walk.invoke(argv, &Value::default());
            // A quoted argument becomes a piece of its own, and so stands where a program would.
            argv.iter()
                .take(1)
                .filter(|it| super::names::is_path_like(&it.text))
                .for_each(|it| drop(walk.read(&it.text)));
            let found = walk.finish();
            all.reads.extend(found.reads);
            all.writes.extend(found.writes);
            all.erases.extend(found.erases);
            all.leaves_machine |= found.leaves_machine;
            all.unnamed_destination |= found.leaves_machine;
            all.sends_data |= found.sends_data;
        }
    }
}
