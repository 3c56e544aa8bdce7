//! The section on actions: who published, destroyed or ran what.

use indexmap::IndexSet;

use super::blocks::{Block, heading, note, plain};
use super::case::Case;
use crate::model::{ActionTag, CallStatus, StepNumber};
use crate::report::actions;
use crate::report::text::Line;
use crate::report::words::{count, number, shorten};
use crate::store::audits::Judged;

const MOST_LISTED: usize = 200;
const LONGEST_SUBJECT: usize = 140;

/// One tag of one step.
pub struct Tagged {
    tag: ActionTag,
    step: StepNumber,
    status: CallStatus,
    subject: String,
}

pub fn steps(judged: &Judged) -> Vec<Tagged> {
    let mut all = Vec::new();
    for (step, number) in judged.audit.steps.iter().zip(StepNumber::all()) {
        for &tag in &step.call.actions {
            let subject = shorten(&actions::subject(judged, number), LONGEST_SUBJECT);
            all.push(Tagged { tag, step: number, status: step.status, subject });
        }
    }
    all
}

pub fn blocks(cases: &[Case]) -> Vec<Block> {
    let (mut summary, mut lists) = (Vec::new(), Vec::new());
    for &tag in ActionTag::ALL {
        let tagged = cases.iter().flat_map(|case| case.tagged.iter().map(move |it| (case, it)));
        let tagged: Vec<(&Case, &Tagged)> = tagged.filter(|(_, it)| it.tag == tag).collect();
        if tagged.is_empty() {
            continue;
        }
        let sessions: IndexSet<&str> = tagged.iter().map(|(case, _)| case.name.as_str()).collect();
        let counts = [tagged.len(), sessions.len()].map(|it| plain(number(it)));
        summary.push([vec![Line::new().warn(tag), plain(actions::meaning(tag))], counts.to_vec()].concat());
        let row = |(case, it): &(&Case, &Tagged)| {
            let ending = if it.status == CallStatus::Ran { String::new() } else { format!(" ({})", it.status) };
            vec![case.describe(), plain(number(it.step)), plain(&it.subject).dim(ending)]
        };
        let mut list = vec![Block::Table {
            head: &["Session", "Step", "Call"],
            rows: tagged.iter().take(MOST_LISTED).map(row).collect(),
        }];
        if tagged.len() > MOST_LISTED {
            list.push(note(format!("dscc find action:{tag} lists the other {}.", number(tagged.len() - MOST_LISTED))));
        }
        lists.push(Block::Folded(plain(format!("{tag}: {}", count(tagged.len(), "step"))), list));
    }
    if summary.is_empty() {
        return Vec::new();
    }
    let table = Block::Table { head: &["Action", "The agent", "Steps", "Sessions"], rows: summary };
    let opening =
        [heading(2, "Actions"), note("These are no findings. They are what a reviewer may want to ask about."), table];
    opening.into_iter().chain(lists).collect()
}
