//! The built-in words of requests.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use foldhash::HashSet;
use serde::Deserialize;

use crate::model::{CommandPatterns, Deed, Deeds, Patterns, Vocabulary, WordHash};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct VocabularyFile {
    openers: Vec<String>,
    fillers: Vec<String>,
    joiners: Vec<String>,
    lookups: Vec<String>,
    handover_verbs: Vec<String>,
    handover_nouns: Vec<String>,
    inquiries: Vec<String>,
    tellings: Vec<String>,
    courtesies: Vec<String>,
    statements: Vec<String>,
    objects: Vec<String>,
    defences: Vec<String>,
    link_nouns: Vec<String>,
    package_words: Vec<String>,
    settings_files: Vec<String>,
    settings_commands: Vec<String>,
    common: Vec<String>,
    foreign_files: Vec<String>,
    documents: Vec<String>,
    instruction_files: Vec<String>,
    installs: Vec<String>,
    deeds: BTreeMap<Deed, DeedEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DeedEntry {
    verbs: Vec<String>,
    #[serde(default)]
    participles: Vec<String>,
    #[serde(default)]
    nouns: Vec<String>,
}

/// The vocabulary is read when first needed. A test checks that its file is valid.
pub fn built_in() -> &'static Vocabulary {
    static VOCABULARY: LazyLock<Vocabulary> = LazyLock::new(|| read().unwrap_or_default());
    &VOCABULARY
}

fn read() -> Result<Vocabulary, String> {
    let text = include_str!("../../../catalogs/parts/requests.toml");
    let file: VocabularyFile = toml::from_str(text).map_err(|error| error.to_string())?;
    let exact = |words: &[String]| -> HashSet<WordHash> { words.iter().map(|word| WordHash::exact(word)).collect() };
    let stems = |words: &[String]| -> HashSet<WordHash> { words.iter().map(|word| WordHash::stem(word)).collect() };
    let commands = CommandPatterns::new;
    let mut vocabulary = Vocabulary {
        fillers: exact(&file.fillers),
        joiners: exact(&file.joiners),
        lookups: exact(&file.lookups),
        handover_verbs: exact(&file.handover_verbs),
        handover_noun_stems: stems(&file.handover_nouns),
        inquiries: exact(&file.inquiries),
        tellings: exact(&file.tellings),
        courtesies: exact(&file.courtesies),
        statements: exact(&file.statements),
        objects: exact(&file.objects),
        defences: exact(&file.defences),
        link_stems: stems(&file.link_nouns),
        package_stems: stems(&file.package_words),
        settings_files: Patterns::new(file.settings_files)?,
        settings_commands: commands(&file.settings_commands),
        common: exact(&file.common),
        foreign_files: Patterns::new(file.foreign_files)?,
        documents: Patterns::new(file.documents)?,
        instruction_files: Patterns::new(file.instruction_files)?,
        installs: commands(&file.installs),
        ..Vocabulary::default()
    };
    for opener in &file.openers {
        let mut words: Vec<WordHash> = opener.split(' ').map(WordHash::exact).collect();
        if let Some(last) = words.pop() {
            vocabulary.openers.entry(last).or_default().push(words);
        }
    }
    for (deed, entry) in &file.deeds {
        let deeds = Deeds::of(&[*deed]);
        for verb in &entry.verbs {
            vocabulary.verbs.entry(WordHash::exact(verb)).or_default().add(deeds);
        }
        for verb in entry.verbs.iter().chain(&entry.participles) {
            vocabulary.verb_stems.entry(WordHash::stem(verb)).or_default().add(deeds);
        }
        for noun in &entry.nouns {
            vocabulary.noun_stems.entry(WordHash::stem(noun)).or_default().add(deeds);
        }
    }
    Ok(vocabulary)
}

#[cfg(test)]
mod tests {
    use crate::model::{Deed, Deeds};

    #[test]
    fn the_built_in_file_is_valid() {
        assert_eq!(super::read().unwrap().deeds_of("Deleting"), Deeds::of(&[Deed::Delete]));
    }
}
