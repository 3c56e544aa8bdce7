//! The counts of a diff against brute force.

use std::collections::BTreeSet;

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::{Side, compare, diff};
use crate::analysis::Progress;
use crate::engine::Terms;
use crate::model::{Call, Classification};
use crate::read::catalog::from_text;
use crate::resolve::resolve;
use crate::tests::plain::strategies::{catalog, quick, terms};
use crate::tests::plain::{PlainCatalog, PlainEntries, PlainPolicy, combinations};

/// Two unrelated catalogs, or a catalog and a copy with one policy relaxed or replaced.
fn versions() -> impl Strategy<Value = (PlainCatalog, PlainCatalog)> {
    let edited = (catalog(), 0..8usize, any::<bool>()).prop_map(|(old, at, relax)| {
        let (mut new, at) = (old.clone(), at % old.policies.len());
        new.policies[at].zones = if relax { None } else { old.policies[0].zones.clone() };
        (old, new)
    });
    prop_oneof![(catalog(), catalog()), edited]
}

#[test]
fn counts_match_brute_force() {
    let seen = std::cell::Cell::new([0; 4]);
    proptest!(quick(512), |((old, new) in versions(), was in terms(), other in proptest::option::weighted(0.2, terms()))| {
        let is = other.unwrap_or(was);
        let mut expected = [0; 4];
        for pair in combinations(old.tools.len().min(new.tools.len()), 2) {
            let (before, after) = (old.permits(&old.policies_of(&pair), was), new.permits(&new.policies_of(&pair), is));
            expected[0] += u64::from(!before && after);
            expected[1] += u64::from(before && !after);
        }
        for triple in combinations(new.policies.len(), 3) {
            let was_hidden = triple[2] < old.policies.len() && old.is_core(&triple, was);
            expected[2] += u64::from(!was_hidden && new.is_core(&triple, is));
            expected[3] += u64::from(was_hidden && new.permits(&triple, is));
        }
        let (old, new) = (old.load(), new.load());
        let sides = (Side { catalog: &old, terms: was }, Side { catalog: &new, terms: is });
        let diff = compare(sides.0, sides.1, &Progress::default()).unwrap();
        let found = [diff.opened, diff.closed, diff.hidden_appeared, diff.hidden_permitted];
        prop_assert_eq!(found.each_ref().map(|sets| sets.count), expected);
        prop_assert!(found.iter().all(|sets| sets.examples.is_empty() == (sets.count == 0)));
        seen.set(std::array::from_fn(|kind| seen.get()[kind] + expected[kind]));
    });
    assert!(!seen.get().contains(&0), "some kind of change never came up: {seen:?}");
}

/// Policies that each lack one or two of five zones, so that many sets fail only at three or four.
fn zoned() -> impl Strategy<Value = PlainCatalog> {
    let zones = subsequence(vec![0, 1, 2, 3, 4], 3..=4);
    (catalog(), vec(zones, 7), vec(0..7usize, 7)).prop_map(|(mut catalog, zones, tools)| {
        let models = catalog.policies.iter().cycle().zip(zones);
        let policies = models.map(|(model, zones)| PlainPolicy {
            classification: model.classification.min(Classification::Internal),
            no_transmit: false,
            zones: Some(BTreeSet::from_iter(zones)),
            ..model.clone()
        });
        catalog.policies = policies.collect();
        PlainCatalog { zones: vec![false; 5], tools, ..catalog }
    })
}

/// A catalog, and a copy that takes some of its policies and bindings from another.
fn zoned_versions() -> impl Strategy<Value = (PlainCatalog, PlainCatalog)> {
    (zoned(), zoned(), vec(0..7usize, 0..=2), vec(0..7usize, 0..=2)).prop_map(|(old, other, policies, tools)| {
        let mut new = old.clone();
        for policy in policies {
            new.policies[policy] = other.policies[policy].clone();
        }
        for tool in tools {
            new.tools[tool] = other.tools[tool];
        }
        (old, new)
    })
}

#[test]
fn sets_of_four_and_of_rebound_tools_match_brute_force() {
    let seen = std::cell::Cell::new([0; 4]);
    proptest!(quick(256), |((old, new) in prop_oneof![4 => zoned_versions(), 1 => versions()], terms in terms())| {
        let mut expected = [0; 4];
        for four in combinations(new.policies.len(), 4) {
            let was_hidden = four[3] < old.policies.len() && old.is_core(&four, terms);
            expected[0] += u64::from(!was_hidden && new.is_core(&four, terms));
            expected[1] += u64::from(was_hidden && new.permits(&four, terms));
        }
        let bindings = Vec::from_iter(BTreeSet::from_iter(old.tools.iter().copied().zip(new.tools.iter().copied())));
        for size in [3, 4] {
            for set in combinations(bindings.len(), size) {
                let (before, after): (Vec<_>, Vec<_>) = set.iter().map(|&at| bindings[at]).unzip();
                expected[size - 1] += u64::from(before != after && old.is_core(&before, terms) && new.permits(&after, terms));
            }
        }
        let diff = diff(&old.load(), &new.load(), terms, &Progress::default()).unwrap();
        let found = [&diff.hidden_fours.appeared, &diff.hidden_fours.permitted, &diff.rebound_permitted];
        prop_assert_eq!(found.map(|sets| sets.count), [expected[0], expected[1], expected[2] + expected[3]]);
        prop_assert!(found.iter().all(|sets| sets.examples.len() as u64 == sets.count.min(5)));
        prop_assert!(diff.unchecked.is_empty() && (diff.opens() || expected[1..] == [0; 3]));
        seen.set(std::array::from_fn(|kind| seen.get()[kind] + expected[kind]));
    });
    assert!(!seen.get().contains(&0), "some kind of change never came up: {seen:?}");
}

/// Every name of up to four letters. No entry has an `x`, so it stands for any other text.
fn names() -> Vec<String> {
    let mut names = vec![String::new()];
    for _ in 0..4 {
        let longer: Vec<_> = names.iter().flat_map(|name| ['a', 'b', 'x'].map(|it| format!("{name}{it}"))).collect();
        names.extend(longer);
    }
    Vec::from_iter(BTreeSet::from_iter(names))
}

#[test]
fn overrides_match_brute_force_over_names() {
    const ENTRIES: [&str; 13] = ["a", "ab", "abb", "ba", "*", "a*", "ab*", "b*", "*a", "*b", "a*b", "*a*", "*b*a"];
    let entries = || btree_map(select(&ENTRIES[..]), 0..8usize, 1..=5);
    let (names, opened) = (names(), std::cell::Cell::new(0));
    proptest!(quick(256), |(catalog in catalog(), kept in entries(), own in [entries(), entries()], terms in terms())| {
        let [old, new] = own.map(|own| {
            let all = own.into_iter().take(2).chain(kept.clone());
            PlainEntries(all.map(|(entry, policy)| (entry.to_owned(), policy % catalog.policies.len())).collect())
        });
        let served: BTreeSet<_> = names.iter().filter_map(|name| old.serving(name).zip(new.serving(name))).collect();
        let diff = diff(&old.load(&catalog), &new.load(&catalog), terms, &Progress::default()).unwrap();

        let overridden = served.iter().filter(|(was, is)| was.0 != is.0 && was.1 != is.1);
        let expected: BTreeSet<_> = overridden.map(|(was, is)| (was.0, is.0)).collect();
        let rebinds = diff.rebinds.iter().map(|it| (it.old.entry.as_str(), it.new.entry.as_str()));
        let found: BTreeSet<_> = rebinds.filter(|(was, is)| was != is).collect();
        let mut pairs = 0;
        for (position, a) in served.iter().enumerate() {
            let is_many = a.0.0.contains('*') && a.1.0.contains('*');
            for b in served.iter().skip(position + usize::from(!is_many)) {
                pairs += u64::from(!catalog.permits(&[a.0.1, b.0.1], terms) && catalog.permits(&[a.1.1, b.1.1], terms));
            }
        }
        // Patterns that cross may be reported in excess, but never missed.
        if old.0.keys().chain(new.0.keys()).any(|entry| entry.trim_end_matches('*').contains('*')) {
            prop_assert!(found.is_superset(&expected) && diff.pairs_opened() >= pairs);
        } else {
            prop_assert_eq!((found, diff.pairs_opened()), (expected, pairs));
            opened.set(opened.get() + diff.indirect_opened.count);
        }
    });
    assert!(opened.get() > 0, "no override ever opened a pair");
}

#[test]
fn no_call_changes_policy_without_a_rebind() {
    const CONDITIONS: [&str; 8] = [
        "arguments = 'to', all = '*'",
        "arguments = 'to', all = '*@example.com'",
        "arguments = 'to', all = 'ann@example.com'",
        "arguments = 'to', any = '*@example.com'",
        "arguments = 'to', any = '*@example.org', leaves_machine = false",
        "leaves_machine = true",
        "leaves_machine = false",
        "destinations = 'https://example.com/**'",
    ];
    let load = |rules: &[(&str, usize)]| {
        let rules: Vec<_> = rules.iter().map(|(when, policy)| format!("{{ {when}, policy = 'p{policy}' }}")).collect();
        let policies =
            [0, 1, 2].map(|it| format!("policies.p{it} = {{ classification = 'public', flow = 'inbound' }}"));
        let tool = format!("tools.run = {{ policy = 'p0', shell = 'command', rules = [{}] }}", rules.join(", "));
        from_text(&format!("format = 1\n{}\n{tool}", policies.join("\n"))).unwrap()
    };
    let mut calls = Vec::new();
    for to in ["", "ann@example.com", "bo@example.com", "bo@example.org", "ann@example.com, bo@example.org"] {
        for command in ["ls", "curl https://example.com/a", "curl https://example.org/a"] {
            let arguments = serde_json::json!({ "to": to, "command": command }).into();
            calls.push(Call { tool: "run".to_owned(), arguments, ..Call::default() });
        }
    }
    let rules = || vec((select(&CONDITIONS[..]), 0..3usize), 0..=3);
    proptest!(quick(64), |(old in rules(), new in rules())| {
        let (old, new) = (load(&old), load(&new));
        let rebinds = |new| diff(&old, new, Terms::default(), &Progress::default()).unwrap().rebinds;
        prop_assert!(rebinds(&old).is_empty());
        let found = rebinds(&new);
        for call in &calls {
            let [was, is] = [&old, &new].map(|catalog| &catalog.policy(resolve(catalog, call).member.policy).id);
            prop_assert!(was == is || found.iter().any(|it| (&it.old.policy, &it.new.policy) == (was, is)));
        }
    });
}
