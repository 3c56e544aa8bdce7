//! The smallest policy edits.
//!
//! A permitted chain fits one bound and one zone. Once those are fixed, each policy has one least change
//! that makes it fit, so trying every bound with every zone is exact.

use std::collections::BTreeMap;

use super::groups::bounds;
use super::pairs::Trial;
use super::{ALTERNATIVES, PolicyGroups, Repair};
use crate::analysis::{PolicyIndex, Progress, Stopped};
use crate::engine::{Contribution, Rule, Summary, Traits};
use crate::model::{Catalog, ControlLevel, FieldValue, FlowDirection, Policy, PolicyEdit, PolicyId, Zones};

/// The opened pairs are counted for at most this many equally small edits.
const MOST_COMPARED: usize = 100;

/// What an edit gives up, from the least to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Concession {
    /// A higher clearance, or other zones.
    #[default]
    Placement,
    /// A control no longer denies, or a tool may run anywhere.
    Restriction,
    /// Data counts as less sensitive.
    Sensitivity,
    /// A tool is said not to send, which no catalog can make true.
    Behaviour,
}

/// The size of an edit. Costs are compared by their fields in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    fields: usize,
    concession: Concession,
    /// How many levels are moved, plus how many zones are added or removed.
    steps: usize,
}

impl Cost {
    fn plus(self, step: &EditStep) -> Self {
        Self {
            fields: self.fields + 1,
            concession: self.concession.max(step.concession),
            steps: self.steps + step.size,
        }
    }
}

struct EditStep {
    change: FieldValue,
    concession: Concession,
    size: usize,
}

/// The bound and the zone that the edited chain must fit. Without a zone, it may run anywhere.
#[derive(Clone, Copy)]
struct EditGoal {
    bound: Traits,
    zone: Option<usize>,
}

/// A written policy that the chain depends on.
struct Editable {
    policy: PolicyId,
    summary: Summary,
    /// False for the lower choices behind a derived policy, which need no clearance of their own.
    needs_clearance: bool,
}

fn editable(groups: &PolicyGroups) -> Vec<Editable> {
    let (catalog, mut found) = (groups.catalog, BTreeMap::new());
    for group in &groups.all {
        let choices = &catalog.policy(group.policy).derived_from;
        let highest = choices.iter().copied().max_by_key(|&choice| catalog.policy(choice).classification);
        for &choice in choices {
            found.entry(choice).or_insert(false);
        }
        found.insert(highest.unwrap_or(group.policy), true);
    }
    let entry = |(policy, needs_clearance)| Editable { policy, summary: Summary::of(catalog, policy), needs_clearance };
    found.into_iter().map(entry).collect()
}

struct EditCandidate {
    cost: Cost,
    edits: Vec<PolicyEdit>,
    opens: u64,
    closes: u64,
}

pub(super) fn smallest(
    groups: &PolicyGroups,
    index: &PolicyIndex,
    progress: &Progress,
) -> Result<Vec<Repair>, Stopped> {
    let mut trial = Trial::new(groups, index);
    let mut found: Vec<EditCandidate> = Vec::new();
    let mut cut_short = false;
    let editable = editable(groups);
    for (cost, target) in cheapest_first(groups, &editable, progress)? {
        progress.check()?;
        let too_large = found.first().is_some_and(|best| cost.fields > best.cost.fields);
        if too_large || found.get(ALTERNATIVES - 1).is_some_and(|last| cost > last.cost) {
            break;
        }
        let Some((edits, policies)) = target.apply(groups.catalog, &editable) else { continue };
        if found.iter().any(|it| it.edits == edits || it.cost.steps < cost.steps && same_fields(&it.edits, &edits)) {
            continue;
        }
        if found.len() == MOST_COMPARED {
            cut_short = true;
            break;
        }
        found.extend(trial.run(policies).map(|(opens, closes)| EditCandidate { cost, edits, opens, closes }));
    }
    found.sort_by_key(|it| (it.cost, it.opens, it.closes));
    let repair = |EditCandidate { edits, opens, closes, .. }| Repair::Edit { edits, opens, closes, cut_short };
    Ok(found.into_iter().take(ALTERNATIVES).map(repair).collect())
}

/// The policy after `changes`, or `None` if that may not be offered because it would breach a floor.
fn edited(catalog: &Catalog, id: PolicyId, changes: &[FieldValue]) -> Option<Policy> {
    let original = catalog.policies.get(id.0)?.clone();
    let policy = changes.iter().fold(original, |policy, change| catalog.changed(&policy, change));
    catalog.keeps_floors(id, &policy).then_some(policy)
}

fn same_fields(ours: &[PolicyEdit], theirs: &[PolicyEdit]) -> bool {
    let field = |edit: &PolicyEdit| (edit.policy, edit.change.field());
    ours.iter().map(field).eq(theirs.iter().map(field))
}

fn cheapest_first(
    groups: &PolicyGroups,
    editable: &[Editable],
    progress: &Progress,
) -> Result<Vec<(Cost, EditGoal)>, Stopped> {
    let catalog = groups.catalog;
    let mut targets = Vec::new();
    for bound in bounds(groups.terms) {
        let steps = editable.iter().flat_map(|group| steps_into(catalog, group, bound));
        let of_bound = steps.fold(Cost::default(), |cost, step| cost.plus(&step));
        let zones = (0..catalog.zones.len()).filter(|&zone| bound.external_zone || !catalog.zones[zone].external);
        let mut zones: Vec<Option<usize>> = zones.map(Some).collect();
        if zones.is_empty() {
            zones.push(None);
        }
        for target in zones.into_iter().map(|zone| EditGoal { bound, zone }) {
            progress.check()?;
            let steps = editable.iter().filter_map(|group| target.zone_step(catalog, group));
            targets.push((steps.fold(of_bound, |cost, step| cost.plus(&step)), target));
        }
    }
    targets.sort_by_key(|(cost, _)| *cost);
    Ok(targets)
}

/// The least changes, zones apart, after which `bound` absorbs the group.
fn steps_into(catalog: &Catalog, group: &Editable, bound: Traits) -> Vec<EditStep> {
    let (policy, own) = (catalog.policy(group.policy), group.summary.traits);
    let single = |change, concession| EditStep { change, concession, size: 1 };
    let mut steps = Vec::new();
    let was = policy.classification;
    let level = if group.needs_clearance { was.max(bound.lowest) } else { was }.min(bound.highest);
    if level != was {
        let concession = if level > was { Concession::Placement } else { Concession::Sensitivity };
        let size = (level as usize).abs_diff(was as usize);
        steps.push(EditStep { change: FieldValue::Classification(level), concession, size });
    }
    if own.no_transmit && !bound.no_transmit {
        steps.push(single(FieldValue::NoTransmit(false), Concession::Sensitivity));
    }
    if own.outbound && !bound.outbound {
        let kept = policy
            .flow
            .iter()
            .copied()
            .filter(|flow| !matches!(flow, FlowDirection::Outbound | FlowDirection::Bidirectional));
        steps
            .push(single(FieldValue::Flow(kept.chain([FlowDirection::InternalOnly]).collect()), Concession::Behaviour));
    }
    if own.boundary_denied && !bound.boundary_denied {
        for part in Rule::Deny.parts(catalog, policy, level) {
            if let Contribution::Denies(control) = part {
                steps.push(single(FieldValue::Control(control, ControlLevel::Restrict), Concession::Restriction));
            }
        }
    }
    steps
}

type Applied = (Vec<PolicyEdit>, Vec<(PolicyId, Policy)>);

impl EditGoal {
    fn zone_step(self, catalog: &Catalog, group: &Editable) -> Option<EditStep> {
        let own = &group.summary.zones;
        let Some(zone) = self.zone else {
            let anywhere =
                EditStep { change: FieldValue::Zones(Zones::ANY), concession: Concession::Restriction, size: 1 };
            return (!own.is_any()).then_some(anywhere);
        };
        let may_stay = |zone: &usize| self.bound.external_zone || !catalog.zones[*zone].external;
        let size = usize::from(!own.allows(zone)) + own.listed().filter(|zone| !may_stay(zone)).count();
        (size > 0).then(|| {
            let zones = Zones::only(own.listed().filter(may_stay).chain([zone]));
            EditStep { change: FieldValue::Zones(zones), concession: Concession::Placement, size }
        })
    }

    /// The edits that reach this target, and the policies as they would then be.
    fn apply(self, catalog: &Catalog, editable: &[Editable]) -> Option<Applied> {
        let (mut edits, mut policies) = (Vec::new(), BTreeMap::new());
        for group in editable {
            let steps = steps_into(catalog, group, self.bound).into_iter();
            let changes: Vec<FieldValue> = steps.chain(self.zone_step(catalog, group)).map(|it| it.change).collect();
            if !changes.is_empty() {
                policies.insert(group.policy, edited(catalog, group.policy, &changes)?);
                edits.extend(changes.into_iter().map(|change| PolicyEdit { policy: group.policy, change }));
            }
        }
        for id in catalog.policy_ids() {
            let choices = &catalog.policy(id).derived_from;
            if choices.iter().any(|choice| policies.contains_key(choice)) {
                let derived = Policy::derive(choices, |choice| policies.get(&choice).unwrap_or(catalog.policy(choice)));
                policies.insert(id, derived);
            }
        }
        Some((edits, policies.into_iter().collect()))
    }
}
