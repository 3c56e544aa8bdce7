//! The census of tool triples, beside a loop over every triple of policies.

use std::ops::BitAnd;
use std::path::Path;

use crate::Result;
use crate::catalog::{LARGE, Policy, Shape, generate};
use crate::measure::{dscc, milliseconds, output_of, show, show_against, timed};

const CENSUS: &str = "census --size 3 --by tool --mode taint --format json --catalog";
const TARGET_SHARE: f64 = 0.1;

const OUTBOUND: u32 = 1;
const SEALED: u32 = 2;
const EXTERNAL: u32 = 4;
const DENIES: u32 = 8;
const ABOVE_PUBLIC: u32 = 16;
const CONFIDENTIAL: u32 = 32;

pub fn run(folder: &Path) -> Result {
    for shape in [LARGE, Shape { zones: 100, ..LARGE }, Shape { tools: 10 * LARGE.tools, ..LARGE }] {
        let catalog = generate(folder, shape)?;
        let (ours, report) = timed(7, || output_of(dscc().args(CENSUS.split(' ')).arg(&catalog.path)))?;
        // The narrowest zone mask is the fastest.
        let enumerate = || match shape.zones {
            ..=32 => blocked_triples(&catalog.policies, |zones| zones as u32),
            _ => blocked_triples(&catalog.policies, |zones| zones),
        };
        let (plain, expected) = timed(1, || Ok(enumerate()))?;
        let counted = &serde_json::from_slice::<serde_json::Value>(&report)?["blocked"];
        if *counted != expected {
            return Err(format!("dscc counted {counted} blocked triples, and the enumeration {expected}").into());
        }
        let name = format!("{} tools, {} zones", shape.tools, shape.zones);
        show(&name, milliseconds(ours), "ms", &format!("both count {expected} blocked triples"));
        show("  plain enumeration", milliseconds(plain), "ms", "");
        let share = ours.div_duration_f64(plain);
        if shape == LARGE {
            show_against("  share of its time", share, "", TARGET_SHARE);
        } else {
            show("  share of its time", share, "", "");
        }
    }
    Ok(())
}

fn flags(policy: &Policy) -> u32 {
    let all = [
        (policy.outbound, OUTBOUND),
        (policy.no_transmit, SEALED),
        (policy.zones.is_some_and(|zones| zones & 1 == 1), EXTERNAL),
        (policy.denies_boundary, DENIES),
        (policy.level > 0, ABOVE_PUBLIC),
        (policy.level > 1, CONFIDENTIAL),
    ];
    all.into_iter().filter_map(|(set, flag)| set.then_some(flag)).sum()
}

/// The rules of taint mode, without branches so that the compiler can vectorise the loop.
fn breaks_a_rule(flags: u32) -> bool {
    let has = |wanted| flags & wanted == wanted;
    has(SEALED | EXTERNAL)
        | has(OUTBOUND | SEALED)
        | has(OUTBOUND | CONFIDENTIAL)
        | has(OUTBOUND | DENIES | ABOVE_PUBLIC)
}

/// Visits each triple of policies, repeats included, and weighs it by the tool triples that it stands for.
fn blocked_triples<Mask>(policies: &[Policy], mask: fn(u128) -> Mask) -> u64
where
    Mask: Copy + Default + PartialEq + BitAnd<Output = Mask>,
{
    let flags: Vec<u32> = policies.iter().map(flags).collect();
    let zones: Vec<Mask> = policies.iter().map(|policy| mask(policy.zones.unwrap_or(u128::MAX))).collect();
    let tools: Vec<u32> = policies.iter().map(|policy| policy.tools as u32).collect();
    let blocked = |flags, zones| u32::from(breaks_a_rule(flags) | (zones == Mask::default()));
    let mut total = 0;
    for a in 0..policies.len() {
        for b in a..policies.len() {
            let (both, shared) = (flags[a] | flags[b], zones[a] & zones[b]);
            let later = flags[b + 1..].iter().zip(&zones[b + 1..]).zip(&tools[b + 1..]);
            let thirds: u32 = later
                .map(|((flags, &zones), tools)| blocked(both | flags, shared & zones).wrapping_neg() & tools)
                .sum();
            let (n, m) = (u64::from(tools[a]), u64::from(tools[b]));
            let (pairs, triples) = match a == b {
                true => (n * (n - 1) / 2, n * (n - 1) * n.saturating_sub(2) / 6),
                false => (n * m, n * m * (m - 1) / 2),
            };
            total += pairs * u64::from(thirds) + triples * u64::from(blocked(both, shared));
        }
    }
    total
}
