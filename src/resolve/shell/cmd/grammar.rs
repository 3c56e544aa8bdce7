//! Parses the text of a cmd command into steps.

use smallvec::smallvec;

use super::words::{loop_variable, whole, words_in_loops};
use crate::model::CallGap;
use crate::resolve::shell::cursor::{Cursor, Parsed};
use crate::resolve::shell::tree::{Redirect, Statement, StatementKind, WordPart, literal_word};

/// Parses cmd text. After a syntax error, adds a gap and goes on with the next command.
pub fn parse(source: &str) -> Vec<Statement> {
    let (mut at, mut steps) = (Cursor::new(source), Vec::new());
    while let Err(gap) = Nesting::default().commands(&mut at, &mut steps) {
        steps.push(StatementKind::Gap(gap).into());
        at.take_while(|c| c != '&' && c != '\n');
    }
    steps
}

#[derive(Clone, Default)]
struct Nesting {
    /// A closing parenthesis ends a command only within a group.
    is_in_group: bool,
    /// The letters of the enclosing `for` loops.
    loops: Vec<char>,
}

fn skip_blanks(at: &mut Cursor<'_>) {
    at.take_while(|c| c.is_whitespace() && c != '\n');
}

fn keyword(at: &mut Cursor<'_>, word: &str) -> bool {
    let mut ahead = *at;
    skip_blanks(&mut ahead);
    let is_next = ahead.eat(word) && ahead.peek().is_some_and(|c| c.is_whitespace() || c == '(');
    if is_next {
        *at = ahead;
    }
    is_next
}

impl Nesting {
    /// The commands up to the end of the text or the group.
    fn commands(&self, at: &mut Cursor<'_>, steps: &mut Vec<Statement>) -> Parsed<()> {
        loop {
            at.take_while(|c| c.is_whitespace() || c == '&');
            if at.rest.is_empty() || self.is_in_group && at.is_at(")") {
                return Ok(());
            }
            self.line(at, steps)?;
        }
    }

    /// Commands that operators join, up to the end of the line.
    fn line(&self, at: &mut Cursor<'_>, steps: &mut Vec<Statement>) -> Parsed<()> {
        let mut piped = false;
        loop {
            steps.push(Statement { piped, ..at.deeper(|at| self.command(at))? });
            skip_blanks(at);
            if at.eat("&&") || at.eat("||") || at.eat("&") {
                piped = false;
            } else if at.eat("|") {
                piped = true;
            } else {
                return Ok(());
            }
        }
    }

    fn command(&self, at: &mut Cursor<'_>) -> Parsed<Statement> {
        at.take_while(|c| " \t\r@,;".contains(c));
        if keyword(at, "rem") || at.eat("::") {
            at.take_while(|c| c != '\n');
            return Ok(StatementKind::Group(Vec::new()).into());
        }
        if keyword(at, "if") {
            return self.conditional(at);
        }
        if keyword(at, "for") {
            return self.for_loop(at);
        }
        if keyword(at, "call") || keyword(at, "else") {
            return at.deeper(|at| self.command(at));
        }
        let (mut steps, mut redirects) = (Vec::new(), Vec::new());
        if at.eat("(") {
            Self { is_in_group: true, ..self.clone() }.commands(at, &mut steps)?;
            at.expect(")")?;
            if keyword(at, "else") {
                steps.push(at.deeper(|at| self.command(at))?);
            } else if !self.simple(at, &mut redirects).trim().is_empty() {
                return Err(CallGap::SyntaxError);
            }
            return Ok(Statement { redirects, ..StatementKind::Group(steps).into() });
        }
        let line = self.simple(at, &mut redirects);
        Ok(Statement { redirects, ..self.action(line.trim_start()).into() })
    }

    fn action(&self, line: &str) -> StatementKind {
        let mut at = Cursor::new(line);
        if keyword(&mut at, "set") && !at.rest.trim().is_empty() {
            let asks = keyword(&mut at, "/p");
            keyword(&mut at, "/a");
            let setting = at.rest.trim();
            let setting = setting.strip_prefix('"').map_or(setting, |it| it.strip_suffix('"').unwrap_or(it));
            return match setting.split_once('=') {
                Some((name, _)) if asks => {
                    StatementKind::Run(vec![literal_word("read"), literal_word(&name.to_uppercase())])
                }
                Some((name, value)) => StatementKind::Assign(name.to_uppercase(), whole(value, &self.loops)),
                // `set NAME` prints every variable whose name starts with `NAME`.
                None => StatementKind::Run(vec![literal_word("set")]),
            };
        }
        // These built-ins need no space after their names.
        for start in ["echo.", "echo:", "echo(", "cd..", "cd\\"] {
            if at.eat(start) {
                let (name, rest) = line.split_at(if start.starts_with("cd") { "cd".len() } else { "echo".len() });
                return StatementKind::Cmd(words_in_loops(&format!("{name} {rest}"), &self.loops));
            }
        }
        StatementKind::Cmd(words_in_loops(line, &self.loops))
    }

    /// The text of one command, without its carets and redirections.
    fn simple(&self, at: &mut Cursor<'_>, redirects: &mut Vec<Redirect>) -> String {
        let mut line = String::new();
        loop {
            line.push_str(&self.until(at, |_| false));
            let Some(sign) = at.take_if(|c| c == '<' || c == '>') else { return line };
            let is_errors = line.ends_with(" 2");
            if is_errors || line.ends_with(" 1") {
                line.pop();
            }
            let appends = at.eat(">");
            if at.eat("&") {
                at.take_if(|c| c.is_ascii_digit());
                continue;
            }
            let target = self.token(at);
            let target = if target.eq_ignore_ascii_case("nul") { "/dev/null" } else { &target };
            let target = whole(&target.replace('"', "").replace("%\\", "%/"), &self.loops);
            redirects.push(match sign {
                '<' => Redirect::From(target),
                _ if is_errors => Redirect::Errors(target),
                _ if appends => Redirect::Append(target),
                _ => Redirect::To(target),
            });
        }
    }

    fn token(&self, at: &mut Cursor<'_>) -> String {
        skip_blanks(at);
        self.until(at, char::is_whitespace)
    }

    /// Takes the text up to the first operator, or character that `ends` accepts, that is neither quoted nor escaped.
    fn until(&self, at: &mut Cursor<'_>, ends: impl Fn(char) -> bool) -> String {
        let (mut taken, mut is_quoted) = (String::new(), false);
        let is_operator = |c: char| "&|<>".contains(c) || self.is_in_group && c == ')';
        while let Some(next) = at.take_if(|c| c != '\n' && (is_quoted || !is_operator(c) && !ends(c))) {
            is_quoted ^= next == '"';
            if next != '^' || is_quoted {
                taken.push(next);
            } else if !at.eat("\r\n") && !at.eat("\n") {
                taken.extend(at.take());
            }
        }
        taken
    }

    fn conditional(&self, at: &mut Cursor<'_>) -> Parsed<Statement> {
        keyword(at, "/i");
        keyword(at, "not");
        let first = self.token(at).to_lowercase();
        if ["exist", "defined", "errorlevel"].contains(&first.as_str()) || first.ends_with("==") {
            self.token(at);
        } else if !first.contains("==") {
            let operator = self.token(at);
            if operator == "==" || !operator.starts_with("==") {
                self.token(at);
            }
        }
        at.deeper(|at| self.command(at))
    }

    fn for_loop(&self, at: &mut Cursor<'_>) -> Parsed<Statement> {
        let (mut reads_lines, mut uses_backquotes) = (false, false);
        let letter = loop {
            let word = self.token(at);
            match word.strip_prefix('%').map(|name| name.trim_start_matches('%')) {
                Some(name) if name.len() == 1 => break name.chars().next().ok_or(CallGap::SyntaxError)?,
                _ if word.is_empty() => return Err(CallGap::SyntaxError),
                _ => {}
            }
            reads_lines |= word.eq_ignore_ascii_case("/f");
            uses_backquotes |= word.to_lowercase().contains("useback");
        };
        keyword(at, "in");
        skip_blanks(at);
        at.expect("(")?;
        let set = Self { is_in_group: true, ..self.clone() }.until(at, |_| false);
        at.expect(")")?;
        if !keyword(at, "do") {
            return Err(CallGap::SyntaxError);
        }
        let (set, mut items) = (set.trim(), Vec::new());
        let (runs, quotes) = if uses_backquotes { ('`', '\'') } else { ('\'', '"') };
        if !reads_lines || set.starts_with(quotes) {
            items = words_in_loops(&set.replace([',', ';'], " "), &self.loops);
        } else if set.starts_with(runs) {
            let command = whole(set.trim_matches(runs), &self.loops);
            items.push(smallvec![WordPart::Output(vec![
                StatementKind::Run(vec![literal_word("cmd"), literal_word("/c"), command]).into()
            ])]);
        } else {
            items.push(smallvec![WordPart::Output(vec![self.action(&format!("type {set}")).into()])]);
        }
        let (mut inner, mut body) = (self.clone(), Vec::new());
        inner.loops.push(letter);
        inner.line(at, &mut body)?;
        Ok(StatementKind::For(loop_variable(letter), items, body).into())
    }
}
