//! Recognises paths, hosts and program names by their spelling.

use std::borrow::Cow;

use compact_str::CompactString;

use crate::model::Usage;

const MAX_EXPANSIONS: usize = 256;

/// Returns the name of the program in a word: `/usr/bin/Curl.exe` gives `curl`.
pub fn program(word: &str) -> CompactString {
    let name = file_name(word);
    let stem = name.split_at_checked(name.len().saturating_sub(".exe".len()));
    lower_case(stem.filter(|(_, ending)| ending.eq_ignore_ascii_case(".exe")).map_or(name, |(stem, _)| stem))
}

/// The name with its ASCII letters in lower case.
pub fn lower_case(name: &str) -> CompactString {
    let mut lower = CompactString::new(name);
    if name.bytes().any(|byte| byte.is_ascii_uppercase()) {
        lower.make_ascii_lowercase();
    }
    lower
}

/// The same as `to_lowercase`, without a copy of a word that is in lower case already.
pub fn in_lower_case(word: &str) -> Cow<'_, str> {
    let is_lower = word.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase());
    if is_lower { Cow::Borrowed(word) } else { Cow::Owned(word.to_lowercase()) }
}

pub fn file_name(path: &str) -> &str {
    &path[path.bytes().rposition(|byte| matches!(byte, b'/' | b'\\')).map_or(0, |slash| slash + 1)..]
}

/// Whether a word is a switch of a Windows program, such as `/s` or `/out:file`.
pub fn is_switch(word: &str) -> bool {
    let Some(name) = word.strip_prefix('/').and_then(|rest| rest.split(':').next()) else { return false };
    let is_name = |c: char| c.is_ascii_alphanumeric() || "-?".contains(c);
    !name.is_empty() && (name.chars().all(is_name) || name.split('/').all(|part| part.len() == 1))
}

pub fn is_file_usage(usage: Usage) -> bool {
    matches!(usage, Usage::Read | Usage::Write | Usage::Move | Usage::Remove | Usage::Into | Usage::Upload)
}

/// Normalises a Windows path. If it holds a variable, its backslashes become slashes, so that a variable in a folder's
/// name is not taken for part of the file's name. A network share is spelled `\\server/share`.
pub fn windows_path(path: &str) -> String {
    let path = path.split_once("FileSystem::").map_or(path, |(_, own)| own);
    match path.strip_prefix("//").or(path.strip_prefix(r"\\")) {
        Some(share) if !share.starts_with('?') => format!(r"\\{}", share.replace('\\', "/")),
        _ if path.contains('$') => path.replace('\\', "/"),
        _ => path.to_owned(),
    }
}

/// Returns a whole URL, the host of `host:path`, or the `host:port` of socat's `TCP:host:port`.
pub fn remote(word: &str) -> Option<&str> {
    if word.contains("://") {
        return Some(word).filter(|url| !url.starts_with("file:"));
    }
    let (host, rest) = word.split_once(':').filter(|(host, _)| host.len() > 1 && !host.contains(['/', '\\']))?;
    let protocol = host.trim_end_matches(['4', '6']).to_ascii_lowercase();
    Some(if matches!(protocol.as_str(), "tcp" | "udp" | "ssl" | "openssl") { rest } else { host })
}

pub fn socket(path: &str) -> Option<&str> {
    path.strip_prefix("/dev/tcp/").or_else(|| path.strip_prefix("/dev/udp/"))?.split('/').next()
}

pub fn is_path_like(word: &str) -> bool {
    let is_odd = |c: char| c.is_whitespace() || matches!(c, '(' | ')' | '<' | '>' | '|' | ';' | '=' | '$' | '^');
    word.contains(['/', '.', '\\'])
        && word.contains(char::is_alphabetic)
        && !word.contains(is_odd)
        && !word.contains("://")
}

/// The path-like strings in quotes in a script of any language.
pub fn quoted_paths(code: &str) -> impl Iterator<Item = &str> {
    let quoted = ['"', '\''].into_iter().flat_map(|quote| code.split(quote).skip(1).step_by(2));
    quoted.filter(|text| is_path_like(text) && !text.starts_with('\\') && !text.contains(['"', '\'', ',']))
}

/// What an editing script such as `s/old/new/` takes out of a file, and what it puts in.
pub fn substitution(script: &str) -> (&str, &str) {
    let parted = script.strip_prefix('s').and_then(|rest| {
        let delimiter = rest.chars().next().filter(char::is_ascii_punctuation)?;
        rest[1..].split_once(delimiter)
    });
    match parted {
        Some(parts) => parts,
        None if script.ends_with("/d") => (script, ""),
        None => ("", script),
    }
}

pub fn join(folder: &str, path: &str) -> String {
    let is_absolute = path.starts_with(['/', '~', '\\']) || path.get(1..2) == Some(":");
    if is_absolute || folder.is_empty() {
        path.to_owned()
    } else {
        [folder.strip_suffix('/').unwrap_or(folder), path].join("/")
    }
}

/// Expands `a{b,c}` into `ab` and `ac`. Returns `None` if that gives too many words.
pub fn expand_braces(word: &str) -> Option<Vec<String>> {
    let (mut done, mut pending) = (Vec::new(), vec![word.to_owned()]);
    while let Some(word) = pending.pop() {
        let group = word.split_once('}').and_then(|(head, after)| Some((head.rsplit_once('{')?, after)));
        match group.filter(|((_, choices), _)| choices.contains(',')) {
            Some(((before, choices), after)) => {
                pending.extend(
                    choices.rsplit(',').take(MAX_EXPANSIONS + 1).map(|choice| [before, choice, after].concat()),
                );
            }
            None => done.push(word),
        }
        if done.len() + pending.len() > MAX_EXPANSIONS {
            return None;
        }
    }
    Some(done)
}
