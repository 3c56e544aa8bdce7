//! Random small catalogs, terms, chains and sessions.

use std::collections::BTreeSet;

use proptest::bool::weighted;
use proptest::collection::{btree_map, btree_set, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;

use super::{PlainCall, PlainCatalog, PlainControl, PlainLabel, PlainPolicy, PlainSession};
use crate::engine::Terms;
use crate::model::{CallStatus, Classification, ControlLevel, FlowDirection, Mode};

const CONTROLS: usize = 3;
const RESOURCES: usize = 5;

/// The same cases on every run, and no files left behind.
pub fn quick(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() }
}

pub fn terms() -> impl Strategy<Value = Terms> {
    let initial = prop_oneof![3 => Just(Classification::Public), 1 => select(Classification::ALL)];
    (select(Mode::ALL), initial).prop_map(|(mode, initial)| Terms { mode, initial })
}

/// Half are mild: pairs mostly pass there, which hidden failures need.
pub fn catalog() -> impl Strategy<Value = PlainCatalog> {
    let zone_count = prop_oneof![0..=6usize, 3..=6usize, 0..=70usize, 65..=70usize];
    (zone_count, any::<bool>(), 1..=8usize).prop_flat_map(|(zones, mild, policies)| {
        let control = (select(ControlLevel::ALL), any::<bool>())
            .prop_map(|(default, boundary)| PlainControl { default, boundary });
        let parts = (
            vec(control, CONTROLS),
            vec(weighted(0.15), zones),
            vec(policy(zones, mild), policies),
            vec(0..policies, 1..=10),
            vec(label(), 0..=4),
        );
        parts.prop_map(|(controls, zones, policies, tools, labels)| PlainCatalog {
            controls,
            zones,
            policies,
            tools,
            labels,
        })
    })
}

/// A catalog and some of its tools, which may repeat.
pub fn catalog_and_chain() -> impl Strategy<Value = (PlainCatalog, Vec<usize>)> {
    catalog().prop_flat_map(|catalog| (Just(catalog.clone()), chain(catalog.tools.len())))
}

pub fn catalog_and_session() -> impl Strategy<Value = (PlainCatalog, PlainSession)> {
    catalog().prop_flat_map(|catalog| (Just(catalog.clone()), session(catalog.tools.len())))
}

fn chain(tools: usize) -> impl Strategy<Value = Vec<usize>> {
    vec(0..tools, 1..=6)
}

fn policy(zones: usize, mild: bool) -> impl Strategy<Value = PlainPolicy> {
    let fields = (
        select(if mild { &Classification::ALL[..2] } else { Classification::ALL }),
        subsequence(FlowDirection::ALL, 1..=2),
        weighted(if mild { 0.02 } else { 0.2 }),
        any::<bool>(),
        option::weighted(0.7, zone_list(zones)),
        option::of(1..=60u32),
        btree_map(0..CONTROLS, select(ControlLevel::ALL), 0..=2),
    );
    fields.prop_map(|(classification, flow, no_transmit, untrusted, zones, ttl_hours, controls)| PlainPolicy {
        classification,
        flow,
        no_transmit,
        untrusted,
        zones,
        ttl_hours,
        controls,
    })
}

/// Lists that lack one of the last few zones overlap in pairs and fail only in larger sets.
fn zone_list(zones: usize) -> impl Strategy<Value = BTreeSet<usize>> {
    let last_few: Vec<usize> = (zones.saturating_sub(5)..zones).collect();
    let all_but_one = last_few.len().saturating_sub(1);
    let lists = prop_oneof![
        1 => Just(Vec::new()),
        4 => subsequence((0..zones).collect::<Vec<_>>(), 0..=zones),
        12 => subsequence(last_few, all_but_one.saturating_sub(1)..=all_but_one),
    ];
    lists.prop_map(BTreeSet::from_iter)
}

fn label() -> impl Strategy<Value = PlainLabel> {
    let flag = || option::of(any::<bool>());
    (btree_set(0..RESOURCES, 1..=2), option::of(select(Classification::ALL)), flag(), flag())
        .prop_filter("a label sets something", |it| it.1.is_some() || it.2.is_some() || it.3.is_some())
        .prop_map(|(resources, classification, no_transmit, untrusted)| PlainLabel {
            resources,
            classification,
            no_transmit,
            untrusted,
        })
}

/// Times are in no order, as when sub-agents run side by side.
fn session(tools: usize) -> impl Strategy<Value = PlainSession> {
    let call = (0..tools, vec(0..RESOURCES, 0..=2), select(CallStatus::ALL), option::weighted(0.8, 0..=70u32))
        .prop_map(|(tool, resources, status, hour)| PlainCall { tool, resources, status, hour });
    (option::of(chain(tools)), vec(call, 1..=8)).prop_map(|(declared, calls)| PlainSession { declared, calls })
}
