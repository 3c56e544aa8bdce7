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
    if split_key(text).is_some() { block(&lines, depth + 1) } else { scalar(text, lines[0].start) }
}

fn entry(lines: &[HeaderLine<'_>], depth: usize) -> Option<(String, SettingNode)> {
    let (first, rest) = lines.split_first()?;
    let (key, value) = split_key(first.text)?;
    let start = first.start + first.text.len() - value.len();
    let node = match value {
        "" if rest.is_empty() => SettingNode { value: SettingValue::Null, span: start..start },
        "" => block(rest, depth + 1),
        _ => scalar(value, start),
    };
    Some((key.to_owned(), node))
}

fn split_key(text: &str) -> Option<(&str, &str)> {
    if let Some(quote) = text.chars().next().filter(|c| matches!(c, '"' | '\'')) {
        let (key, rest) = text[1..].split_once(quote)?;
        return Some((key, rest.trim_start().strip_prefix(':')?.trim_start()));
    }
    let (key, value) = text.split_once(": ").or_else(|| Some((text.strip_suffix(':')?, "")))?;
    (!key.starts_with(['{', '['])).then_some((key.trim_end(), value.trim_start()))
}

fn scalar(text: &str, start: usize) -> SettingNode {
    let is_quoted = text.starts_with(['"', '\'']);
    let text = if is_quoted { text } else { text.split(" #").next().unwrap_or(text).trim_end() };
    let value = match text {
        "true" => SettingValue::Flag(true),
        "false" => SettingValue::Flag(false),
        _ if is_quoted => {
            SettingValue::Text(text[1..].rsplit_once(&text[..1]).map_or(text, |(inner, _)| inner).to_owned())
        }
        _ => SettingValue::Text(text.to_owned()),
    };
    SettingNode { value, span: start..start + text.len() }
}
