//! The pairs of tools whose verdict changes. Tools with the same old and new policy are judged once.

use indexmap::IndexMap;

use super::members::ComparedMember;
use super::{Example, Sets, Side};
use crate::analysis::{PolicyIndex, Progress, Stopped};
use crate::engine::Summary;
use crate::model::PolicyId;

/// Each field has the pairs that open, and then those that close.
#[derive(Default)]
pub struct ChangedPairs {
    /// Two whole entries that both catalogs spell alike.
    pub direct: [Sets; 2],
    pub indirect: [Sets; 2],
}

pub fn opened_and_closed(
    members: &[ComparedMember],
    old: Side<'_>,
    new: Side<'_>,
    progress: &Progress,
) -> Result<ChangedPairs, Stopped> {
    let mut groups: IndexMap<([PolicyId; 2], bool), Vec<&ComparedMember>> = IndexMap::new();
    for member in members {
        groups.entry((member.policies, member.is_direct)).or_default().push(member);
    }
    let indexes = [(0, old), (1, new)].map(|(slot, side)| {
        let summaries = groups.keys().map(|(policies, _)| Summary::of(side.catalog, policies[slot]));
        PolicyIndex::over(summaries.collect(), side.terms)
    });
    let groups: Vec<Vec<&ComparedMember>> = groups.into_values().collect();

    let mut found = ChangedPairs::default();
    progress.begin(groups.len());
    for (first, ours) in groups.iter().enumerate() {
        let permitted = indexes.each_ref().map(|index| {
            let mut partners = index.permitted_with(index.summary(PolicyId(first)));
            partners.remove_range(..first);
            partners
        });
        for (blocking, index) in indexes.iter().enumerate() {
            for second in permitted[1 - blocking].difference(&permitted[blocking]) {
                let example = |a: &ComparedMember, b: &ComparedMember| {
                    let rule = index.pair(PolicyId(first), PolicyId(second))?;
                    Some(Example { names: vec![a.name.clone(), b.name.clone()], rule })
                };
                let (theirs, same) = (&groups[second], first == second);
                let (n, m) = (ours.len() as u64, theirs.len() as u64);
                let sets =
                    if ours[0].is_direct && theirs[0].is_direct { &mut found.direct } else { &mut found.indirect };
                let examples = theirs.get(usize::from(same)).into_iter().filter_map(|it| example(ours[0], it));
                sets[blocking].add(if same { n * (n - 1) / 2 } else { n * m }, examples);
                if same {
                    for pattern in ours.iter().filter(|member| member.is_pattern) {
                        found.indirect[blocking].add(1, example(pattern, pattern));
                    }
                }
            }
        }
        progress.advance()?;
    }
    Ok(found)
}
