//! Parses PowerShell's statements and pipelines into steps.

use std::rc::Rc;

use super::syntax::{Expression, ScriptBlock};
use super::tokens::{self, ends_word, is_line_end, keyword, skip_blanks, skip_lines};
use super::{commands, expressions};
use crate::model::CallGap;
use crate::resolve::shell::cursor::{Cursor, Parsed};
use crate::resolve::shell::tree::{Statement, StatementKind};

/// Parses PowerShell text. After a syntax error, adds a gap and goes on with the next statement.
pub fn parse(source: &str) -> Vec<Statement> {
    let (mut at, mut steps) = (Cursor::new(source), Vec::new());
    if keyword(&mut at, "param") {
        match parameters(&mut at) {
            Ok(parameters) => {
                steps.push(Expression::Block(Rc::new(ScriptBlock { parameters, body: Vec::new() })).into())
            }
            Err(gap) => steps.push(StatementKind::Gap(gap).into()),
        }
    }
    loop {
        skip_separators(&mut at);
        if at.rest.is_empty() {
            return steps;
        }
        if let Err(gap) = statement(&mut at, &mut steps) {
            steps.push(StatementKind::Gap(gap).into());
            at.take_while(|c| c != ';' && !is_line_end(c));
        }
    }
}

pub fn skip_separators(at: &mut Cursor<'_>) {
    skip_lines(at);
    while at.eat(";") {
        skip_lines(at);
    }
}

/// Parses the statements up to `close`, and skips `close` too.
pub fn until(at: &mut Cursor<'_>, close: &str) -> Parsed<Vec<Statement>> {
    let mut steps = Vec::new();
    loop {
        skip_separators(at);
        if at.eat(close) {
            return Ok(steps);
        }
        statement(at, &mut steps)?;
    }
}

/// Parses the right side of an assignment, which may be any one statement.
pub fn value(at: &mut Cursor<'_>) -> Parsed<Expression> {
    let mut steps = Vec::new();
    skip_lines(at);
    statement(at, &mut steps)?;
    Ok(Expression::of_steps(steps))
}

fn enclosed(at: &mut Cursor<'_>, open: &str, close: &str) -> Parsed<Vec<Statement>> {
    skip_lines(at);
    at.expect(open)?;
    until(at, close)
}

fn condition(at: &mut Cursor<'_>) -> Parsed<Statement> {
    Ok(Expression::Steps(enclosed(at, "(", ")")?).into_condition().into())
}

fn branch(at: &mut Cursor<'_>) -> Parsed<Statement> {
    Ok(Expression::Branch(enclosed(at, "{", "}")?).into())
}

pub fn is_at_end(at: &Cursor<'_>) -> bool {
    at.peek().is_none_or(|c| is_line_end(c) || ";)}|&".contains(c))
}

fn statement(at: &mut Cursor<'_>, steps: &mut Vec<Statement>) -> Parsed<()> {
    at.deeper(|at| {
        let mut ahead = *at;
        let word = ahead.take_while(|c| !ends_word(c)).to_ascii_lowercase();
        skip_blanks(&mut ahead);
        let start = std::mem::replace(at, ahead);
        skip_lines(&mut ahead);
        match (word.as_str(), ahead.peek()) {
            ("if", Some('(')) => conditional(at, steps)?,
            ("while" | "for", Some('(')) => steps.extend([condition(at)?, branch(at)?]),
            ("foreach", Some('(')) => steps.push(for_each(at)?.into()),
            ("do", Some('{')) => {
                steps.push(branch(at)?);
                if !keyword(at, "while") && !keyword(at, "until") {
                    return Err(CallGap::SyntaxError);
                }
                steps.push(condition(at)?);
            }
            ("try" | "finally" | "begin" | "process" | "end", Some('{')) => steps.push(branch(at)?),
            ("catch" | "trap", Some('{' | '[')) => {
                at.take_while(|c| c.is_alphanumeric() || c.is_whitespace() || "[].,".contains(c));
                steps.push(branch(at)?);
            }
            ("switch", Some('(' | '-')) => steps.push(switch(at)?.into()),
            ("if" | "for" | "while" | "do", _) => return Err(CallGap::SyntaxError),
            ("function" | "filter", _) => steps.push(function(at)?.into()),
            ("return" | "throw" | "exit" | "break" | "continue", _) => {
                if !is_at_end(at) {
                    pipelines(at, steps)?;
                }
            }
            _ => {
                *at = start;
                pipelines(at, steps)?;
            }
        }
        Ok(())
    })
}

fn conditional(at: &mut Cursor<'_>, steps: &mut Vec<Statement>) -> Parsed<()> {
    steps.extend([condition(at)?, branch(at)?]);
    while keyword(at, "elseif") {
        steps.extend([condition(at)?, branch(at)?]);
    }
    if keyword(at, "else") {
        steps.push(branch(at)?);
    }
    Ok(())
}

fn for_each(at: &mut Cursor<'_>) -> Parsed<Expression> {
    skip_lines(at);
    at.expect("(")?;
    skip_lines(at);
    let Some(Expression::Variable(name)) = tokens::dollar(at)? else { return Err(CallGap::SyntaxError) };
    skip_lines(at);
    at.expect("in")?;
    let items = Expression::of_steps(until(at, ")")?);
    Ok(Expression::ForEach(name, Box::new(items), enclosed(at, "{", "}")?))
}

fn switch(at: &mut Cursor<'_>) -> Parsed<Expression> {
    let mut reads_file = false;
    while !reads_file && at.eat("-") {
        reads_file = at.take_while(char::is_alphabetic).starts_with(['f', 'F']);
        skip_blanks(at);
    }
    let subject = if reads_file {
        Expression::Command(Box::new(Expression::Text("Get-Content".to_owned())), vec![commands::argument(at)?])
    } else {
        Expression::of_steps(enclosed(at, "(", ")")?)
    };
    skip_lines(at);
    at.expect("{")?;
    let mut body = Vec::new();
    loop {
        skip_separators(at);
        if at.eat("}") {
            return Ok(Expression::ForEach("_".to_owned(), Box::new(subject), body));
        }
        body.extend([commands::element(at)?.into_condition().into(), branch(at)?]);
    }
}

fn function(at: &mut Cursor<'_>) -> Parsed<Expression> {
    let name = at.take_while(|c| !ends_word(c));
    let name = name.rsplit(':').next().unwrap_or(name).to_ascii_lowercase();
    skip_lines(at);
    let declared = if at.is_at("(") { parameters(at)? } else { Vec::new() };
    skip_lines(at);
    let mut block = block(at)?;
    block.parameters.extend(declared);
    Ok(Expression::Function(name, Rc::new(block)))
}

pub fn block(at: &mut Cursor<'_>) -> Parsed<ScriptBlock> {
    at.expect("{")?;
    skip_lines(at);
    at.eat("[CmdletBinding()]");
    let parameters = if keyword(at, "param") { parameters(at)? } else { Vec::new() };
    Ok(ScriptBlock { parameters, body: until(at, "}")? })
}

fn parameters(at: &mut Cursor<'_>) -> Parsed<Vec<(String, Option<Expression>)>> {
    let mut parameters = Vec::new();
    skip_lines(at);
    at.expect("(")?;
    loop {
        skip_lines(at);
        if at.eat(")") {
            return Ok(parameters);
        }
        while at.is_at("[") {
            attribute(at)?;
            skip_lines(at);
        }
        let Some(Expression::Variable(name)) = tokens::dollar(at)? else { return Err(CallGap::SyntaxError) };
        skip_lines(at);
        let default = if at.eat("=") { Some(expressions::without_commas(at)?) } else { None };
        parameters.push((name, default));
        skip_lines(at);
        at.eat(",");
    }
}

/// Skips a type or an attribute. One that holds a script block is a syntax error here, since that block would run.
fn attribute(at: &mut Cursor<'_>) -> Parsed<()> {
    let mut open = 0_usize;
    loop {
        match at.take_if(|c| !"{#".contains(c)).ok_or(CallGap::SyntaxError)? {
            '[' => open += 1,
            ']' if open <= 1 => return Ok(()),
            ']' => open -= 1,
            _ => {}
        }
    }
}

/// Pipelines that are joined by `&&` or `||`.
fn pipelines(at: &mut Cursor<'_>, steps: &mut Vec<Statement>) -> Parsed<()> {
    let mut piped = false;
    loop {
        steps.push(Statement { piped, ..commands::stage(at, piped)? });
        skip_blanks(at);
        let mut ahead = *at;
        skip_lines(&mut ahead);
        if ahead.is_at("|") {
            *at = ahead;
        }
        if at.eat("&&") || at.eat("||") {
            piped = false;
        } else if at.eat("|") {
            piped = true;
        } else if at.eat("&") || is_at_end(at) {
            return Ok(());
        } else {
            return Err(CallGap::SyntaxError);
        }
        skip_lines(at);
    }
}
