//! The failures that pairs miss, drawn so that the cause can be seen.

use super::text::{Line, Tone, beside, table, widest};
use super::words::count;
use super::{policy, triangle};
use crate::analysis::hidden::{FailureGroup, HiddenFailures};
use crate::engine::{Rule, Summary, Terms, Traits};
use crate::model::{Catalog, Classification, Mode, PolicyId, Zones};
use crate::store::built_in;

pub fn headline(hidden: &HiddenFailures) -> String {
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

pub fn group_title(group: &FailureGroup) -> String {
    let sets = if group.size == 3 {
        count(group.count, "triple")
    } else {
        format!("{} of {}", count(group.count, "set"), group.size)
    };
    format!("{}: {sets}", group.rule)
}

pub fn set_name(catalog: &Catalog, set: &[PolicyId]) -> String {
    ids(catalog, set).join(" + ")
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
    let names = ids(catalog, set);
    let mut lines = PropertyGrid::of(catalog, set, rule).draw(&names, width);
    lines.push(Line::new());
    lines.extend(notes(catalog, set, &names, rule));
    lines.push(Line::new().dim(policy::owners(catalog, set)));
    lines
}

pub fn ids(catalog: &Catalog, set: &[PolicyId]) -> Vec<String> {
    set.iter().map(|&id| catalog.policy(id).id.clone()).collect()
}

/// A hidden failure under the names by which the reader knows its policies.
pub struct Figure<'a> {
    pub catalog: &'a Catalog,
    pub set: &'a [PolicyId],
    pub names: &'a [String],
    pub rule: Rule,
}

impl Figure<'_> {
    /// The grid, and for a zone triple the triangle beside it. Where `width` is short, the triangle goes above.
    pub fn draw(&self, width: usize) -> Vec<Line> {
        const GAP: usize = 3;
        const ROOMY: usize = 92;
        let Self { catalog, set, names, rule } = *self;
        let grid = PropertyGrid::of(catalog, set, rule);
        let (Rule::Zones, &[a, b, c]) = (rule, set) else {
            return [grid.draw(names, width), notes(catalog, set, names, rule)].concat();
        };
        let triangle = |corner: &dyn Fn(usize) -> Line, rise: usize| {
            triangle::draw(catalog, [(a, corner(0)), (b, corner(1)), (c, corner(2))], rise, width / 2)
        };
        let name = |at: usize| Line::new().strong(&names[at]);
        let number = |at: usize| Line::new().accent(at + 1);
        let both = |at: usize| number(at).plain(" ").then(name(at));
        let rise = if width >= ROOMY { 4 } else { 2 };
        let (named, numbered) = (grid.by_name(names), grid.by_number(set.len()));
        for (triangle, grid) in [(triangle(&name, rise), &named), (triangle(&both, rise), &numbered)] {
            if widest(&triangle) + GAP + widest(grid) <= width {
                return beside(triangle, GAP, grid.clone());
            }
        }
        let mut lines = triangle(&both, 2);
        if widest(&lines) > width {
            lines = [(0..set.len()).map(both).collect(), vec![Line::new()], triangle(&number, 2)].concat();
        }
        [lines, vec![Line::new()], numbered].concat()
    }

    pub fn caption(&self) -> &'static str {
        match (self.rule, self.set.len()) {
            (Rule::Zones, 3) => "Each pair shares a zone, but no zone holds all three.",
            (Rule::Zones, _) => "Each smaller part shares a zone, but no zone holds them all.",
            _ => "Each pair passes, but together they have all that a deny needs.",
        }
    }
}

fn notes(catalog: &Catalog, set: &[PolicyId], names: &[String], rule: Rule) -> Vec<Line> {
    if rule == Rule::Deny {
        return vec![Line::new().plain("A deny needs all three ingredients, and no pair has them all.")];
    }
    (0..set.len()).map(|left_out| shared_without(catalog, set, names, left_out)).collect()
}

/// One property that each policy has or lacks, and whether the whole set has it.
struct Property {
    name: String,
    held_by: Vec<bool>,
    held_together: bool,
}

struct PropertyGrid(Vec<Property>);

fn zone_grid(catalog: &Catalog, set: &[PolicyId]) -> PropertyGrid {
    let listed: std::collections::BTreeSet<_> = set.iter().flat_map(|&id| catalog.policy(id).zones.listed()).collect();
    let property = |zone: usize| {
        let held_by: Vec<bool> = set.iter().map(|&id| catalog.policy(id).zones.allows(zone)).collect();
        Property { name: catalog.zones[zone].name.clone(), held_together: !held_by.contains(&false), held_by }
    };
    PropertyGrid(listed.into_iter().map(property).collect())
}

fn ingredients(catalog: &Catalog, set: &[PolicyId]) -> PropertyGrid {
    let property = |name: &str, has: fn(Traits) -> bool| {
        let held_by: Vec<bool> = set.iter().map(|&id| has(Summary::of(catalog, id).traits)).collect();
        Property { name: name.to_owned(), held_together: held_by.contains(&true), held_by }
    };
    PropertyGrid(vec![
        property("outbound", |traits| traits.outbound),
        property("above public", |traits| traits.highest > Classification::Public),
        property("denies", |traits| traits.boundary_denied),
    ])
}

impl PropertyGrid {
    fn of(catalog: &Catalog, set: &[PolicyId], rule: Rule) -> Self {
        if rule == Rule::Deny { ingredients(catalog, set) } else { zone_grid(catalog, set) }
    }

    /// Properties are columns if they fit, and rows if not.
    fn draw(&self, names: &[String], width: usize) -> Vec<Line> {
        let wide = self.by_name(names);
        if widest(&wide) <= width {
            return wide;
        }
        let key = names.iter().zip(1..).map(|(name, number)| Line::new().accent(number).plain(format!(" {name}")));
        key.chain(self.by_number(names.len())).collect()
    }

    /// A row for each policy.
    fn by_name(&self, names: &[String]) -> Vec<Line> {
        let row = |title: Line, tone, held: &dyn Fn(&Property) -> bool| {
            [title].into_iter().chain(self.0.iter().map(|it| mark(held(it), tone, it.name.chars().count()))).collect()
        };
        let mut rows =
            vec![[Line::new()].into_iter().chain(self.0.iter().map(|it| Line::new().dim(&it.name))).collect()];
        for (at, name) in names.iter().enumerate() {
            rows.push(row(Line::new().plain(name), Tone::Accent, &|it| it.held_by[at]));
        }
        rows.push(row(Line::new().bad("together"), Tone::Bad, &|it| it.held_together));
        table(rows)
    }

    /// A numbered column for each policy.
    fn by_number(&self, policies: usize) -> Vec<Line> {
        let numbers = (1..=policies).map(|number| Line::new().accent(number));
        let mut rows = vec![[Line::new()].into_iter().chain(numbers).chain([Line::new().bad("all")]).collect()];
        rows.extend(self.0.iter().map(|it| {
            let marks = it.held_by.iter().map(|&held| mark(held, Tone::Accent, 1));
            [Line::new().dim(&it.name)].into_iter().chain(marks).chain([mark(it.held_together, Tone::Bad, 3)]).collect()
        }));
        table(rows)
    }
}

fn mark(held: bool, tone: Tone, room: usize) -> Line {
    Line::new().toned(if held { tone } else { Tone::Dim }, format!("{:^room$}", if held { "●" } else { "·" }))
}

fn shared_without(catalog: &Catalog, set: &[PolicyId], names: &[String], left_out: usize) -> Line {
    let rest = || (0..set.len()).filter(move |&at| at != left_out);
    let shared = rest().fold(Zones::ANY, |shared, at| shared.intersection(&catalog.policy(set[at]).zones));
    let names: Vec<&str> = rest().map(|at| names[at].as_str()).collect();
    Line::new().plain(names.join(" + ")).dim(" share ").good(policy::zones(catalog, &shared))
}
