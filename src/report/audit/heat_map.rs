//! The pairs of a catalog: by policy, or by kind of policy if there are too many.

use crate::analysis::PolicyIndex;
use crate::analysis::atlas::Atlas;
use crate::analysis::kinds::{PairCount, PolicyKind};
use crate::engine::Rule;
use crate::model::{Catalog, Classification, PolicyId};
use crate::report::map;
use crate::report::text::{Line, Tone};

const MOST_POLICIES: usize = 48;

pub struct HeatMap {
    pub rows: Vec<HeatRow>,
    pub legend: Line,
}

pub struct HeatRow {
    pub name: String,
    pub level: Classification,
    pub cells: Vec<HeatCell>,
}

pub struct HeatCell {
    pub tone: Tone,
    pub sign: String,
    pub meaning: String,
}

impl HeatMap {
    pub fn new(catalog: &Catalog, index: &PolicyIndex, atlas: &Atlas) -> Self {
        if atlas.policies.len() > MOST_POLICIES {
            return Self::by_kind(&atlas.kinds);
        }
        let cell = |row: PolicyId, column: PolicyId| {
            let rule = index.pair(row, column);
            let (tone, sign) = rule.map_or(if row == column { map::ITSELF } else { map::PERMITTED }, map::blocked);
            HeatCell {
                tone,
                sign: sign.into(),
                meaning: rule.map_or("permitted".to_owned(), |rule| format!("blocked by {rule}")),
            }
        };
        let row = |&id: &PolicyId| HeatRow {
            name: catalog.policy(id).title.clone(),
            level: catalog.policy(id).classification,
            cells: atlas.policies.iter().map(|&column| cell(id, column)).collect(),
        };
        let signs = [(map::PERMITTED, "permitted")]
            .into_iter()
            .chain(Rule::ALL.iter().map(|&it| (map::blocked(it), it.name())));
        let entries = signs.map(|((tone, sign), meaning)| Line::new().toned(tone, sign).dim(format!(" {meaning}")));
        Self {
            rows: atlas.policies.iter().map(row).collect(),
            legend: entries.reduce(|line, entry| line.dim(" · ").then(entry)).unwrap_or_default(),
        }
    }

    fn by_kind(kinds: &[PolicyKind]) -> Self {
        let cell = |pairs: PairCount| {
            let (tone, sign) = map::share(pairs);
            HeatCell { tone, sign, meaning: map::share_in_words(pairs) }
        };
        let row = |kind: &PolicyKind| HeatRow {
            name: format!("{} ({})", map::kind_name(kind), kind.policies.len()),
            level: kind.classification,
            cells: kind.pairs.iter().copied().map(cell).collect(),
        };
        let legend =
            Line::new().dim("The percentage of permitted pairs between kinds of policy: ● is all, and · is none.");
        Self { rows: kinds.iter().map(row).collect(), legend }
    }
}
