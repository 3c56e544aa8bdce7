//! The sign, the word and the colour of each standing.

use super::Label;
use crate::analysis::graph::standing::Standing;
use crate::report::map;
use crate::report::text::{Line, Tone};
use crate::report::words::number;

pub fn sign(standing: Standing, label: &Label) -> (Tone, char) {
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

pub fn name_tone(standing: Standing, label: &Label) -> Tone {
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
pub fn change(label: &Label) -> Line {
    let mut line = Line::new();
    for ((tone, sign), pairs) in [(map::OPENED, label.change.opened), (map::CLOSED, label.change.closed)] {
        if pairs > 0 {
            line = line.toned(tone, format!(" {sign}{}", number(pairs)));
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
    if picture.has_holders() {
        entries.insert((4, "holds a cluster together"), (Tone::Plain, map::HOLDER));
    }
    let entry = |((_, meaning), (tone, sign))| {
        Line::new().toned(if tone == Tone::Dim { Tone::Plain } else { tone }, sign).dim(format!(" {meaning}"))
    };
    entries.into_iter().map(entry).collect()
}
