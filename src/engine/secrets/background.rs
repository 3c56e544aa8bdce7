//! Commands that print secrets and go on running, so that a later call fetches their output.

use foldhash::HashMap;

use super::Expected;
use crate::engine::Origin;
use crate::model::secrets::{SecretWords, WordList};
use crate::model::{ArgumentValue, Arguments, StepNumber};
use crate::resolve::credentials::Provenance;

#[derive(Debug, Default)]
pub struct Background {
    pub by_id: HashMap<String, Expected>,
}

impl Background {
    /// If `result` says that a command which may print secrets is still running, notes the id that it was given.
    pub fn notice(&mut self, words: &SecretWords, result: &str, expected: &Expected) {
        if expected.provenance == Provenance::Ordinary {
            return;
        }
        for mark in words.list(WordList::BackgroundMarks) {
            let Some((_, rest)) = result.split_once(mark.as_str()) else { continue };
            let id = rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().unwrap_or_default();
            // The tool that fetches the output adds words of its own.
            let provenance = expected.provenance.min(Provenance::Partly);
            self.by_id.insert(id.to_owned(), Expected { provenance, is_mixed: true, ..expected.clone() });
        }
    }

    /// What to expect of the result at `step`, if an argument of the call is a noted id or a file named after one.
    pub fn expected_of(&self, tool: &str, arguments: &Arguments, step: StepNumber) -> Option<Expected> {
        if self.by_id.is_empty() {
            return None;
        }
        let command = arguments.expose().as_object()?.values().find_map(|value| match value {
            ArgumentValue::Text(text) => self.by_id.get(text.rsplit('/').next()?.trim_end_matches(".output")),
            ArgumentValue::Number(number) => self.by_id.get(&number.to_string()),
            _ => None,
        })?;
        Some(Expected { origin: Origin { step, tool: tool.into(), ..command.origin.clone() }, ..command.clone() })
    }
}
