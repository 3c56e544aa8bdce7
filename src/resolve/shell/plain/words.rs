//! The usual forms of a word: plain text, quotes, variables and substitutions.

use super::PlainParser;
use crate::model::byte_block::AsciiSet;
use crate::resolve::shell::cursor::Cursor;
use crate::resolve::shell::grammar::{ansi_c, is_in_a_name, unescape_quoted};
use crate::resolve::shell::tree::{Word, WordPart, literal_word};

/// The words that `find` needs, each with what it stands for.
const SIGNS: [(&str, &str); 3] = [(r"\( ", "("), (r"\) ", ")"), (r"\; ", ";")];

impl PlainParser<'_> {
    pub(super) fn word(&mut self) -> Option<Word> {
        let mut word = Word::new();
        loop {
            match self.at.peek() {
                Some('\'') => {
                    let (text, rest) = self.at.rest[1..].split_once('\'')?;
                    word.push(WordPart::Text(text.into()));
                    self.at.rest = rest;
                }
                Some('"') => self.in_double_quotes(&mut word)?,
                Some('$') if self.at.is_at("$'") => word.push(self.with_escapes()?),
                Some('$') => word.push(self.expansion(false)?),
                Some('=') => return None,
                Some(c) if is_plain(c) => word.push(WordPart::Text(self.at.take_while(is_plain).into())),
                _ if word.is_empty() => return self.sign(),
                _ => return Some(word),
            }
        }
    }

    /// Reads `$'...'`, unless it has an escaped quote.
    fn with_escapes(&mut self) -> Option<WordPart> {
        let (text, rest) = self.at.rest.strip_prefix("$'")?.split_once('\'')?;
        self.at.rest = rest;
        if text.ends_with('\\') { None } else { Some(WordPart::Text(ansi_c(text)?)) }
    }

    fn sign(&mut self) -> Option<Word> {
        let (written, meant) = SIGNS.into_iter().find(|(written, _)| self.at.is_at(written))?;
        self.at.eat(written.trim_end());
        Some(literal_word(meant))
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
            let steps = self.inner_statements()?;
            return self.at.eat(")").then_some(WordPart::Output(steps));
        }
        let has_braces = self.at.eat("{");
        let name = if !has_braces && self.at.eat("?") { "?" } else { variable_name(&mut self.at)? };
        if has_braces {
            self.at.take_if(|c| c == '}')?;
        } else if self.at.peek().is_some_and(is_in_a_name) {
            // The grammar may take the letters after `$?` for more of the name.
            return None;
        }
        Some(WordPart::Variable { name: name.to_owned(), quoted })
    }
}

#[inline]
fn is_plain(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || matches!(c, '-' | '_' | '.' | '/' | ':' | '=' | ',' | '+' | '@' | '*' | '~' | '^' | '?' | '%')
}

pub fn variable_name<'a>(at: &mut Cursor<'a>) -> Option<&'a str> {
    at.peek().filter(char::is_ascii_alphabetic)?;
    Some(at.take_while(is_in_a_name))
}

/// The distance to the next quote or expansion, in text between double quotes.
fn length_of_quoted_text(text: &str) -> Option<usize> {
    const SPECIAL: AsciiSet = AsciiSet::new(&[], b"\"$`\\");
    let mut length = 0;
    loop {
        length += SPECIAL.find(text.as_bytes().get(length..)?)?;
        match text.as_bytes()[length] {
            b'\\' => length += 2,
            // The grammar ends a string at a zero byte.
            _ => return (!text[..length].contains('\0')).then_some(length),
        }
    }
}
