//! Finds out whether a script in any language sends, where to, and what it reads to do so.

use super::credentials::names;
use super::moves::{Data, Outlet, Placement};
use super::urls;
use crate::model::secrets::{Prints, SecretWords, WordList};

/// The way out that `code` takes, if its code shows one. Files that it reads are left to the caller.
pub fn outlet(words: &SecretWords, name: &str, code: &str) -> Option<Outlet> {
    // Ignore code inside strings, since a script that only edits a program holds that program's code there.
    if !words.has_sending_code(code) || !words.has_sending_code(&without_strings(code)) {
        return None;
    }
    let hosts: Vec<String> = urls::links_in(code).map(urls::place).collect();
    let mut places: Vec<String> = hosts.iter().filter(|host| !urls::is_loopback(host)).cloned().collect();
    if places.is_empty() && !hosts.is_empty() {
        return None;
    }
    places.retain(|host| !host.contains(['$', '{']));
    places.dedup();
    let logs_in = ["Authorization", "authorization", "auth=", "-api-key", "-Api-Key", "-API-Key"];
    let placement = if logs_in.iter().any(|mark| code.contains(mark)) { Placement::Login } else { Placement::Payload };
    let data = [Data::Text(code.to_owned())].into_iter().chain(environment(words, code));
    Some(Outlet { name: name.to_owned(), places, is_entrusted: false, data: data.map(|it| (placement, it)).collect() })
}

/// The variables that `code` reads, or the whole environment.
pub fn environment(words: &SecretWords, code: &str) -> Vec<Data> {
    let mut read = Vec::new();
    for mark in words.list(WordList::EnvironmentCode) {
        for (at, _) in code.match_indices(mark.as_str()) {
            let (before, after) = (&code[..at], &code[at + mark.len()..]);
            if before.ends_with(|c: char| c.is_ascii_alphanumeric() || c == '_') {
                continue;
            }
            let key = after.strip_prefix(".get(").or(after.strip_prefix(".fetch(")).unwrap_or(after);
            let key = key.trim_start_matches(['.', '[', '(', '{', '"', '\'']);
            let name = key.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().unwrap_or_default();
            // Handing the environment on to a child process is not reading it.
            let is_handed_on = ["env=", "env: ", "...", "**"].iter().any(|start| before.ends_with(start));
            if key.len() < after.len() && names::is_upper_case(name) {
                read.push(Data::Variable(name.to_owned()));
            } else if !is_handed_on
                && (after.starts_with([')', ','])
                    || [".items(", ".to_h", ".toObject("].iter().any(|it| after.starts_with(it)))
            {
                read.push(Data::Printed { command: mark.clone(), prints: Prints::Environment, format: None });
            }
        }
    }
    read
}

/// The code with what stands between quotes taken out.
fn without_strings(code: &str) -> String {
    let (mut kept, mut rest) = (String::new(), code);
    while let Some(start) = rest.find(['"', '\'', '`']) {
        kept.push_str(&rest[..start]);
        let quote =
            ["\"\"\"", "'''"].into_iter().find(|it| rest[start..].starts_with(it)).unwrap_or(&rest[start..=start]);
        let inside = &rest[start + quote.len()..];
        // Only triple quotes and backticks reach past their line, so an apostrophe in a comment opens no string.
        let reach =
            if quote == "'" || quote == "\"" { inside.find('\n').unwrap_or(inside.len()) } else { inside.len() };
        let end = inside[..reach].match_indices(quote).find(|(at, _)| !inside[..*at].ends_with('\\'));
        rest = end.map_or(inside, |(at, _)| &inside[at + quote.len()..]);
    }
    kept + rest
}
