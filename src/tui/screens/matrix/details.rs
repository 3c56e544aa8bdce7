//! What the matrix says about the selected pair or cluster.

use crate::analysis::graph::Cluster;
use crate::engine::compose;
use crate::model::{Member, PolicyId};
use crate::report::graph::words::cohesion;
use crate::report::text::{Line, Tone, heading};
use crate::report::words::{count, list};
use crate::report::{guess, verdict};
use crate::tui::request::{Document, Request};
use crate::tui::workspace::Workspace;

pub fn pair(members: &[Member], [row, column]: [PolicyId; 2], workspace: &Workspace) -> Document {
    let catalog = &workspace.catalog;
    let composed = compose(catalog, members, workspace.terms());
    let mut document = Document::of([Line::new().strong(verdict::chain_name(members))]);
    document.add([
        verdict::badge(composed.violations.first().map(|violation| violation.rule)).then(guess::mark(&composed))
    ]);
    if let Some(before) = &workspace.before {
        document.add(match (before.pair(row, column), composed.is_permitted()) {
            (Some(rule), true) => Some(Line::new().accent(format!("+ was blocked by {rule}"))),
            (None, false) => Some(Line::new().warn("! was permitted")),
            _ => None,
        });
    }
    let Some((primary, others)) = composed.violations.split_first() else {
        document.add([Line::new()].into_iter().chain(verdict::effective_in_brief(catalog, &composed)));
        return document;
    };
    document.add([Line::new().dim(format!("stage {} · {}", primary.rule.step(), primary.control)), Line::new()]);
    document.add([Line::new().plain(verdict::sentence(catalog, &composed, primary))]);
    if !others.is_empty() {
        document.add([Line::new().dim("Also fails: ").plain(list(others.iter().map(|it| it.rule), 5))]);
    }
    document.add([Line::new()]);
    for cause in &primary.causes {
        document.link(verdict::cause(catalog, cause), Request::OpenPolicy(cause.member.policy));
    }
    document
}

/// Without a cluster, the policies are those that are blocked alone.
pub fn cluster((cluster, policies): (Option<&Cluster>, &[PolicyId]), workspace: &Workspace) -> Document {
    const MOST_LISTED: usize = 100;
    let note = cluster.map_or_else(|| "Each is blocked even on its own.".to_owned(), cohesion);
    let mut document = Document::of([Line::new().plain(note)]);
    document.add(heading(count(policies.len(), "policy")));
    for &id in policies.iter().take(MOST_LISTED) {
        let policy = workspace.catalog.policy(id);
        document.link(
            Line::new().toned(Tone::Level(policy.classification), "● ").plain(&policy.title),
            Request::OpenPolicy(id),
        );
    }
    document.add((policies.len() > MOST_LISTED).then(|| Line::new().dim("and more, which the matrix lists")));
    document
}
