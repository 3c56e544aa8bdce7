//! Files of `prefix_rule(…)` calls. They are Starlark, of which only calls with literal arguments are read.

use std::ops::Range;
use std::sync::Arc;

use crate::model::setup::{Ability, Approval, Grant, Permission, Remedy};
use crate::model::{Location, SourceFile};
use crate::read::settings::commands::starting_with;
use crate::read::settings::reader::Reader;

/// Lists of alternatives multiply, so a rule is expanded into at most this many prefixes.
const MOST_PREFIXES: usize = 256;

struct RuleToken<'a> {
    /// A string keeps its quotes.
    text: &'a str,
    span: Range<usize>,
}

impl<'a> RuleToken<'a> {
    fn string(&self) -> Option<String> {
        let quote = self.text.chars().next().filter(|c| matches!(c, '"' | '\''))?;
        let inner = self.text[1..].strip_suffix(quote)?;
        Some(inner.replace("\\\"", "\"").replace("\\\\", "\\"))
    }
}

pub fn read(reader: &mut Reader<'_>, file: &Arc<SourceFile>) -> Vec<Permission> {
    let tokens = tokens(&file.text);
    let (mut permissions, mut rest) = (Vec::new(), tokens.as_slice());
    while let Some(first) = rest.first() {
        let (statement, after) = rest.split_at(statement_length(rest));
        match prefix_rule(file, statement) {
            Some(rules) => permissions.extend(rules),
            None => reader.gap_at(Some(Location::new(file, first.span.clone())), "this statement is not understood"),
        }
        rest = after;
    }
    permissions
}

/// The number of tokens up to the bracket that closes the first one.
fn statement_length(tokens: &[RuleToken<'_>]) -> usize {
    let mut depth = 0usize;
    for (position, token) in tokens.iter().enumerate() {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" if depth <= 1 => return position + 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
    }
    tokens.len()
}

fn prefix_rule(file: &Arc<SourceFile>, call: &[RuleToken<'_>]) -> Option<Vec<Permission>> {
    let [name, opening, .., _] = call else { return None };
    if name.text != "prefix_rule" {
        return None;
    }
    let argument = |key: &str| {
        let position = call.windows(2).position(|pair| pair[0].text == key && pair[1].text == "=")?;
        call.get(position + 2..)
    };
    let decision = argument("decision").and_then(|value| value.first());
    let approval = match decision.map_or(Some("allow".to_owned()), RuleToken::string)?.as_str() {
        "allow" => Approval::Runs,
        "prompt" => Approval::Asks,
        "forbidden" => Approval::Denied,
        _ => return None,
    };
    let (span, text) = match decision {
        Some(decision) => (decision.span.clone(), "\"prompt\""),
        None => (opening.span.end..opening.span.end, "decision=\"prompt\", "),
    };
    let remedy = Remedy::Replace { file: file.path.clone().unwrap_or_default(), span, text: text.to_owned() };
    let rule = |prefix: String| {
        let at = Some(Location::new(file, name.span.clone()));
        let grant = Grant { text: format!("prefix_rule({prefix})"), at, remedy: Some(remedy.clone()) };
        Permission::new(Ability::Command, starting_with(&prefix), approval, grant)
    };
    Some(prefixes(argument("pattern").or(call.get(2..))?)?.into_iter().map(rule).collect())
}

/// Each element of the list is a word, or a list of alternatives.
fn prefixes(tokens: &[RuleToken<'_>]) -> Option<Vec<String>> {
    let list = &tokens[..statement_length(tokens)];
    if list.first()?.text != "[" {
        return None;
    }
    let mut rest = list.get(1..list.len() - 1)?;
    let mut prefixes = vec![String::new()];
    while let Some(first) = rest.first() {
        let (element, after) = rest.split_at(if first.text == "[" { statement_length(rest) } else { 1 });
        rest = after;
        let words = element.iter().filter(|token| !["[", "]", ","].contains(&token.text));
        let words = words
            .map(|token| Some(shlex::try_quote(&token.string()?).ok()?.into_owned()))
            .collect::<Option<Vec<_>>>()?;
        if !words.is_empty() {
            prefixes =
                prefixes.iter().flat_map(|start| words.iter().map(move |word| format!("{start} {word}"))).collect();
        }
        if prefixes.len() > MOST_PREFIXES {
            return None;
        }
    }
    Some(prefixes.iter().map(|prefix| prefix.trim_start().to_owned()).collect())
}

fn tokens(text: &str) -> Vec<RuleToken<'_>> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => string_length(rest, first),
            _ if is_in_word(first) => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        if first != '#' && !first.is_whitespace() {
            tokens.push(RuleToken { text: &rest[..length], span: start..start + length });
        }
        start += length;
    }
    tokens
}

fn string_length(text: &str, quote: char) -> usize {
    let mut is_escaped = false;
    for (at, c) in text.char_indices().skip(1) {
        if c == quote && !is_escaped {
            return at + 1;
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    text.len()
}
