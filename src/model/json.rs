//! Quick ways into JSON, for the few things that are done with every call of a recording.

use serde_json::{Map, Value};

/// The same as `fields.get(name)`. Most objects are so small that comparing their keys is quicker than hashing one.
pub fn field<'a>(fields: &'a Map<String, Value>, name: &str) -> Option<&'a Value> {
    const MOST_COMPARED: usize = 16;
    if fields.len() > MOST_COMPARED {
        return fields.get(name);
    }
    fields.iter().find(|(key, _)| *key == name).map(|(_, value)| value)
}

/// The same as `value.get(name)`.
pub fn get<'a>(value: &'a Value, name: &str) -> Option<&'a Value> {
    field(value.as_object()?, name)
}

/// The same as `value.pointer(pointer)`, which allocates for each part of the pointer.
pub fn at<'a>(mut value: &'a Value, pointer: &str) -> Option<&'a Value> {
    if pointer.contains('~') {
        return value.pointer(pointer);
    }
    // The pointers are so short that `split` would spend longer getting ready than searching.
    let mut rest = pointer;
    while let Some(path) = rest.strip_prefix('/') {
        let name;
        (name, rest) = path.split_at(path.bytes().position(|byte| byte == b'/').unwrap_or(path.len()));
        value = match value {
            Value::Array(items) => items.get(name.parse::<usize>().ok()?)?,
            _ => get(value, name)?,
        };
    }
    Some(value)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_pointer_leads_through_objects_and_lists() {
        let value = json!({"a": [{"b": 1}], "0": 2, "c/d": 3});
        for pointer in ["", "/a", "/a/0/b", "/0", "/a/1", "/a/b", "/0/0", "/c~1d"] {
            assert_eq!(at(&value, pointer), value.pointer(pointer), "{pointer}");
        }
    }
}
