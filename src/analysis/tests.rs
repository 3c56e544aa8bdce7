//! The analyses against brute force, and on the built-in catalogs.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::census::{Unit, census};
use super::graph::compatibility;
use super::hidden::search;
use super::{PolicyIndex, Progress};
use crate::engine::{Rule, Terms};
use crate::model::{Catalog, Mode, PolicyId};
use crate::store::catalogs::CatalogRef;
use crate::tests::plain::strategies::{catalog, quick, terms};
use crate::tests::plain::{PlainCatalog, combinations};

type Groups = BTreeMap<(usize, Rule), Vec<Vec<PolicyId>>>;

fn plain_hidden(plain: &PlainCatalog, terms: Terms, max_size: usize) -> Groups {
    let mut groups = Groups::new();
    for set in (3..=max_size).flat_map(|size| combinations(plain.policies.len(), size)) {
        if let Some(rule) = plain.primary(&set, terms)
            && plain.is_core(&set, terms)
        {
            groups.entry((set.len(), rule)).or_default().push(set.into_iter().map(PolicyId).collect());
        }
    }
    groups
}

fn plain_components(plain: &PlainCatalog, terms: Terms) -> BTreeSet<BTreeSet<usize>> {
    let mut components = BTreeSet::<BTreeSet<usize>>::new();
    for policy in (0..plain.policies.len()).filter(|&policy| plain.permits(&[policy], terms)) {
        let touches = |component: &BTreeSet<usize>| component.iter().any(|&it| plain.permits(&[it, policy], terms));
        let (joined, apart): (BTreeSet<_>, _) = components.into_iter().partition(touches);
        components = apart;
        components.insert(joined.into_iter().flatten().chain([policy]).collect());
    }
    components
}

proptest! {
    #![proptest_config(quick(128))]

    #[test]
    fn the_census_matches_brute_force(plain in catalog(), terms in terms()) {
        let catalog = plain.load();
        let index = PolicyIndex::new(&catalog, terms);
        for (unit, items) in [(Unit::Policy, (0..plain.policies.len()).collect()), (Unit::Tool, plain.tools.clone())] {
            for size in 1..=6 {
                let sets = combinations(items.len(), size);
                let mut by_rule = BTreeMap::new();
                let chains = sets.iter().map(|set| set.iter().map(|&at| items[at]).collect::<Vec<_>>());
                for rule in chains.filter_map(|chain| plain.primary(&chain, terms)) {
                    *by_rule.entry(rule).or_default() += 1;
                }
                let counted = census(&catalog, &index, size, unit, &Progress::default()).unwrap();
                prop_assert_eq!((counted.total, counted.by_rule), (sets.len() as u128, by_rule), "{} by {}", size, unit);
            }
        }
    }

    #[test]
    fn clusters_are_the_components_of_permitted_pairs(plain in catalog(), terms in terms()) {
        let graph = compatibility(&PolicyIndex::new(&plain.load(), terms), &Progress::default()).unwrap();
        let blocked = (0..plain.policies.len()).filter(|&policy| !plain.permits(&[policy], terms));
        prop_assert_eq!(graph.blocked_alone, blocked.map(PolicyId).collect::<Vec<_>>());
        let mut components = plain_components(&plain, terms);
        for cluster in &graph.clusters {
            let members: Vec<usize> = cluster.policies.iter().map(|policy| policy.0).collect();
            prop_assert!(components.remove(&members.iter().copied().collect()));
            let pairs = combinations(members.len(), 2).into_iter().map(|pair| [members[pair[0]], members[pair[1]]]);
            prop_assert_eq!(cluster.permitted_pairs, pairs.filter(|pair| plain.permits(pair, terms)).count());
            prop_assert_eq!(cluster.permitted_together, plain.permits(&members, terms));
        }
        prop_assert!(components.is_empty());
    }
}

#[test]
fn hidden_failures_match_brute_force() {
    let seen = std::cell::RefCell::new(BTreeSet::new());
    proptest!(quick(1024), |(plain in catalog(), terms in terms())| {
        let index = PolicyIndex::new(&plain.load(), terms);
        let (found, expected) = (search(&index, 5, &Progress::default()).unwrap(), plain_hidden(&plain, terms, 5));
        let counts: Vec<_> = found.groups.iter().map(|group| ((group.size, group.rule), group.count)).collect();
        prop_assert_eq!(counts, expected.iter().map(|(key, sets)| (*key, sets.len() as u64)).collect::<Vec<_>>());
        for (group, sets) in found.groups.iter().zip(expected.values()) {
            prop_assert_eq!(&group.page(&index, 0, usize::MAX), sets);
            prop_assert!(group.page(&index, 0, 0).is_empty());
            for skip in 0..=sets.len() {
                prop_assert_eq!(group.page(&index, skip as u64, 2), &sets[skip..sets.len().min(skip + 2)]);
            }
        }
        seen.borrow_mut().extend(expected.into_keys());
    });
    for kind in [(3, Rule::Zones), (3, Rule::Deny), (4, Rule::Zones)] {
        assert!(seen.borrow().contains(&kind), "no random catalog had {kind:?}");
    }
}

#[test]
fn five_policies_that_each_lack_one_of_five_zones_fail_only_together() {
    let zones = |lacking| (0..5).filter(|&zone| zone != lacking).map(|zone| format!("z{zone}")).collect::<Vec<_>>();
    let mut text = "format = 1\ntools = { t = 'p0' }\n[zones]\n".to_owned();
    text.extend((0..5).map(|zone| format!("z{zone} = {{}}\n")));
    text.extend((0..5).map(|it| {
        format!("[policies.p{it}]\nclassification = 'public'\nflow = ['inbound']\nzones = {:?}\n", zones(it))
    }));
    let index = PolicyIndex::new(&crate::read::catalog::from_text(&text).unwrap(), Terms::default());
    let found = search(&index, 6, &Progress::default()).unwrap();
    assert_eq!((found.count(), found.exhausted), (1, true));
    assert_eq!(found.groups[0].page(&index, 0, 2), [[0, 1, 2, 3, 4].map(PolicyId)]);
}

fn built_in(name: &str, mode: Mode) -> (Catalog, PolicyIndex) {
    let catalog = CatalogRef::named(name).load().unwrap();
    let index = PolicyIndex::new(&catalog, Terms { mode, ..Terms::default() });
    (catalog, index)
}

#[test]
fn the_reference_catalog_has_the_papers_clusters_and_no_hidden_failure() {
    for (mode, expected) in [(Mode::Clearance, vec![2, 6, 4, 3]), (Mode::Taint, vec![12, 3])] {
        let (catalog, index) = built_in("reference", mode);
        let graph = compatibility(&index, &Progress::default()).unwrap();
        assert_eq!(graph.clusters.iter().map(|cluster| cluster.policies.len()).collect::<Vec<_>>(), expected);
        assert_eq!(graph.blocked_alone, [catalog.find_policy("email-sender").unwrap()]);
        assert_eq!(search(&index, 5, &Progress::default()).unwrap().count(), 0);
    }
}

#[test]
fn the_enterprise_catalog_has_both_kinds_of_triple_and_a_set_of_four() {
    let found = search(&built_in("enterprise", Mode::Taint).1, 4, &Progress::default()).unwrap();
    let kinds: Vec<_> = found.groups.iter().map(|group| (group.size, group.rule)).collect();
    assert_eq!(kinds, [(3, Rule::Zones), (3, Rule::Deny), (4, Rule::Zones)]);
}
