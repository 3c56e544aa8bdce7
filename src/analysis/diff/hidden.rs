//! The hidden failures of three and four that come and go: among policies, and among tools that change policy.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::aligned::{Aligned, AlignedRow, Sought};
use super::members::ComparedMember;
use super::{HiddenSets, Sets, Side};
use crate::analysis::hidden::MAX_EFFORT;
use crate::analysis::{Progress, Stopped};
use crate::engine::Summary;
use crate::model::{Catalog, Policy, Zones};

/// An optional search is skipped if it needs more effort than this, which takes a few seconds.
const OPTIONAL_EFFORT: u64 = MAX_EFFORT / 20;

pub struct AmongPolicies {
    pub triples: HiddenSets,
    /// `None` if there were too many to check.
    pub fours: Option<HiddenSets>,
    /// Whether some policy is looser than it was.
    pub may_open: bool,
}

/// Policies are matched by id.
pub fn among_policies(old: Side<'_>, new: Side<'_>, progress: &Progress) -> Result<AmongPolicies, Stopped> {
    let known: HashMap<&str, _> = old.catalog.policies.iter().map(|policy| (policy.id.as_str(), policy)).collect();
    let former = Former::new(old.catalog, new.catalog);
    // A missing policy is treated as blocked on its own, and so is part of no hidden failure.
    let absent = Summary { zones: Zones::only([]), ..Summary::NONE };
    let rows = new.catalog.policies.iter().map(|policy| AlignedRow {
        name: &policy.id,
        old: known.get(policy.id.as_str()).map_or_else(|| absent.clone(), |before| former.summary(before)),
        new: Summary::of_policy(new.catalog, policy),
    });
    let (changed, same) = rows.partition(|row| row.old != row.new || old.terms != new.terms);
    let aligned = Aligned::new(changed, same, old, new);
    if aligned.effort(aligned.pairs(), 3) > MAX_EFFORT {
        let (changed, all) = (aligned.leading, aligned.rows());
        return Err(Stopped::TooLarge(format!(
            "comparing hidden triples would not finish: {changed} of {all} policies differ; compare a smaller change"
        )));
    }
    let triples = aligned.search(3, Sought::AppearedToo, progress)?;
    let fours = if aligned.effort(triples.extensible, 4) > OPTIONAL_EFFORT {
        None
    } else {
        Some(aligned.search(4, Sought::AppearedToo, progress)?.hidden)
    };
    Ok(AmongPolicies { triples: triples.hidden, fours, may_open: aligned.may_open() })
}

#[derive(Clone, Debug, Default)]
pub struct AmongTools {
    /// The hidden failures of three or four tools that are now permitted, and in which some tool has changed policy.
    pub permitted: Sets,
    /// There were too many to check, so `permitted` may lack some.
    pub is_partial: bool,
}

/// Finds the hidden failures that go away because a tool gets another policy, even if no policy has changed.
pub fn among_tools(
    members: &[ComparedMember],
    old: Side<'_>,
    new: Side<'_>,
    progress: &Progress,
) -> Result<AmongTools, Stopped> {
    let mut distinct = IndexMap::new();
    for member in members {
        distinct.entry(member.policies).or_insert(member.name.as_str());
    }
    let former = Former::new(old.catalog, new.catalog);
    let (mut rebound, mut others) = (Vec::new(), Vec::new());
    for ([before, after], name) in distinct {
        let (before, after) = (old.catalog.policy(before), new.catalog.policy(after));
        let row = AlignedRow { name, old: former.summary(before), new: Summary::of_policy(new.catalog, after) };
        if before.id == after.id { others.push(row) } else { rebound.push(row) }
    }
    let aligned = Aligned::new(rebound, others, old, new);
    let mut among_tools = AmongTools::default();
    if !aligned.may_open() {
        return Ok(among_tools);
    }
    let mut prefixes = aligned.pairs();
    for size in [3, 4] {
        if aligned.effort(prefixes, size) > OPTIONAL_EFFORT {
            among_tools.is_partial = true;
            break;
        }
        let found = aligned.search(size, Sought::OnlyPermitted, progress)?;
        among_tools.permitted.merge(found.hidden.permitted);
        prefixes = found.extensible;
    }
    Ok(among_tools)
}

/// The old catalog with its zones numbered as in the new one, so that a zone that moves changes no policy.
struct Former<'a> {
    catalog: &'a Catalog,
    zones: Vec<usize>,
}

impl<'a> Former<'a> {
    fn new(old: &'a Catalog, new: &Catalog) -> Self {
        let kept: HashMap<&str, usize> = new.zones.iter().map(|zone| zone.name.as_str()).zip(0..).collect();
        let with_spare_number = old.zones.iter().zip(new.zones.len()..);
        let zones = with_spare_number.map(|(zone, spare)| kept.get(zone.name.as_str()).copied().unwrap_or(spare));
        Self { catalog: old, zones: zones.collect() }
    }

    fn summary(&self, policy: &Policy) -> Summary {
        let mut summary = Summary::of_policy(self.catalog, policy);
        if !summary.zones.is_any() {
            summary.zones = Zones::only(policy.zones.listed().map(|zone| self.zones[zone]));
        }
        summary
    }
}
