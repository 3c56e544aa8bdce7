//! The actions of a session in words.

use std::collections::BTreeMap;

use super::session::arguments_in_brief;
use super::text::{Line, heading, indent, table};
use super::words::{count, list};
use crate::engine::{Audit, Step};
use crate::model::{ActionTag, CallStatus, StepNumber};
use crate::resolve::arguments::{COMMAND_NAMES, leaves};
use crate::store::audits::Judged;

pub fn meaning(tag: ActionTag) -> &'static str {
    match tag {
        ActionTag::Publishes => "released, deployed or opened something to the public",
        ActionTag::Destroys => "removed files, history or data in bulk",
        ActionTag::RunsRemotely => "ran a command on another host",
        ActionTag::RunsDownload => "ran code straight from a download",
        ActionTag::ChangesAgent => "changed an agent's settings, hooks or instructions",
        ActionTag::Persists => "set something up to run or log in later",
        ActionTag::SkipsChecks => "went past a hook or a review, or asked to leave the sandbox",
    }
}

/// What follows the tool's name in a step's line.
pub fn tags(tags: &[ActionTag]) -> Line {
    tags.iter().fold(Line::new(), |line, tag| line.warn(format!(" #{tag}")))
}

/// For each tag among some steps, the numbers of those that have it, counted from 1.
pub fn by_tag(steps: &[Step]) -> BTreeMap<ActionTag, Vec<StepNumber>> {
    let mut by_tag: BTreeMap<ActionTag, Vec<StepNumber>> = BTreeMap::new();
    for (step, number) in steps.iter().zip(StepNumber::all()) {
        for &tag in &step.call.actions {
            by_tag.entry(tag).or_default().push(number);
        }
    }
    by_tag
}

/// The masked command of a step on one line, or else its file or its arguments.
pub fn subject(judged: &Judged, step: StepNumber) -> String {
    let arguments = judged.arguments(step);
    let stated = COMMAND_NAMES.iter().chain(&["file_path"]).find_map(|name| arguments.get(name));
    let text = stated.map_or_else(|| arguments_in_brief(&arguments), |value| leaves(&value.clone().into()).join(" "));
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A section on the actions of a session. It is empty if there are none.
pub fn section(audit: &Audit) -> Vec<Line> {
    let row = |(tag, steps): (ActionTag, Vec<StepNumber>)| {
        let refused = steps.iter().filter(|&&it| audit.step(it).is_some_and(|step| step.status == CallStatus::Refused));
        let refused = match refused.count() {
            0 => String::new(),
            refused => format!(", {refused} refused"),
        };
        let places = format!("{}{refused}: {}", count(steps.len(), "step"), list(&steps, 5));
        vec![Line::new().warn(format!("#{tag}")), Line::new().plain(places)]
    };
    let rows: Vec<_> = by_tag(&audit.steps).into_iter().map(row).collect();
    if rows.is_empty() {
        return Vec::new();
    }
    heading("Actions").into_iter().chain(indent(table(rows), 2)).collect()
}
