//! The compatibility graph, whose edges are the permitted pairs of policies.
//!
//! Policies that pair with each other and with the same others are twins. They share one node, because no question
//! about the graph's shape can tell them apart.

mod holders;
pub mod outline;
pub mod standing;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use petgraph::Undirected;
use petgraph::matrix_graph::{MatrixGraph, NodeIndex};
use petgraph::visit::Bfs;

pub use self::holders::Holder;
use super::{PolicyIndex, Progress, Stopped};
use crate::engine::Summary;
use crate::model::{Classification, PolicyId};

/// The graph is a matrix, because a large catalog permits millions of pairs. Each node holds a set of twins.
type Graph = MatrixGraph<Vec<PolicyId>, (), std::hash::RandomState, Undirected, Option<()>, u32>;
type NodeId = NodeIndex<u32>;

const MAX_POLICIES: usize = 30_000;

/// A component of the graph. It need not be a clique, and a clique need not be a permitted chain.
#[derive(Clone, Debug)]
pub struct Cluster {
    /// Its policies, from the highest classification down and then in catalog order.
    pub policies: Vec<PolicyId>,
    /// All its policies composed as one chain.
    pub whole: Summary,
    pub permitted_pairs: usize,
    /// How many of the permitted pairs join two classifications.
    pub pairs_across_levels: usize,
    /// Whether all its policies are permitted as one chain.
    pub permitted_together: bool,
    /// The policy with the most partners.
    pub hub: PolicyId,
    /// The holders that cut off the most policies come first.
    pub holders: Vec<Holder>,
}

impl Cluster {
    pub fn pairs(&self) -> usize {
        self.policies.len() * (self.policies.len() - 1) / 2
    }

    pub fn highest(&self) -> Classification {
        self.whole.traits.highest
    }

    pub fn lowest(&self) -> Classification {
        self.whole.traits.lowest
    }

    pub fn holder(&self, policy: PolicyId) -> Option<&Holder> {
        self.holders.iter().find(|holder| holder.policies.contains(&policy))
    }
}

pub struct Compatibility {
    graph: Graph,
    /// Each policy's place in the graph. One that is blocked alone has none.
    places: Vec<Option<GraphPosition>>,
    /// The most sensitive clusters come first, and policies without a partner last.
    pub clusters: Vec<Cluster>,
    /// The policies that are blocked even on their own.
    pub blocked_alone: Vec<PolicyId>,
}

#[derive(Clone, Copy)]
struct GraphPosition {
    node: NodeId,
    cluster: usize,
}

/// How many partners a policy has.
#[derive(Clone, Copy, Default)]
struct Degree {
    all: usize,
    at_other_levels: usize,
}

impl Compatibility {
    /// The position of a policy's cluster, unless the policy is blocked alone.
    pub fn cluster_of(&self, policy: PolicyId) -> Option<usize> {
        Some(self.place(policy)?.cluster)
    }

    /// The policies with the same neighbours as this one, itself included, in catalog order.
    pub fn twins(&self, policy: PolicyId) -> &[PolicyId] {
        self.place(policy).map_or(&[], |place| self.graph.node_weight(place.node))
    }

    /// The other policies with which this one is permitted, in catalog order.
    pub fn partners(&self, policy: PolicyId) -> Vec<PolicyId> {
        let Some(GraphPosition { node, .. }) = self.place(policy) else { return Vec::new() };
        let nodes = self.graph.neighbors(node).chain([node]);
        let mut partners: Vec<PolicyId> = nodes.flat_map(|node| self.graph.node_weight(node)).copied().collect();
        partners.retain(|&partner| partner != policy);
        partners.sort_unstable();
        partners
    }

    pub fn holder(&self, policy: PolicyId) -> Option<&Holder> {
        self.clusters[self.cluster_of(policy)?].holder(policy)
    }

    fn place(&self, policy: PolicyId) -> Option<GraphPosition> {
        self.places.get(policy.0).copied().flatten()
    }
}

pub fn compatibility(index: &PolicyIndex, progress: &Progress) -> Result<Compatibility, Stopped> {
    if index.len() > MAX_POLICIES {
        return Err(Stopped::TooLarge(format!("the graph is limited to {MAX_POLICIES} policies")));
    }
    let (permitted, blocked_alone): (Vec<_>, Vec<_>) =
        (0..index.len()).map(PolicyId).partition(|&policy| index.summary(policy).is_permitted(index.terms));
    let (graph, degrees) = build(index, &permitted, progress)?;
    let holders = holders::find(&graph, progress)?;

    let mut clusters = Vec::new();
    for nodes in components(&graph) {
        let policies = nodes.iter().flat_map(|&node| graph.node_weight(node)).copied().collect();
        let own_holders = nodes.iter().filter_map(|node| holders.get(&node.index())).cloned().collect();
        clusters.push((cluster(index, policies, own_holders, &degrees), nodes));
    }
    clusters.sort_by_key(|(it, _)| (it.policies.len() == 1, Reverse((it.highest(), it.policies.len()))));

    let mut places = vec![None; index.len()];
    for (cluster, (_, nodes)) in clusters.iter().enumerate() {
        for &node in nodes {
            for policy in graph.node_weight(node) {
                places[policy.0] = Some(GraphPosition { node, cluster });
            }
        }
    }
    let clusters = clusters.into_iter().map(|(cluster, _)| cluster).collect();
    Ok(Compatibility { graph, places, clusters, blocked_alone })
}

fn build(index: &PolicyIndex, permitted: &[PolicyId], progress: &Progress) -> Result<(Graph, Vec<Degree>), Stopped> {
    let level = |policy: PolicyId| index.summary(policy).traits.highest;
    let at_level = |wanted: &Classification| -> FixedBitSet {
        permitted.iter().filter(|&&policy| level(policy) == *wanted).map(|policy| policy.0).collect()
    };
    let levels: Vec<FixedBitSet> = Classification::ALL.iter().map(at_level).collect();
    let mut degrees = vec![Degree::default(); index.len()];
    let mut twins_by_neighbours: IndexMap<FixedBitSet, Vec<PolicyId>> = IndexMap::new();
    for &policy in permitted {
        // The set includes the policy itself, so two policies have the same set only if they are partners.
        let neighbours = index.permitted_with(index.summary(policy));
        let count = neighbours.count_ones(..);
        let at_other_levels = count - neighbours.intersection_count(&levels[level(policy) as usize]);
        degrees[policy.0] = Degree { all: count - 1, at_other_levels };
        twins_by_neighbours.entry(neighbours).or_default().push(policy);
    }

    let mut graph = Graph::with_capacity(twins_by_neighbours.len());
    let mut first_twins: Vec<PolicyId> = Vec::new();
    progress.begin(twins_by_neighbours.len());
    for (neighbours, twins) in twins_by_neighbours {
        let first = twins[0];
        let node = graph.add_node(twins);
        for (earlier, other) in first_twins.iter().enumerate() {
            if neighbours.contains(other.0) {
                graph.add_edge(node, NodeId::new(earlier), ());
            }
        }
        first_twins.push(first);
        progress.advance()?;
    }
    Ok((graph, degrees))
}

fn components(graph: &Graph) -> Vec<Vec<NodeId>> {
    if graph.node_count() == 0 {
        return Vec::new();
    }
    // One search serves every component, so that the nodes which it has discovered stay known.
    let mut search = Bfs::new(graph, NodeId::new(0));
    let mut components = Vec::new();
    for start in 0..graph.node_count() {
        if !search.discovered.put(start) {
            search.stack.push_back(NodeId::new(start));
        }
        if !search.stack.is_empty() {
            components.push(std::iter::from_fn(|| search.next(graph)).collect());
        }
    }
    components
}

fn cluster(index: &PolicyIndex, mut policies: Vec<PolicyId>, mut holders: Vec<Holder>, degrees: &[Degree]) -> Cluster {
    policies.sort_by_key(|&policy| {
        let traits = index.summary(policy).traits;
        (Reverse(traits.highest), traits.outbound, traits.no_transmit, policy)
    });
    holders.sort_by_key(|holder| (Reverse(holder.cut_off.len()), holder.policies[0]));
    let whole = policies.iter().fold(Summary::NONE, |sum, &policy| sum.combine(index.summary(policy)));
    let hub = policies.iter().copied().min_by_key(|policy| (Reverse(degrees[policy.0].all), *policy));
    Cluster {
        permitted_pairs: policies.iter().map(|policy| degrees[policy.0].all).sum::<usize>() / 2,
        pairs_across_levels: policies.iter().map(|policy| degrees[policy.0].at_other_levels).sum::<usize>() / 2,
        permitted_together: whole.is_permitted(index.terms),
        hub: hub.unwrap_or(policies[0]),
        whole,
        policies,
        holders,
    }
}
