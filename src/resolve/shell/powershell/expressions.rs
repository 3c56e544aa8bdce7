//! PowerShell's operators, literals and member accesses.

use std::rc::Rc;

use super::statements;
use super::syntax::{Accessor, Expression, type_name};
use super::tokens::{self, is_dash, is_name, skip_blanks, skip_lines};
use crate::model::CallGap;
use crate::resolve::shell::cursor::{Cursor, Parsed};

/// Whether a statement that starts here is an expression, and not a command such as `7z`.
pub fn starts(at: &Cursor<'_>) -> bool {
    let mut ahead = *at;
    match at.peek() {
        Some('0'..='9') => number(&mut ahead).is_some() && !ahead.is_at("\\"),
        Some(first) => "$(@[{,!+".contains(first) || is_dash(first) || tokens::is_quote(first),
        None => false,
    }
}

fn number(at: &mut Cursor<'_>) -> Option<Expression> {
    let mut text = at.take_while(is_name).to_ascii_lowercase();
    if at.peek_second().is_some_and(|c| c.is_ascii_digit()) && at.eat(".") {
        text.extend([".", &at.take_while(is_name).to_ascii_lowercase()]);
    }
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let is_number = text.starts_with("0x") || ["", "kb", "mb", "gb", "tb", "l", "d"].contains(&unit);
    is_number.then_some(Expression::Text(text))
}

pub fn assignment(at: &mut Cursor<'_>) -> Parsed<Expression> {
    let target = ternary(at, true)?;
    skip_blanks(at);
    let Some(operator) = ["=", "+=", "-=", "*=", "/=", "%=", "??="].into_iter().find(|it| at.eat(it)) else {
        return Ok(target);
    };
    let mut value = statements::value(at)?;
    // A store into a member keeps the member's old data anyway, so only `$a += b` is rewritten as `$a = $a + b`.
    if operator != "=" && matches!(target, Expression::Variable(_)) {
        let operator = operator.trim_end_matches('=').to_owned();
        value = Expression::Operation(Box::new(target.clone()), vec![(operator, value)]);
    } else if operator != "=" {
        value = Expression::Operation(Box::new(value), vec![(operator.to_owned(), Expression::NOTHING)]);
    }
    Ok(Expression::Assign(Box::new(target), Box::new(value)))
}

/// Parses an expression that ends at a comma, such as an argument of a method.
pub fn without_commas(at: &mut Cursor<'_>) -> Parsed<Expression> {
    at.deeper(|at| ternary(at, false))
}

fn ternary(at: &mut Cursor<'_>, takes_commas: bool) -> Parsed<Expression> {
    let test = operation(at, takes_commas)?;
    if at.is_at("??") || !at.eat("?") {
        return Ok(test);
    }
    let yes = without_commas(at)?;
    skip_lines(at);
    at.expect(":")?;
    Ok(Expression::List(vec![test.into_condition(), yes, without_commas(at)?]))
}

fn operation(at: &mut Cursor<'_>, takes_commas: bool) -> Parsed<Expression> {
    let operand = if takes_commas { list } else { unary };
    let (first, mut others) = (operand(at)?, Vec::new());
    while let Some(operator) = operator(at) {
        others.push((operator, operand(at)?));
    }
    Ok(if others.is_empty() { first } else { Expression::Operation(Box::new(first), others) })
}

fn operator(at: &mut Cursor<'_>) -> Option<String> {
    skip_blanks(at);
    let mut ahead = *at;
    let operator = if ahead.take_if(is_dash).is_some() {
        let name = ahead.take_while(|c| c.is_ascii_alphabetic());
        if name.is_empty() { "-" } else { name }
    } else {
        ["??", "..", "+", "*", "/", "%"].into_iter().find(|it| ahead.eat(it))?
    };
    if ahead.is_at("=") || ahead.is_at(">") {
        return None;
    }
    *at = ahead;
    Some(operator.to_ascii_lowercase())
}

fn list(at: &mut Cursor<'_>) -> Parsed<Expression> {
    let first = unary(at)?;
    skip_blanks(at);
    if !at.is_at(",") {
        return Ok(first);
    }
    let mut items = vec![first];
    while at.eat(",") {
        items.push(unary(at)?);
        skip_blanks(at);
    }
    Ok(Expression::List(items))
}

fn unary(at: &mut Cursor<'_>) -> Parsed<Expression> {
    skip_lines(at);
    if at.eat("!") || at.eat("-not") {
        return Ok(at.deeper(unary)?.into_condition());
    }
    if at.eat(",") {
        return at.deeper(unary);
    }
    if at.take_if(|c| is_dash(c) || c == '+').is_some() {
        let operator = at.take_while(|c| c.is_ascii_alphabetic()).to_ascii_lowercase();
        return Ok(Expression::Operation(Box::new(at.deeper(unary)?), vec![(operator, Expression::NOTHING)]));
    }
    if at.is_at("[") {
        let name = type_literal(at)?;
        let mut ahead = *at;
        skip_blanks(&mut ahead);
        if ahead.peek().is_some_and(|c| "$(@[".contains(c) || c.is_ascii_digit() || tokens::is_quote(c)) {
            return Ok(Expression::Cast(name, Box::new(at.deeper(unary)?)));
        }
        return accesses(at, Expression::Type(name));
    }
    let value = chain(at)?;
    if at.eat("++") || at.eat("--") {
        return Ok(value.into_condition());
    }
    Ok(value)
}

fn type_literal(at: &mut Cursor<'_>) -> Parsed<String> {
    at.expect("[")?;
    let (mut name, mut open) = (String::new(), 1_usize);
    loop {
        let next = at.take_if(|c| is_name(c) || ".+,` []".contains(c)).ok_or(CallGap::SyntaxError)?;
        match next {
            '[' => open += 1,
            ']' if open == 1 => return Ok(type_name(&name)),
            ']' => open -= 1,
            _ => {}
        }
        name.push(next);
    }
}

/// A value with the members and indexes that follow it.
pub fn chain(at: &mut Cursor<'_>) -> Parsed<Expression> {
    let start = primary(at)?;
    accesses(at, start)
}

fn primary(at: &mut Cursor<'_>) -> Parsed<Expression> {
    if tokens::is_at_string(at) {
        tokens::string(at)
    } else if at.eat("(") {
        // In parentheses an assignment also gives its value.
        Ok(match Expression::of_steps(statements::until(at, ")")?) {
            Expression::Assign(target, value) if matches!(*target, Expression::Variable(_)) => {
                Expression::List(vec![Expression::Assign(target.clone(), value), *target])
            }
            Expression::Assign(..) => return Err(CallGap::SyntaxError),
            other => other,
        })
    } else if at.eat("@(") {
        let steps = statements::until(at, ")")?;
        if steps.iter().any(|step| step.piped) {
            return Ok(Expression::Steps(steps));
        }
        Ok(Expression::List(steps.into_iter().map(|step| Expression::of_steps(vec![step])).collect()))
    } else if at.eat("@{") {
        at.deeper(table)
    } else if at.is_at("{") {
        Ok(Expression::Block(Rc::new(statements::block(at)?)))
    } else if at.peek().is_some_and(|c| c.is_ascii_digit()) {
        number(at).ok_or(CallGap::SyntaxError)
    } else {
        tokens::dollar(at)?.ok_or(CallGap::SyntaxError)
    }
}

fn table(at: &mut Cursor<'_>) -> Parsed<Expression> {
    let mut entries = Vec::new();
    loop {
        statements::skip_separators(at);
        if at.eat("}") {
            return Ok(Expression::Table(entries));
        }
        let key = match at.take_while(|c| is_name(c) || c == '-') {
            "" => chain(at)?,
            name => Expression::Text(name.to_owned()),
        };
        skip_blanks(at);
        at.expect("=")?;
        entries.push((key, statements::value(at)?));
    }
}

pub fn accesses(at: &mut Cursor<'_>, start: Expression) -> Parsed<Expression> {
    let mut accesses = Vec::new();
    loop {
        let mut ahead = *at;
        ahead.eat("?");
        if ahead.eat("[") {
            *at = ahead;
            accesses.push(Accessor::Index(at.deeper(|at| ternary(at, true))?));
            skip_lines(at);
            at.expect("]")?;
            continue;
        }
        let has_member = (ahead.eat("::") || ahead.eat("."))
            && ahead.peek().is_some_and(|c| is_name(c) || "$(".contains(c) || tokens::is_quote(c));
        if !has_member {
            return Ok(if accesses.is_empty() { start } else { Expression::Chain(Box::new(start), accesses) });
        }
        *at = ahead;
        let name = match at.take_while(is_name) {
            "" => at.deeper(primary)?,
            name => Expression::Text(name.to_owned()),
        };
        let takes_block = matches!(&name, Expression::Text(it) if ["where", "foreach"].contains(&&*it.to_lowercase()));
        accesses.push(if at.eat("(") {
            Accessor::Method(name, arguments(at)?)
        } else if takes_block && at.is_at("{") {
            Accessor::Method(name, vec![at.deeper(primary)?])
        } else {
            Accessor::Property(name)
        });
    }
}

fn arguments(at: &mut Cursor<'_>) -> Parsed<Vec<Expression>> {
    let mut arguments = Vec::new();
    skip_lines(at);
    while !at.eat(")") {
        if !arguments.is_empty() {
            at.expect(",")?;
        }
        arguments.push(without_commas(at)?);
        skip_lines(at);
    }
    Ok(arguments)
}
