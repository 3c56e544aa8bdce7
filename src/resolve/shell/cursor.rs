//! A position in the text of a command, for the parsers that we write ourselves.

use super::tree::MAX_DEPTH;
use crate::model::CallGap;

pub type Parsed<T> = Result<T, CallGap>;

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub rest: &'a str,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, depth: 0 }
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub fn peek_second(&self) -> Option<char> {
        self.rest.chars().nth(1)
    }

    pub fn is_at(&self, start: &str) -> bool {
        self.rest.starts_with(start)
    }

    pub fn take(&mut self) -> Option<char> {
        self.take_if(|_| true)
    }

    pub fn take_if(&mut self, fits: impl Fn(char) -> bool) -> Option<char> {
        let next = self.peek().filter(|&next| fits(next))?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    #[inline]
    pub fn take_while(&mut self, fits: impl Fn(char) -> bool) -> &'a str {
        // Commands are mostly ASCII, which needs no decoding.
        let mut length = self.rest.bytes().take_while(|byte| byte.is_ascii() && fits(char::from(*byte))).count();
        if self.rest.as_bytes().get(length).is_some_and(|byte| !byte.is_ascii()) {
            length = self.rest[length..].find(|c| !fits(c)).map_or(self.rest.len(), |more| length + more);
        }
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// Skips `start` if it comes next, in any letter case, and returns whether it did.
    #[inline]
    pub fn eat(&mut self, start: &str) -> bool {
        match self.rest.split_at_checked(start.len()) {
            Some((next, rest)) if next.eq_ignore_ascii_case(start) => {
                self.rest = rest;
                true
            }
            _ => false,
        }
    }

    pub fn expect(&mut self, start: &str) -> Parsed<()> {
        if self.eat(start) { Ok(()) } else { Err(CallGap::SyntaxError) }
    }

    /// Parses one level deeper. Every recursion of a parser must go through here, so that its stack stays bounded.
    pub fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= MAX_DEPTH {
            return Err(CallGap::TooDeep);
        }
        self.depth += 1;
        let parsed = inner(self);
        self.depth -= 1;
        parsed
    }
}
