//! The counts of a diff against brute force.

use proptest::prelude::*;

use super::{Side, compare};
use crate::analysis::Progress;
use crate::plain::strategies::{catalog, quick, terms};
use crate::plain::{PlainCatalog, combinations};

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
