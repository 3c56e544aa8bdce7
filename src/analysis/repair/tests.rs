//! Each search against brute force on the plain model.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use proptest::prelude::*;

use super::*;
use crate::engine::Terms;
use crate::model::{Classification, ControlLevel, FieldValue, FlowDirection, Mode};
use crate::read::catalog::from_text;
use crate::tests::plain::strategies::{catalog_and_chain, quick, terms};
use crate::tests::plain::{PlainCatalog, PlainPolicy, combinations};

struct RepairCase {
    plain: PlainCatalog,
    tools: Vec<usize>,
    terms: Terms,
}

impl RepairCase {
    fn new((plain, tools): (PlainCatalog, Vec<usize>), terms: Terms) -> Self {
        Self { plain, tools: BTreeSet::from_iter(tools).into_iter().collect(), terms }
    }

    fn triage(&self) -> Triage {
        let catalog = self.plain.load();
        let chain = PlainCatalog::members(&catalog, &self.tools);
        triage(&catalog, &PolicyIndex::new(&catalog, self.terms), &chain, &Progress::default()).unwrap()
    }

    fn permits(&self, tools: &[usize]) -> bool {
        self.plain.permits(&self.plain.policies_of(tools), self.terms)
    }

    /// Every non-empty subset, the smallest first.
    fn subsets(&self) -> impl Iterator<Item = Vec<usize>> {
        let positions = (1..=self.tools.len()).flat_map(|size| combinations(self.tools.len(), size));
        positions.map(|set| set.iter().map(|&at| self.tools[at]).collect())
    }

    fn fewest_chains(&self, left: &[usize]) -> Option<usize> {
        let Some(first) = left.first() else { return Some(0) };
        let parts = self.subsets().filter(|it| it[0] == *first && it.iter().all(|tool| left.contains(tool)));
        parts
            .filter(|part| self.permits(part))
            .filter_map(|part| self.fewest_chains(&less(left, &part)))
            .min()
            .map(|n| n + 1)
    }

    fn after(&self, edits: &[PolicyEdit]) -> Self {
        let mut plain = self.plain.clone();
        for edit in edits {
            let policy = &mut plain.policies[edit.policy.0];
            match edit.change.clone() {
                FieldValue::Classification(level) => policy.classification = level,
                FieldValue::Flow(flow) => policy.flow = flow,
                FieldValue::NoTransmit(flag) => policy.no_transmit = flag,
                FieldValue::Zones(zones) => policy.zones = (!zones.is_any()).then(|| zones.listed().collect()),
                FieldValue::Control(control, level) => _ = policy.controls.insert(control, level),
                other => unreachable!("no rule looks at {other:?}"),
            }
        }
        Self { plain, tools: self.tools.clone(), terms: self.terms }
    }

    /// Allowing any zone passes whatever another list of zones would.
    fn single_edits(&self) -> Vec<PolicyEdit> {
        let mut changes = vec![FieldValue::Flow(vec![FlowDirection::InternalOnly]), FieldValue::NoTransmit(false)];
        changes.push(FieldValue::Zones(crate::model::Zones::ANY));
        changes.extend(Classification::ALL.iter().copied().map(FieldValue::Classification));
        changes.extend((0..self.plain.controls.len()).map(|control| FieldValue::Control(control, ControlLevel::Allow)));
        let policies = BTreeSet::from_iter(self.plain.policies_of(&self.tools)).into_iter().map(crate::model::PolicyId);
        policies.flat_map(|policy| changes.iter().cloned().map(move |change| PolicyEdit { policy, change })).collect()
    }
}

fn numbers(tools: &[Member]) -> Vec<usize> {
    tools.iter().map(|tool| tool.name.trim_start_matches("tool").parse().unwrap()).collect()
}

fn less(tools: &[usize], others: &[usize]) -> Vec<usize> {
    tools.iter().copied().filter(|tool| !others.contains(tool)).collect()
}

fn blocked() -> impl Strategy<Value = ((PlainCatalog, Vec<usize>), Terms)> {
    (catalog_and_chain(), terms())
        .prop_filter("blocked", |((plain, tools), terms)| !plain.permits(&plain.policies_of(tools), *terms))
}

proptest! {
    #![proptest_config(quick(200))]

    #[test]
    fn the_core_is_a_smallest_one_in_any_order((chain, terms) in blocked()) {
        let mut case = RepairCase::new(chain, terms);
        let broken = |tools: &[usize]| case.plain.violations(&case.plain.policies_of(tools), terms);
        let mut cores: Vec<_> = case.subsets().filter(|it| case.plain.is_core(&case.plain.policies_of(it), terms)).collect();
        let shows_primary = |core: &Vec<usize>| broken(core).contains(&broken(&case.tools)[0]);
        if cores.iter().any(shows_primary) {
            cores.retain(shows_primary);
        }
        let core = numbers(&case.triage().core);
        prop_assert!(cores.contains(&core) && core.len() == cores[0].len());
        case.tools.reverse();
        prop_assert!(numbers(&case.triage().core).iter().rev().eq(&core));
    }

    #[test]
    fn drops_and_splits_are_the_fewest_that_work((chain, terms) in blocked()) {
        let case = RepairCase::new(chain, terms);
        let (mut most_kept, mut fewest_chains) = (None, None);
        for repair in case.triage().repairs {
            if let Repair::Drop { tools, keeps } = repair {
                let kept = less(&case.tools, &numbers(&tools));
                prop_assert!(case.permits(&kept) && kept.len() == keeps && *most_kept.get_or_insert(keeps) == keeps);
            } else if let Repair::Split { chains, cut_short } = repair {
                prop_assert!(!cut_short && chains.iter().all(|chain| case.permits(&numbers(chain))));
                let mut all = numbers(&chains.concat());
                all.sort_unstable();
                prop_assert_eq!(&all, &case.tools);
                fewest_chains = Some(chains.len());
            }
        }
        prop_assert_eq!(most_kept, case.subsets().filter(|it| case.permits(it)).map(|it| it.len()).max());
        prop_assert_eq!(fewest_chains, case.fewest_chains(&case.tools));
    }

    #[test]
    fn edits_work_change_the_fewest_fields_and_count_their_pairs((chain, terms) in blocked()) {
        let case = RepairCase::new(chain, terms);
        let mut sizes = BTreeSet::new();
        for repair in case.triage().repairs {
            let Repair::Edit { edits, opens, closes, .. } = repair else { continue };
            let after = case.after(&edits);
            prop_assert!(after.permits(&case.tools));
            let others = combinations(case.plain.tools.len(), 2).into_iter().filter(|it| !less(it, &case.tools).is_empty());
            let gained = |old: &RepairCase, new: &RepairCase| others.clone().filter(|it| !old.permits(it) && new.permits(it)).count() as u64;
            prop_assert_eq!((opens, closes), (gained(&case, &after), gained(&after, &case)));
            sizes.insert(edits.len());
        }
        prop_assert_eq!(sizes.len(), 1);
        // Brute force is quick for up to two fields.
        let singles = case.single_edits();
        for set in (1..sizes.pop_first().unwrap().min(3)).flat_map(|size| combinations(singles.len(), size)) {
            let edits: Vec<_> = set.iter().map(|&at| singles[at].clone()).collect();
            prop_assert!(!case.after(&edits).permits(&case.tools), "{:?} is smaller", edits);
        }
    }
}

#[test]
fn a_split_beats_the_greedy_one_or_says_that_it_was_cut_short() {
    let sets = [&[0, 1, 3, 4][..], &[0, 1, 2], &[3, 4, 5]].map(|set| set.iter().copied().collect::<FixedBitSet>());
    let progress = Progress::default();
    let cover = |left| splits::cover(6, &sets, Budget { left, progress: &progress });
    assert_eq!(cover(1000), Ok(Some((vec![1, 2], false))));
    assert_eq!(cover(1), Ok(Some((vec![0, 1, 2], true))));
    progress.cancel();
    assert_eq!(cover(1000), Err(Stopped::Cancelled));
}

/// The edits offered for all the tools of a catalog.
fn edits_for(toml: &str, mode: Mode) -> Vec<Vec<FieldValue>> {
    let catalog = from_text(toml).unwrap();
    let chain: Vec<Member> = catalog.tools.iter().map(|(id, _)| catalog.tool_member(id)).collect();
    let index = PolicyIndex::new(&catalog, Terms { mode, ..Terms::default() });
    let changes = |repair| match repair {
        Repair::Edit { edits, .. } => Some(edits.into_iter().map(|edit| edit.change).collect()),
        _ => None,
    };
    triage(&catalog, &index, &chain, &Progress::default()).unwrap().repairs.into_iter().filter_map(changes).collect()
}

const LEDGER_AND_MAIL: &str = r#"
    format = 1
    policies.ledger = { classification = "restricted", flow = ["internal-only"] }
    policies.mail = { classification = "public", flow = ["outbound"] }
    tools = { read = "ledger", send = "mail" }
"#;

#[test]
fn edits_take_the_least_step_and_change_a_flow_last() {
    let expected =
        [[FieldValue::Classification(Classification::Internal)], [FieldValue::Flow(vec![FlowDirection::InternalOnly])]];
    assert_eq!(edits_for(LEDGER_AND_MAIL, Mode::Taint), expected);
}

#[test]
fn raising_a_clearance_comes_before_lowering_a_classification() {
    let edits = edits_for(&LEDGER_AND_MAIL.replace("outbound", "internal-only"), Mode::Clearance);
    assert_eq!(edits, [Classification::Restricted, Classification::Public].map(|it| [FieldValue::Classification(it)]));
}

#[test]
fn no_edit_goes_below_a_floor() {
    let toml = format!("{LEDGER_AND_MAIL}\n[[floors]]\ntools = [\"read\"]\nclassification = \"confidential\"");
    assert_eq!(edits_for(&toml, Mode::Taint), [[FieldValue::Flow(vec![FlowDirection::InternalOnly])]]);
}

#[test]
fn a_core_too_large_to_search_for_is_still_a_core() {
    const ZONES: usize = 24;
    let all_but = |lacking| PlainPolicy {
        classification: Classification::Public,
        flow: vec![FlowDirection::InternalOnly],
        no_transmit: false,
        untrusted: false,
        zones: Some((0..ZONES).filter(|&zone| zone != lacking).collect()),
        ttl_hours: None,
        controls: [].into(),
    };
    let (policies, tools) = ((0..=ZONES).map(all_but).collect(), Vec::from_iter(0..=ZONES));
    let plain =
        PlainCatalog { controls: vec![], zones: vec![false; ZONES], policies, tools: tools.clone(), labels: vec![] };
    let found = RepairCase::new((plain, tools), Terms::default()).triage();
    assert_eq!((numbers(&found.core), found.core_cut_short), (Vec::from_iter(0..ZONES), true));
}
