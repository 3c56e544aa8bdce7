//! The header of a Markdown file as a tree.
//!
//! Real headers are often not valid YAML, so only indentation is followed. A list or a table in brackets stays a text.

use super::tree::{SettingNode, SettingValue};

const DEEPEST: usize = 16;

#[derive(Clone, Copy)]
struct HeaderLine<'a> {
    indent: usize,
    text: &'a str,
    start: usize,
}

pub fn parse(document: &str) -> SettingNode {
    let (mut lines, mut start, mut fences) = (Vec::new(), 0, 0);
    for line in document.split_inclusive('\n') {
        let (text, indent) = (line.trim(), line.len() - line.trim_start().len());
        if line.trim_end() == "---" {
            fences += 1;
        } else if !text.is_empty() && fences != 1 {
            break;
        } else if !text.is_empty() && !text.starts_with('#') {
            lines.push(HeaderLine { indent, text, start: start + indent });
        }
        start += line.len();
    }
    block(&lines, 0)
}

fn block(lines: &[HeaderLine<'_>], depth: usize) -> SettingNode {
    let (Some(first), Some(last), true) = (lines.first(), lines.last(), depth < DEEPEST) else {
        return SettingNode { value: SettingValue::Null, span: 0..0 };
    };
    let is_list = is_item(first);
    // The items of a list may stand as far left as its key.
    let entries = lines.chunk_by(|_, next| next.indent > first.indent || is_item(next) && !is_list);
    let value = if is_list {
        SettingValue::List(entries.map(|lines| item(lines, depth)).collect())
    } else {
        SettingValue::Table(entries.filter_map(|lines| entry(lines, depth)).collect())
    };
    SettingNode { value, span: first.start..last.start + last.text.len() }
}

fn is_item(line: &HeaderLine<'_>) -> bool {
    line.text.starts_with("- ")
}

fn item(lines: &[HeaderLine<'_>], depth: usize) -> SettingNode {
    let mut lines = lines.to_vec();
    let text = lines[0].text.trim_start_matches('-').trim_start();
    let skipped = lines[0].text.len() - text.len();
    lines[0] = HeaderLine { indent: lines[0].indent + skipped, text, start: lines[0].start + skipped };
    if split_key(text).is_some() { block(&lines, depth + 1) } else { scalar(&lines) }
}

fn entry(lines: &[HeaderLine<'_>], depth: usize) -> Option<(String, SettingNode)> {
    let (first, rest) = lines.split_first()?;
    let (key, value) = split_key(first.text)?;
    let start = first.start + first.text.len() - value.len();
    let without_comment =
        if value.starts_with('#') { "" } else { value.split(" #").next().unwrap_or(value).trim_end() };
    let node = match (without_comment, rest.first()) {
        ("", None) => SettingNode { value: SettingValue::Null, span: start..start },
        ("", Some(next)) if opens_a_block(next) => block(rest, depth + 1),
        ("" | ">" | ">-" | ">+" | "|" | "|-" | "|+", Some(_)) => scalar(rest),
        _ => scalar(&[&[HeaderLine { indent: first.indent, text: value, start }], rest].concat()),
    };
    Some((key.to_owned(), node))
}

/// A rule such as `Bash(git add: *)` has a colon too, and is no key.
fn opens_a_block(line: &HeaderLine<'_>) -> bool {
    is_item(line)
        || split_key(line.text).is_some_and(|(key, _)| line.text.starts_with(['"', '\'']) || !key.contains('('))
}

fn split_key(text: &str) -> Option<(&str, &str)> {
    if let Some(quote) = text.chars().next().filter(|c| matches!(c, '"' | '\'')) {
        let (key, rest) = text[1..].split_once(quote)?;
        return Some((key, rest.trim_start().strip_prefix(':')?.trim_start()));
    }
    let (key, value) = text.split_once(": ").or_else(|| Some((text.strip_suffix(':')?, "")))?;
    (!key.starts_with(['{', '['])).then_some((key.trim_end(), value.trim_start()))
}

/// A value may go on over several lines, which are joined with spaces.
fn scalar(lines: &[HeaderLine<'_>]) -> SettingNode {
    let is_quoted = lines.first().is_some_and(|line| line.text.starts_with(['"', '\'']));
    let (mut parts, start) = (Vec::new(), lines.first().map_or(0, |line| line.start));
    let mut end = start;
    for line in lines {
        let part = if is_quoted { line.text } else { line.text.split(" #").next().unwrap_or(line.text).trim_end() };
        parts.push(part);
        end = line.start + part.len();
    }
    let joined = parts.join(" ");
    let text = joined.as_str();
    let value = match text {
        "true" => SettingValue::Flag(true),
        "false" => SettingValue::Flag(false),
        _ if is_quoted => {
            SettingValue::Text(text[1..].rsplit_once(&text[..1]).map_or(text, |(inner, _)| inner).to_owned())
        }
        _ => SettingValue::Text(text.to_owned()),
    };
    SettingNode { value, span: start..end }
}
