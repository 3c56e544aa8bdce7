//! The core of a blocked chain, and its repairs, in words.

use super::policy;
use super::text::{Line, heading, indent};
use super::verdict::{self, chain_name};
use super::words::{count, list, number};
use crate::analysis::repair::{Repair, Triage};
use crate::engine::{Culprit, compose};
use crate::model::{Catalog, FieldValue, Member, PolicyEdit, PolicyField};

/// Long repairs are abridged; JSON has them whole.
const MOST_LINES: usize = 8;

/// The fields that block the core, each once.
pub fn core_causes(catalog: &Catalog, triage: &Triage) -> Vec<Culprit> {
    let mut causes: Vec<Culprit> = Vec::new();
    for cause in compose(catalog, &triage.core, triage.terms).violations.into_iter().flat_map(|it| it.causes) {
        if !causes.iter().any(|it| it.member == cause.member && it.part.field() == cause.part.field()) {
            causes.push(cause);
        }
    }
    causes
}

/// The core, with the field, owner, file and line behind it. Empty for a permitted chain.
pub fn core(catalog: &Catalog, triage: &Triage) -> Vec<Line> {
    core_without(catalog, triage, &[])
}

fn core_without(catalog: &Catalog, triage: &Triage, shown: &[Line]) -> Vec<Line> {
    let meaning = match triage.core.len() {
        0 => return Vec::new(),
        1 => "Blocked on its own.",
        2 => "Each is permitted alone; together they are blocked.",
        _ => "Blocked together; without any one, the others are permitted.",
    };
    let causes = core_causes(catalog, triage);
    let causes = causes.iter().map(|cause| verdict::cause(catalog, cause));
    let unseen = causes.filter(|line| !shown.iter().any(|it| it.spans() == line.spans()));
    titled(Line::new().strong(chain_name(&triage.core)), [Line::new().dim(meaning)].into_iter().chain(unseen))
}

/// A one-line title, then indented details.
pub fn describe(catalog: &Catalog, repair: &Repair) -> Vec<Line> {
    match repair {
        Repair::Drop { tools, keeps } => {
            let leaves = format!("Leaves a permitted chain of {}.", count(keeps, "tool"));
            let (title, named) = match tools.as_slice() {
                [tool] => (tool.name.clone(), None),
                _ => (count(tools.len(), "tool"), Some(Line::new().plain(names(tools)))),
            };
            titled(Line::new().strong(format!("Drop {title}")), named.into_iter().chain([Line::new().dim(leaves)]))
        }
        Repair::Split { chains, .. } => {
            let mut details = abridged(chains, "more chain", |chain| Line::new().dim("• ").plain(chain_name(chain)));
            details.push(Line::new().warn("Only helps if the chains share no context."));
            titled(Line::new().strong(format!("Split into {}", count(chains.len(), "chain"))), details)
        }
        Repair::Edit { edits, opens, closes, .. } => {
            let mut details = abridged(edits, "more field", |it| edit(catalog, it));
            details.push(Line::new().plain(format!("{} {}", agreement(catalog, edits), reach(*opens, *closes))));
            details.extend(cautions(catalog, edits).map(|text| Line::new().warn(text)));
            titled(Line::new().strong(edit_title(catalog, edits)), details)
        }
    }
}

/// One line that tells a repair from the others.
pub fn in_brief(catalog: &Catalog, repair: &Repair) -> Line {
    let edits = match repair {
        Repair::Drop { tools, .. } => {
            let how_many = if tools.len() > 1 { format!("{}: ", count(tools.len(), "tool")) } else { String::new() };
            return Line::new().strong(format!("Drop {how_many}")).plain(names(tools));
        }
        Repair::Split { chains, .. } => {
            return Line::new().strong("Split ").plain(format!("into {}", count(chains.len(), "chain")));
        }
        Repair::Edit { edits, .. } => edits,
    };
    let mut line = Line::new();
    // Repairs often share a raise of classification, so it goes last, where a narrow pane cuts the line.
    let mut edits: Vec<&PolicyEdit> = edits.iter().collect();
    edits.sort_by_key(|edit| match edit.change {
        FieldValue::Classification(level) => level > catalog.policy(edit.policy).classification,
        _ => false,
    });
    for (position, edit) in edits.iter().take(MOST_LINES).enumerate() {
        let policy = catalog.policy(edit.policy);
        line = line.plain(if position == 0 { "" } else { "; " });
        line = match edit.change {
            FieldValue::Classification(level) => {
                let verb = if level < policy.classification { line.warn("Lower ") } else { line.strong("Raise ") };
                verb.plain(format!("{} to ", policy.id)).level(level)
            }
            _ => line.strong("Edit ").plain(format!("{} of {}", policy::key(catalog, edit.change.field()), policy.id)),
        };
    }
    if edits.len() > 1 { Line::new().strong(format!("{} edits: ", number(edits.len()))).then(line) } else { line }
}

/// Why a kind of repair is missing, and which searches were cut short.
pub fn notes(triage: &Triage) -> Vec<Line> {
    let mut notes = Vec::new();
    if triage.core_cut_short {
        notes.push("The search for a core was cut short: a smaller one may exist.".to_owned());
    }
    match triage.blocked_alone.as_slice() {
        [] => {}
        [tool] => notes.push(format!("No split helps: {} is blocked on its own.", tool.name)),
        tools => notes.push(format!("No split helps: {} are each blocked on their own.", names(tools))),
    }
    let offers = |test: fn(&Repair) -> bool| triage.repairs.iter().any(test);
    if offers(|it| matches!(it, Repair::Split { cut_short: true, .. })) {
        notes.push("The search for a split was cut short: fewer chains may do.".to_owned());
    }
    if offers(|it| matches!(it, Repair::Edit { cut_short: true, .. })) {
        notes.push("The search for edits was cut short: one as small may open fewer pairs.".to_owned());
    }
    if !triage.core.is_empty() && !offers(|it| matches!(it, Repair::Edit { .. })) {
        notes.push("No policy edit that the catalog allows would permit this chain.".to_owned());
    }
    notes.into_iter().map(|note| Line::new().dim(note)).collect()
}

/// The core and the repairs, to follow the lines already `shown`, whose causes are not repeated.
pub fn explain(catalog: &Catalog, triage: &Triage, shown: &[Line]) -> Vec<Line> {
    if triage.core.is_empty() {
        return Vec::new();
    }
    let repairs = triage.repairs.iter().flat_map(|repair| describe(catalog, repair));
    let mut lines = heading("Core").to_vec();
    lines.extend(indent(core_without(catalog, triage, shown), 2));
    lines.extend(heading("Repairs (any one is enough)"));
    lines.extend(indent(repairs.chain(notes(triage)), 2));
    lines
}

fn titled(title: Line, details: impl IntoIterator<Item = Line>) -> Vec<Line> {
    [title].into_iter().chain(indent(details, 2)).collect()
}

fn abridged<T>(items: &[T], more: &str, line: impl Fn(&T) -> Line) -> Vec<Line> {
    let rest = (items.len() > MOST_LINES).then(|| format!("and {}", count(items.len() - MOST_LINES, more)));
    items.iter().take(MOST_LINES).map(line).chain(rest.map(|rest| Line::new().dim(rest))).collect()
}

fn names(tools: &[Member]) -> String {
    list(tools.iter().map(|tool| &tool.name), MOST_LINES)
}

fn edit_title(catalog: &Catalog, edits: &[PolicyEdit]) -> String {
    let policies: Vec<_> = edits.chunk_by(|a, b| a.policy == b.policy).filter_map(<[_]>::first).collect();
    match (edits, policies.as_slice()) {
        ([only], _) => {
            format!("Edit {} of {}", policy::key(catalog, only.change.field()), catalog.policy(only.policy).id)
        }
        (_, [only]) => format!("Edit {} fields of {}", edits.len(), catalog.policy(only.policy).id),
        _ => format!("Edit {} fields in {} policies", number(edits.len()), number(policies.len())),
    }
}

/// The field's value before and after.
pub fn values(catalog: &Catalog, edit: &PolicyEdit) -> [String; 2] {
    let before = catalog.policy(edit.policy);
    [before, &catalog.changed(before, &edit.change)].map(|it| policy::value(catalog, it, edit.change.field()))
}

fn edit(catalog: &Catalog, edit: &PolicyEdit) -> Line {
    let (policy, field) = (catalog.policy(edit.policy), edit.change.field());
    let change = match &edit.change {
        FieldValue::Zones(zones) if !zones.is_any() => {
            let added = zones.listed().filter(|&zone| !policy.zones.allows(zone)).map(|zone| ("add", zone));
            let removed = policy.zones.listed().filter(|&zone| !zones.allows(zone)).map(|zone| ("remove", zone));
            list(added.chain(removed).map(|(verb, zone)| format!("{verb} zone {}", catalog.zones[zone].name)), 4)
        }
        _ => format!("{} {}", policy::key(catalog, field), values(catalog, edit).join(" → ")),
    };
    let place = policy.location_of(field).map(|location| format!(" ({location})")).unwrap_or_default();
    Line::new().dim("• ").plain(format!("{}: ", policy.id)).accent(change).dim(place)
}

fn agreement(catalog: &Catalog, edits: &[PolicyEdit]) -> String {
    let party = |edit: &PolicyEdit| {
        let policy = catalog.policy(edit.policy);
        policy.owner.clone().unwrap_or_else(|| format!("whoever owns {}", policy.id))
    };
    format!("Needs the agreement of {}.", list(edits.iter().map(party), 4))
}

fn reach(opens: u64, closes: u64) -> String {
    let opened = if opens == 0 { "no other tool pair".to_owned() } else { count(opens, "other tool pair") };
    if closes == 0 { format!("Opens {opened}.") } else { format!("Opens {opened} and closes {}.", number(closes)) }
}

/// What must be true of the world for the edits to be honest.
fn cautions(catalog: &Catalog, edits: &[PolicyEdit]) -> impl Iterator<Item = &'static str> {
    let lowers = |edit: &PolicyEdit| match edit.change {
        FieldValue::Classification(level) => level < catalog.policy(edit.policy).classification,
        _ => edit.change.field() == PolicyField::NoTransmit,
    };
    let stops_sending = edits.iter().any(|edit| edit.change.field() == PolicyField::Flow);
    let cautions = [
        (edits.iter().any(lowers), "Only if the data really is less sensitive."),
        (stops_sending, "Only if the tools really cannot send data out: this edit does not stop them."),
    ];
    cautions.into_iter().filter_map(|(applies, text)| applies.then_some(text))
}
