//! Clusters and their holders in words.

use std::collections::HashMap;

use crate::analysis::graph::standing::PairChanges;
use crate::analysis::graph::{Cluster, Compatibility, Holder};
use crate::analysis::ranking::ToolSet;
use crate::model::{Catalog, PolicyId};
use crate::report::text::Line;
use crate::report::words::{count, list, number};
use crate::report::{map, policy};

/// A name for each cluster, no two of which are the same.
pub fn cluster_names(catalog: &Catalog, graph: &Compatibility) -> Vec<String> {
    let mut names: Vec<String> = graph.clusters.iter().map(|cluster| short_name(catalog, cluster)).collect();
    // Each later addition is made only to the names that still clash. A policy's id is unique, so the last one settles it.
    let additions: [&dyn Fn(&Cluster) -> String; 2] = [
        &|cluster| match &cluster.whole.zones {
            zones if zones.is_any() || zones.is_empty() => String::new(),
            zones => format!(" in {}", policy::zones(catalog, zones)),
        },
        &|cluster| format!(" around {}", catalog.policy(cluster.hub).id),
    ];
    for addition in additions {
        let mut uses: HashMap<String, usize> = HashMap::new();
        for name in &names {
            *uses.entry(name.clone()).or_default() += 1;
        }
        for (name, cluster) in names.iter_mut().zip(&graph.clusters) {
            if uses[name.as_str()] > 1 {
                name.push_str(&addition(cluster));
            }
        }
    }
    names
}

fn short_name(catalog: &Catalog, cluster: &Cluster) -> String {
    if let [only] = cluster.policies[..] {
        return catalog.policy(only).title.clone();
    }
    let (lowest, highest) = (cluster.lowest(), cluster.highest());
    let levels = if lowest == highest { highest.to_string() } else { format!("{lowest} to {highest}") };
    let is_outbound = cluster.policies.iter().all(|&policy| catalog.policy(policy).is_outbound());
    if is_outbound { format!("{levels} outbound") } else { levels }
}

pub fn titles(catalog: &Catalog, policies: &[PolicyId], most: usize) -> String {
    let mut titles: Vec<String> = policies.iter().take(most).map(|&it| catalog.policy(it).title.clone()).collect();
    if policies.len() > most {
        titles.push(format!("{} more", number(policies.len() - most)));
    }
    list(titles, most + 1)
}

/// Counts the clusters, as in `4 clusters, 2 lone policies`.
pub fn headline(graph: &Compatibility) -> String {
    let clusters = graph.clusters.iter().filter(|cluster| cluster.policies.len() > 1).count();
    match graph.clusters.len() - clusters + graph.blocked_alone.len() {
        0 => count(clusters, "cluster"),
        apart => format!("{}, {}", count(clusters, "cluster"), count(apart, "lone policy")),
    }
}

pub fn change(change: PairChanges) -> Line {
    let opened = Line::new().toned(map::OPENED.0, format!("{} opened", count(change.opened, "pair")));
    let closed = |what: String| Line::new().toned(map::CLOSED.0, format!("{what} closed"));
    match (change.opened, change.closed) {
        (0, 0) => Line::new().dim("no pair opened or closed"),
        (_, 0) => opened,
        (0, pairs) => closed(count(pairs, "pair")),
        (_, pairs) => opened.dim(", ").then(closed(number(pairs))),
    }
}

/// Whether a cluster may run as one chain.
pub fn cohesion(cluster: &Cluster) -> String {
    if cluster.pairs() == 0 {
        "It is permitted alone, and with no other policy.".to_owned()
    } else if cluster.permitted_together {
        "All of them may run as one chain.".to_owned()
    } else if cluster.permitted_pairs == cluster.pairs() {
        "Every pair is permitted, yet all together are blocked: see Hidden.".to_owned()
    } else {
        let (permitted, pairs) = (number(cluster.permitted_pairs), number(cluster.pairs()));
        format!("{permitted} of its {pairs} pairs are permitted, so it cannot run as one chain.")
    }
}

/// What joins the policies of a cluster, beside its holders.
pub fn joints(catalog: &Catalog, graph: &Compatibility, cluster: &Cluster) -> Vec<String> {
    let mut sentences = Vec::new();
    if cluster.pairs_across_levels > 0 {
        let pairs = count(cluster.pairs_across_levels, "permitted pair");
        sentences.push(format!("Its classifications are joined by {pairs} that only taint mode allows."));
    }
    if cluster.holders.is_empty() && cluster.permitted_pairs < cluster.pairs() {
        let (hub, partners) = (&catalog.policy(cluster.hub).title, number(graph.partners(cluster.hub).len()));
        sentences.push(format!("No one policy holds it together. {hub} has the most partners: {partners}."));
    }
    sentences
}

pub fn holder(catalog: &Catalog, holder: &Holder) -> Line {
    let (verb, pronoun) = if holder.policies.len() == 1 { ("holds", "it") } else { ("hold", "them") };
    Line::new().strong(format!("{} {}", map::HOLDER, titles(catalog, &holder.policies, 3))).plain(format!(
        " {verb} the cluster together. Without {pronoun} there would be {} parts, with {} cut off.",
        number(holder.pieces),
        titles(catalog, &holder.cut_off, 4),
    ))
}

/// A set on one line, as in `24 policies, 61 tools, in office`.
pub fn largest_set(catalog: &Catalog, set: &ToolSet) -> Line {
    let zones = &set.summary.zones;
    let place = if zones.is_any() { String::new() } else { format!(" in {}", policy::zones(catalog, zones)) };
    let outbound = if set.summary.traits.outbound { ", outbound" } else { "" };
    Line::new()
        .plain(count(set.policies.len(), "policy") + &place)
        .dim(format!("{outbound} · {}", count(set.tools, "tool")))
}
