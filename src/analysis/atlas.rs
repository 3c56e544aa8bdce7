//! A catalog laid out by cluster, as every map shows it.

use super::census::{Census, Unit, census};
use super::graph::{Compatibility, compatibility};
use super::hidden::{self, HiddenFailures};
use super::kinds::{PolicyKind, kinds};
use super::ranking::{ToolSet, largest_sets};
use super::{PolicyIndex, Progress, Stopped};
use crate::model::{Catalog, PolicyId, ToolId};

/// This many sets are enough for every cluster of a real catalog to have some.
const MOST_LARGEST_SETS: usize = 200;

/// Up to this many policies, the hidden triples are found in an instant.
const MOST_TO_SEARCH: usize = 200;

pub struct Atlas {
    pub graph: Compatibility,
    pub policies: Vec<PolicyId>,
    pub tools: Vec<ToolId>,
    pub kinds: Vec<PolicyKind>,
    pub policy_pairs: Census,
    pub tool_pairs: Census,
    /// The hidden triples, unless the catalog is too large to search at once.
    pub hidden: Option<HiddenFailures>,
    /// The largest sets that may run as one chain, largest first.
    largest_sets: Vec<ToolSet>,
}

impl Atlas {
    /// The largest sets within a cluster. A permitted chain is a clique of the graph, so it never spans two.
    pub fn largest_sets_of(&self, cluster: usize) -> impl Iterator<Item = &ToolSet> {
        self.largest_sets.iter().filter(move |set| self.graph.cluster_of(set.policies[0]) == Some(cluster))
    }
}

pub fn atlas(catalog: &Catalog, index: &PolicyIndex, progress: &Progress) -> Result<Atlas, Stopped> {
    let graph = compatibility(index, progress)?;
    let clustered = graph.clusters.iter().flat_map(|cluster| &cluster.policies);
    let policies: Vec<PolicyId> = clustered.chain(&graph.blocked_alone).copied().collect();
    let bound = catalog.tools_by_policy();
    Ok(Atlas {
        tools: policies.iter().flat_map(|policy| &bound[policy.0]).copied().collect(),
        kinds: kinds(index, &policies),
        policy_pairs: census(catalog, index, 2, Unit::Policy, progress)?,
        tool_pairs: census(catalog, index, 2, Unit::Tool, progress)?,
        hidden: if index.len() <= MOST_TO_SEARCH { Some(hidden::search(index, 3, progress)?) } else { None },
        largest_sets: largest_sets(catalog, index, MOST_LARGEST_SETS),
        policies,
        graph,
    })
}
