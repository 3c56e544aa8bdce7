//! The policies that hold a cluster together: the graph's articulation points.

use std::collections::{BTreeMap, VecDeque};

use fixedbitset::FixedBitSet;
use petgraph::algo::articulation_points::articulation_points;
use petgraph::graph::UnGraph;
use petgraph::visit::{Bfs, NodeFiltered, Walker};

use super::{Graph, NodeId};
use crate::analysis::{Progress, Stopped};
use crate::model::PolicyId;

/// A policy, or a set of twins, without which its cluster would fall apart.
#[derive(Clone, Debug)]
pub struct Holder {
    pub policies: Vec<PolicyId>,
    /// How many clusters would be left.
    pub pieces: usize,
    /// The policies of every piece but the largest.
    pub cut_off: Vec<PolicyId>,
}

type Skeleton = UnGraph<(), ()>;

/// The holders, by the position of their node.
pub fn find(graph: &Graph, progress: &Progress) -> Result<BTreeMap<usize, Holder>, Stopped> {
    let skeleton = skeleton(graph);
    let mut holders = BTreeMap::new();
    for node in articulation_points(&skeleton) {
        holders.insert(node.index(), holder(graph, &skeleton, node));
        progress.check()?;
    }
    Ok(holders)
}

/// Two breadth-first spanning forests that share no edge.
///
/// Together they fall apart at the same nodes as the whole graph (Cheriyan, Kao and Thurimella, 1993), but they have
/// at most two edges for each node, where the graph can have thousands.
fn skeleton(graph: &Graph) -> Skeleton {
    let count = graph.node_count();
    let mut skeleton = Skeleton::with_capacity(count, 2 * count);
    for _ in 0..count {
        skeleton.add_node(());
    }
    for _forest in 0..2 {
        let mut reached = FixedBitSet::with_capacity(count);
        let mut queue = VecDeque::new();
        for root in 0..count {
            if !reached.put(root) {
                queue.push_back(NodeId::new(root));
            }
            while let Some(node) = queue.pop_front() {
                for next in graph.neighbors(node) {
                    if !reached.contains(next.index()) && !skeleton.contains_edge(next, node) {
                        reached.insert(next.index());
                        skeleton.add_edge(node, next, ());
                        queue.push_back(next);
                    }
                }
            }
        }
    }
    skeleton
}

fn holder(graph: &Graph, skeleton: &Skeleton, removed: NodeId) -> Holder {
    let rest = NodeFiltered::from_fn(skeleton, |node| node != removed);
    let mut reached = FixedBitSet::with_capacity(skeleton.node_count());
    let mut pieces: Vec<Vec<PolicyId>> = Vec::new();
    for start in skeleton.neighbors(removed) {
        if reached.contains(start.index()) {
            continue;
        }
        let mut piece = Vec::new();
        for node in Bfs::new(&rest, start).iter(&rest) {
            reached.insert(node.index());
            piece.extend(graph.node_weight(node));
        }
        piece.sort_unstable();
        pieces.push(piece);
    }
    pieces.sort_by(|a, b| b.len().cmp(&a.len()).then(a.cmp(b)));
    Holder {
        policies: graph.node_weight(removed).clone(),
        pieces: pieces.len(),
        cut_off: pieces.into_iter().skip(1).flatten().collect(),
    }
}
