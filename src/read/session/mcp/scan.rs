//! Finds JSON-RPC messages behind prefixes, between banners and inside wrappers.

use jiff::Timestamp;
use serde_json::Value;

use crate::read::session::node::{JsonNode, time_in};
use crate::read::session::scalar::date_time;

/// How many braces of one line may fail to open JSON, which keeps the scan linear.
const ATTEMPTS: usize = 8;

pub enum ScannedItem {
    Message { body: Value, line: usize, at: Option<Timestamp> },
    Damaged { line: usize, is_unfinished: bool },
}

pub fn entries(text: &str) -> Vec<ScannedItem> {
    let (mut rest, mut line, mut at, mut found) = (text, 1, None, Vec::new());
    while !rest.is_empty() {
        let first = rest.split_inclusive('\n').next().unwrap_or(rest);
        at = leading_time(first).or(at);
        let (mut position, mut failures, mut end) = (0, 0, first.len());
        let (mut damage, found_before) = (None, found.len());
        while let Some(start) = rest.get(position..end).and_then(|tail| tail.find('{')).map(|offset| position + offset)
        {
            let tail = rest.get(start..).unwrap_or_default();
            // Unlike a raw value, `Value` limits nesting, and with it the cost of a failure.
            let mut values = serde_json::Deserializer::from_str(tail).into_iter::<Value>();
            if let Some(Err(error)) = values.next() {
                let own = rest.get(start..end).unwrap_or_default();
                if own.contains('"') && (own.contains("jsonrpc") || own.contains("tools/call")) && is_json_like(own) {
                    damage = Some(ScannedItem::Damaged { line, is_unfinished: error.is_eof() && !own.ends_with('\n') });
                }
                (position, failures) = (start + 1, failures + 1);
                if damage.is_some() || failures == ATTEMPTS {
                    break;
                }
                continue;
            }
            let json = tail.get(..values.byte_offset()).unwrap_or(tail);
            let ((), skipped) = JsonNode::explore(json, line, |node| unwrap(node, at, &mut found));
            found.extend(skipped.map(|_| ScannedItem::Damaged { line, is_unfinished: false }));
            line += memchr::memchr_iter(b'\n', json.as_bytes()).count();
            position = start + json.len().max(1);
            if position > end {
                end = rest
                    .get(position..)
                    .and_then(|tail| tail.find('\n'))
                    .map_or(rest.len(), |offset| position + offset + 1);
            }
        }
        // These keys give away a request that lost its opening, or that was printed over many lines.
        let keys = ["\"jsonrpc\"", "\"method\"", "\"params\""].into_iter().filter(|key| first.contains(key));
        let is_remnant = first.trim_start().starts_with("\"method\"") || keys.count() >= 2;
        if found.len() == found_before
            && damage.is_none()
            && (is_remnant && first.contains("tools/call") || is_garbled(first))
        {
            damage = Some(ScannedItem::Damaged { line, is_unfinished: false });
        }
        found.extend(damage);
        rest = rest.get(end..).unwrap_or_default();
        line += 1;
    }
    found
}

/// Whether the line is a message in another encoding than its file, as when two programs append to one log.
fn is_garbled(line: &str) -> bool {
    if line.is_ascii() && !line.contains('\0') {
        return false;
    }
    let little: Vec<u8> = line.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = line.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let narrow: Vec<u8> = line.bytes().filter(|byte| *byte != 0).collect();
    let is_a_call = |bytes: &[u8]| memchr::memmem::find(bytes, b"tools/call").is_some();
    !is_a_call(line.as_bytes()) && [little, big, narrow].iter().any(|bytes| is_a_call(bytes))
}

fn is_json_like(text: &str) -> bool {
    text.trim_start_matches(['{', ' ', '\\']).starts_with('"')
}

fn unwrap(node: JsonNode<'_>, at: Option<Timestamp>, found: &mut Vec<ScannedItem>) {
    let fields = node.fields();
    let has = |key: &str| fields.contains_key(key);
    let at = time_in(&fields).or(at);
    let is_request = has("method") && (has("params") || has("jsonrpc"));
    if is_request || (has("id") || has("jsonrpc")) && (has("result") || has("error")) && !has("request") {
        found.push(ScannedItem::Message { body: node.value(), line: node.line, at });
    } else if has("jsonrpc") && has("params") {
        found.push(ScannedItem::Damaged { line: node.line, is_unfinished: false });
    } else if !has("role") && !has("call_id") {
        node.unquoted(|inner| unwrap(inner, at, found));
        for child in fields.into_values().chain(node.items()) {
            unwrap(child, at, found);
        }
    }
}

/// The date and time that open a line of a log, perhaps in brackets.
fn leading_time(line: &str) -> Option<Timestamp> {
    let mut words = line.split([' ', '[', ']', '\t', '\r', '\n']).filter(|word| !word.is_empty());
    let date = words.next().filter(|word| word.starts_with(|c: char| c.is_ascii_digit()))?.replace('/', "-");
    if date.contains('T') { date_time(&date) } else { date_time(&format!("{date} {}", words.next()?)) }
}
