//! Large seeded catalogs.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::Result;

const LEVELS: [&str; 4] = ["public", "internal", "confidential", "restricted"];
const POLICIES: usize = 2_000;

#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    pub tools: usize,
    /// At most 128. The first is external.
    pub zones: usize,
}

pub const LARGE: Shape = Shape { tools: 10_000, zones: 32 };

pub struct Policy {
    /// A position in `LEVELS`.
    pub level: usize,
    pub outbound: bool,
    pub no_transmit: bool,
    pub denies_boundary: bool,
    /// One bit per zone; `None` is any zone.
    pub zones: Option<u128>,
    pub tools: usize,
}

pub struct Generated {
    pub policies: Vec<Policy>,
    pub path: PathBuf,
}

/// Knuth's linear congruential generator, so that the inputs never change with a crate's version.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }
}

impl Policy {
    fn random(random: &mut Random, zone_count: usize) -> Self {
        let level = [0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3][random.below(11)];
        let (outbound, no_transmit) = (level < 2 && random.chance(30), level >= 2 && random.chance(30));
        let zones = random.chance(90).then(|| {
            let mut pool: Vec<usize> = (usize::from(!outbound)..zone_count).collect();
            (0..=random.below(pool.len() / 2)).map(|_| 1 << pool.swap_remove(random.below(pool.len()))).sum()
        });
        Self { level, outbound, no_transmit, denies_boundary: random.chance(20), zones, tools: 1 }
    }

    fn to_toml(&self, number: usize, zone_count: usize) -> String {
        let zones = self.zones.map(|bits| {
            let listed = (0..zone_count).filter(|zone| bits >> zone & 1 == 1);
            format!("zones = {:?}\n", listed.map(|zone| format!("zone-{zone}")).collect::<Vec<_>>())
        });
        format!(
            "\n[policies.policy-{number}]\nowner = 'team-{}'\nclassification = '{}'\nflow = ['{}']\n\
             no_transmit = {}\nttl_hours = 24\n{}controls = {{ AC-3 = 'restrict', SC-7 = '{}' }}\n",
            number % 40,
            LEVELS[self.level],
            if self.outbound { "outbound" } else { "internal-only" },
            self.no_transmit,
            zones.unwrap_or_default(),
            if self.denies_boundary { "deny" } else { "restrict" },
        )
    }
}

/// Writes a catalog into `folder`. Its tools are named `tool-0` and up.
pub fn generate(folder: &Path, shape: Shape) -> Result<Generated> {
    let mut random = Random(1);
    let mut policies: Vec<Policy> = (0..POLICIES).map(|_| Policy::random(&mut random, shape.zones)).collect();
    let mut text = "format = 1\ncontrols = { AC-3 = {}, SC-7 = { boundary = true } }\n\n[zones]\n".to_owned();
    text.extend((0..shape.zones).map(|zone| format!("zone-{zone} = {{ external = {} }}\n", zone == 0)));
    text.extend(policies.iter().enumerate().map(|(number, policy)| policy.to_toml(number, shape.zones)));
    text.push_str("\n[tools]\n");
    for tool in 0..shape.tools {
        let policy = if tool < POLICIES { tool } else { random.below(POLICIES) };
        policies[policy].tools += usize::from(tool >= POLICIES);
        writeln!(text, "tool-{tool} = 'policy-{policy}'")?;
    }
    let path = folder.join(format!("tools-{}-zones-{}.toml", shape.tools, shape.zones));
    std::fs::write(&path, text)?;
    Ok(Generated { policies, path })
}
