//! The compatibility graph: a node per policy, an edge per permitted pair.

use std::cmp::Reverse;

use petgraph::Undirected;
use petgraph::matrix_graph::{MatrixGraph, NodeIndex};
use petgraph::visit::Bfs;

use super::{PolicyIndex, Progress, Stopped};
use crate::engine::Summary;
use crate::model::{Classification, PolicyId};

/// A matrix, because a large catalog permits millions of pairs.
type Graph = MatrixGraph<(), (), std::hash::RandomState, Undirected, Option<()>, u32>;

const MAX_POLICIES: usize = 30_000;

/// A component of the graph. It need not be a clique, and a clique need not be a permitted chain.
#[derive(Clone, Debug)]
pub struct Cluster {
    /// From the highest classification down, then in catalog order.
    pub policies: Vec<PolicyId>,
    pub highest: Classification,
    pub lowest: Classification,
    pub permitted_pairs: usize,
    /// Whether all its policies are permitted as one chain.
    pub permitted_together: bool,
}

impl Cluster {
    pub fn pairs(&self) -> usize {
        self.policies.len() * (self.policies.len() - 1) / 2
    }
}

#[derive(Clone, Debug)]
pub struct Compatibility {
    /// The most sensitive first, and policies without a partner last.
    pub clusters: Vec<Cluster>,
    /// The policies that are blocked even on their own.
    pub blocked_alone: Vec<PolicyId>,
}

pub fn compatibility(index: &PolicyIndex, progress: &Progress) -> Result<Compatibility, Stopped> {
    let (graph, degrees) = build(index, progress)?;
    let (permitted, blocked_alone): (Vec<_>, Vec<_>) =
        (0..index.len()).map(PolicyId).partition(|&policy| index.summary(policy).is_permitted(index.terms));
    let mut clusters = Vec::new();
    let mut search = Bfs::new(&graph, NodeIndex::new(0));
    search.stack.clear();
    search.discovered.clear();
    for start in permitted {
        if !search.discovered.put(start.0) {
            search.stack.push_back(NodeIndex::new(start.0));
            let policies = std::iter::from_fn(|| search.next(&graph)).map(|node| PolicyId(node.index())).collect();
            clusters.push(cluster(index, policies, &degrees));
        }
    }
    clusters.sort_by_key(|cluster| (cluster.policies.len() == 1, Reverse((cluster.highest, cluster.policies.len()))));
    Ok(Compatibility { clusters, blocked_alone })
}

fn build(index: &PolicyIndex, progress: &Progress) -> Result<(Graph, Vec<usize>), Stopped> {
    if index.len() > MAX_POLICIES {
        return Err(Stopped::TooLarge(format!("the graph is limited to {MAX_POLICIES} policies")));
    }
    let mut graph = Graph::with_capacity(index.len());
    let mut degrees = Vec::with_capacity(index.len());
    progress.begin(index.len());
    for position in 0..index.len() {
        let node = graph.add_node(());
        let mut partners = index.permitted_with(index.summary(PolicyId(position)));
        partners.remove(position);
        degrees.push(partners.count_ones(..));
        for earlier in partners.ones().take_while(|&partner| partner < position) {
            graph.add_edge(node, NodeIndex::new(earlier), ());
        }
        progress.advance()?;
    }
    Ok((graph, degrees))
}

fn cluster(index: &PolicyIndex, mut policies: Vec<PolicyId>, degrees: &[usize]) -> Cluster {
    policies.sort_by_key(|&policy| {
        let traits = index.summary(policy).traits;
        (Reverse(traits.highest), traits.outbound, traits.no_transmit, policy)
    });
    let whole = policies.iter().fold(Summary::NONE, |sum, &policy| sum.combine(index.summary(policy)));
    Cluster {
        highest: whole.traits.highest,
        lowest: whole.traits.lowest,
        permitted_pairs: policies.iter().map(|policy| degrees[policy.0]).sum::<usize>() / 2,
        permitted_together: whole.is_permitted(index.terms),
        policies,
    }
}
