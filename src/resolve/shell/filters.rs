//! Commands that pass on the harmless part of a secret, such as the names of settings or a public key.

use super::value::{Carried, ShellValue};
use super::walk::Walk;
use crate::model::secrets::{Prints, WordList, fits_command};
use crate::resolve::credentials::names::words_of;
use crate::resolve::moves::Data;

impl Walk<'_> {
    /// Takes out of `output` what the command is known to drop.
    pub fn filter(&self, program: &str, argv: &[ShellValue], output: &mut ShellValue) {
        let words = self.knowledge.secrets.words();
        if output.carried.is_empty() || !words.has_a_filter_for(program) {
            return;
        }
        let arguments: Vec<&str> = argv.iter().map(|word| word.text.as_str()).collect();
        let is_among =
            |list, given: &[&str]| words.list(list).iter().any(|key| fits_command(key, program, given.iter().copied()));
        if is_among(WordList::PublicFilters, &options_and_verb(&arguments)) {
            output.carried = Carried::default();
        } else if is_among(WordList::NameFilters, &arguments) {
            // A line without `=` passes such a filter whole, so only a list of settings is made harmless.
            let lists_settings = |item: &Data| match item {
                Data::Printed { prints, .. } => *prints != Prints::Secret,
                Data::File(file) | Data::RemoteFile(file) => {
                    let name = words_of(file.rsplit('/').next().unwrap_or(file));
                    name.iter().any(|word| words.has(WordList::SettingsFiles, word))
                }
                Data::Text(_) | Data::Variable(_) => false,
            };
            let is_kept = |position: &usize| !self.data.get_index(*position).is_some_and(lists_settings);
            output.carried = output.carried.iter().filter(is_kept).collect();
        }
    }
}

/// Only the first word that is no short option says what a program does. Later ones are values and files.
fn options_and_verb<'a>(arguments: &[&'a str]) -> Vec<&'a str> {
    let verb = arguments.iter().position(|word| !word.starts_with('-') || word.starts_with("--"));
    let kept = arguments.iter().enumerate().filter(|(at, word)| word.starts_with('-') || Some(*at) == verb);
    kept.map(|(_, word)| *word).collect()
}
