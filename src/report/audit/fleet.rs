//! The lists of every session and every destination, for looking things up.

use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};

use super::blocks::{Block, heading, plain};
use super::case::Case;
use super::flow_map::{self, LEGEND};
use super::{Dossier, coverage};
use crate::engine::{FlowKind, FlowNode};
use crate::report::tally;
use crate::report::text::Line;
use crate::report::words::{count, list, number, shorten};

pub fn blocks(dossier: &Dossier) -> Vec<Block> {
    if dossier.cases.is_empty() {
        return Vec::new();
    }
    let mut blocks = vec![heading(2, "Sessions and destinations")];
    blocks.extend(tally::quiet(&dossier.tally).map(Block::Paragraph));
    let rows = dossier.cases.iter().map(session).collect();
    let table = Block::Table { head: &["Status", "Session", "Coverage", "Chain"], rows };
    blocks.push(Block::Folded(plain(count(dossier.cases.len(), "session")), vec![table]));
    blocks.extend(destinations(&dossier.cases));
    blocks
}

fn session(case: &Case) -> Vec<Line> {
    let mode = case.caption.permission_mode.as_ref().map(|mode| format!(" · permissions {mode}")).unwrap_or_default();
    let facts = format!(" · {}{mode} · {}", count(case.tally.calls, "call"), case.name);
    vec![case.status.clone(), case.describe().dim(facts), coverage::sign(case.coverage, ""), case.governed_by.clone()]
}

fn destinations(cases: &[Case]) -> Option<Block> {
    let traffic = flow_map::traffic(cases);
    let mut all: IndexMap<&str, (FlowKind, IndexSet<usize>, IndexSet<&str>)> = IndexMap::new();
    for edge in traffic.by_source().concat() {
        let FlowNode::Destination(name) = &edge.to else { continue };
        let (worst, sessions, sources) = all.entry(name).or_insert((edge.kind, IndexSet::new(), IndexSet::new()));
        sessions.extend(edge.sessions.iter().map(|(session, _)| session));
        if edge.kind > *worst {
            *worst = edge.kind;
            sources.clear();
        }
        if edge.kind == *worst && edge.from != FlowNode::Model {
            sources.insert(edge.from.name());
        }
    }
    if all.is_empty() {
        return None;
    }
    all.sort_by_cached_key(|_, (worst, sessions, _)| Reverse((*worst, sessions.len())));
    let rows = all.iter().map(|(name, (worst, sessions, sources))| {
        let known = LEGEND.iter().find(|(kind, ..)| kind == worst);
        vec![
            plain(shorten(name, 100)),
            plain(number(sessions.len())),
            plain(known.map_or("a secret served as its credential", |(.., meaning)| meaning)),
            plain(list(sources.iter().map(|source| shorten(source, 60)), 3)),
        ]
    });
    let table = Block::Table { head: &["Destination", "Sessions", "At worst", "From"], rows: rows.collect() };
    Some(Block::Folded(plain(count(all.len(), "destination")), vec![table]))
}
