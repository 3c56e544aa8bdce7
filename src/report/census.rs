//! A census in words.

use super::text::{Line, indent, table};
use super::words::{number, percent};
use crate::analysis::census::Census;

/// The result on one line, as in `95 of 120 policy pairs blocked (79.2%)`.
pub fn headline(census: &Census) -> String {
    let (unit, blocked) = (census.unit, census.blocked());
    let sets = match census.size {
        1 => format!("{unit} singletons"),
        2 => format!("{unit} pairs"),
        3 => format!("{unit} triples"),
        size => format!("{unit} sets of {size}"),
    };
    format!("{} of {} {sets} blocked ({})", number(blocked), number(census.total), percent(blocked, census.total))
}

pub fn by_rule(census: &Census) -> Vec<Line> {
    let width = number(census.total).len();
    let row = |name: Line, count: u128| {
        let share = format!("{:>6}", percent(count, census.total));
        vec![name, Line::new().plain(format!("{:>width$}", number(count))), Line::new().dim(share)]
    };
    let blocked = census.by_rule.iter().map(|(rule, &count)| row(Line::new().bad(rule), count));
    let permitted = row(Line::new().good("permitted"), census.total - census.blocked());
    indent(table(blocked.chain([permitted]).collect()), 2).collect()
}
