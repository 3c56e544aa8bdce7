//! The tables about secrets: `[secret_formats]`, `[secret_sources]` and `[secret_words]`.

use std::sync::{Arc, LazyLock};

use super::includes::{Layer, merge};
use super::syntax::{CatalogFile, SecretFormatEntry, SecretSourceEntry};
use crate::model::secrets::{BuiltInTable, SecretCommand, SecretFormat, SecretTables, Secrets, WordList};
use crate::model::{Diagnostic, Location, SourceFile, did_you_mean};
use crate::read::toml_file;

/// A shorter mark would stand all over ordinary text, and slow every replay down.
const SHORTEST_MARK: usize = 3;

pub fn secrets(layers: &[Layer]) -> Result<Secrets, Diagnostic> {
    let mut own = SecretTables::default();
    for (id, definition) in merge(layers, "secret format", |file| &file.secret_formats, str::to_owned)? {
        let format = format(id, definition.entry);
        check(&format, &definition.location)?;
        own.formats.push(Arc::new(format));
    }
    let sources = merge(layers, "secret source", |file| &file.secret_sources, str::to_owned)?;
    own.commands = sources.iter().map(|(key, definition)| command(key, definition.entry)).collect();
    own.words = layers.iter().flat_map(|layer| words(&layer.content)).collect();

    let secrets = Secrets::new(own, built_in);
    for definition in sources.values() {
        if let Some(id) = &definition.entry.format
            && secrets.formats().by_id(id).is_none()
        {
            let help = did_you_mean(id, secrets.formats().all.iter().map(|format| format.id.as_str()));
            return Err(Diagnostic::at(&definition.location, format!("undeclared secret format `{id}`")).help(help));
        }
    }
    Ok(secrets)
}

/// What is known about secrets with no catalog at hand.
pub fn built_in_secrets() -> Secrets {
    Secrets::new(SecretTables::default(), built_in)
}

pub static BUILT_IN_WORDS: LazyLock<SecretTables> =
    LazyLock::new(|| tables(include_str!("../../../catalogs/parts/secret-words.toml")));

fn built_in(table: BuiltInTable) -> SecretTables {
    match table {
        BuiltInTable::Formats => tables(include_str!("../../../catalogs/parts/secret-formats.toml")),
        BuiltInTable::Commands => tables(include_str!("../../../catalogs/parts/secret-sources.toml")),
        BuiltInTable::Words => BUILT_IN_WORDS.clone(),
    }
}

/// Reads a built-in file. Faults are dropped here, because a test checks that these files are valid.
fn tables(text: &str) -> SecretTables {
    let Ok(file) = toml_file::parse::<CatalogFile>(&SourceFile::in_memory("secrets", text)) else {
        return SecretTables::default();
    };
    SecretTables {
        formats: file.secret_formats.iter().map(|(id, entry)| Arc::new(format(id.get_ref().clone(), entry))).collect(),
        commands: file.secret_sources.iter().map(|(key, entry)| command(key.get_ref(), entry)).collect(),
        words: words(&file).collect(),
    }
}

fn format(id: String, entry: &SecretFormatEntry) -> SecretFormat {
    SecretFormat {
        title: entry.title.clone().unwrap_or_else(|| id.clone()),
        id,
        marks: entry.marks.0.clone(),
        pattern: entry.pattern.clone(),
        names: entry.names.0.iter().map(|name| name.to_ascii_uppercase()).collect(),
        hosts: entry.hosts.0.iter().map(|host| host.trim_start_matches("*.").to_lowercase()).collect(),
        rotate: entry.rotate.clone(),
        ..SecretFormat::default()
    }
}

fn check(format: &SecretFormat, location: &Location) -> Result<(), Diagnostic> {
    let fault = |message: &str, help: &str| Err(Diagnostic::at(location, message).help(help.to_owned()));
    if format.marks.is_empty() != format.pattern.is_none() {
        return fault(
            "`marks` and `pattern` go together",
            "a mark is a text that every value holds, such as its prefix",
        );
    }
    if format.pattern.is_none() && format.names.is_empty() {
        return fault("this format recognises nothing", "give it `marks` and `pattern`, or `names`");
    }
    if format.marks.iter().any(|mark| mark.len() < SHORTEST_MARK) {
        return fault("a mark needs at least three characters", "use the longest text that every value holds");
    }
    if let Some(host) = format.hosts.iter().find(|host| host.is_empty() || host.contains(['/', '*', ' '])) {
        return fault(&format!("`{host}` is no host"), "write it like api.example.com; its subdomains are included");
    }
    match format.regex() {
        Some(Err(error)) => fault(&format!("bad pattern: {error}"), "a pattern is ASCII and has no look-around"),
        _ => Ok(()),
    }
}

fn command(key: &str, entry: &SecretSourceEntry) -> SecretCommand {
    SecretCommand { key: key.to_owned(), prints: entry.prints, format: entry.format.clone() }
}

fn words(file: &CatalogFile) -> impl Iterator<Item = (WordList, String)> {
    file.secret_words.iter().flat_map(|(list, words)| words.0.iter().map(|word| (*list, word.clone())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::catalog::from_text;

    #[test]
    fn the_built_in_tables_are_valid() {
        let secrets = built_in_secrets();
        let formats = &secrets.formats().all;
        assert!(formats.iter().filter(|format| format.pattern.is_some()).count() >= 60);
        for format in formats {
            check(format, &Location::new(&SourceFile::in_memory(&format.id, ""), 0..0)).unwrap();
            assert!(format.rotate.is_some(), "{}", format.id);
        }
        let commands = built_in(BuiltInTable::Commands).commands;
        assert!(commands.len() > 50);
        assert!(commands.iter().flat_map(|it| &it.format).all(|id| secrets.formats().by_id(id).is_some()));
        assert!(WordList::ALL.iter().all(|list| !secrets.words().list(*list).is_empty()));
    }

    #[test]
    fn a_mistake_in_a_format_is_an_error() {
        for (entry, expected) in [
            ("secret_formats.a = { pattern = 'x+' }", "go together"),
            ("secret_formats.a = { marks = 'abc', pattern = 'abc(' }", "bad pattern: unclosed group"),
            ("secret_formats.a = { names = 'A', hosts = 'https://a.test' }", "is no host"),
            ("secret_sources.a = { prints = 'secret', format = 'github-tokn' }", "did you mean `github-token`"),
            ("secret_words.pasword = 'x'", "did you mean `passwords`"),
        ] {
            let head = "format = 1\ntools.t = 'p'\npolicies.p = { classification = 'public', flow = 'inbound' }";
            let error = from_text(&format!("{head}\n{entry}")).unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
    }
}
