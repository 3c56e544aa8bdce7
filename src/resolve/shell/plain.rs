//! A fast path for the commands that agents usually write, which builds the same steps as the grammar.
//!
//! It knows simple commands, their operators and redirections, quotes, variables, assignments, substitutions and
//! quoted here-documents. At anything else it gives up, and so it also does wherever the grammar has ways of its own.

use super::cursor::Cursor;
use super::grammar::{is_in_a_name, unescape_quoted};
use super::tree::{Redirect, Statement, StatementKind, Word, WordPart, literal_word};

const KEYWORDS: &[&str] = &[
    "if", "then", "elif", "else", "fi", "for", "select", "in", "while", "until", "do", "done", "case", "esac",
    "function", "export", "declare", "typeset", "local", "readonly", "unset", "unsetenv",
];

/// Returns `None` if the command is not simple enough, so that the full grammar must parse it.
pub fn parse(command: &str) -> Option<Vec<Statement>> {
    // An agent sends such a text to wait for a running command.
    if command.bytes().all(|byte| matches!(byte, b' ' | b'\n')) {
        return Some(Vec::new());
    }
    let mut parser = PlainParser { at: Cursor::new(command), is_in_substitution: false };
    let steps = parser.statements()?;
    parser.at.rest.is_empty().then_some(steps)
}

struct PlainParser<'a> {
    at: Cursor<'a>,
    is_in_substitution: bool,
}

impl PlainParser<'_> {
    /// Reads up to the end of the text or a closing parenthesis.
    fn statements(&mut self) -> Option<Vec<Statement>> {
        let (mut steps, mut operator) = (Vec::new(), None);
        loop {
            self.at.take_while(|c| c == ' ' || c == '\n');
            let step = if self.is_at_an_assignment() { self.assignment(operator)? } else { self.command()? };
            steps.push(Statement { piped: operator == Some("|"), ..step });
            operator = ["&&", "||", "|"].into_iter().find(|operator| self.at.eat(operator));
            if operator.is_some() {
                continue;
            }
            self.at.eat(";");
            self.at.take_while(|c| c == ' ' || c == '\n');
            if matches!(self.at.peek(), None | Some(')')) {
                return Some(steps);
            }
        }
    }

    fn is_at_an_assignment(&self) -> bool {
        let mut ahead = self.at;
        variable_name(&mut ahead).is_some() && ahead.is_at("=")
    }

    /// Reads an assignment that stands alone. After an `operator` it may not take place.
    fn assignment(&mut self, operator: Option<&str>) -> Option<Statement> {
        let name = variable_name(&mut self.at)?.to_owned();
        self.at.take();
        let step = StatementKind::Assign(name, self.word()?).into();
        self.at.take_while(|c| c == ' ');
        if !(self.at.rest.starts_with([';', '\n']) || self.at.is_at("&&")) {
            return None;
        }
        Some(if operator.is_some() { StatementKind::Group(vec![step]).into() } else { step })
    }

    fn command(&mut self) -> Option<Statement> {
        let name = self.at.take_while(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.' | '/' | ','));
        if name.is_empty() || name.starts_with('-') || KEYWORDS.contains(&name) {
            return None;
        }
        let (mut words, mut redirects, mut is_redirected) = (Vec::with_capacity(8), Vec::new(), false);
        words.push(literal_word(name));
        loop {
            let is_apart = self.skip_spaces()?;
            if matches!(self.at.peek(), None | Some(';' | '|' | '\n' | ')')) || self.at.is_at("&&") {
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

    /// Skips spaces, and an escaped line break before a word or an option. Returns whether there were any spaces.
    fn skip_spaces(&mut self) -> Option<bool> {
        let is_apart = !self.at.take_while(|c| c == ' ').is_empty();
        if is_apart && self.at.eat("\\\n ") {
            self.at.take_while(|c| c == ' ');
            self.at.peek().filter(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '"' | '\''))?;
        }
        Some(is_apart)
    }

    fn redirect(&mut self, redirects: &mut Vec<Redirect>) -> Option<()> {
        if self.at.eat("2>&1") {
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
        let (body, rest) = self.at.rest.strip_prefix("'\n")?.split_once(name)?;
        let name_fills_its_line = body.ends_with('\n') && (rest.is_empty() || rest.starts_with('\n'));
        // The grammar drops white space at the start of a body, and takes a backslash there for an escape.
        if !name_fills_its_line || body.starts_with(|c: char| c.is_whitespace() || c == '\\') || body.contains('\0') {
            return None;
        }
        self.at.rest = rest;
        Some(Redirect::Here(literal_word(body)))
    }

    fn word(&mut self) -> Option<Word> {
        let is_plain = |c: char| {
            c.is_ascii_alphanumeric()
                || matches!(c, '-' | '_' | '.' | '/' | ':' | '=' | ',' | '+' | '@' | '*' | '~' | '^' | '?' | '%')
        };
        let mut word = Word::new();
        loop {
            match self.at.peek() {
                Some('\'') => {
                    let (text, rest) = self.at.rest[1..].split_once('\'')?;
                    word.push(WordPart::Text(text.into()));
                    self.at.rest = rest;
                }
                Some('"') => self.in_double_quotes(&mut word)?,
                Some('$') => word.push(self.expansion(false)?),
                Some('=') => return None,
                Some(c) if is_plain(c) => word.push(WordPart::Text(self.at.take_while(is_plain).into())),
                _ if word.is_empty() => return None,
                _ => return Some(word),
            }
        }
    }

    fn in_double_quotes(&mut self, word: &mut Word) -> Option<()> {
        self.at.take();
        loop {
            let (text, rest) = self.at.rest.split_at_checked(length_of_quoted_text(self.at.rest)?)?;
            word.push(WordPart::Text(unescape_quoted(text)));
            self.at.rest = rest;
            if self.at.eat("\"") {
                return Some(());
            }
            word.push(self.expansion(true)?);
        }
    }

    /// Reads a variable or a substitution.
    fn expansion(&mut self, quoted: bool) -> Option<WordPart> {
        self.at.take_if(|c| c == '$')?;
        if self.at.eat("(") {
            if self.is_in_substitution {
                return None;
            }
            let mut inner = Self { at: self.at, is_in_substitution: true };
            let steps = inner.statements()?;
            self.at = inner.at;
            return self.at.eat(")").then_some(WordPart::Output(steps));
        }
        let name = if self.at.eat("?") { "?" } else { variable_name(&mut self.at)? };
        Some(WordPart::Variable { name: name.to_owned(), quoted })
    }
}

fn variable_name<'a>(at: &mut Cursor<'a>) -> Option<&'a str> {
    at.peek().filter(char::is_ascii_alphabetic)?;
    Some(at.take_while(is_in_a_name))
}

/// The distance to the next quote or expansion, in text between double quotes.
fn length_of_quoted_text(text: &str) -> Option<usize> {
    let mut length = 0;
    loop {
        match text.as_bytes().get(length)? {
            b'"' | b'$' | b'`' | 0 => return Some(length),
            b'\\' => length += 2,
            _ => length += 1,
        }
    }
}
