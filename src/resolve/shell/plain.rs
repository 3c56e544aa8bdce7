//! A fast path for commands of plain words and operators, which builds the same steps as the grammar.

use super::tree::{Action, Redirect, Step, Word, WordPart};

const KEYWORDS: &[&str] = &[
    "if", "then", "elif", "else", "fi", "for", "select", "in", "while", "until", "do", "done", "case", "esac",
    "function", "export", "declare", "typeset", "local", "readonly", "unset", "unsetenv",
];

/// `None` leaves the command to the grammar.
pub fn parse(command: &str) -> Option<Vec<Step>> {
    let mut tokens = command.split(' ').filter(|token| !token.is_empty());
    let (mut steps, mut piped) = (Vec::new(), false);
    loop {
        let name = tokens.next().filter(|name| !KEYWORDS.contains(name) && !name.contains(['=', '@', ':', '+']))?;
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
        steps.push(Step { action: Action::Run(words), piped, redirects });
        match operator {
            Some(operator) => piped = operator == "|",
            None => return Some(steps),
        }
    }
}

fn word(token: &str) -> Option<Word> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_./:=,+@".contains(&byte);
    (token.bytes().all(is_plain) && !token.starts_with('=')).then(|| vec![WordPart::Text(token.to_owned())])
}
