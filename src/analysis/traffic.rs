//! The flows of many sessions as one graph.

use std::cmp::Reverse;

use indexmap::IndexMap;

use crate::engine::{FlowKind, FlowNode, Flows};
use crate::model::StepNumber;

/// One kind of flow between two nodes, in every session that has it.
#[derive(Clone, Debug)]
pub struct TrafficEdge {
    pub from: FlowNode,
    pub to: FlowNode,
    pub kind: FlowKind,
    pub calls: usize,
    /// Each session by the number that it was added with, and the step at which the flow began there.
    pub sessions: Vec<(usize, StepNumber)>,
}

#[derive(Clone, Debug, Default)]
pub struct Traffic(IndexMap<(FlowNode, FlowNode, FlowKind), TrafficEdge>);

impl Traffic {
    pub fn add(&mut self, session: usize, flows: &Flows) {
        for (from, to, flow) in flows.edges() {
            let new =
                || TrafficEdge { from: from.clone(), to: to.clone(), kind: flow.kind, calls: 0, sessions: Vec::new() };
            let edge = self.0.entry((from.clone(), to.clone(), flow.kind)).or_insert_with(new);
            edge.calls += flow.calls;
            edge.sessions.push((session, flow.first_step));
        }
    }

    /// The edges that leave each node. Both the nodes and their edges come worst first.
    ///
    /// An edge that says only that data could have gone somewhere is left out where it was seen to go there.
    pub fn by_source(&self) -> Vec<Vec<&TrafficEdge>> {
        let is_outdone = |edge: &TrafficEdge| {
            let has = |kind| self.0.contains_key(&(edge.from.clone(), edge.to.clone(), kind));
            edge.kind == FlowKind::Possible && (has(FlowKind::Leaked) || has(FlowKind::Used))
        };
        let mut edges: Vec<&TrafficEdge> = self.0.values().filter(|edge| !is_outdone(edge)).collect();
        edges.sort_by_key(|edge| (Reverse((edge.kind, edge.sessions.len(), edge.calls)), edge.to.name()));
        let mut groups: IndexMap<&FlowNode, Vec<&TrafficEdge>> = IndexMap::new();
        for edge in edges {
            groups.entry(&edge.from).or_default().push(edge);
        }
        groups.into_values().collect()
    }
}
