//! The `[programs]` table.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use serde::Deserialize;

use super::includes::{Layer, merge};
use super::program_syntax::ProgramEntry;
use crate::model::{Diagnostic, Program, ProgramTable, Programs};

const MAX_NAMES: usize = 4096;

/// A catalog that includes the built-in file of this name gets the programs in `TABLES`.
const PART: &str = "shell-programs";

const TABLES: [&str; 8] = [
    include_str!("../../../catalogs/parts/programs/unix.toml"),
    include_str!("../../../catalogs/parts/programs/wrappers.toml"),
    include_str!("../../../catalogs/parts/programs/version-control.toml"),
    include_str!("../../../catalogs/parts/programs/network.toml"),
    include_str!("../../../catalogs/parts/programs/packages.toml"),
    include_str!("../../../catalogs/parts/programs/development.toml"),
    include_str!("../../../catalogs/parts/programs/infrastructure.toml"),
    include_str!("../../../catalogs/parts/programs/windows.toml"),
];

pub fn programs(layers: &[Layer]) -> Result<Programs, Diagnostic> {
    let mut programs = HashMap::default();
    let mut definitions: Vec<_> = merge(layers, "program", |file| &file.programs, str::to_owned)?.into_iter().collect();
    definitions.sort_by_key(|(_, definition)| definition.layer);
    let mut origins = HashMap::default();
    for (key, definition) in &definitions {
        let names = names(key).ok_or_else(|| {
            Diagnostic::at(&definition.location, format!("a key must name from 1 to {MAX_NAMES} programs"))
        })?;
        for name in names {
            if let Some(earlier) = origins.insert(name.clone(), definition) {
                definition.may_replace(earlier, layers, "program", &name)?;
            }
            programs.insert(name, Arc::clone(&definition.entry.0));
        }
    }
    let has_built_in = layers.iter().any(|layer| layer.file.path.is_none() && layer.file.name == PART);
    Ok(Programs { own: programs, built_in: if has_built_in { Some(built_in) } else { None } })
}

fn built_in() -> &'static ProgramTable {
    static TABLE: OnceLock<ProgramTable> = OnceLock::new();
    TABLE.get_or_init(|| ProgramTable::new(TABLES.into_iter().flat_map(entries), parse_entry))
}

/// The key and the value of each line of a built-in table. A test checks that each entry fits on one line.
fn entries(table: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = table.lines().skip_while(|line| *line != "[programs]").filter(|line| !line.starts_with('#'));
    lines.filter_map(|line| line.split_once(" = ")).map(|(key, value)| (key.trim_matches('"'), value))
}

fn parse_entry(value: &str) -> Option<Program> {
    let entry = ProgramEntry::deserialize(toml::de::ValueDeserializer::parse(value).ok()?).ok()?;
    Some(Arc::unwrap_or_clone(entry.0))
}

/// Expands a key into names: `git push|pull` gives `git push` and `git pull`.
fn names(key: &str) -> Option<Vec<String>> {
    let key = key.to_ascii_lowercase();
    let mut words = key.split_whitespace();
    let first = words.next()?.split('|').map(str::to_owned).collect();
    words.try_fold(first, |names: Vec<String>, word| {
        let longer = names.iter().flat_map(|name| word.split('|').map(move |last| [name, last].join(" ")));
        Some(longer.take(MAX_NAMES + 1).collect::<Vec<_>>()).filter(|names| names.len() <= MAX_NAMES)
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::model::SourceFile;
    use crate::read::catalog::CatalogFile;
    use crate::read::toml_file;

    #[test]
    fn the_built_in_tables_read_line_by_line_as_they_do_whole() {
        let (mut seen, mut repeated) = (BTreeSet::new(), Vec::new());
        for table in TABLES {
            let file: CatalogFile = toml_file::parse(&SourceFile::in_memory("table", table)).unwrap();
            for (key, entry) in &file.programs {
                for name in names(key.get_ref()).unwrap() {
                    if seen.insert(name.clone()) {
                        assert_eq!(built_in().get(&name), Some(&*entry.0), "{name}");
                    } else {
                        repeated.push(name);
                    }
                }
            }
        }
        assert_eq!(repeated, Vec::<String>::new());
        assert!(built_in().get("git push").is_some() && built_in().get("git push origin").is_none());
    }
}
