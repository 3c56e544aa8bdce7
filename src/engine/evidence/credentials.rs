//! Values that their surroundings give away as credentials, however ordinary they look.

use std::ops::Range;

use super::tokens::tokens;

/// The endings of the names under which credentials are kept.
const NAMES: [&str; 12] = [
    "password",
    "passwd",
    "pass",
    "passphrase",
    "pwd",
    "secret",
    "token",
    "key",
    "credentials",
    "auth",
    "signature",
    "bearer",
];
const SHORTEST: usize = 6;

/// `NAME=value`, `"name": "value"`, `password value` in a netrc, `Bearer value`, and `://user:value@`.
pub fn find(text: &str) -> Vec<Range<usize>> {
    let named = tokens(text).filter_map(|name| value_after(text, name));
    let in_urls = text.match_indices("://").filter_map(|(at, _)| password_in_url(text, at + 3));
    let is_literal =
        |span: &Range<usize>| span.len() >= SHORTEST && !text[span.clone()].starts_with(['$', '{', '<', '%', '*']);
    named.chain(in_urls).filter(is_literal).collect()
}

fn value_after(text: &str, name: Range<usize>) -> Option<Range<usize>> {
    let word = &text[name.clone()];
    let ends_with = |ending: &&&str| {
        word.get(word.len().saturating_sub(ending.len())..).is_some_and(|it| it.eq_ignore_ascii_case(ending))
    };
    let ending = NAMES.iter().find(ends_with)?;
    let rest = text[name.end..].trim_start_matches(['"', '\'', '\\', ' ', '\t']);
    let in_netrc = || text[..name.start].rsplit(['\n', ' ', '\t']).filter(|it| !it.is_empty()).nth(1) == Some("login");
    let value = match rest.strip_prefix(['=', ':']) {
        Some(value) => value.trim_start_matches([' ', '\t', '\\']),
        None if word == "Bearer" || *ending == "password" && in_netrc() => rest,
        None => return None,
    };
    let (value, length) = match value.strip_prefix(['"', '\'']) {
        Some(quoted) => (quoted, quoted.find(|c| c == '\n' || c == '\\' || value.starts_with(c))),
        None => (
            value,
            value.find(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '&' | ',' | ';' | '\\' | '(' | ')')),
        ),
    };
    let start = text.len() - value.len();
    Some(start..start + length.unwrap_or(value.len()))
}

fn password_in_url(text: &str, authority: usize) -> Option<Range<usize>> {
    let (user_info, _) = text[authority..].split(|c: char| c == '/' || c.is_whitespace()).next()?.rsplit_once('@')?;
    Some(authority + user_info.find(':')? + 1..authority + user_info.len())
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_values_by_their_names() {
        let text = "DB_PASSWORD=swordfish\nMODE=production\n\"apiKey\": \"open sesame\"\nTOKEN=$OTHER_TOKEN\n\
                    machine a login b password letmein\nthe password policy\ndb://app:hunter22@host/x";
        let found: Vec<&str> = super::find(text).into_iter().map(|span| &text[span]).collect();
        assert_eq!(found, ["swordfish", "open sesame", "letmein", "hunter22"]);
    }
}
