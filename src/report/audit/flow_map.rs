//! The flows of all sessions, folded until they fit a small picture.
//!
//! The worst flows keep their own sources and destinations, and the rest share a box on each side. All that data
//! only could have reached is one box, so a dotted line never ends where a solid one does.

use std::cmp::Reverse;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::case::Case;
use crate::analysis::traffic::{Traffic, TrafficEdge};
use crate::engine::{FlowKind, FlowNode, IncidentKind};
use crate::report::text::{self, Line};
use crate::report::words::{count, number, shorten};

const MOST_SOURCES: usize = 6;
const MOST_DESTINATIONS: usize = 5;
/// The map aims for this many rows. Destinations that were only contacted get those left over, and at least one.
const ROWS: usize = 6;

pub struct FlowMap {
    pub sources: Vec<MapLabel>,
    /// The places that data went to or was refused on its way to, and then one box for those that it could have
    /// reached.
    pub destinations: Vec<MapLabel>,
    /// Every destination, the most visited first.
    pub contacted: Vec<MapLabel>,
    /// The worst arrow comes first.
    pub arrows: Vec<MapArrow>,
}

pub struct MapLabel {
    pub text: String,
    /// Whether it stands for several.
    pub is_group: bool,
}

pub struct MapArrow {
    pub source: usize,
    /// An arrow without a destination ends at the model.
    pub destination: Option<usize>,
    pub kind: FlowKind,
    pub is_settled: bool,
}

/// The kinds of flow that are drawn, each with its arrow in text and its meaning.
pub const LEGEND: [(FlowKind, &str, &str); 6] = [
    (FlowKind::Leaked, "━━━▶", "seen to leak"),
    (FlowKind::Steered, "═══▶", "seen to steer a call"),
    (FlowKind::Stopped, "━━━┫", "tried, and refused"),
    (FlowKind::Exposed, "╌╌╌○", "a secret reached the model"),
    (FlowKind::Possible, "┄┄┄▷", "could have gone, not seen to"),
    (FlowKind::Contacted, "────", "contacted"),
];

pub fn traffic(cases: &[Case]) -> Traffic {
    let mut traffic = Traffic::default();
    for (number, case) in cases.iter().enumerate() {
        traffic.add(number, &case.flows);
    }
    traffic
}

impl FlowMap {
    /// Returns `None` if there is nothing to draw.
    pub fn new(cases: &[Case]) -> Option<Self> {
        let (traffic, open) = (traffic(cases), openness(cases));
        let is_settled = |edge: &TrafficEdge| open.get(&(edge.kind, edge.from.name(), edge.to.name())) == Some(&false);
        let all = traffic.by_source().concat();
        let mut edges: Vec<&TrafficEdge> = all.iter().copied().filter(|edge| edge.kind >= FlowKind::Possible).collect();
        edges.sort_by_key(|edge| (is_settled(edge), Reverse((edge.kind, edge.sessions.len()))));
        let ends = |edges: &[&TrafficEdge], is_wanted: fn(FlowKind) -> bool| -> IndexSet<String> {
            edges.iter().filter(|edge| is_wanted(edge.kind)).map(|edge| edge.to.name().to_owned()).collect()
        };
        let starts = names(&edges, |edge| edge.from.name(), MOST_SOURCES);
        let aimed: Vec<&TrafficEdge> = edges.iter().copied().filter(|edge| edge.kind >= FlowKind::Stopped).collect();
        let reached = names(&aimed, |edge| edge.to.name(), MOST_DESTINATIONS);
        let sources = folded(&starts, MOST_SOURCES, "source");
        let mut destinations = folded(&reached, MOST_DESTINATIONS, "destination");
        let seen = destinations.len();
        destinations.extend(folded(&ends(&edges, |kind| kind == FlowKind::Possible), 1, "destination"));

        // Two arrows between the same boxes would hide each other, so only the first, which is the worst, is kept.
        let mut arrows: IndexMap<(usize, Option<usize>), MapArrow> = IndexMap::new();
        for edge in edges {
            let source = row_of(&starts, &edge.from, sources.len());
            let destination = match edge.kind {
                FlowKind::Exposed => None,
                FlowKind::Possible => Some(seen),
                _ => Some(row_of(&reached, &edge.to, seen)),
            };
            let arrow = MapArrow { source, destination, kind: edge.kind, is_settled: is_settled(edge) };
            arrows.entry((source, destination)).or_insert(arrow);
        }
        let rows_left = ROWS.saturating_sub(sources.len().max(destinations.len())).max(1);
        let contacted = folded(&ends(&all, |kind| kind == FlowKind::Contacted), rows_left, "destination");
        if arrows.is_empty() && contacted.is_empty() {
            return None;
        }
        Some(Self { sources, destinations, contacted, arrows: arrows.into_values().collect() })
    }

    pub fn has(&self, kind: FlowKind) -> bool {
        match kind {
            FlowKind::Contacted => !self.contacted.is_empty(),
            _ => self.arrows.iter().any(|arrow| arrow.kind == kind),
        }
    }

    fn is_shared(&self, arrow: &MapArrow) -> bool {
        self.arrows.iter().any(|other| other.destination == arrow.destination && other.source != arrow.source)
    }

    /// One line for each arrow.
    pub fn in_text(&self) -> Vec<Line> {
        let mut rows = Vec::new();
        for (kind, sign, meaning) in LEGEND {
            let mut add = |from: &str, to: &str, remark: &str| {
                let cells = [shorten(from, 40), sign.to_owned(), shorten(to, 40), format!("{meaning}{remark}")];
                rows.push(cells.map(|cell| Line::new().plain(cell)).to_vec());
            };
            for arrow in self.arrows.iter().filter(|arrow| arrow.kind == kind) {
                let to = match arrow.destination.map(|row| &self.destinations[row]) {
                    None => FlowNode::Model.name().to_owned(),
                    // Several sources share this box, and one of them need not reach all that is in it.
                    Some(label) if label.is_group && self.is_shared(arrow) => format!("some of {}", label.text),
                    Some(label) => label.text.clone(),
                };
                add(&self.sources[arrow.source].text, &to, if arrow.is_settled { " (settled)" } else { "" });
            }
            if kind == FlowKind::Contacted {
                for label in &self.contacted {
                    add(FlowNode::Model.name(), &label.text, "");
                }
            }
        }
        text::table(rows)
    }
}

/// For each flow that is an incident, whether it is open in any session.
fn openness(cases: &[Case]) -> HashMap<(FlowKind, &str, &str), bool> {
    let mut open = HashMap::default();
    for episode in cases.iter().flat_map(|case| &case.episodes) {
        let kind = match episode.occurrence.kind {
            IncidentKind::Leaked => FlowKind::Leaked,
            IncidentKind::Steered => FlowKind::Steered,
            IncidentKind::Stopped => FlowKind::Stopped,
            IncidentKind::Exposed => FlowKind::Exposed,
            IncidentKind::Policy => continue,
        };
        let to = episode.occurrence.destination.as_deref().unwrap_or(FlowNode::Model.name());
        *open.entry((kind, episode.origin.as_str(), to)).or_default() |= episode.occurrence.is_open;
    }
    open
}

/// The names at one end of the edges, beginning with those that get a box of their own. The first edge of each kind
/// is among these, so that a hundred leaks cannot hide the one steered call.
fn names(edges: &[&TrafficEdge], end: fn(&TrafficEdge) -> &str, most: usize) -> IndexSet<String> {
    let leaders = LEGEND.iter().filter_map(|(kind, ..)| edges.iter().find(|edge| edge.kind == *kind));
    let mut own: IndexSet<&str> = leaders.chain(edges).map(|edge| end(edge)).collect();
    own.truncate(most - 1);
    let mut all: IndexSet<String> = edges.iter().map(|edge| end(edge).to_owned()).collect();
    all.sort_by_cached_key(|name| !own.contains(name.as_str()));
    all
}

/// At most `most` boxes, of which the last stands for all the names that have none of their own.
fn folded(names: &IndexSet<String>, most: usize, noun: &str) -> Vec<MapLabel> {
    let own = if names.len() > most { most - 1 } else { most };
    let mut labels: Vec<MapLabel> =
        names.iter().take(own).map(|it| MapLabel { text: it.clone(), is_group: false }).collect();
    if names.len() > most {
        let rest = names.len() - own;
        let text = if own == 0 { count(rest, noun) } else { format!("{} more {noun}s", number(rest)) };
        labels.push(MapLabel { text, is_group: true });
    }
    labels
}

fn row_of(names: &IndexSet<String>, node: &FlowNode, rows: usize) -> usize {
    names.get_index_of(node.name()).unwrap_or_default().min(rows.saturating_sub(1))
}
