//! Numbers and lists as people read them.

use std::fmt::Display;

use indexmap::IndexSet;

pub use crate::model::shorten;

/// Groups the digits of a number, so that `1234567` becomes `1,234,567`.
pub fn number(value: impl Display) -> String {
    let digits = value.to_string();
    let mut grouped = String::new();
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// A number with its noun, as in `1 tool` or `2 policies`.
pub fn count(value: impl Display, noun: &str) -> String {
    match (number(value), noun.strip_suffix('y')) {
        (one, _) if one == "1" => format!("1 {noun}"),
        (many, Some(stem)) => format!("{many} {stem}ies"),
        (many, None) => format!("{many} {noun}s"),
    }
}

/// The day in UTC, as in `12 Jun 2026`.
pub fn day(at: jiff::Timestamp) -> String {
    at.strftime("%-d %b %Y").to_string()
}

/// A percentage that shows as 0% or 100% only if it is exactly that.
pub fn percent(part: u128, whole: u128) -> String {
    match part as f64 * 100.0 / whole.max(1) as f64 {
        share if share >= 99.95 && part < whole => ">99.9%".to_owned(),
        share if share < 0.05 && part > 0 => "<0.1%".to_owned(),
        share => format!("{share:.1}%"),
    }
}

/// Lists items without repeats, as `a, b and c`, or as `a, b and 7 more` if there are more than `most`.
pub fn list(items: impl IntoIterator<Item = impl Display>, most: usize) -> String {
    let items: IndexSet<String> = items.into_iter().map(|item| item.to_string()).collect();
    let mut shown: Vec<String> = items.iter().take(most).cloned().collect();
    if items.len() > most {
        shown.push(format!("{} more", number(items.len() - most)));
    }
    match shown.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

/// As `shorten`, but a path keeps its end, which names the file.
pub fn shorten_name(name: &str, most: usize) -> String {
    let is_path = name.contains('/') && !name.contains(' ') && !name.contains("://");
    match name.chars().count().saturating_sub(most) {
        excess @ 1.. if is_path => ['…'].into_iter().chain(name.chars().skip(excess)).collect(),
        _ => shorten(name, most),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_naturally() {
        assert_eq!(count(1_234_567, "policy"), "1,234,567 policies");
        assert_eq!(list(["a", "b", "a", "c"], 3), "a, b and c");
        assert_eq!(list(1..=9, 2), "1, 2 and 7 more");
        assert_eq!([percent(95, 120), percent(99_999, 100_000)], ["79.2%", ">99.9%"]);
    }
}
