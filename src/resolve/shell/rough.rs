//! A rough scan of a command that is too long or too deep to follow, so that padding cannot hide an obvious effect.

use indexmap::IndexSet;

use super::value::ShellValue;
use super::walk::Walk;
use super::{Effects, Knowledge, names};
use crate::resolve::moves::{Data, Move, Outlet, Placement};

const MOST_WORDS: usize = 256;

/// Splits the text at every operator and quote, and adds the effects of each piece as if it were a whole command.
pub fn add_effects(knowledge: Knowledge<'_>, command: &str, all: &mut Effects) {
    let pieces: IndexSet<&str> = command.split(['\n', ';', '&', '|', '(', ')', '`', '"', '\'']).collect();
    let mut way_out: Option<Outlet> = None;
    for piece in pieces {
        let words: Vec<&str> = piece.split(|c: char| c.is_whitespace() || "<>{}".contains(c)).collect();
        let words = words.into_iter().filter(|word| !["", "!", "if", "then", "else", "do", "while"].contains(word));
        for argv in words.map(ShellValue::literal).collect::<Vec<_>>().chunks(MOST_WORDS) {
            let mut walk = Walk::new(knowledge);
            walk.invoke(argv, &ShellValue::default());
            // A quoted argument becomes a piece of its own, and so stands where a program would.
            if let Some(first) = argv.first().filter(|first| names::is_path_like(&first.text)) {
                walk.read(&first.text);
            }
            let found = walk.finish(&ShellValue::default());
            all.reads.extend(found.reads);
            all.writes.extend(found.writes);
            all.erases.extend(found.erases);
            all.invocations.extend(found.invocations);
            all.leaves_machine |= found.leaves_machine;
            all.unnamed_destination |= found.leaves_machine;
            all.sends_data |= found.sends_data;
            for step in found.moves {
                if let Move::Send(outlet) = step {
                    way_out
                        .get_or_insert_with(|| Outlet { name: outlet.name, ..Outlet::default() })
                        .data
                        .extend(outlet.data);
                }
            }
        }
    }
    all.output.is_mixed = true;
    if let Some(mut outlet) = way_out {
        // The scan cannot tell which part of the text is sent, so all of it counts as sent.
        outlet.data.push((Placement::Payload, Data::Text(command.to_owned())));
        all.moves.push(Move::Send(outlet));
    }
}
