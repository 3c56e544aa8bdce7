//! One stage of a PowerShell pipeline: a command with its arguments, or an expression.

use smallvec::smallvec;

use super::syntax::{CommandElement, Expression};
use super::tokens::{self, ends_word, is_dash, is_line_end, is_name, skip_blanks, skip_lines};
use super::{expressions, statements};
use crate::model::CallGap;
use crate::resolve::shell::cursor::{Cursor, Parsed};
use crate::resolve::shell::tree::{Redirect, Statement, WordPart};

pub fn stage(at: &mut Cursor<'_>, is_piped: bool) -> Parsed<Statement> {
    let mut redirects = Vec::new();
    let is_dotted = at.is_at(".") && at.peek_second().is_some_and(|c| ends_word(c) || c == '$' || tokens::is_quote(c));
    let is_called = at.eat("&") || is_dotted && at.eat(".");
    let expression = if !is_called && !is_piped && expressions::starts(at) {
        let expression = expressions::assignment(at)?;
        while redirect(at, &mut redirects)? {}
        expression
    } else {
        skip_blanks(at);
        let (name, mut arguments) = (element(at)?, Vec::new());
        loop {
            while redirect(at, &mut redirects)? {}
            if statements::is_at_end(at) {
                break Expression::Command(Box::new(name), arguments);
            }
            arguments.push(argument(at)?);
        }
    };
    Ok(Statement { redirects, ..expression.into() })
}

/// Skips blanks, and takes a redirection if one follows them.
fn redirect(at: &mut Cursor<'_>, redirects: &mut Vec<Redirect>) -> Parsed<bool> {
    skip_blanks(at);
    let mut ahead = *at;
    let stream = ahead.take_if(|c| matches!(c, '1'..='6' | '*'));
    if !ahead.eat(">") {
        return Ok(false);
    }
    *at = ahead;
    if at.eat("&1") || at.eat("&2") {
        return Ok(true);
    }
    let appends = at.eat(">");
    skip_blanks(at);
    let target = smallvec![WordPart::Output(vec![Expression::Path(Box::new(element(at)?)).into()])];
    redirects.push(match stream {
        Some('2'..='6') => Redirect::Errors(target),
        _ if appends => Redirect::Append(target),
        _ => Redirect::To(target),
    });
    Ok(true)
}

pub fn argument(at: &mut Cursor<'_>) -> Parsed<CommandElement> {
    if at.eat("--% ") {
        return Ok(CommandElement::Verbatim(at.take_while(|c| c != '|' && !is_line_end(c)).to_owned()));
    }
    let mut ahead = *at;
    let sign = ahead.take();
    let name = ahead.take_while(is_name);
    let is_whole = ahead.peek().is_none_or(|c| ends_word(c) && c != ',');
    if sign == Some('@') && is_whole && !name.is_empty() {
        *at = ahead;
        return Ok(CommandElement::Splat(name.to_owned()));
    }
    if sign.is_some_and(is_dash) && name.starts_with(char::is_alphabetic) && (is_whole || ahead.is_at(":")) {
        *at = ahead;
        let mut value = None;
        if at.eat(":") {
            skip_blanks(at);
            value = Some(match list(at)? {
                CommandElement::Commas(items) => Expression::List(items),
                CommandElement::Value(value) => value,
                _ => return Err(CallGap::SyntaxError),
            });
        }
        return Ok(CommandElement::Parameter(format!("-{name}"), value));
    }
    list(at)
}

fn list(at: &mut Cursor<'_>) -> Parsed<CommandElement> {
    let first = element(at)?;
    let (mut others, mut is_spaced) = (Vec::new(), false);
    loop {
        let mut ahead = *at;
        skip_blanks(&mut ahead);
        if !ahead.eat(",") {
            break;
        }
        skip_lines(&mut ahead);
        is_spaced |= at.rest.len() - ahead.rest.len() > ",".len();
        *at = ahead;
        others.push(element(at)?);
    }
    if others.is_empty() {
        return Ok(CommandElement::Value(first));
    }
    others.insert(0, first);
    Ok(if is_spaced { CommandElement::Value(Expression::List(others)) } else { CommandElement::Commas(others) })
}

/// One value among a command's arguments.
pub fn element(at: &mut Cursor<'_>) -> Parsed<Expression> {
    if tokens::is_at_string(at) || ["(", "{", "@(", "@{"].iter().any(|start| at.is_at(start)) {
        return expressions::chain(at);
    }
    // PowerShell has no redirection of input, so this is another shell's text.
    if at.is_at("<") {
        return Err(CallGap::SyntaxError);
    }
    let Some(variable) = tokens::dollar(at)? else { return tokens::bare_word(at) };
    let start = expressions::accesses(at, variable)?;
    let is_whole = at.peek().is_none_or(|c| ends_word(c) || c == '>') || at.is_at("`\n") || at.is_at("`\r");
    if is_whole { Ok(start) } else { Ok(Expression::Interpolated(vec![start, tokens::bare_word(at)?])) }
}
