//! The `[programs]` table.

use std::fmt;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use serde::Deserialize;
use serde::de;

use super::includes::{Layer, merge};
use crate::model::{Diagnostic, Program, ProgramTable, Programs, Usage};
use crate::read::toml_file::OneOrMany;

const MAX_NAMES: usize = 4096;

/// The built-in file that stands for `TABLES`.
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

/// The meanings of the operands alone, or a table that says more.
pub struct ProgramEntry(Arc<Program>);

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

/// The key and the value of each line of a built-in table. A test holds the tables to that layout.
fn entries(table: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = table.lines().skip_while(|line| *line != "[programs]").filter(|line| !line.starts_with('#'));
    lines.filter_map(|line| line.split_once(" = ")).map(|(key, value)| (key.trim_matches('"'), value))
}

fn parse_entry(value: &str) -> Option<Program> {
    let entry = ProgramEntry::deserialize(toml::de::ValueDeserializer::parse(value).ok()?).ok()?;
    Some(Arc::unwrap_or_clone(entry.0))
}

/// `git push|pull` names `git push` and `git pull`.
fn names(key: &str) -> Option<Vec<String>> {
    let key = key.to_ascii_lowercase();
    let mut words = key.split_whitespace();
    let first = words.next()?.split('|').map(str::to_owned).collect();
    words.try_fold(first, |names: Vec<String>, word| {
        let longer = names.iter().flat_map(|name| word.split('|').map(move |last| [name, last].join(" ")));
        Some(longer.take(MAX_NAMES + 1).collect::<Vec<_>>()).filter(|names| names.len() <= MAX_NAMES)
    })
}

fn usage<E: de::Error>(word: &str) -> Result<Usage, E> {
    word.parse().map_err(E::custom)
}

fn operands<E: de::Error>(words: &str) -> Result<Vec<Usage>, E> {
    words.split_whitespace().map(usage).collect()
}

impl<'de> Deserialize<'de> for ProgramEntry {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Program;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("what the operands mean, such as \"read\", or a table")
            }

            fn visit_str<E: de::Error>(self, words: &str) -> Result<Program, E> {
                Ok(Program { operands: operands(words)?, ..Program::default() })
            }

            fn visit_map<A: de::MapAccess<'de>>(self, mut fields: A) -> Result<Program, A::Error> {
                let mut program = Program::default();
                while let Some(key) = fields.next_key::<String>()? {
                    match key.as_str() {
                        "network" => program.network = fields.next_value()?,
                        "repository" => program.repository = Some(fields.next_value()?),
                        "silent" => program.silent = fields.next_value()?,
                        "global" => program.global = fields.next_value()?,
                        "chains" => program.chains = fields.next_value()?,
                        "unless" => {
                            let texts = fields.next_value::<OneOrMany<String>>()?.0.join(" ");
                            program.unless = texts.split_whitespace().map(str::to_lowercase).collect();
                        }
                        "operands" => {
                            program.operands = operands(&fields.next_value::<OneOrMany<String>>()?.0.join(" "))?
                        }
                        "last" => program.last = Some(fields.next_value()?),
                        meaning => program
                            .options
                            .push((usage(meaning)?, fields.next_value::<OneOrMany<String>>()?.0.join(" "))),
                    }
                }
                Ok(program)
            }
        }

        input.deserialize_any(Visitor).map(|program| Self(Arc::new(program)))
    }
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
