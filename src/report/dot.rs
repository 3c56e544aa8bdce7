//! The compatibility graph for Graphviz.

use std::io::{self, Write};

use super::escape::visible;
use crate::analysis::PolicyIndex;
use crate::analysis::graph::Compatibility;
use crate::model::{Catalog, Classification, PolicyId};

fn quoted(text: &str) -> String {
    format!("\"{}\"", visible(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

/// The colours are from the Okabe-Ito palette, which colour-blind readers can tell apart.
fn colour(level: Classification) -> &'static str {
    match level {
        Classification::Public => "#009E73",
        Classification::Internal => "#56B4E9",
        Classification::Confidential => "#E69F00",
        Classification::Restricted => "#CC79A7",
    }
}

/// A node per policy, an edge per permitted pair, and a subgraph per cluster.
pub fn write(out: &mut dyn Write, catalog: &Catalog, index: &PolicyIndex, graph: &Compatibility) -> io::Result<()> {
    let name = |id: PolicyId| quoted(&catalog.policy(id).id);
    let title = quoted(&super::verdict::setting(catalog, index.terms));
    writeln!(out, "graph {title} {{\n  label={title};\n  node [shape=box, style=\"rounded,filled\"];")?;
    let clusters = graph.clusters.iter().map(|cluster| &cluster.policies);
    let clusters = super::graph::words::cluster_names(catalog, graph).into_iter().zip(clusters);
    for (label, policies) in
        clusters.chain([("blocked alone".to_owned(), &graph.blocked_alone)]).filter(|it| !it.1.is_empty())
    {
        writeln!(out, "  subgraph {} {{\n    label={};", quoted(&format!("cluster_{label}")), quoted(&label))?;
        for &id in policies {
            let policy = catalog.policy(id);
            let label = quoted(&format!("{} ({})", policy.title, policy.classification));
            writeln!(out, "    {} [label={label}, fillcolor=\"{}\"];", name(id), colour(policy.classification))?;
        }
        writeln!(out, "  }}")?;
    }
    let names: Vec<String> = catalog.policy_ids().map(name).collect();
    for id in catalog.policy_ids() {
        for partner in index.permitted_with(index.summary(id)).ones().filter(|&partner| partner > id.0) {
            writeln!(out, "  {} -- {};", names[id.0], names[partner])?;
        }
    }
    writeln!(out, "}}")
}
