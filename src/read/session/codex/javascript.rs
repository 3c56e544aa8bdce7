//! Finds the calls in a code-mode script, which is parsed and never run.
//!
//! Only straight-line JavaScript is understood: declarations, literals, `tools.name(literal)` and printing.
//! Anything else could hide an effect, so it gives `None` for the whole script.

use std::collections::HashMap;

use serde_json::{Map, Value, json};

const MAX_DEPTH: usize = 32;
/// The functions that a script may call besides tools. They only print, convert or wait.
const HARMLESS: &[&str] =
    &["text", "image", "console.log", "JSON.stringify", "JSON.parse", "String", "Promise.all", "Promise.allSettled"];

/// The tools that the script calls, each with its arguments.
pub fn calls(script: &str) -> Option<Vec<(String, Value)>> {
    let mut parser = Parser { rest: script, variables: HashMap::new(), calls: Vec::new() };
    loop {
        while parser.eat(";") {}
        if parser.rest.is_empty() {
            return Some(parser.calls);
        }
        parser.statement()?;
    }
}

/// The value of an expression, if it is a literal.
type Known = Option<Value>;

struct Parser<'a> {
    rest: &'a str,
    variables: HashMap<&'a str, Known>,
    calls: Vec<(String, Value)>,
}

impl<'a> Parser<'a> {
    fn skip_space(&mut self) {
        loop {
            self.rest = self.rest.trim_start();
            let after = if let Some(comment) = self.rest.strip_prefix("//") {
                comment.split_once(['\n', '\r', '\u{2028}', '\u{2029}'])
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                comment.split_once("*/")
            } else {
                return;
            };
            self.rest = after.map_or("", |(_, rest)| rest);
        }
    }

    fn eat(&mut self, token: &str) -> bool {
        self.skip_space();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    /// A number, or a name with the properties after it.
    fn word(&mut self) -> Option<&'a str> {
        self.skip_space();
        let end = self.rest.find(|c: char| !(c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '.')));
        let (word, rest) = self.rest.split_at_checked(end.unwrap_or(self.rest.len()))?;
        self.rest = rest;
        (!word.is_empty()).then_some(word)
    }

    fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") {
                return self.eat(close).then_some(items);
            }
        }
        Some(items)
    }

    fn statement(&mut self) -> Option<()> {
        if ["const ", "let ", "var "].into_iter().any(|keyword| self.eat(keyword)) {
            self.declaration()?;
        } else {
            self.expression(0)?;
        }
        // Even on a new line, these would carry on the expression.
        self.skip_space();
        (!self.rest.starts_with(['(', '[', '`', '-'])).then_some(())
    }

    fn declaration(&mut self) -> Option<()> {
        let close = [("[", "]"), ("{", "}")].into_iter().find(|(open, _)| self.eat(open));
        let names = match close {
            Some((_, close)) => self.list(close, Self::word)?,
            None => vec![self.word()?],
        };
        self.eat("=").then_some(())?;
        let assigned = self.expression(0)?;
        let mut value = if close.is_none() { assigned } else { None };
        for name in names {
            if name == "tools" || HARMLESS.iter().any(|known| known.split('.').next() == Some(name)) {
                return None;
            }
            self.variables.insert(name, value.take());
        }
        Some(())
    }

    fn expression(&mut self, depth: usize) -> Option<Known> {
        let mut value = self.operand(depth)?;
        while self.eat("+") {
            self.operand(depth)?;
            value = None;
        }
        Some(value)
    }

    fn operand(&mut self, depth: usize) -> Option<Known> {
        let depth = (depth < MAX_DEPTH).then_some(depth + 1)?;
        self.eat("await ");
        if self.eat("[") {
            return Some(self.list("]", |parser| parser.expression(depth))?.into_iter().collect());
        }
        if self.eat("{") {
            let entries = self.list("}", |parser| parser.entry(depth))?;
            return Some(entries.into_iter().collect::<Option<Map<_, _>>>().map(Value::Object));
        }
        if self.rest.starts_with(['"', '\'', '`']) {
            return Some(Some(self.string()?.into()));
        }
        let sign = if self.eat("-") { "-" } else { "" };
        let word = self.word()?;
        if let Ok(literal) = serde_json::from_str(&format!("{sign}{word}")) {
            return Some(Some(literal));
        }
        if self.eat("(") {
            let arguments = self.list(")", |parser| parser.expression(depth))?;
            return self.call(word, arguments).map(|()| None);
        }
        let name = word.split('.').next()?;
        // A literal is known at its first use only, so that a short script cannot build a huge value.
        let literal = self.variables.get_mut(name)?.take();
        Some(if name == word && sign.is_empty() { literal } else { None })
    }

    fn entry(&mut self, depth: usize) -> Option<Option<(String, Value)>> {
        self.skip_space();
        let key = if self.rest.starts_with(['"', '\'']) { self.string()? } else { self.word()?.to_owned() };
        let value = if self.eat(":") { self.expression(depth)? } else { self.variables.get_mut(key.as_str())?.take() };
        (key != "__proto__").then(|| value.map(|value| (key, value)))
    }

    fn call(&mut self, function: &str, arguments: Vec<Known>) -> Option<()> {
        let Some(tool) = function.strip_prefix("tools.") else { return HARMLESS.contains(&function).then_some(()) };
        (arguments.len() <= 1 && !tool.contains('.')).then_some(())?;
        self.calls.push((tool.to_owned(), arguments.into_iter().next().unwrap_or(Some(json!({})))?));
        Some(())
    }

    fn string(&mut self) -> Option<String> {
        let mut chars = self.rest.chars();
        let quote = chars.next()?;
        let mut text = String::new();
        loop {
            match chars.next()? {
                c if c == quote => break,
                '$' if quote == '`' && chars.as_str().starts_with('{') => return None,
                '\\' => match chars.next()? {
                    'n' => text.push('\n'),
                    't' => text.push('\t'),
                    'r' => text.push('\r'),
                    '\n' => {}
                    kind @ ('u' | 'x') => {
                        let digits: String = chars.by_ref().take(if kind == 'u' { 4 } else { 2 }).collect();
                        text.push(char::from_u32(u32::from_str_radix(&digits, 16).ok()?)?);
                    }
                    'b' | 'f' | 'v' | '0'..='9' | '\r' | '\u{2028}' | '\u{2029}' => return None,
                    c => text.push(c),
                },
                c => text.push(c),
            }
        }
        self.rest = chars.as_str();
        Some(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literal_calls_are_found_in_order() {
        let script = "// tools.no()\nconst cmd = 'ls \\x2da';\n\
            const [a, b] = await Promise.all([tools.one({cmd, n: -1,}), tools.two(`tools.no()`)])\ntext(a.output + b)";
        let expected = vec![("one".into(), json!({"cmd": "ls -a", "n": -1})), ("two".into(), json!("tools.no()"))];
        assert_eq!(calls(script), Some(expected));
    }

    #[test]
    fn a_script_that_could_do_more_is_not_understood() {
        for script in [
            "tools.a({}); fetch('https://example.com')",
            "const r = await tools.a({}); tools.b({body: r.output})",
            "tools.a({cmd: `cat ${name}`})",
            "tools['a']({})",
            "const r = ''; const text = r.constructor.constructor; text('x')",
            "const r = tools.a({}); r.constructor`x`",
            "for (const x of [1, 2]) tools.a({})",
            &"[".repeat(10_000),
        ] {
            assert_eq!(calls(script), None, "{script}");
        }
    }
}
