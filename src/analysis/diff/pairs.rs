//! The pairs of tools whose verdict changes. Tools with the same old and new policy are judged once.

use indexmap::IndexMap;

use super::{Example, Sets, Side};
use crate::analysis::{PolicyIndex, Progress, Stopped};
use crate::engine::Summary;
use crate::model::PolicyId;

pub fn opened_and_closed(old: Side<'_>, new: Side<'_>, progress: &Progress) -> Result<[Sets; 2], Stopped> {
    let mut groups: IndexMap<[PolicyId; 2], Vec<&str>> = IndexMap::new();
    for (_, tool) in new.catalog.tools.iter() {
        let before = old.catalog.tools.find(&tool.name).map(|id| &old.catalog.tools[id]);
        if let Some(before) = before.filter(|before| before.name == tool.name) {
            groups.entry([before.policy, tool.policy]).or_default().push(&tool.name);
        }
    }
    let indexes = [(0, old), (1, new)].map(|(slot, side)| {
        PolicyIndex::over(groups.keys().map(|policies| Summary::of(side.catalog, policies[slot])).collect(), side.terms)
    });
    let tools: Vec<Vec<&str>> = groups.into_values().collect();

    let mut found = [Sets::default(), Sets::default()];
    progress.begin(tools.len());
    for (first, ours) in tools.iter().enumerate() {
        let permitted = indexes.each_ref().map(|index| {
            let mut partners = index.permitted_with(index.summary(PolicyId(first)));
            partners.remove_range(..first);
            partners
        });
        for (blocking, sets) in found.iter_mut().enumerate() {
            for second in permitted[1 - blocking].difference(&permitted[blocking]) {
                let (theirs, same) = (&tools[second], first == second);
                let (n, m) = (ours.len() as u64, theirs.len() as u64);
                let example = theirs.get(usize::from(same)).into_iter().filter_map(|&partner| {
                    let rule = indexes[blocking].pair(PolicyId(first), PolicyId(second))?;
                    Some(Example { names: vec![ours[0].to_owned(), partner.to_owned()], rule })
                });
                sets.add(if same { n * (n - 1) / 2 } else { n * m }, example);
            }
        }
        progress.advance()?;
    }
    Ok(found)
}
