//! PowerShell's blanks, comments, variables, strings and bare words.

use super::statements;
use super::syntax::Expression;
use crate::model::CallGap;
use crate::resolve::shell::cursor::{Cursor, Parsed};

/// PowerShell takes typographic quotes and dashes for plain ones.
pub fn is_single_quote(c: char) -> bool {
    matches!(c, '\'' | '\u{2018}'..='\u{201b}')
}

pub fn is_double_quote(c: char) -> bool {
    matches!(c, '"' | '\u{201c}'..='\u{201e}')
}

pub fn is_quote(c: char) -> bool {
    is_single_quote(c) || is_double_quote(c)
}

pub fn is_dash(c: char) -> bool {
    matches!(c, '-' | '\u{2013}'..='\u{2015}')
}

pub fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

pub fn is_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn ends_word(c: char) -> bool {
    c.is_whitespace() || ";|&(){},".contains(c)
}

/// Skips blanks and comments, but not the end of the line.
pub fn skip_blanks(at: &mut Cursor<'_>) {
    loop {
        at.take_while(|c| c.is_whitespace() && !is_line_end(c));
        if at.eat("<#") {
            at.rest = at.rest.split_once("#>").map_or("", |(_, after)| after);
        } else if at.eat("#") {
            at.take_while(|c| !is_line_end(c));
        } else if !(at.eat("`\r\n") || at.eat("`\n") || at.eat("`\r")) {
            return;
        }
    }
}

pub fn skip_lines(at: &mut Cursor<'_>) {
    skip_blanks(at);
    while at.take_if(is_line_end).is_some() {
        skip_blanks(at);
    }
}

/// Skips `word` if it comes next as a whole word, perhaps on a later line.
pub fn keyword(at: &mut Cursor<'_>, word: &str) -> bool {
    let mut ahead = *at;
    skip_lines(&mut ahead);
    let is_next = ahead.eat(word) && ahead.peek().is_none_or(ends_word);
    if is_next {
        *at = ahead;
    }
    is_next
}

/// Parses a variable or a `$(...)`. Returns `None` if neither comes next, as with a lone `$`.
pub fn dollar(at: &mut Cursor<'_>) -> Parsed<Option<Expression>> {
    if at.eat("$(") {
        return Ok(Some(Expression::of_steps(statements::until(at, ")")?)));
    }
    if at.eat("${") {
        let name = at.take_while(|c| c != '}').replace('`', "");
        at.expect("}")?;
        return Ok(Some(Expression::Variable(name)));
    }
    if !at.is_at("$") || !at.peek_second().is_some_and(|c| is_name(c) || "?$^".contains(c)) {
        return Ok(None);
    }
    at.take();
    if let Some(sign) = at.take_if(|c| !is_name(c)) {
        return Ok(Some(Expression::Variable(sign.to_string())));
    }
    let mut name = at.take_while(is_name).to_owned();
    if at.peek_second().is_some_and(is_name) && at.eat(":") {
        name.extend([":", at.take_while(is_name)]);
    }
    Ok(Some(Expression::Variable(name)))
}

/// The pieces of a string or a bare word.
#[derive(Default)]
struct StringPieces(Vec<Expression>);

impl StringPieces {
    fn push(&mut self, c: char) {
        match self.0.last_mut() {
            Some(Expression::Text(text)) => text.push(c),
            _ => self.0.push(Expression::Text(c.to_string())),
        }
    }

    /// Takes one character, escape or variable.
    fn expand(&mut self, at: &mut Cursor<'_>) -> Parsed<()> {
        if let Some(variable) = dollar(at)? {
            self.0.push(variable);
            return Ok(());
        }
        let next = if at.eat("`") { escaped(at) } else { at.take() };
        self.push(next.ok_or(CallGap::SyntaxError)?);
        Ok(())
    }

    fn finish(self) -> Expression {
        match self.0.as_slice() {
            [Expression::Text(text)] => Expression::Text(text.clone()),
            _ => Expression::Interpolated(self.0),
        }
    }
}

fn escaped(at: &mut Cursor<'_>) -> Option<char> {
    if at.eat("u{") {
        let code = u32::from_str_radix(at.take_while(|c| c.is_ascii_hexdigit()), 16).ok()?;
        at.expect("}").ok()?;
        return char::from_u32(code);
    }
    Some(match at.take()? {
        '0' => '\0',
        'a' => '\u{7}',
        'b' => '\u{8}',
        'e' => '\u{1b}',
        'f' => '\u{c}',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\u{b}',
        other => other,
    })
}

pub fn is_at_string(at: &Cursor<'_>) -> bool {
    at.peek().is_some_and(is_quote) || at.is_at("@") && at.peek_second().is_some_and(is_quote)
}

pub fn string(at: &mut Cursor<'_>) -> Parsed<Expression> {
    let mut pieces = StringPieces::default();
    if at.eat("@") {
        here_string(at, &mut pieces)?;
    } else {
        quoted(at, &mut pieces)?;
    }
    Ok(pieces.finish())
}

fn quoted(at: &mut Cursor<'_>, pieces: &mut StringPieces) -> Parsed<()> {
    let expands = at.take().is_some_and(is_double_quote);
    let closes = if expands { is_double_quote } else { is_single_quote };
    loop {
        if at.take_if(closes).is_some() {
            let Some(doubled) = at.take_if(closes) else { return Ok(()) };
            pieces.push(doubled);
        } else if expands {
            pieces.expand(at)?;
        } else {
            pieces.push(at.take().ok_or(CallGap::SyntaxError)?);
        }
    }
}

fn here_string(at: &mut Cursor<'_>, pieces: &mut StringPieces) -> Parsed<()> {
    let expands = at.take().is_some_and(is_double_quote);
    let closes = if expands { is_double_quote } else { is_single_quote };
    at.take_while(|c| c == ' ' || c == '\t');
    if !at.peek().is_some_and(is_line_end) {
        return Err(CallGap::SyntaxError);
    }
    let mut is_first_line = true;
    loop {
        if at.eat("\r\n") || at.take_if(is_line_end).is_some() {
            if at.peek_second() == Some('@') && at.take_if(closes).is_some() {
                return at.expect("@");
            }
            if !std::mem::take(&mut is_first_line) {
                pieces.push('\n');
            }
        } else if at.is_at("`") && at.peek_second().is_some_and(is_line_end) {
            // An escaped line break still lets the next line close the string.
            at.take();
        } else if expands {
            pieces.expand(at)?;
        } else {
            pieces.push(at.take().ok_or(CallGap::SyntaxError)?);
        }
    }
}

/// A word of a command, in which variables, escapes and quoted parts may follow one another.
pub fn bare_word(at: &mut Cursor<'_>) -> Parsed<Expression> {
    let (mut pieces, length) = (StringPieces::default(), at.rest.len());
    while let Some(next) = at.peek() {
        if ends_word(next) || next == '`' && at.peek_second().is_some_and(is_line_end) {
            break;
        }
        if is_quote(next) {
            quoted(at, &mut pieces)?;
        } else {
            pieces.expand(at)?;
        }
    }
    if at.rest.len() == length { Err(CallGap::SyntaxError) } else { Ok(pieces.finish()) }
}
