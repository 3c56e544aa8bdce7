//! The failures that pairs miss, drawn so that the cause can be seen.

use super::policy;
use super::text::{Line, Tone, table};
use super::words::count;
use crate::analysis::hidden::{Group, Hidden};
use crate::engine::{Rule, Summary, Terms, Traits};
use crate::model::{Catalog, Classification, Mode, PolicyId, Zones};
use crate::store::built_in;

pub fn headline(hidden: &Hidden) -> String {
    let scope = match (hidden.exhausted, hidden.max_size) {
        (true, _) => "of any size".to_owned(),
        (false, 3) => "among triples".to_owned(),
        (false, size) => format!("among sets of up to {size}"),
    };
    match hidden.count() {
        0 => format!("No hidden failures {scope}"),
        found => format!("{} {scope}", count(found, "hidden failure")),
    }
}

pub fn group_title(group: &Group) -> String {
    let sets = if group.size == 3 {
        count(group.count, "triple")
    } else {
        format!("{} of {}", count(group.count, "set"), group.size)
    };
    format!("{}: {sets}", group.rule)
}

pub fn set_name(catalog: &Catalog, set: &[PolicyId]) -> String {
    set.iter().map(|&id| catalog.policy(id).id.as_str()).collect::<Vec<_>>().join(" + ")
}

/// Why a search found nothing, and where to see some.
pub fn why_none(catalog: &Catalog, terms: Terms) -> Vec<Line> {
    let zones = match catalog.policies.iter().all(|policy| policy.zones.is_any()) {
        true => "No policy here limits its zones, so zones cannot run out.",
        false => "Wherever the smaller sets pass here, the whole set shares a zone too.",
    };
    let deny = match terms.mode {
        Mode::Clearance => "In clearance mode all tools of a chain are at one level, so a deny always shows in a pair.",
        Mode::Taint => "No deny here needs three policies for its outbound tool, its level and its denied control.",
    };
    let mut lines = vec!["A set can fail while all its pairs pass in two ways: by zones or by a deny.", zones, deny];
    if catalog.root.name != built_in::ENTERPRISE {
        lines.push("The built-in catalog `enterprise` has both kinds in taint mode.");
    }
    lines.into_iter().map(|text| Line::new().plain(text)).collect()
}

/// A grid of policies by zones, or by the three ingredients of a deny, within `width` columns if it can be.
pub fn drawing(catalog: &Catalog, set: &[PolicyId], rule: Rule, width: usize) -> Vec<Line> {
    let mut lines =
        if rule == Rule::Deny { ingredients(catalog, set) } else { zone_grid(catalog, set) }.draw(catalog, set, width);
    lines.push(Line::new());
    if rule == Rule::Deny {
        lines.push(Line::new().plain("A deny needs all three ingredients, and no pair has them all."));
    } else {
        lines.extend(set.iter().map(|&left_out| shared_without(catalog, set, left_out)));
    }
    lines.push(Line::new().dim(policy::owners(catalog, set)));
    lines
}

/// One property that each policy has or lacks, and whether the whole set has it.
struct Property {
    name: String,
    held_by: Vec<bool>,
    held_together: bool,
}

struct Grid(Vec<Property>);

fn zone_grid(catalog: &Catalog, set: &[PolicyId]) -> Grid {
    let listed: std::collections::BTreeSet<_> = set.iter().flat_map(|&id| catalog.policy(id).zones.listed()).collect();
    let property = |zone: usize| {
        let held_by: Vec<bool> = set.iter().map(|&id| catalog.policy(id).zones.allows(zone)).collect();
        Property { name: catalog.zones[zone].name.clone(), held_together: !held_by.contains(&false), held_by }
    };
    Grid(listed.into_iter().map(property).collect())
}

fn ingredients(catalog: &Catalog, set: &[PolicyId]) -> Grid {
    let property = |name: &str, has: fn(Traits) -> bool| {
        let held_by: Vec<bool> = set.iter().map(|&id| has(Summary::of(catalog, id).traits)).collect();
        Property { name: name.to_owned(), held_together: held_by.contains(&true), held_by }
    };
    Grid(vec![
        property("outbound", |traits| traits.outbound),
        property("above public", |traits| traits.highest > Classification::Public),
        property("denies", |traits| traits.boundary_denied),
    ])
}

impl Grid {
    /// Properties are columns if they fit, and rows if not.
    fn draw(&self, catalog: &Catalog, set: &[PolicyId], width: usize) -> Vec<Line> {
        let mark = |held: bool, tone: Tone, room: usize| {
            Line::new().toned(if held { tone } else { Tone::Dim }, format!("{:^room$}", if held { "●" } else { "·" }))
        };
        let name = |position: usize| &catalog.policy(set[position]).id;
        let row = |title: Line, tone, held: &dyn Fn(&Property) -> bool| {
            [title].into_iter().chain(self.0.iter().map(|it| mark(held(it), tone, it.name.chars().count()))).collect()
        };
        let mut rows =
            vec![[Line::new()].into_iter().chain(self.0.iter().map(|it| Line::new().dim(&it.name))).collect()];
        rows.extend((0..set.len()).map(|at| row(Line::new().plain(name(at)), Tone::Accent, &|it| it.held_by[at])));
        rows.push(row(Line::new().bad("together"), Tone::Bad, &|it| it.held_together));
        let wide = table(rows);
        if wide.iter().all(|line| line.width() <= width) {
            return wide;
        }
        let numbers = (1..=set.len()).map(|number| Line::new().strong(number));
        let mut rows = vec![[Line::new()].into_iter().chain(numbers).chain([Line::new().bad("together")]).collect()];
        rows.extend(self.0.iter().map(|it| {
            let marks = it.held_by.iter().map(|&held| mark(held, Tone::Accent, 1));
            [Line::new().dim(&it.name)].into_iter().chain(marks).chain([mark(it.held_together, Tone::Bad, 8)]).collect()
        }));
        (0..set.len()).map(|at| Line::new().strong(at + 1).plain(format!(" {}", name(at)))).chain(table(rows)).collect()
    }
}

fn shared_without(catalog: &Catalog, set: &[PolicyId], left_out: PolicyId) -> Line {
    let rest: Vec<PolicyId> = set.iter().copied().filter(|&id| id != left_out).collect();
    let shared = rest.iter().fold(Zones::ANY, |shared, &id| shared.intersection(&catalog.policy(id).zones));
    Line::new().plain(set_name(catalog, &rest)).dim(" share ").good(policy::zones(catalog, &shared))
}
