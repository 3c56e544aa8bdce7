//! Picks values out of a call's arguments.

use serde_json::Value;

/// The text of every value under the named arguments. `a.b` names a key inside a table or a list of tables.
pub fn values(arguments: &Value, names: &[String]) -> Vec<String> {
    let mut found = Vec::new();
    for name in names {
        descend(arguments, name, &mut found);
    }
    found
}

fn descend(value: &Value, path: &str, found: &mut Vec<String>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| descend(item, path, found)),
        Value::Object(fields) => match (fields.get(path), path.split_once('.')) {
            (Some(inner), _) => leaves(inner, found),
            (None, Some((head, rest))) => fields.get(head).into_iter().for_each(|inner| descend(inner, rest, found)),
            (None, None) => {}
        },
        _ => {}
    }
}

fn leaves(value: &Value, found: &mut Vec<String>) {
    match value {
        Value::String(text) => found.push(text.clone()),
        Value::Number(number) => found.push(number.to_string()),
        Value::Array(items) => items.iter().for_each(|item| leaves(item, found)),
        Value::Object(fields) => fields.values().for_each(|field| leaves(field, found)),
        Value::Null | Value::Bool(_) => {}
    }
}

/// The arguments of an unknown tool that look like paths or URLs.
pub fn paths_and_urls(arguments: &Value) -> Vec<String> {
    let mut found = Vec::new();
    leaves(arguments, &mut found);
    found.retain(|text| looks_like_a_resource(text));
    found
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
