//! One entry of the `[programs]` table as it is written.

use std::fmt;
use std::sync::Arc;

use serde::Deserialize;
use serde::de;

use crate::model::{Program, Usage};
use crate::read::toml_file::OneOrMany;

/// Written as a string that says what the operands mean, or as a table that can also describe options.
pub struct ProgramEntry(pub Arc<Program>);

fn usage<E: de::Error>(word: &str) -> Result<Usage, E> {
    word.parse().map_err(E::custom)
}

fn operands<E: de::Error>(words: &str) -> Result<Vec<Usage>, E> {
    words.split_whitespace().map(usage).collect()
}

impl<'de> Deserialize<'de> for ProgramEntry {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct ProgramVisitor;

        impl<'de> de::Visitor<'de> for ProgramVisitor {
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
                        meaning => {
                            let (usage, flags) =
                                (usage(meaning)?, fields.next_value::<OneOrMany<String>>()?.0.join(" "));
                            program.options.extend(flags.split_ascii_whitespace().map(|flag| (usage, flag.to_owned())));
                        }
                    }
                }
                Ok(program)
            }
        }

        input.deserialize_any(ProgramVisitor).map(|program| Self(Arc::new(program)))
    }
}
