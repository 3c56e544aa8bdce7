//! The signs that the graph and the matrix share.

use super::text::Tone;
use super::words::{count, number, percent};
use crate::analysis::kinds::{PairCount, PolicyKind};
use crate::engine::Rule;

pub const PERMITTED: (Tone, char) = (Tone::Good, '●');
pub const ITSELF: (Tone, char) = (Tone::Dim, '╲');
pub const OPENED: (Tone, char) = (Tone::Accent, '+');
pub const CLOSED: (Tone, char) = (Tone::Bad, '!');
/// Follows the name of a policy that holds its cluster together.
pub const HOLDER: char = '◆';

pub fn blocked(rule: Rule) -> (Tone, char) {
    let tone = match rule {
        Rule::Clearance => Tone::Dim,
        Rule::Zones | Rule::Deny => Tone::Warn,
        _ => Tone::Bad,
    };
    (tone, rule.name().chars().next().unwrap_or('x'))
}

pub fn kind_name(kind: &PolicyKind) -> String {
    let flags = [(kind.outbound, " outbound"), (kind.no_transmit, " no-transmit")];
    format!("{}{}", kind.classification, flags.map(|(set, word)| if set { word } else { "" }).concat())
}

/// The percentage of permitted pairs, or a sign for all or none.
pub fn share(PairCount { permitted, total }: PairCount) -> (Tone, String) {
    match (permitted * 100).checked_div(total) {
        None => (ITSELF.0, ITSELF.1.into()),
        Some(_) if permitted == 0 => (Tone::Dim, "·".to_owned()),
        Some(100) => (PERMITTED.0, PERMITTED.1.into()),
        Some(share) => (if share >= 50 { Tone::Good } else { Tone::Warn }, share.max(1).to_string()),
    }
}

pub fn share_in_words(PairCount { permitted, total }: PairCount) -> String {
    format!(
        "{} of {} permitted ({})",
        number(permitted),
        count(total, "pair"),
        percent(permitted as u128, total as u128)
    )
}
