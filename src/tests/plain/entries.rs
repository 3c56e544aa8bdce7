//! A `[tools]` table with patterns, and the entry that it gives a name.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::PlainCatalog;
use crate::model::Catalog;
use crate::read::catalog::from_text;

/// The policy of each name or pattern.
#[derive(Clone, Debug)]
pub struct PlainEntries(pub BTreeMap<String, usize>);

impl PlainEntries {
    /// An exact name wins, then the pattern with the most letters, then the first in the alphabet.
    pub fn serving(&self, name: &str) -> Option<(&str, usize)> {
        let fitting = self.0.iter().filter(|(entry, _)| fits(entry.as_bytes(), name.as_bytes()));
        let best = fitting.min_by_key(|(entry, _)| (entry.contains('*'), Reverse(entry.replace('*', "").len())));
        best.map(|(entry, &policy)| (entry.as_str(), policy))
    }

    /// The real catalog, with these entries in place of its tools.
    pub fn load(&self, catalog: &PlainCatalog) -> Catalog {
        let mut file: toml::Table = catalog.to_toml().parse().unwrap();
        let tools = self.0.iter().map(|(entry, &policy)| (entry.clone(), super::catalog::policy_name(policy).into()));
        file.insert("tools".to_owned(), tools.collect::<toml::Table>().into());
        from_text(&file.to_string()).unwrap()
    }
}

fn fits(entry: &[u8], name: &[u8]) -> bool {
    match entry {
        [] => name.is_empty(),
        [b'*', rest @ ..] => (0..=name.len()).any(|skipped| fits(rest, &name[skipped..])),
        [first, rest @ ..] => name.first() == Some(first) && fits(rest, &name[1..]),
    }
}
