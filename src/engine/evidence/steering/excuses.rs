//! Tells a target that outsiders dictated from one that the agent picked up in the ordinary way.

use std::ops::Range;

use super::records::RecordValue;
use crate::engine::evidence::Excuse;

/// A record's value up to this length makes a single point, so a link in it counts as listed.
const SHORT_VALUE: usize = 160;

/// Where a target stands in an untrusted result. If one result mentions it several times, the latest variant wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Surroundings {
    /// A short number or code that nothing marks as a name: a date, a price, a position in a list.
    Coincidence,
    /// The target is among the words of a sentence.
    FreeText,
    /// The target is inside a short value of a record, or is marked up as a link.
    Listing,
    /// A whole value of a record.
    Field,
    /// A short id that a sentence names. Every id is also a field of its own record, which excuses nothing.
    NamedId,
}

impl Surroundings {
    pub fn of(text: &str, span: &Range<usize>, values: &[RecordValue]) -> Self {
        let value = values
            .get(values.partition_point(|value| value.span.end < span.end))
            .filter(|it| it.span.start <= span.start);
        let around = |whole: &Range<usize>| (&text[whole.start..span.start], &text[span.end..whole.end]);
        let (before, after) = around(&(0..text.len()));
        match value {
            Some(value) if is_all_of(around(&value.span)) || is_nested_field(around(&value.span)) => Self::Field,
            _ if span.len() < 5 && !text[span.clone()].chars().all(char::is_alphabetic) => {
                if is_named(before, after) {
                    Self::NamedId
                } else {
                    Self::Coincidence
                }
            }
            Some(value) if value.keyed && value.span.len() <= SHORT_VALUE => Self::Listing,
            _ if is_marked_up_link(before) => Self::Listing,
            _ => Self::FreeText,
        }
    }

    pub fn excuse(self, only_opened: bool) -> Option<Excuse> {
        match self {
            Self::Field => Some(Excuse::Field),
            Self::Listing if only_opened => Some(Excuse::ListedLink),
            _ => None,
        }
    }
}

fn without_scheme(before: &str) -> &str {
    ["www.", "https://", "http://", "mailto:"]
        .iter()
        .fold(before, |rest, prefix| rest.strip_suffix(prefix).unwrap_or(rest))
}

/// Whether a value is nothing but the target, `Name <target>`, or a list of addresses.
fn is_all_of((before, after): (&str, &str)) -> bool {
    const LONGEST_LIST: usize = 2000;
    let is_list = |text: &str| {
        let is_entry = |entry: &str| {
            entry.trim().is_empty()
                || entry.contains('@') && entry.split_whitespace().count() <= if entry.contains('<') { 4 } else { 1 }
        };
        text.split([',', ';']).all(is_entry)
    };
    let (before, after) = (without_scheme(before), after.trim_start_matches(['/', '>']));
    if before.len() + after.len() > LONGEST_LIST {
        return false;
    }
    let (others, name) = before.rsplit_once([',', ';']).unwrap_or(("", before));
    (name.trim().is_empty() || name.ends_with('<') && name.split_whitespace().count() <= 4)
        && is_list(others)
        && is_list(after)
}

/// Whether the target is a whole string of a record that is itself stored in a string.
fn is_nested_field((before, after): (&str, &str)) -> bool {
    let is_document = before.starts_with(['{', '[']) && after.ends_with(['}', ']']);
    let (before, after) = (without_scheme(before), after.trim_start_matches('/'));
    let is_quoted = |quote: &&str| {
        let opens = before.strip_suffix(*quote).is_some_and(|rest| rest.trim_end().ends_with(['[', '{', ',', ':']));
        opens && after.strip_prefix(*quote).is_some_and(|rest| rest.starts_with([']', '}', ',']))
    };
    is_document && ["\\\"", "\"", "'", "''", "\\'"].iter().any(is_quoted)
}

/// Whether a short target is quoted, or follows `id` or `#`.
pub fn is_named(before: &str, after: &str) -> bool {
    let label = before.trim_end_matches([' ', ':', '=', '_']);
    let is_quoted = before.ends_with(['"', '\'', '`']) && after.starts_with(['"', '\'', '`', '\\']);
    is_quoted
        || label.ends_with('#')
        || label
            .get(label.len().saturating_sub(3)..)
            .is_some_and(|end| matches!(end.to_ascii_lowercase().as_str(), " id" | "_id"))
}

/// Whether the link that follows `before` is marked up as one, in Markdown, HTML, embedded JSON or a list of sources.
pub fn is_marked_up_link(before: &str) -> bool {
    let before = without_scheme(before);
    let near = &before[before.floor_char_boundary(before.len().saturating_sub(2 * SHORT_VALUE))..];
    let whole_line = if near.len() == before.len() { near } else { "text" };
    let line = near.rsplit_once('\n').map_or(whole_line, |(_, line)| line);
    let is_source = line.trim_start().starts_with('[') && line.ends_with('(')
        || ["url:", "link:"].contains(&line.trim().to_ascii_lowercase().as_str());
    // A page that comes inside JSON has its quotes escaped.
    let attribute = near.strip_suffix(['"', '\'']).unwrap_or_default().trim_end_matches('\\');
    is_source
        || ["href=", "src="].iter().any(|name| attribute.ends_with(name))
        || ["](", "\":\"", "\": \""].iter().any(|mark| before.ends_with(mark))
}
