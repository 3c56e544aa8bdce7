//! Three policies as a triangle, whose sides name the zones that each pair shares.

use super::policy;
use super::text::Line;
use crate::model::{Catalog, PolicyId};

/// The first two policies are at the base and the third is at the top. `rise` is the number of lines between them.
/// No name or side is wider than `longest`.
pub fn draw(catalog: &Catalog, corners: [(PolicyId, Line); 3], rise: usize, longest: usize) -> Vec<Line> {
    let shared = |a: usize, b: usize| {
        let zones = catalog.policy(corners[a].0).zones.intersection(&catalog.policy(corners[b].0).zones);
        Line::new().good(policy::zones(catalog, &zones)).cut(longest)
    };
    let (left_side, right_side, base) = (shared(0, 2), shared(1, 2), shared(0, 1));
    let [left, right, top] = corners.map(|(_, name)| name.cut(longest));
    let labelled = rise / 2 + 1;
    let middle = (left.width() + rise + 2).max(left_side.width() + labelled + 1).max(top.width().max(base.width()) / 2);
    let centred = |text: Line| Line::new().pad_to(middle - text.width() / 2).then(text);

    let mut lines = vec![centred(top)];
    for step in 1..=rise {
        let (before, after) = match step == labelled {
            true => (left_side.clone().plain(" "), Line::new().plain(" ").then(right_side.clone())),
            false => (Line::new(), Line::new()),
        };
        let mut line = Line::new().pad_to(middle - step - before.width()).then(before).good("╱");
        if step == labelled {
            line = line.pad_to(middle).bad("✖");
        }
        lines.push(line.pad_to(middle + step).good("╲").then(after));
    }
    let start = Line::new().pad_to(middle - rise - 2 - left.width());
    lines.push(start.then(left).good(format!(" {} ", "─".repeat(2 * rise + 3))).then(right));
    lines.push(centred(base));
    lines
}
