//! A fast path for the commands that agents usually write, which builds the same steps as the grammar.
//!
//! It knows simple commands, their operators and redirections, assignments, `for` loops, comments and quoted
//! here-documents, and the usual forms of words. At anything else it gives up, and so it also does wherever the grammar
//! has ways of its own.

mod words;

use self::words::variable_name;
use super::cursor::Cursor;
use super::tree::{Redirect, Statement, StatementKind, Word, WordPart, literal_word, pipe_into};

const KEYWORDS: &[&str] = &[
    "if", "then", "elif", "else", "fi", "do", "done", "for", "select", "in", "while", "until", "case", "esac",
    "function", "export", "declare", "typeset", "local", "readonly", "unset", "unsetenv",
];
/// Anything deeper is left to the grammar, which has the limit on nesting.
const MAX_DEPTH: usize = 4;

/// Returns `None` if the command is not simple enough, so that the full grammar must parse it.
pub fn parse(command: &str) -> Option<Vec<Statement>> {
    let mut parser = PlainParser { at: Cursor::new(command), depth: 0 };
    parser.skip_a_comment();
    parser.skip_lines();
    // An agent sends an empty text to wait for a running command.
    let steps = if parser.at.rest.is_empty() { Vec::new() } else { parser.statements()? };
    parser.at.rest.is_empty().then_some(steps)
}

struct PlainParser<'a> {
    at: Cursor<'a>,
    depth: usize,
}

impl<'a> PlainParser<'a> {
    /// Reads up to the end of the text, a closing parenthesis or the `done` of a loop.
    fn statements(&mut self) -> Option<Vec<Statement>> {
        let (mut steps, mut operator) = (Vec::new(), None);
        loop {
            self.at.take_while(|c| c == ' ' || c == '\n');
            let may_be_continued = operator.is_some() || steps.is_empty();
            if may_be_continued && self.at.eat("\\\n") {
                self.at.take_while(|c| c == ' ');
            }
            let first = steps.len();
            self.statement(operator, &mut steps)?;
            if operator == Some("|") {
                pipe_into(&mut steps[first..]);
            }
            operator = ["&&", "||", "|"].into_iter().find(|operator| self.at.eat(operator));
            if operator.is_some() {
                continue;
            }
            let has_ended = self.at.is_at("\n") || self.at.eat(";") || self.at.eat("& ") || self.at.eat("&\n");
            self.skip_lines();
            if matches!(self.at.peek(), None | Some(')')) {
                return Some(steps);
            }
            if !has_ended {
                return None;
            }
            if self.next_name() == "done" {
                return Some(steps);
            }
        }
    }

    /// Reads the statements of a substitution or a loop.
    fn inner_statements(&mut self) -> Option<Vec<Statement>> {
        if self.depth == MAX_DEPTH {
            return None;
        }
        self.depth += 1;
        let steps = self.statements()?;
        self.depth -= 1;
        Some(steps)
    }

    /// Skips white space, and comments that fill their line.
    fn skip_lines(&mut self) {
        while self.at.take_while(|c| c == ' ' || c == '\n').contains('\n') && self.at.is_at("#") {
            self.skip_a_comment();
        }
    }

    fn skip_a_comment(&mut self) {
        if self.at.is_at("#") {
            self.at.take_while(|c| c != '\n' && c != '\0');
        }
    }

    /// The name of the command or the variable that comes next, which stays unread.
    fn next_name(&self) -> &'a str {
        let mut ahead = self.at;
        ahead.take_while(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.' | '/' | ','))
    }

    /// `operator` is the one before the statement.
    fn statement(&mut self, operator: Option<&str>, steps: &mut Vec<Statement>) -> Option<()> {
        let name = self.next_name();
        if self.at.rest[name.len()..].starts_with('=') {
            return self.with_assignments(operator, steps);
        }
        let step = if self.at.is_at("export ") {
            self.at.rest = self.at.rest[name.len()..].trim_start_matches(' ');
            let assignment = self.assignment()?;
            self.alone(assignment, operator)?
        } else if name == "for" {
            self.for_loop()?
        } else {
            self.command(name)?
        };
        steps.push(step);
        Some(())
    }

    fn for_loop(&mut self) -> Option<Statement> {
        self.at.rest = self.at.rest.strip_prefix("for ")?;
        let variable = variable_name(&mut self.at)?.to_owned();
        self.at.rest = self.at.rest.strip_prefix(" in ")?;
        let mut values = vec![self.word()?];
        while self.skip_spaces()? && !self.at.rest.starts_with([';', '\n']) {
            values.push(self.word()?);
        }
        // The grammar may split a value such as `a$b-c` in two.
        let is_a_variable = |part: &WordPart| matches!(part, WordPart::Variable { quoted: false, .. });
        if values.iter().any(|value| value.len() > 1 && value.iter().any(is_a_variable)) {
            return None;
        }
        self.at.take_if(|c| c == ';' || c == '\n')?;
        self.at.take_while(|c| c == ' ' || c == '\n');
        self.at.rest = self.at.rest.strip_prefix("do")?;
        self.at.take_if(|c| c == ' ' || c == '\n')?;
        let body = self.inner_statements()?;
        self.at.rest = self.at.rest.strip_prefix("done")?.trim_start_matches(' ');
        self.is_at_the_end_of_a_command().then(|| StatementKind::For(variable, values, body).into())
    }

    /// Reads one assignment that stands alone, or a command that has some before it.
    fn with_assignments(&mut self, operator: Option<&str>, steps: &mut Vec<Statement>) -> Option<()> {
        let mut assignment = self.assignment()?;
        if self.next_name().is_empty() {
            steps.push(self.alone(assignment, operator)?);
            return Some(());
        }
        loop {
            steps.push(StatementKind::Prefix(vec![assignment]).into());
            let name = self.next_name();
            if !self.at.rest[name.len()..].starts_with('=') {
                steps.push(self.command(name)?);
                return Some(());
            }
            assignment = self.assignment()?;
        }
    }

    /// Reads an assignment and the spaces after it.
    fn assignment(&mut self) -> Option<Statement> {
        let name = variable_name(&mut self.at)?.to_owned();
        self.at.take_if(|c| c == '=')?;
        let value = self.word()?;
        let is_apart = !self.at.take_while(|c| c == ' ').is_empty();
        (is_apart || self.next_name().is_empty()).then(|| StatementKind::Assign(name, value).into())
    }

    /// The step of an assignment that no command follows. After an `operator` it may not take place.
    fn alone(&self, assignment: Statement, operator: Option<&str>) -> Option<Statement> {
        if !(self.at.rest.starts_with([';', '\n']) || self.at.is_at("&&")) {
            return None;
        }
        Some(if operator.is_some() { StatementKind::Group(vec![assignment]).into() } else { assignment })
    }

    fn command(&mut self, name: &str) -> Option<Statement> {
        if name.is_empty() || name.starts_with('-') || KEYWORDS.contains(&name) {
            return None;
        }
        self.at.rest = &self.at.rest[name.len()..];
        let (mut words, mut redirects, mut is_redirected) = (Vec::<Word>::with_capacity(8), Vec::new(), false);
        words.push(literal_word(name));
        loop {
            let is_apart = self.skip_spaces()?;
            if self.is_at_the_end_of_a_command() {
                return Some(Statement { action: StatementKind::Run(words), piped: false, redirects });
            }
            if !is_apart {
                return None;
            }
            if self.at.rest.starts_with(['>', '<']) || self.at.is_at("2>") {
                self.redirect(&mut redirects)?;
                is_redirected = true;
            } else if is_redirected {
                return None;
            } else {
                words.push(self.word()?);
            }
        }
    }

    fn is_at_the_end_of_a_command(&self) -> bool {
        matches!(self.at.rest.as_bytes(), [] | [b';' | b'|' | b'\n' | b')', ..] | [b'&', b'&' | b' ' | b'\n', ..])
    }

    /// Skips spaces, and an escaped line break before a word or an option. Returns whether there were any spaces.
    fn skip_spaces(&mut self) -> Option<bool> {
        let is_apart = !self.at.take_while(|c| c == ' ').is_empty();
        if is_apart && self.at.eat("\\\n ") {
            self.at.take_while(|c| c == ' ');
            self.at.peek().filter(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '.' | '"' | '\''))?;
        }
        Some(is_apart)
    }

    fn redirect(&mut self, redirects: &mut Vec<Redirect>) -> Option<()> {
        if self.at.eat("2>&1") || self.at.eat(">&2") {
            return Some(());
        }
        if self.at.eat("<<") {
            redirects.push(self.here_document()?);
            return Some(());
        }
        let kind = if self.at.eat("2>") {
            Redirect::Errors
        } else if self.at.eat(">>") {
            Redirect::Append
        } else if self.at.eat(">") {
            Redirect::To
        } else {
            return None;
        };
        self.at.take_while(|c| c == ' ');
        redirects.push(kind(self.word()?));
        Some(())
    }

    /// Reads what follows `<<`, if it is a name in single quotes that ends its line.
    fn here_document(&mut self) -> Option<Redirect> {
        self.at.eat(" ");
        self.at.take_if(|c| c == '\'')?;
        let name = self.at.take_while(|c| c.is_ascii_alphabetic() || c == '_');
        // An empty name would be found everywhere, even inside a character.
        if name.is_empty() {
            return None;
        }
        let text = self.at.rest.strip_prefix("'\n")?;
        // The grammar ends the body at any line that starts with the name, even after white space.
        let starts_a_line =
            |at: &usize| text[..*at].trim_end_matches(|c: char| c.is_whitespace() && c != '\n').ends_with('\n');
        let (body, rest) = text.split_at(memchr::memmem::find_iter(text.as_bytes(), name).find(starts_a_line)?);
        let rest = &rest[name.len()..];
        let name_fills_its_line = body.ends_with('\n') && (rest.is_empty() || rest.starts_with('\n'));
        // The grammar also drops white space at the start of a body, and takes a backslash there for an escape.
        let body = body.trim_start_matches('\n');
        let starts_oddly = body.starts_with(|c: char| c.is_whitespace() || c == '\\') || body.starts_with(name);
        if !name_fills_its_line || body.is_empty() || starts_oddly || body.contains('\0') {
            return None;
        }
        self.at.rest = rest;
        Some(Redirect::Here(literal_word(body)))
    }
}
