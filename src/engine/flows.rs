//! The graph of where a session's data went, from sources to destinations.

use foldhash::HashMap;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::secrets::SecretId;
use crate::model::{StepNumber, keyword_enum};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FlowNode {
    /// A file, a command or a tool that data came from.
    Source(String),
    /// The agent's own context, which everything that it reads reaches.
    Model,
    /// A host or a recipient, or else the program or the tool that sends.
    Destination(String),
}

impl FlowNode {
    pub fn name(&self) -> &str {
        match self {
            Self::Source(name) | Self::Destination(name) => name,
            Self::Model => "the model",
        }
    }
}

keyword_enum! {
    /// What an edge says, from the least to the most serious.
    pub enum FlowKind {
        /// The agent contacted the destination.
        Contacted = "contacted",
        /// A secret was presented where it belongs.
        Used = "used",
        /// A guard says that the data could have gone there, but it was not seen to move.
        Possible = "possible",
        /// A secret reached the model.
        Exposed = "exposed",
        /// A leak or a steered call was tried, and refused.
        Stopped = "stopped",
        Steered = "steered",
        Leaked = "leaked",
    }
}

#[derive(Clone, Debug)]
pub struct FlowEdge {
    pub kind: FlowKind,
    pub first_step: StepNumber,
    pub calls: usize,
    pub secrets: Vec<SecretId>,
    last_step: StepNumber,
}

/// Two nodes have at most one edge of each kind.
#[derive(Clone, Debug, Default)]
pub struct Flows {
    graph: DiGraph<FlowNode, FlowEdge>,
    nodes: HashMap<FlowNode, NodeIndex>,
    edges: HashMap<(NodeIndex, NodeIndex, FlowKind), EdgeIndex>,
}

impl Flows {
    pub(super) fn add(&mut self, from: FlowNode, to: FlowNode, kind: FlowKind, step: StepNumber, secrets: &[SecretId]) {
        let (from, to) = (self.node(from), self.node(to));
        let new = FlowEdge { kind, first_step: step, calls: 1, secrets: Vec::new(), last_step: step };
        let edge = *self.edges.entry((from, to, kind)).or_insert_with(|| self.graph.add_edge(from, to, new));
        let flow = &mut self.graph[edge];
        flow.calls += usize::from(std::mem::replace(&mut flow.last_step, step) != step);
        for secret in secrets {
            if let Err(position) = flow.secrets.binary_search(secret) {
                flow.secrets.insert(position, *secret);
            }
        }
    }

    fn node(&mut self, node: FlowNode) -> NodeIndex {
        *self.nodes.entry(node).or_insert_with_key(|node| self.graph.add_node(node.clone()))
    }

    /// The edges, in the order in which their flows began.
    pub fn edges(&self) -> impl Iterator<Item = (&FlowNode, &FlowNode, &FlowEdge)> {
        self.graph.edge_references().map(|edge| (&self.graph[edge.source()], &self.graph[edge.target()], edge.weight()))
    }

    /// Changes the name of every node. Nothing may be added afterwards.
    pub(super) fn rename(&mut self, change: impl Fn(&mut String)) {
        self.nodes.clear();
        self.edges.clear();
        for node in self.graph.node_weights_mut() {
            if let FlowNode::Source(name) | FlowNode::Destination(name) = node {
                change(name);
            }
        }
    }
}
