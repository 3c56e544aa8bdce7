//! Picks values out of a call's arguments.

use serde_json::Value;

use super::credentials::names::words_of;
use crate::model::{ArgumentRole, Tool, json};

/// The usual names of the argument that holds a shell command.
pub const COMMAND_NAMES: [&str; 2] = ["command", "cmd"];

/// The named arguments. `a.b` names a key inside a table or a list of tables.
/// Arguments that were recorded as bare text answer to any name.
pub fn find<'a>(arguments: &'a Value, names: &[String]) -> Vec<&'a Value> {
    let mut found = Vec::new();
    match arguments {
        Value::String(_) if !names.is_empty() => found.push(arguments),
        _ => {
            for name in names {
                descend(arguments, name, &mut found);
            }
        }
    }
    found
}

fn descend<'a>(value: &'a Value, path: &str, found: &mut Vec<&'a Value>) {
    match value {
        Value::Array(items) => {
            for item in items {
                descend(item, path, found);
            }
        }
        Value::Object(fields) => match (json::field(fields, path), path.split_once('.')) {
            (Some(inner), _) => found.push(inner),
            (None, Some((head, rest))) => {
                if let Some(inner) = fields.get(head) {
                    descend(inner, rest, found);
                }
            }
            (None, None) => {}
        },
        _ => {}
    }
}

/// The text of every value under the named arguments.
pub fn values(arguments: &Value, names: &[String]) -> Vec<String> {
    match find(arguments, names).as_slice() {
        [one] => leaves(one),
        several => several.iter().copied().flat_map(leaves).collect(),
    }
}

pub fn leaves(value: &Value) -> Vec<String> {
    match value {
        Value::String(text) => vec![text.clone()],
        Value::Number(_) | Value::Bool(_) => vec![value.to_string()],
        Value::Array(items) => items.iter().flat_map(leaves).collect(),
        Value::Object(fields) => fields.values().flat_map(leaves).collect(),
        Value::Null => Vec::new(),
    }
}

/// The arguments of an unknown tool that look like paths or URLs.
pub fn paths_and_urls(arguments: &Value) -> Vec<String> {
    leaves(arguments).into_iter().filter(|text| looks_like_a_resource(text)).collect()
}

/// The resources that a known tool names under an argument that its entry does not list.
pub fn unexpected_resources(arguments: &Value, tool: &Tool) -> Vec<String> {
    let Value::Object(fields) = arguments else { return Vec::new() };
    let is_listed = |name: &String| tool.roles.values().flatten().any(|listed| listed.split('.').next() == Some(name));
    let lacks = |role| find(arguments, tool.arguments(role)).is_empty();
    let mut found = Vec::new();
    for (name, value) in fields.iter().filter(|(name, _)| !is_listed(name)) {
        let last_word = words_of(name).pop().unwrap_or_default();
        if ["path", "paths", "file", "files", "filename", "filepath"].contains(&last_word.as_str())
            || names_an_address(name)
        {
            found.extend(leaves(value).into_iter().filter(|text| !text.contains('\n')));
        } else if !["pattern", "query", "content", "string", "text", "prompt"].contains(&last_word.as_str())
            && lacks(ArgumentRole::Resources)
            && lacks(ArgumentRole::Writes)
        {
            found.extend(paths_and_urls(value));
        }
    }
    found
}

/// Whether an argument of this name says where a call goes.
pub fn names_an_address(name: &str) -> bool {
    words_of(name).pop().is_some_and(|word| ["url", "urls", "uri", "endpoint", "href"].contains(&word.as_str()))
}

/// What stands between quotes in a script and looks like a path.
pub fn quoted_paths(code: &str) -> Vec<String> {
    let is_path = |text: &&str| !text.contains([' ', '(', ')', ';', '{', '}', '=']) && looks_like_a_resource(text);
    code.split(['"', '\'', '`']).skip(1).filter(is_path).map(str::to_owned).collect()
}

fn looks_like_a_resource(text: &str) -> bool {
    const LONGEST_PATH: usize = 4096;
    if text.len() > LONGEST_PATH || text.contains('\n') {
        return false;
    }
    let first_word = text.split(' ').next().unwrap_or_default();
    let has_extension = text.rsplit_once('.').is_some_and(|(_, end)| end.starts_with(char::is_alphabetic));
    first_word.contains(['/', '\\']) || (has_extension && !text.contains([' ', '@']))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn finds_nested_values_and_lists() {
        let arguments = json!({"path": ["a", "b"], "edits": [{"file": "c"}, {"file": 7}], "other": "d"});
        assert_eq!(values(&arguments, &["path".into(), "edits.file".into()]), ["a", "b", "c", "7"]);
    }

    #[test]
    fn prose_is_no_resource() {
        let arguments =
            json!({"a": ".env", "b": "see notes/x. Thanks", "c": ["https://x.test/y", "1.5"], "d": "/my docs/z"});
        assert_eq!(paths_and_urls(&arguments), [".env", "https://x.test/y", "/my docs/z"]);
    }
}
