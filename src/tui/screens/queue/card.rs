//! All that a reviewer needs to judge one guess.

use indexmap::IndexSet;

use crate::import::{Confidence, Notes};
use crate::model::{Catalog, Policy, Tool};
use crate::report::policy;
use crate::report::text::{Line, Tone};
use crate::tui::paint::text_rows;

const LABEL_WIDTH: usize = 11;
const SHORT_NOTE: &str = "This draft holds only the start of the description, and not all arguments. \
    `dscc import --into` with the tool list adds the rest.";

pub fn sign(certainty: Confidence) -> Line {
    match certainty {
        Confidence::None => Line::new().bad("○ "),
        Confidence::Low => Line::new().warn("◐ "),
        Confidence::Fair => Line::new().accent("● "),
    }
}

/// Whether a policy can send, and how sensitive it is.
pub fn traits(policy: &Policy) -> Line {
    let flow = if policy.is_outbound() { Line::new().warn("↗ outbound") } else { Line::new().plain("stays inside") };
    policy::taint(policy.own_taint()).dim(", ").then(flow)
}

/// A pane scrolls by whole lines, so long texts are cut into lines of `width` here.
pub fn lines(catalog: &Catalog, tool: &Tool, certainty: Confidence, width: usize) -> Vec<Line> {
    let notes = Notes::above(&tool.location);
    let label = |name: &str| Line::new().dim(name).pad_to(LABEL_WIDTH);
    let paragraph = |name: &str, tone: Tone, text: &str| -> Vec<Line> {
        let rows = text_rows(text, 0, width.saturating_sub(LABEL_WIDTH).max(1)).enumerate();
        rows.map(|(at, row)| label(if at == 0 { name } else { "" }).toned(tone, &text[row])).collect()
    };
    let usual = catalog.policy(tool.usual_policy);
    let name = if tool.unreviewed { "guess" } else { "reviewed" };
    let mut lines = vec![label(name).strong(&usual.id).dim(" · ").then(traits(usual))];
    for rule in &tool.rules {
        lines.push(label("").plain(format!("{} if {rule}", catalog.policy(rule.policy).id)));
    }
    if tool.unreviewed {
        let reason = if notes.reason.is_empty() { "the catalog gives no reason" } else { &notes.reason };
        lines.extend(paragraph("because", Tone::Plain, reason));
        lines.push(label("certainty").then(sign(certainty)).plain(certainty.name()));
    }
    lines.extend(paragraph("arguments", Tone::Plain, &arguments(tool, &notes)));
    lines.push(Line::new());
    if notes.description.is_empty() {
        lines.push(Line::new().dim("It has no description."));
    }
    let description = compact(&notes.description);
    // The bar keeps the server's words from passing for ours.
    for row in text_rows(&description, 0, width.saturating_sub(2).max(1)) {
        lines.push(Line::new().dim("▏ ").plain(&description[row]));
    }
    if notes.arguments.is_none() {
        lines.extend([Line::new(), Line::new().dim(SHORT_NOTE)]);
    }
    lines
}

/// A description without indentation or runs of empty lines, which could push words out of sight.
fn compact(description: &str) -> String {
    let mut lines: Vec<&str> = description.lines().map(|line| line.trim_matches([' ', '\t'])).collect();
    lines.dedup_by(|line, previous| line.is_empty() && previous.is_empty());
    lines.join("\n")
}

/// The tool's arguments, each with the roles that the catalog gives it.
fn arguments(tool: &Tool, notes: &Notes) -> String {
    let names: IndexSet<&String> = tool.roles.values().flatten().chain(notes.arguments.iter().flatten()).collect();
    let with_roles = |name: &String| {
        let roles = tool.roles.iter().filter(|(_, names)| names.contains(name));
        let roles: Vec<&str> = roles.map(|(role, _)| role.name()).collect();
        if roles.is_empty() { name.clone() } else { format!("{name} ({})", roles.join(", ")) }
    };
    match (names.is_empty(), &notes.arguments) {
        (true, None) => "not in this draft".to_owned(),
        (true, Some(_)) => "none listed".to_owned(),
        (false, _) => names.into_iter().map(with_roles).collect::<Vec<_>>().join(", "),
    }
}
