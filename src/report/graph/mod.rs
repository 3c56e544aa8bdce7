//! The compatibility graph as a picture. One layout serves the terminal, Markdown and SVG.

pub mod cells;
pub mod layout;
mod sheet;
pub mod signs;
pub mod words;

use unicode_width::UnicodeWidthStr;

use super::escape::visible;
use super::text::{Line, Tone};
use super::words::{count, number};
use super::{map, policy};
use crate::analysis::graph::Compatibility;
use crate::analysis::graph::outline::{GroupTraits, Outline, OutlineNode, OutlineSection, SectionKind};
use crate::analysis::graph::standing::PairChanges;
use crate::model::{Catalog, Classification, ToolId};

/// A longer name is cut where it would widen its column.
const LONGEST_NAME: usize = 26;

/// An outline with its words. It does not depend on the size of the screen or on what is selected.
#[derive(Default)]
pub struct Picture {
    pub outline: Outline,
    /// One for each node.
    pub labels: Vec<NodeLabel>,
    /// One for each section.
    pub titles: Vec<Line>,
}

pub struct NodeLabel {
    pub name: String,
    /// What follows the name even if that is cut: the number of twins, and the mark of a holder.
    pub suffix: String,
    /// The columns that the name and the suffix ask for. A layout reads this for each of the many plans that it tries.
    pub width: usize,
    pub level: Classification,
    /// What a node with room to spare says, the most useful first.
    pub facts: Vec<String>,
    pub change: PairChanges,
}

impl NodeLabel {
    pub fn name_within(&self, room: usize, tone: Tone) -> Line {
        let suffix = Line::new().toned(tone, &self.suffix);
        Line::new().toned(tone, &self.name).cut(room.saturating_sub(suffix.width())).then(suffix)
    }
}

/// What a picture is made from.
pub struct PictureInputs<'a> {
    pub catalog: &'a Catalog,
    pub graph: &'a Compatibility,
    pub tools_by_policy: &'a [Vec<ToolId>],
    /// For each policy, how its pairs changed. It is empty if nothing changed.
    pub changes: &'a [PairChanges],
}

impl Picture {
    pub fn new(outline: Outline, sources: &PictureInputs<'_>) -> Self {
        let names = words::cluster_names(sources.catalog, sources.graph);
        let title = |section: &OutlineSection| {
            let name = match section.subject {
                SectionKind::Cluster(at) => {
                    Line::new().toned(Tone::Level(sources.graph.clusters[at].highest()), &names[at])
                }
                SectionKind::WithoutPartner => Line::new().plain("no partner"),
                SectionKind::BlockedAlone => Line::new().bad("blocked alone"),
            };
            name.dim(format!(" · {}", number(section.policies.len())))
        };
        Self {
            labels: outline.nodes.iter().map(|node| label(node, sources)).collect(),
            titles: outline.sections.iter().map(title).collect(),
            outline,
        }
    }

    pub fn holders(&self) -> usize {
        self.labels.iter().filter(|label| label.suffix.ends_with(map::HOLDER)).count()
    }

    pub fn has_folded_twins(&self) -> bool {
        self.outline.nodes.iter().any(|node| node.group.is_none() && node.policies.len() > 1)
    }
}

fn label(node: &OutlineNode, sources: &PictureInputs<'_>) -> NodeLabel {
    let (catalog, lead) = (sources.catalog, sources.catalog.policy(node.lead()));
    let tools = || node.policies.iter().flat_map(|policy| &sources.tools_by_policy[policy.0]);
    let (mut suffix, mut facts) = (String::new(), Vec::new());
    let name = match (&node.group, &node.policies[1..]) {
        (Some(group), _) => format!("{} {}", number(node.policies.len()), group_name(catalog, group)),
        (None, []) => lead.title.clone(),
        (None, twins) => {
            suffix = format!(" +{}", number(twins.len()));
            let titles: Vec<&str> = twins.iter().take(4).map(|&twin| catalog.policy(twin).title.as_str()).collect();
            facts.push(format!("+ {}", titles.join(", ")));
            lead.title.clone()
        }
    };
    let zones_agree = node.policies.iter().all(|&policy| catalog.policy(policy).zones == lead.zones);
    if node.group.is_none() && zones_agree && !catalog.zones.is_empty() {
        let zones = if lead.zones.is_any() { "any zone".to_owned() } else { policy::zones(catalog, &lead.zones) };
        facts.insert(0, format!("in {zones}"));
    }
    if node.group.is_none() && node.policies.iter().all(|&policy| catalog.policy(policy).no_transmit) {
        facts.push("no-transmit".to_owned());
    }
    facts.push(count(tools().count(), "tool"));
    if node.group.is_none() {
        let names: Vec<&str> = tools().take(4).map(|&tool| catalog.tools[tool].name.as_str()).collect();
        facts.push(names.join(", "));
    }
    if node.policies.iter().any(|&policy| sources.graph.holder(policy).is_some()) {
        suffix = format!("{suffix} {}", map::HOLDER);
    }
    let name = visible(&name).into_owned();
    NodeLabel {
        width: name.width().min(LONGEST_NAME) + suffix.width(),
        name,
        suffix,
        level: lead.classification,
        facts,
        change: PairChanges::sum(node.policies.iter().filter_map(|policy| sources.changes.get(policy.0)).copied()),
    }
}

/// Words that follow the number of policies in a group.
pub fn group_name(catalog: &Catalog, group: &GroupTraits) -> String {
    let zones = match group.first_zones.as_deref() {
        None => "in any zone".to_owned(),
        Some([]) => "in set zones".to_owned(),
        Some(zones) => {
            let names: Vec<&str> = zones.iter().map(|&zone| catalog.zones[zone].name.as_str()).collect();
            format!("in {}", names.join(", "))
        }
    };
    if group.no_transmit { format!("no-transmit, {zones}") } else { zones }
}
