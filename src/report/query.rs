//! The filter language of the workbench and of `dscc find`.

use jiff::Timestamp;

use crate::model::byte_block::find_in_any_case;

/// The fields that compare dates, each with how a matching day stands to the given one.
const DATE_FIELDS: [&str; 5] = ["on", "since", "until", "after", "before"];

/// Words, or phrases in quotes, that must all be found, in any case.
pub struct Query(Vec<String>);

impl Query {
    pub fn parse(text: &str) -> Self {
        let parts = text.split('"').enumerate();
        let terms =
            parts.flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        Self(terms.filter(|term| !term.is_empty()).map(str::to_lowercase).collect())
    }

    pub fn phrase(phrase: &str) -> Self {
        Self(vec![phrase.to_lowercase()])
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    pub fn matches(&self, fields: &[&str]) -> bool {
        self.0.iter().all(|word| fields.iter().any(|field| contains(field, word)))
    }
}

/// Whether `field:word` is in the field of that name. `None` if the word names none of `fields`.
pub fn matches_named(word: &str, fields: &[(&str, &str)]) -> Option<bool> {
    let (prefix, word) = word.split_once(':').filter(|(prefix, _)| fields.iter().any(|(name, _)| name == prefix))?;
    Some(fields.iter().any(|(name, text)| *name == prefix && contains(text, word)))
}

/// A word such as `since:2026-06`, which compares days in UTC.
pub struct DateWord<'a> {
    field: &'a str,
    /// A year, a month or a day, as ISO 8601 writes it.
    period: &'a str,
}

impl<'a> DateWord<'a> {
    pub fn of(word: &'a str) -> Option<Self> {
        let (field, period) = word.split_once(':')?;
        DATE_FIELDS.contains(&field).then_some(Self { field, period })
    }

    pub fn is_valid(&self) -> bool {
        let rest = match self.period.len() {
            4 => "-01-01",
            7 => "-01",
            10 => "",
            _ => return false,
        };
        self.period.as_bytes().get(4).is_none_or(|&separator| separator == b'-')
            && format!("{}{rest}", self.period).parse::<jiff::civil::Date>().is_ok()
    }

    /// Whether any moment from `first` to `last` fits.
    pub fn matches(&self, first: Timestamp, last: Timestamp) -> bool {
        // Dates in this form sort as their text does.
        let cut = |at: Timestamp| at.strftime("%F").to_string().chars().take(self.period.len()).collect::<String>();
        let (first, last) = (cut(first), cut(last));
        match self.field {
            "since" => *last >= *self.period,
            "after" => *last > *self.period,
            "until" => *first <= *self.period,
            "before" => *first < *self.period,
            _ => (first.as_str()..=last.as_str()).contains(&self.period),
        }
    }
}

/// `word` is in lower case.
pub fn contains(text: &str, word: &str) -> bool {
    find(text, word).is_some()
}

/// The byte at which `word`, which is in lower case, first stands in `text`.
pub fn find(text: &str, word: &str) -> Option<usize> {
    if word.is_ascii() {
        return find_in_any_case(text.as_bytes(), word.as_bytes(), 0);
    }
    text.char_indices().map(|(start, _)| start).find(|&start| {
        let mut letters = text[start..].chars().flat_map(char::to_lowercase);
        word.chars().all(|wanted| letters.next() == Some(wanted))
    })
}
