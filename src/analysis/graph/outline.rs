//! The graph folded until a person can take it in: sections, bands by classification, and nodes.

use std::collections::BTreeMap;
use std::ops::Range;

use indexmap::IndexMap;

use super::Compatibility;
use crate::analysis::PolicyIndex;
use crate::model::{Classification, PolicyId, ZoneId};

/// Up to this many policies are each shown by name.
const MOST_UNFOLDED: usize = 20;
/// With more sets of twins than this, the outline starts from groups.
const MOST_UNGROUPED: usize = 64;
/// An opened group with more sets of twins than this shows smaller groups.
const MOST_IN_A_GROUP: usize = 24;
/// Up to this many policies without a cluster share one band, whatever their classifications.
const MOST_IN_A_MIXED_BAND: usize = 6;

/// What the reader has opened. It names policies and no positions, so it survives an edit or a change of mode.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Zoom {
    /// Only the section that has this policy is shown.
    pub section_of: Option<PolicyId>,
    /// The opened folds, in the order in which they were opened.
    pub opened: Vec<Fold>,
    /// Whether twins are folded. Without a choice, it depends on how many policies there are.
    pub folds_twins: Option<bool>,
    /// Policies that are shown by name, whatever they would be folded into.
    pub pinned: Vec<PolicyId>,
}

/// Names a folded node: one of its policies, and how many groups lie around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub policy: PolicyId,
    depth: usize,
}

/// What the policies of a group have in common.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct GroupTraits {
    pub no_transmit: bool,
    /// The zones with which each policy's list starts. `None` is any zone.
    pub first_zones: Option<Vec<ZoneId>>,
}

#[derive(Clone, Debug)]
pub struct OutlineNode {
    /// There is at least one. Unless the node is a group, they are twins.
    pub policies: Vec<PolicyId>,
    pub group: Option<GroupTraits>,
    depth: usize,
}

impl OutlineNode {
    /// The policy that gives the node its name.
    pub fn lead(&self) -> PolicyId {
        self.policies[0]
    }

    /// What opens this node, unless it is a single policy.
    pub fn fold(&self) -> Option<Fold> {
        (self.policies.len() > 1).then_some(Fold { policy: self.lead(), depth: self.depth })
    }
}

#[derive(Clone, Debug)]
pub struct Band {
    /// `None` if it has policies of several classifications.
    pub level: Option<Classification>,
    /// Positions in `Outline::nodes`.
    pub inside: Range<usize>,
    pub outbound: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SectionKind {
    /// The cluster at this position, which has two policies or more.
    Cluster(usize),
    /// The policies that are permitted only on their own.
    WithoutPartner,
    BlockedAlone,
}

#[derive(Clone, Debug)]
pub struct OutlineSection {
    pub subject: SectionKind,
    pub policies: Vec<PolicyId>,
    pub bands: Vec<Band>,
}

#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub sections: Vec<OutlineSection>,
    pub nodes: Vec<OutlineNode>,
    pub folds_twins: bool,
}

impl Outline {
    pub fn new(index: &PolicyIndex, graph: &Compatibility, zoom: &Zoom) -> Self {
        let mut subjects = subjects(graph);
        if let Some(policy) = zoom.section_of {
            subjects.retain(|(_, policies)| policies.contains(&policy));
        }
        let shown: Vec<PolicyId> = subjects.iter().flat_map(|(_, policies)| policies).copied().collect();
        let folds_twins = zoom.folds_twins.unwrap_or(shown.len() > MOST_UNFOLDED);
        let mut folder = Folder { index, graph, zoom, folds_twins, is_large: false, nodes: Vec::new() };
        folder.is_large = folder.twins(&shown).len() > MOST_UNGROUPED;
        let sections = subjects.into_iter().map(|(subject, policies)| folder.section(subject, policies)).collect();
        Self { sections, nodes: folder.nodes, folds_twins }
    }

    pub fn node_of(&self, policy: PolicyId) -> Option<usize> {
        self.nodes.iter().position(|node| node.policies.contains(&policy))
    }

    /// The policy that shows the most at first sight: the best connected one of the largest cluster.
    pub fn best_start(&self, graph: &Compatibility) -> Option<PolicyId> {
        let clusters = self.sections.iter().filter_map(|section| match section.subject {
            SectionKind::Cluster(position) => Some(&graph.clusters[position]),
            SectionKind::WithoutPartner | SectionKind::BlockedAlone => None,
        });
        let largest = clusters.rev().max_by_key(|cluster| cluster.policies.len());
        largest.map(|cluster| cluster.hub).or(self.nodes.first().map(OutlineNode::lead))
    }

    pub fn section_of(&self, policy: PolicyId) -> Option<usize> {
        self.sections.iter().position(|section| section.policies.contains(&policy))
    }
}

fn subjects(graph: &Compatibility) -> Vec<(SectionKind, Vec<PolicyId>)> {
    let (mut subjects, mut without_partner) = (Vec::new(), Vec::new());
    for (position, cluster) in graph.clusters.iter().enumerate() {
        match cluster.policies[..] {
            [only] => without_partner.push(only),
            _ => subjects.push((SectionKind::Cluster(position), cluster.policies.clone())),
        }
    }
    subjects.push((SectionKind::WithoutPartner, without_partner));
    subjects.push((SectionKind::BlockedAlone, graph.blocked_alone.clone()));
    subjects.retain(|(_, policies)| !policies.is_empty());
    subjects
}

struct Folder<'a> {
    index: &'a PolicyIndex,
    graph: &'a Compatibility,
    zoom: &'a Zoom,
    folds_twins: bool,
    is_large: bool,
    nodes: Vec<OutlineNode>,
}

impl Folder<'_> {
    fn section(&mut self, subject: SectionKind, policies: Vec<PolicyId>) -> OutlineSection {
        let is_mixed = !matches!(subject, SectionKind::Cluster(_)) && policies.len() <= MOST_IN_A_MIXED_BAND;
        let mut by_level: BTreeMap<Option<Classification>, Vec<PolicyId>> = BTreeMap::new();
        for &policy in &policies {
            let level = if is_mixed { None } else { Some(self.index.summary(policy).traits.highest) };
            by_level.entry(level).or_default().push(policy);
        }
        let mut bands = Vec::new();
        for (level, members) in by_level.into_iter().rev() {
            let (outbound, inside) = members.iter().partition(|&&policy| self.index.summary(policy).traits.outbound);
            bands.push(Band { level, inside: self.side(inside), outbound: self.side(outbound) });
        }
        OutlineSection { subject, policies, bands }
    }

    fn side(&mut self, mut policies: Vec<PolicyId>) -> Range<usize> {
        let start = self.nodes.len();
        if self.is_large && policies.len() > MOST_IN_A_MIXED_BAND {
            let pinned = self.take_pinned(&mut policies, 0);
            self.add_singly(&pinned);
            self.add_groups(&policies, 0);
        } else {
            self.add_twins(&policies, 0);
        }
        start..self.nodes.len()
    }

    /// Takes out the pinned policies from position `from` on.
    fn take_pinned(&self, policies: &mut Vec<PolicyId>, from: usize) -> Vec<PolicyId> {
        policies.extract_if(from.., |policy| self.zoom.pinned.contains(policy)).collect()
    }

    /// Each depth sorts the policies by one more of their zones.
    fn add_groups(&mut self, policies: &[PolicyId], depth: usize) {
        let mut groups: BTreeMap<GroupTraits, Vec<PolicyId>> = BTreeMap::new();
        for &policy in policies {
            let summary = self.index.summary(policy);
            let first_zones = (!summary.zones.is_any()).then(|| summary.zones.listed().take(depth).collect());
            groups
                .entry(GroupTraits { no_transmit: summary.traits.no_transmit, first_zones })
                .or_default()
                .push(policy);
        }
        for (group, members) in groups {
            if members.len() == 1 {
                self.add_singly(&members);
            } else if !self.is_opened(&members, depth) {
                self.nodes.push(OutlineNode { policies: members, group: Some(group), depth });
            } else if self.twins(&members).len() > MOST_IN_A_GROUP && self.has_more_zones(&members, depth) {
                self.add_groups(&members, depth + 1);
            } else {
                self.add_twins(&members, depth + 1);
            }
        }
    }

    fn has_more_zones(&self, policies: &[PolicyId], depth: usize) -> bool {
        policies.iter().any(|&policy| self.index.summary(policy).zones.listed().nth(depth).is_some())
    }

    fn add_twins(&mut self, policies: &[PolicyId], depth: usize) {
        for mut twins in self.twins(policies) {
            if !self.folds_twins || self.is_opened(&twins, depth) {
                self.add_singly(&twins);
                continue;
            }
            // The first twin names the node and is visible already, so only later ones are taken out.
            let pinned = self.take_pinned(&mut twins, 1);
            self.nodes.push(OutlineNode { policies: twins, group: None, depth });
            self.add_singly(&pinned);
        }
    }

    fn add_singly(&mut self, policies: &[PolicyId]) {
        self.nodes.extend(policies.iter().map(|&policy| OutlineNode { policies: vec![policy], group: None, depth: 0 }));
    }

    fn is_opened(&self, policies: &[PolicyId], depth: usize) -> bool {
        self.zoom.opened.iter().any(|fold| fold.depth == depth && policies.contains(&fold.policy))
    }

    fn twins(&self, policies: &[PolicyId]) -> Vec<Vec<PolicyId>> {
        let mut by_first_twin: IndexMap<PolicyId, Vec<PolicyId>> = IndexMap::new();
        for &policy in policies {
            let first = self.graph.twins(policy).first().copied().unwrap_or(policy);
            by_first_twin.entry(first).or_default().push(policy);
        }
        by_first_twin.into_values().collect()
    }
}
