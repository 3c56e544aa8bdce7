//! The sign, the word and the colour of each standing.

use super::NodeLabel;
use crate::analysis::graph::standing::Standing;
use crate::report::map;
use crate::report::text::{Line, Tone};
use crate::report::words::number;

pub fn sign(standing: Standing, label: &NodeLabel) -> (Tone, char) {
    match standing {
        Standing::Neutral => (Tone::Level(label.level), '○'),
        Standing::Selected => (Tone::Strong, '◉'),
        Standing::InChain => (Tone::Accent, '■'),
        Standing::Permitted => map::PERMITTED,
        Standing::Partly(_) => (Tone::Good, '◐'),
        Standing::Hidden(..) => (Tone::Warn, '▲'),
        Standing::Blocked(rule) => (Tone::Dim, map::blocked(rule).1),
        Standing::Opened => map::OPENED,
        Standing::Closed(_) => map::CLOSED,
    }
}

/// What the sign means, unless that goes without saying.
pub fn word(standing: Standing) -> Option<String> {
    match standing {
        Standing::Neutral | Standing::Selected | Standing::Permitted => None,
        Standing::InChain => Some("in the chain".to_owned()),
        Standing::Partly(pairs) => Some(format!("{}% pass", map::share(pairs).1)),
        Standing::Hidden(_, rule) => Some(format!("hidden: {rule}")),
        Standing::Blocked(rule) => Some(rule.to_string()),
        Standing::Opened => Some("opened".to_owned()),
        Standing::Closed(rule) => Some(format!("closed: {rule}")),
    }
}

pub fn name_tone(standing: Standing, label: &NodeLabel) -> Tone {
    match standing {
        Standing::Selected | Standing::InChain => Tone::Strong,
        Standing::Blocked(_) | Standing::Closed(_) => Tone::Dim,
        _ => Tone::Level(label.level),
    }
}

/// The colour of the edge to a node, if there is one.
pub fn edge_tone(standing: Standing) -> Option<Tone> {
    match standing {
        Standing::Permitted | Standing::Partly(_) => Some(Tone::Good),
        Standing::Opened | Standing::InChain => Some(Tone::Accent),
        Standing::Hidden(..) => Some(Tone::Warn),
        Standing::Closed(_) => Some(Tone::Bad),
        Standing::Neutral | Standing::Selected | Standing::Blocked(_) => None,
    }
}

/// How many of a node's own pairs opened and closed.
pub fn change(label: &NodeLabel) -> Line {
    let mut line = Line::new();
    for (tone, word, pairs) in
        [(map::OPENED.0, "opened", label.change.opened), (map::CLOSED.0, "closed", label.change.closed)]
    {
        if pairs > 0 {
            line = line.toned(tone, format!(" {} {word}", number(pairs)));
        }
    }
    line
}

/// The signs that a picture uses, each once, the least obvious first.
pub fn legend(picture: &super::Picture, standings: &[Standing]) -> Vec<Line> {
    let mut entries = std::collections::BTreeMap::new();
    for (&standing, label) in standings.iter().zip(&picture.labels) {
        let (rank, meaning) = match standing {
            Standing::Neutral | Standing::Selected => continue,
            Standing::Hidden(..) => (0, "hidden failure"),
            Standing::Opened => (1, "opened"),
            Standing::Closed(_) => (1, "closed"),
            Standing::Permitted => (2, "permitted"),
            Standing::Partly(_) => (2, "some permitted"),
            Standing::Blocked(rule) => (3, rule.name()),
            Standing::InChain => (5, "in the chain"),
        };
        entries.insert((rank, meaning), sign(standing, label));
    }
    let entry = |((rank, meaning), (tone, sign)): ((u8, &str), (Tone, char))| match tone {
        // A bare letter before a word would pass for a key.
        Tone::Dim => (rank, Line::new().plain(sign).dim(format!(": {meaning}"))),
        _ => (rank, Line::new().toned(tone, sign).dim(format!(" {meaning}"))),
    };
    let mut lines: Vec<(u8, Line)> = entries.into_iter().map(entry).collect();
    if picture.holders() > 0 {
        let verb = if picture.holders() == 1 { "holds" } else { "hold" };
        lines.push((4, Line::new().plain(map::HOLDER).dim(format!(" {verb} a cluster together"))));
    }
    if picture.has_folded_twins() {
        lines.push((6, Line::new().plain("+1").dim(" more like it")));
    }
    lines.sort_by_key(|(rank, _)| *rank);
    lines.into_iter().map(|(_, line)| line).collect()
}
