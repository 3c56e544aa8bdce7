//! Finds credentials by the name that they stand under, such as `password: …`, in any common syntax.

use std::ops::Range;

use super::names::{self, Holds};
use super::{Certainty, CredentialKind, Provenance, Sighting, shape, values};
use crate::model::byte_block::AsciiSet;
use crate::model::secrets::{Clue, SecretWords, Secrets};

/// How a value is tied to its name.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tie {
    /// The syntax can only be a setting: `NAME=value`, an option, a URL's password, a netrc entry or an XML element.
    Setting,
    /// A string in quotes, after `=` or `:`.
    Quoted,
    /// A bare word after `=` or `:`, which in code is an expression.
    Bare,
    /// The name and the value stand side by side, as in a table, or `is` joins them.
    Loose,
    /// The name and the value are only neighbours among the words of a sentence.
    Passing,
}

pub fn find(secrets: &Secrets, text: &str, provenance: Provenance, found: &mut Vec<Sighting>) {
    let words = secrets.words();
    let mut add = |name: Option<Range<usize>>, holds: Holds, (span, tie): (Range<usize>, Tie)| {
        let is_variable = name.clone().is_some_and(|name| names::is_upper_case(&text[name]));
        if let Some(certainty) = certainty(words, &text[span.clone()], holds, tie, is_variable, provenance) {
            let kind = if holds == Holds::Password { CredentialKind::Password } else { CredentialKind::Key };
            found.push(Sighting { span, name, kind, certainty });
        }
    };
    let (mut done, mut scheme_ends, mut logins) = (0, Vec::new(), Vec::new());
    words.find_clues(text, &mut |clue, span| match clue {
        Clue::Word if span.start < done || text.as_bytes().get(span.end).is_some_and(u8::is_ascii_lowercase) => {}
        Clue::Word => {
            let name = name_around(text, span);
            done = name.end;
            if let Some((holds, value)) = setting_named(words, text, &name) {
                add(Some(name), holds, value);
            }
        }
        Clue::SchemeEnd => scheme_ends.push(span),
        Clue::LoginOption => logins.extend(in_login(text, span.start)),
    });
    for scheme_end in scheme_ends {
        if let Some((span, holds)) = in_user_info(text, scheme_end.end) {
            add(name_before_url(text, scheme_end.start), holds, (span, Tie::Setting));
        }
    }
    for span in logins {
        add(None, Holds::Password, (span, Tie::Setting));
    }
}

/// What a name holds and where its value stands, if it is a credential's name and has a value.
fn setting_named(words: &SecretWords, text: &str, name: &Range<usize>) -> Option<(Holds, (Range<usize>, Tie))> {
    // The cheaper tests come first.
    if is_plainly_code(&text[name.end..]) || name.len() > names::LONGEST_NAME {
        return None;
    }
    let (value, tie) = value_after(text, name)?;
    if is_prose(&text[value.clone()], tie) {
        return None;
    }
    Some((names::holds(words, &text[name.clone()])?, (value, tie)))
}

/// Whether a name is followed by a sign that ties no value to it.
fn is_plainly_code(after: &str) -> bool {
    after.starts_with(['(', ')', '.', ';', '/', '[', '{', '}', '<'])
}

/// Whether a value is only the next word of a sentence. Most are, and `certainty` would take longer to say so.
fn is_prose(value: &str, tie: Tie) -> bool {
    const SHORTEST_WORDLESS: usize = 16;
    matches!(tie, Tie::Loose | Tie::Passing)
        && value.len() < SHORTEST_WORDLESS
        && value.bytes().all(|byte| byte.is_ascii_lowercase())
}

fn certainty(
    words: &SecretWords,
    value: &str,
    holds: Holds,
    tie: Tie,
    is_variable: bool,
    provenance: Provenance,
) -> Option<Certainty> {
    const IN_NO_WORD: AsciiSet = AsciiSet::new(&[b'0'..=b'9'], b"!#$%&*+@^~");
    let is_among_secrets = provenance >= Provenance::Settings;
    let has_spaces = value.contains(' ');
    let is_generated = !has_spaces && shape::is_generated(value);
    let is_word = !value.bytes().any(|byte| IN_NO_WORD.has(byte));
    let is_expression = value.contains(['(', '[', '<', '{']) || value.contains('.') && !is_generated;
    let stands_as_value = match tie {
        Tie::Setting => is_among_secrets || !is_expression,
        Tie::Quoted => is_among_secrets || !has_spaces || holds == Holds::Password && is_variable,
        Tie::Bare => !is_expression && (is_among_secrets || is_generated || !is_word || is_variable),
        Tie::Loose => !is_expression && (is_generated || holds == Holds::Password && !is_word),
        Tie::Passing => !is_expression && is_generated,
    };
    if !stands_as_value || holds == Holds::Perhaps && !is_generated || values::is_no_value(words, value) {
        return None;
    }
    let is_number = value.bytes().all(|byte| !byte.is_ascii_alphabetic());
    let is_plain = is_word && (names::is_upper_case(value) || names::words_of(value).len() < 3);
    let is_convincing = match (holds, tie) {
        (Holds::Perhaps, _) => false,
        // A bare commit id or digest may follow any word.
        (_, Tie::Loose | Tie::Passing) if shape::is_hex(value) && matches!(value.len(), 40 | 64) => is_variable,
        _ if is_generated => true,
        (Holds::Password, _) if is_among_secrets => true,
        (Holds::Password, Tie::Setting) => value.len() >= 8 && !is_number,
        (Holds::Password, Tie::Quoted) if is_variable && !has_spaces => value.len() >= 8 && !is_number && !is_plain,
        (Holds::Password, _) => value.len() >= 8 && !is_number && !is_word,
        (Holds::Key, _) => is_among_secrets && value.len() >= 8 && !is_number,
    };
    let is_real = is_convincing && !values::is_made_up(words, value);
    Some(if is_real { Certainty::Likely } else { Certainty::Possible })
}

fn is_in_name(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-')
}

/// Widens `clue`, a word that may be part of a credential's name, to the whole name.
pub fn name_around(text: &str, clue: Range<usize>) -> Range<usize> {
    let bytes = text.as_bytes();
    let mut start = clue.start - bytes[..clue.start].iter().rev().take_while(|byte| is_in_name(byte)).count();
    let end = clue.end + bytes[clue.end..].iter().take_while(|byte| is_in_name(byte)).count();
    if start < clue.start && start > 0 && bytes[start - 1] == b'\\' && matches!(bytes[start], b'n' | b'r' | b't') {
        start += 1;
    }
    start += bytes[start..clue.start].iter().take_while(|byte| **byte == b'-').count();
    start..end
}

fn value_after(text: &str, name: &Range<usize>) -> Option<(Range<usize>, Tie)> {
    let (before, after) = (&text[..name.start], &text[name.end..]);
    let rest = after.trim_start_matches(['"', '\'', '\\', ']', '`', '*']);
    let spaced = rest.trim_start_matches([' ', '\t']);
    let is_spaced = spaced.len() < rest.len();
    let (value, tie) = if let Some(value) = listed_value(before, after) {
        (value, Tie::Bare)
    } else if let Some(value) = after_assignment(spaced) {
        let is_tight = after.starts_with('=') && !value.starts_with([' ', '\t']);
        (value_of_record(value).unwrap_or(value), if is_tight { Tie::Setting } else { Tie::Bare })
    } else if let Some(value) = after.strip_prefix('>')
        && before.ends_with('<')
    {
        (value, Tie::Setting)
    } else if is_spaced && (before.ends_with("--") || is_in_netrc(before)) {
        (spaced, Tie::Setting)
    } else {
        let joined = ["is set to ", "is:", "is ", "|", "│", ","].iter().find_map(|joint| spaced.strip_prefix(joint));
        (joined.or(is_spaced.then_some(spaced))?, Tie::Loose)
    };
    let value = value.trim_start_matches([' ', '\t']);
    let is_whole_line = tie == Tie::Setting && starts_line(before);
    let (mut span, is_quoted) = extent(text, text.len() - value.len(), is_whole_line);
    if tie == Tie::Loose && text[span.clone()].ends_with("**") {
        span.end -= "**".len();
    }
    let words_follow = text[span.end..].strip_prefix(' ').is_some_and(|it| it.starts_with(char::is_alphabetic));
    let tie = match tie {
        Tie::Bare if is_quoted => Tie::Quoted,
        Tie::Loose if words_follow && !spaced.starts_with("is") => Tie::Passing,
        other => other,
    };
    (span.len() >= values::SHORTEST).then_some((span, tie))
}

/// What follows `=`, `:`, `:=` or `=>`, and a type between them if there is one.
fn after_assignment(text: &str) -> Option<&str> {
    if text.starts_with("==") || text.starts_with("::") || text.starts_with("://") {
        return None;
    }
    let value = [":=", "=>", ":-", "=", ":"].iter().find_map(|sign| text.strip_prefix(sign))?;
    let after_type = [" string =", " str =", " String =", " &str ="].iter().find_map(|it| value.strip_prefix(it));
    Some(after_type.unwrap_or(value))
}

/// The `value` that follows a `name` in a list of variables, as Kubernetes and many APIs write them.
fn listed_value<'a>(before: &str, after: &'a str) -> Option<&'a str> {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '"' | '\'' | ',');
    let label = before.trim_end_matches(is_padding).strip_suffix([':', '='])?.trim_end_matches(is_padding);
    if !["name", "Name", "key", "Key"].iter().any(|word| label.ends_with(word)) {
        return None;
    }
    let next = after.trim_start_matches(|c: char| is_padding(c) || c.is_ascii_digit() || c == '→');
    next.strip_prefix("value").or(next.strip_prefix("Value"))?.trim_start_matches('"').strip_prefix([':', '='])
}

/// The `value` of a small record that a name stands for, as in Terraform's `{"sensitive": true, "value": "…"}`.
fn value_of_record(text: &str) -> Option<&str> {
    const LONGEST_OPENING: usize = 200;
    let record = text.trim_start_matches(' ').strip_prefix('{')?;
    let opening = record.bytes().take(LONGEST_OPENING).take_while(|byte| !b"{}".contains(byte)).count();
    let key = memchr::memmem::find(&record.as_bytes()[..opening], b"\"value\":")?;
    Some(&record[key + "\"value\":".len()..])
}

fn is_in_netrc(before: &str) -> bool {
    const NEAR: usize = 200;
    let near = &before[before.floor_char_boundary(before.len().saturating_sub(NEAR))..];
    near.split_ascii_whitespace().rev().nth(1) == Some("login") && near.contains("machine")
}

/// Whether only a line number, a file's name or `export` comes before the name on its line.
fn starts_line(before: &str) -> bool {
    let before = before.strip_suffix("export ").unwrap_or(before);
    before.is_empty() || before.ends_with(['\n', '→', '\t', ':'])
}

/// The value that starts at `start`, without its quotes or the scheme of a header, and whether it had quotes.
pub fn extent(text: &str, start: usize, is_whole_line: bool) -> (Range<usize>, bool) {
    const LONGEST: usize = 8200;
    let rest = &text[start..];
    let unescaped = rest.trim_start_matches('\\');
    let quote = unescaped.bytes().next().filter(|byte| matches!(byte, b'"' | b'\'' | b'`'));
    let mut value = if quote.is_some() { &unescaped[1..] } else { rest };
    for scheme in ["Bearer ", "bearer ", "Basic ", "token ", "Token ", "Bot "] {
        value = value.strip_prefix(scheme).unwrap_or(value);
    }
    let ends = |byte: &u8| match quote {
        Some(quote) => *byte == quote || matches!(byte, b'\n' | b'\r' | b'\\'),
        None if is_whole_line => byte.is_ascii_whitespace() || matches!(byte, b'"' | b'\'' | b'\\'),
        None => {
            !byte.is_ascii_graphic()
                || matches!(byte, b'"' | b'\'' | b'`' | b'&' | b',' | b';' | b'\\' | b')' | b']' | b'}' | b'<' | b'|')
        }
    };
    let length = value.bytes().take(LONGEST).position(|byte| ends(&byte));
    let value_start = text.len() - value.len();
    let mut whole = &value[..value.floor_char_boundary(length.unwrap_or(LONGEST))];
    if quote.is_none() {
        whole = whole.trim_end_matches(['.', ':', ',', ';']);
    }
    (value_start..value_start + whole.len(), quote.is_some())
}

/// The password of `user:password@host`, or a token in place of the user.
fn in_user_info(text: &str, start: usize) -> Option<(Range<usize>, Holds)> {
    const LONGEST: usize = 400;
    let is_inside = |byte: &u8| byte.is_ascii_graphic() && !b"/\"'`\\".contains(byte);
    let length = text[start..].bytes().take(LONGEST).take_while(is_inside).count();
    let (user_info, _) = text[start..start + length].rsplit_once('@')?;
    let end = start + user_info.len();
    Some(match user_info.find(':') {
        Some(colon) => (start + colon + 1..end, Holds::Password),
        None => (start..end, Holds::Perhaps),
    })
}

/// `DATABASE_URL` in `DATABASE_URL=postgres://`.
fn name_before_url(text: &str, scheme_end: usize) -> Option<Range<usize>> {
    let before = text[..scheme_end].trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '+');
    let before = before.trim_end_matches(['"', '\'', ' ']).strip_suffix(['=', ':'])?.trim_end_matches(['"', ' ']);
    Some(name_around(text, before.len()..before.len())).filter(|name| !name.is_empty())
}

/// The password of `-u user:password`, `sshpass -p password` or `mysql -ppassword`. The option follows the space at `at`.
fn in_login(text: &str, at: usize) -> Option<Range<usize>> {
    const NEAR: usize = 120;
    let option = &text[at + 1..];
    let user = ["--user ", "--user=", "--proxy-user ", "--auth ", "-u ", "-U ", "-a ", "-u"];
    if let Some(login) = user.iter().find_map(|flag| option.strip_prefix(flag)) {
        let (span, _) = extent(text, text.len() - login.len(), false);
        let (user, password) = text[span.clone()].split_once(':')?;
        // An API key may stand as the user, with no password.
        let is_key = password.len() < 2 && shape::is_generated(user);
        return Some(if is_key { span.start..span.start + user.len() } else { span.end - password.len()..span.end });
    }
    let password = option.strip_prefix("-p")?;
    let line = text[text.floor_char_boundary(at.saturating_sub(NEAR))..at].rsplit('\n').next()?;
    let takes_a_password =
        ["sshpass", "mysql", "mariadb", "mongo", " login"].iter().any(|program| line.contains(program));
    let is_database_name = password.starts_with(' ') && line.contains("mysql");
    if !takes_a_password || is_database_name {
        return None;
    }
    Some(extent(text, text.len() - password.trim_start_matches(' ').len(), false).0)
}
