//! Properties of Phase 1.

use proptest::prelude::*;

use crate::engine::{Rule, Summary, Terms, Verdict, compose};
use crate::model::{Catalog, PolicyId};
use crate::tests::plain::PlainCatalog;
use crate::tests::plain::strategies::{catalog, catalog_and_chain, quick, terms};

fn check(catalog: &Catalog, tools: &[usize], terms: Terms) -> Verdict {
    compose(catalog, &PlainCatalog::members(catalog, tools), terms)
}

fn rules(verdict: &Verdict) -> Vec<Rule> {
    verdict.violations.iter().map(|violation| violation.rule).collect()
}

proptest! {
    #![proptest_config(quick(256))]

    #[test]
    fn violations_match_the_plain_model((plain, tools) in catalog_and_chain(), terms in terms()) {
        let (verdict, chain) = (check(&plain.load(), &tools, terms), plain.policies_of(&tools));
        prop_assert_eq!(rules(&verdict), plain.violations(&chain, terms));
        let denied = plain.denied_boundaries(&plain.effective(&chain, terms.initial));
        for violation in &verdict.violations {
            let blamed: Vec<usize> = violation.members().iter().map(|member| member.policy.0).collect();
            prop_assert!(plain.violations(&blamed, terms).contains(&violation.rule), "the blamed tools suffice");
            if violation.rule == Rule::Deny {
                prop_assert!(denied.iter().any(|&it| PlainCatalog::control_name(it) == violation.control));
            }
        }
    }

    #[test]
    fn the_effective_set_matches_the_plain_model((plain, tools) in catalog_and_chain(), terms in terms()) {
        let set = check(&plain.load(), &tools, terms).effective;
        let expected = plain.effective(&plain.policies_of(&tools), terms.initial);
        prop_assert_eq!(set.classification, expected.classification);
        prop_assert_eq!((set.no_transmit, set.outbound), (expected.no_transmit, expected.outbound));
        prop_assert_eq!((!set.zones.is_any()).then(|| set.zones.listed().collect()), expected.zones);
        prop_assert_eq!(set.ttl.hours(), f64::from(expected.ttl_hours));
        let controls = set.controls.iter().map(|(&id, it)| (id, (it.level, it.by.iter().map(|by| by.0).collect())));
        prop_assert_eq!(expected.controls, controls.collect());
    }

    #[test]
    fn adding_a_tool_never_relaxes_anything((plain, tools) in catalog_and_chain(), terms in terms()) {
        let catalog = plain.load();
        for length in 1..tools.len() {
            let (before, after) = (check(&catalog, &tools[..length], terms), check(&catalog, &tools[..=length], terms));
            prop_assert!(rules(&before).iter().all(|rule| rules(&after).contains(rule)));
            let (was, is) = (before.effective, after.effective);
            prop_assert!(is.classification >= was.classification && is.no_transmit >= was.no_transmit);
            prop_assert!(is.ttl <= was.ttl);
            prop_assert!((0..plain.zones.len()).all(|zone| is.zones.allows(zone) <= was.zones.allows(zone)));
            prop_assert!(was.controls.iter().all(|(id, old)| is.controls[id].level >= old.level));
        }
    }

    #[test]
    fn order_and_repetition_change_nothing(
        (plain, tools, shuffled) in catalog_and_chain().prop_flat_map(|(plain, tools)| {
            (Just(plain), Just(tools.clone()), Just(tools.repeat(2)).prop_shuffle())
        }),
        terms in terms(),
    ) {
        let catalog = plain.load();
        let outcome = |tools: &[usize]| {
            let Verdict { violations, effective, .. } = check(&catalog, tools, terms);
            (violations.into_iter().map(|it| (it.rule, it.control)).collect::<Vec<_>>(), effective)
        };
        prop_assert_eq!(outcome(&tools), outcome(&shuffled));
    }

    #[test]
    fn combining_is_associative_and_has_an_identity(plain in catalog(), picks in any::<[u8; 3]>()) {
        let catalog = plain.load();
        let [a, b, c] = picks.map(|pick| Summary::of(&catalog, PolicyId(usize::from(pick) % plain.policies.len())));
        prop_assert_eq!(a.combine(&b).combine(&c), a.combine(&b.combine(&c)));
        prop_assert_eq!(Summary::NONE.combine(&a), a);
    }
}
