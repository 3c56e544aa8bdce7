use std::collections::BTreeSet;

use proptest::prelude::*;

use super::outline::{Outline, Zoom};
use super::standing::{self, Candidates};
use super::*;
use crate::engine::Terms;
use crate::model::{Catalog, Mode};
use crate::store::catalogs::CatalogRef;
use crate::tests::plain::strategies::{catalog, quick, terms};

fn graph_of(catalog: &Catalog, terms: Terms) -> (PolicyIndex, Compatibility) {
    let index = PolicyIndex::new(catalog, terms);
    let graph = compatibility(&index, &Progress::default()).unwrap();
    (index, graph)
}

fn count_components(mut policies: Vec<usize>, are_partners: impl Fn(usize, usize) -> bool) -> usize {
    let mut count = 0;
    while let Some(start) = policies.pop() {
        count += 1;
        let mut open = vec![start];
        while let Some(next) = open.pop() {
            open.extend(policies.extract_if(.., |other| are_partners(next, *other)));
        }
    }
    count
}

#[test]
fn says_what_holds_enterprise_together() {
    let catalog = CatalogRef::named("enterprise").load().unwrap();
    let ids = |policies: &[PolicyId]| policies.iter().map(|&it| catalog.policy(it).id.as_str()).collect::<Vec<_>>();
    let (_, graph) = graph_of(&catalog, Terms::default());
    let [holder] = &graph.clusters[0].holders[..] else { panic!() };
    assert_eq!((ids(&holder.policies), holder.pieces), (vec!["secrets-manager"], 4));

    let (_, graph) = graph_of(&catalog, Terms { mode: Mode::Taint, ..Terms::default() });
    let [holder] = &graph.clusters[0].holders[..] else { panic!() };
    assert_eq!(ids(&holder.policies), ["product-docs", "brand-library"]);
    assert_eq!(ids(&holder.cut_off), ["partner-exchange"]);
    assert_eq!(graph.clusters[0].pairs_across_levels, 364 - 116);
}

proptest! {
    #![proptest_config(quick(256))]

    #[test]
    fn partners_twins_and_holders_match_brute_force(plain in catalog(), terms in terms()) {
        let (_, graph) = graph_of(&plain.load(), terms);
        let permits = |a: usize, b: usize| plain.permits(&[a, b], terms);
        let neighbours = |own| (0..plain.policies.len()).filter(|&other| permits(own, other)).collect::<Vec<_>>();
        for cluster in &graph.clusters {
            let members: Vec<usize> = cluster.policies.iter().map(|policy| policy.0).collect();
            for &own in &members {
                let partners = neighbours(own).into_iter().filter(|&other| other != own).map(PolicyId);
                prop_assert_eq!(graph.partners(PolicyId(own)), partners.collect::<Vec<_>>());
                let (twins, rest): (Vec<_>, Vec<_>) = members.iter().partition(|&&it| neighbours(it) == neighbours(own));
                let found: BTreeSet<usize> = graph.twins(PolicyId(own)).iter().map(|policy| policy.0).collect();
                prop_assert_eq!(found, BTreeSet::from_iter(twins));
                let pieces = count_components(rest, permits);
                prop_assert_eq!(graph.holder(PolicyId(own)).map(|it| it.pieces), (pieces > 1).then_some(pieces));
            }
        }
    }

    #[test]
    fn an_outline_shows_each_policy_once(plain in catalog(), terms in terms(), folds_twins: bool) {
        let (index, graph) = graph_of(&plain.load(), terms);
        let zoom = Zoom { folds_twins: Some(folds_twins), pinned: vec![PolicyId(0)], ..Zoom::default() };
        let mut shown: Vec<usize> =
            Outline::new(&index, &graph, &zoom).nodes.iter().flat_map(|node| &node.policies).map(|it| it.0).collect();
        shown.sort_unstable();
        prop_assert_eq!(shown, (0..plain.policies.len()).collect::<Vec<_>>());
    }

    #[test]
    fn a_hidden_candidate_passes_with_each_member_and_fails_with_all(plain in catalog(), terms in terms()) {
        let index = PolicyIndex::new(&plain.load(), terms);
        let chain: Vec<usize> = (0..plain.policies.len().min(2)).collect();
        let members: Vec<PolicyId> = chain.iter().copied().map(PolicyId).collect();
        let candidates = Candidates::of(&index, &members);
        for other in chain.len()..plain.policies.len() {
            let whole = [&chain[..], &[other]].concat();
            let pairs_pass = plain.permits(&chain, terms) && chain.iter().all(|&it| plain.permits(&[it, other], terms));
            let is_hidden = pairs_pass && !plain.permits(&whole, terms);
            prop_assert_eq!(candidates.permitted.contains(other), plain.permits(&whole, terms));
            prop_assert_eq!(candidates.hidden.contains(other), is_hidden);
            let whole: Vec<PolicyId> = whole.into_iter().map(PolicyId).collect();
            prop_assert_eq!(standing::hidden_failure(&index, &whole).map(|it| it.0), is_hidden.then_some(whole));
        }
    }
}
