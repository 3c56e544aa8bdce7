//! A fast path for commands of plain words, quoted text and operators, which builds the same steps as the grammar.

use super::grammar::unescape_quoted;
use super::tree::{Redirect, Statement, StatementKind, Word, WordPart};

const KEYWORDS: &[&str] = &[
    "if", "then", "elif", "else", "fi", "for", "select", "in", "while", "until", "do", "done", "case", "esac",
    "function", "export", "declare", "typeset", "local", "readonly", "unset", "unsetenv",
];

/// Returns `None` if the command is not simple enough, so that the full grammar must parse it.
pub fn parse(command: &str) -> Option<Vec<Statement>> {
    let mut tokens = tokens(command)?.into_iter();
    let (mut steps, mut piped) = (Vec::new(), false);
    loop {
        let name = tokens.next().filter(|name| is_a_program(name))?;
        let (mut words, mut redirects, mut redirected) = (vec![word(name)?], Vec::new(), false);
        let operator = loop {
            match tokens.next() {
                end @ (None | Some("&&" | "||" | ";" | "|")) => break end,
                Some("2>&1") => {}
                Some("2>/dev/null") => redirects.push(Redirect::Errors(word("/dev/null")?)),
                Some(">") => redirects.push(Redirect::To(word(tokens.next()?)?)),
                Some(">>") => redirects.push(Redirect::Append(word(tokens.next()?)?)),
                Some(_) if redirected => return None,
                Some(token) => {
                    words.push(word(token)?);
                    continue;
                }
            }
            redirected = true;
        };
        steps.push(Statement { action: StatementKind::Run(words), piped, redirects });
        match operator {
            Some(operator) => piped = operator == "|",
            None => return Some(steps),
        }
    }
}

fn is_a_program(name: &str) -> bool {
    !KEYWORDS.contains(&name) && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_./,".contains(&byte))
}

/// Splits at the spaces that are outside quotes. A `;` at the end of a word is a token of its own.
fn tokens(command: &str) -> Option<Vec<&str>> {
    let (bytes, mut tokens) = (command.as_bytes(), Vec::with_capacity(16));
    let (mut start, mut at) = (0, 0);
    while start < bytes.len() {
        match bytes.get(at) {
            Some(b'\'' | b'"') => at += length_of_quote(&command[at..])?,
            Some(b' ') | None => {
                let token = &command[start..at];
                match token.strip_suffix(';') {
                    Some(word) if !word.is_empty() => tokens.extend([word, ";"]),
                    _ if token.is_empty() => {}
                    _ => tokens.push(token),
                }
                at += 1;
                start = at;
            }
            Some(_) => at += 1,
        }
    }
    Some(tokens)
}

/// The length of the quoted text that `text` starts with. `None` if it is not closed, or the shell may expand it.
fn length_of_quote(text: &str) -> Option<usize> {
    if let Some(inside) = text.strip_prefix('\'') {
        return Some(inside.find('\'')? + 2);
    }
    let mut at = 1;
    loop {
        match text.as_bytes().get(at)? {
            b'"' => return Some(at + 1),
            b'$' | b'`' | 0 => return None,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

fn word(token: &str) -> Option<Word> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_./:=,+@*~".contains(&byte);
    let (mut word, mut rest) = (Vec::with_capacity(1), token);
    while !rest.is_empty() {
        let plain = rest.bytes().take_while(|byte| is_plain(*byte)).count();
        let is_quoted = rest.starts_with(['\'', '"']);
        if rest.starts_with('=') || plain == 0 && !is_quoted {
            return None;
        }
        let (part, after) = rest.split_at_checked(if is_quoted { length_of_quote(rest)? } else { plain })?;
        word.push(WordPart::Text(match part.as_bytes().first() {
            Some(b'\'') => part[1..part.len() - 1].to_owned(),
            Some(b'"') => unescape_quoted(&part[1..part.len() - 1]),
            _ => part.to_owned(),
        }));
        rest = after;
    }
    Some(word)
}
