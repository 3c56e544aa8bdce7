//! Applies remedies to the text of a settings file, and leaves its comments and layout alone.

use jsonc_parser::cst::{CstInputValue, CstNode, CstObject, CstRootNode};
use serde_json::Value;
use toml_edit::{DocumentMut, Item};

use super::syntax::JSON_WITH_COMMENTS;
use crate::model::setup::{PathSegment, Remedy};

/// `None` if the file does not have the shape that a remedy expects. A file that does not exist has an empty text.
pub fn amended(name: &str, text: &str, remedies: &[&Remedy]) -> Option<String> {
    let mut text = text.to_owned();
    let mut replacements = Vec::new();
    let mut structural = Vec::new();
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    for remedy in remedies {
        match remedy {
            Remedy::Replace { span, text, .. } => replacements.push((span.clone(), text)),
            Remedy::AddLine { text: line, .. } => {
                let separator = if text.is_empty() || text.ends_with('\n') { "" } else { newline };
                text = format!("{text}{separator}{line}{newline}");
            }
            _ => structural.push(*remedy),
        }
    }
    // Replace from the end, so that the spans of the other replacements stay right.
    replacements.sort_by_key(|(span, _)| std::cmp::Reverse(span.start));
    for (span, replacement) in replacements {
        text.get(span.clone())?;
        text.replace_range(span, replacement);
    }
    if structural.is_empty() {
        Some(text)
    } else if name.ends_with(".toml") {
        in_toml(&text, &structural)
    } else {
        in_json(&text, &structural)
    }
}

fn in_toml(text: &str, remedies: &[&Remedy]) -> Option<String> {
    let mut document: DocumentMut = text.parse().ok()?;
    for remedy in remedies {
        let Remedy::Insert { path, value, .. } = remedy else { return None };
        let (key, tables) = path.split_last()?;
        let table = tables.iter().try_fold(document.as_item_mut(), |item, key| item.get_mut(key))?;
        table.as_table_like_mut()?.insert(key, Item::Value(value.as_str()?.into()));
    }
    let amended = document.to_string().replace("\r\n", "\n");
    Some(if text.contains("\r\n") { amended.replace('\n', "\r\n") } else { amended })
}

fn in_json(text: &str, remedies: &[&Remedy]) -> Option<String> {
    let root = CstRootNode::parse(text, &JSON_WITH_COMMENTS).ok()?;
    let top = root.object_value_or_create()?;
    // All are found before any is removed, since a removal moves the items after it.
    let mut removed = Vec::new();
    for remedy in remedies {
        if let Remedy::Remove { path, .. } = remedy {
            let value = path.iter().try_fold(root.value()?, below)?;
            // The value of a key goes with that key.
            removed.push(if matches!(path.last(), Some(PathSegment::Key(_))) { value.parent()?.into() } else { value });
        }
    }
    for node in removed {
        node.remove();
    }
    for remedy in remedies {
        match remedy {
            Remedy::Insert { path, value, goes_first, .. } => {
                let (table, key) = table_for(&top, path)?;
                match table.get(key) {
                    Some(present) => present.set_value(input(value)),
                    None if *goes_first => drop(table.insert(0, key, input(value))),
                    None => drop(table.append(key, input(value))),
                }
            }
            Remedy::Push { path, value, .. } => {
                let (table, key) = table_for(&top, path)?;
                table.array_value_or_create(key)?.append(input(value));
            }
            _ => {}
        }
    }
    Some(root.to_string())
}

fn below(node: CstNode, segment: &PathSegment) -> Option<CstNode> {
    match segment {
        PathSegment::Item(position) => node.as_array()?.elements().into_iter().nth(*position),
        PathSegment::Key(key) => {
            let properties = node.as_object()?.properties();
            properties.iter().rev().find(|it| it.decoded_name().as_ref() == Some(key))?.value()
        }
    }
}

fn table_for<'a>(top: &CstObject, path: &'a [String]) -> Option<(CstObject, &'a str)> {
    let (key, tables) = path.split_last()?;
    Some((tables.iter().try_fold(top.clone(), |table, key| table.object_value_or_create(key))?, key))
}

pub fn input(value: &Value) -> CstInputValue {
    match value {
        Value::Null => CstInputValue::Null,
        Value::Bool(flag) => CstInputValue::Bool(*flag),
        Value::Number(number) => CstInputValue::Number(number.to_string()),
        Value::String(text) => CstInputValue::String(text.clone()),
        Value::Array(items) => CstInputValue::Array(items.iter().map(input).collect()),
        Value::Object(fields) => {
            CstInputValue::Object(fields.iter().map(|(key, it)| (key.clone(), input(it))).collect())
        }
    }
}
