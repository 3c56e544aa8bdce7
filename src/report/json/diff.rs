//! A change of catalog as JSON.

use serde::Serialize;

use super::session::{ErrorJson, error};
use crate::analysis::diff::{
    DefinitionChange, Diff, Ending, Flip, Rebind, Sets, Unchecked, WeakerProgram, WeakerResource,
};
use crate::engine::{Rule, Terms};
use crate::model::Mode;
use crate::store::sessions::InputError;

#[derive(Serialize)]
pub struct DiffJson<'a> {
    /// The mode under which the new catalog is judged.
    mode: Mode,
    changes: &'a [DefinitionChange],
    pairs: PairCountsJson,
    /// Counts the pairs with an overridden tool or a choice, and those of two tools of one pattern.
    indirect_pairs: PairCountsJson,
    hidden: HiddenCountsJson,
    /// Like `hidden`, for sets of four. It is null if there were too many to check.
    hidden_fours: Option<HiddenCountsJson>,
    /// Counts the hidden failures of three or four tools that are now permitted, where a tool has changed policy.
    rebound_permitted: u64,
    rebinds: &'a [Rebind],
    weaker_resources: &'a [WeakerResource],
    weaker_programs: &'a [WeakerProgram],
    /// The parts that were too large to search. What is said of them may be too little.
    unchecked: &'a [Unchecked],
    examples: DiffExamplesJson<'a>,
    /// The number of sessions that were replayed under both catalogs.
    replayed: usize,
    /// Only the sessions that end differently are listed.
    sessions: Vec<FlipJson<'a>>,
    errors: Vec<ErrorJson>,
}

/// Counts pairs of tools that both catalogs have.
#[derive(Serialize)]
struct PairCountsJson {
    /// These were blocked, and are now permitted.
    opened: u64,
    /// These were permitted, and are now blocked.
    closed: u64,
}

/// Counts sets of policies of one size.
#[derive(Serialize)]
struct HiddenCountsJson {
    /// These are hidden failures only in the new catalog.
    appeared: u64,
    /// These were hidden failures, and are now permitted.
    permitted: u64,
}

/// Names a few of the sets behind each count.
#[derive(Serialize)]
struct DiffExamplesJson<'a> {
    opened: Vec<ToolsExampleJson<'a>>,
    closed: Vec<ToolsExampleJson<'a>>,
    appeared: Vec<PoliciesExampleJson<'a>>,
    permitted: Vec<PoliciesExampleJson<'a>>,
    indirect_opened: Vec<ToolsExampleJson<'a>>,
    indirect_closed: Vec<ToolsExampleJson<'a>>,
    fours_appeared: Vec<PoliciesExampleJson<'a>>,
    fours_permitted: Vec<PoliciesExampleJson<'a>>,
    rebound_permitted: Vec<ToolsExampleJson<'a>>,
}

#[derive(Serialize)]
struct ToolsExampleJson<'a> {
    tools: &'a [String],
    /// The primary rule in whichever catalog blocks the set.
    rule: Rule,
}

#[derive(Serialize)]
struct PoliciesExampleJson<'a> {
    policies: &'a [String],
    /// The primary rule in whichever catalog blocks the set.
    rule: Rule,
}

#[derive(Serialize)]
struct FlipJson<'a> {
    source: &'a str,
    /// The session's place among those of its file, counted from 1.
    position: usize,
    old: Ending,
    new: Ending,
}

pub fn diff<'a>(
    diff: &'a Diff,
    terms: Terms,
    flips: &'a [Flip],
    replayed: usize,
    errors: &[InputError],
) -> DiffJson<'a> {
    let fours = &diff.hidden_fours;
    let four_counts = HiddenCountsJson { appeared: fours.appeared.count, permitted: fours.permitted.count };
    DiffJson {
        mode: terms.mode,
        changes: &diff.changes,
        pairs: PairCountsJson { opened: diff.opened.count, closed: diff.closed.count },
        indirect_pairs: PairCountsJson { opened: diff.indirect_opened.count, closed: diff.indirect_closed.count },
        hidden: HiddenCountsJson { appeared: diff.hidden_appeared.count, permitted: diff.hidden_permitted.count },
        hidden_fours: if diff.unchecked.contains(&Unchecked::HiddenFours) { None } else { Some(four_counts) },
        rebound_permitted: diff.rebound_permitted.count,
        rebinds: &diff.rebinds,
        weaker_resources: &diff.weaker_resources,
        weaker_programs: &diff.weaker_programs,
        unchecked: &diff.unchecked,
        examples: DiffExamplesJson {
            opened: of_tools(&diff.opened),
            closed: of_tools(&diff.closed),
            appeared: of_policies(&diff.hidden_appeared),
            permitted: of_policies(&diff.hidden_permitted),
            indirect_opened: of_tools(&diff.indirect_opened),
            indirect_closed: of_tools(&diff.indirect_closed),
            fours_appeared: of_policies(&fours.appeared),
            fours_permitted: of_policies(&fours.permitted),
            rebound_permitted: of_tools(&diff.rebound_permitted),
        },
        replayed,
        sessions: flips.iter().map(flip).collect(),
        errors: errors.iter().map(error).collect(),
    }
}

fn of_tools(sets: &Sets) -> Vec<ToolsExampleJson<'_>> {
    sets.examples.iter().map(|example| ToolsExampleJson { tools: &example.names, rule: example.rule }).collect()
}

fn of_policies(sets: &Sets) -> Vec<PoliciesExampleJson<'_>> {
    sets.examples.iter().map(|example| PoliciesExampleJson { policies: &example.names, rule: example.rule }).collect()
}

fn flip(flip: &Flip) -> FlipJson<'_> {
    FlipJson { source: &flip.source, position: flip.position + 1, old: flip.old, new: flip.new }
}
