//! Picks values out of a call's arguments.

use std::borrow::Cow;
use std::cell::LazyCell;

use smallvec::SmallVec;

use super::credentials::names::words_as_written;
use crate::model::{ArgumentRole, ArgumentValue, Tool};

/// The usual names of the argument that holds a shell command.
pub const COMMAND_NAMES: [&str; 2] = ["command", "cmd"];

type Texts<'a> = SmallVec<[Cow<'a, str>; 4]>;
type FoundValues<'a> = SmallVec<[&'a ArgumentValue; 2]>;

/// The named arguments. `a.b` names a key inside a table or a list of tables.
/// Arguments that were recorded as bare text answer to any name.
pub fn find<'a>(arguments: &'a ArgumentValue, names: &[String]) -> FoundValues<'a> {
    let mut found = FoundValues::new();
    match arguments {
        ArgumentValue::Text(_) if !names.is_empty() => found.push(arguments),
        _ => {
            for name in names {
                descend(arguments, name, &mut found);
            }
        }
    }
    found
}

fn descend<'a>(value: &'a ArgumentValue, path: &str, found: &mut FoundValues<'a>) {
    match value {
        ArgumentValue::List(items) => {
            for item in items.iter() {
                descend(item, path, found);
            }
        }
        ArgumentValue::Object(fields) => {
            if let Some(inner) = fields.get(path) {
                found.push(inner);
            } else if let Some(dot) = path.bytes().position(|byte| byte == b'.')
                && let Some(inner) = fields.get(&path[..dot])
            {
                descend(inner, &path[dot + 1..], found);
            }
        }
        _ => {}
    }
}

/// The text of every value under the named arguments.
pub fn texts<'a>(arguments: &'a ArgumentValue, names: &[String]) -> Texts<'a> {
    let mut texts = Texts::new();
    for value in find(arguments, names) {
        add_texts(value, &mut texts);
    }
    texts
}

/// The text of every string, number and truth value in `value`.
pub fn texts_in(value: &ArgumentValue) -> Texts<'_> {
    let mut texts = Texts::new();
    add_texts(value, &mut texts);
    texts
}

/// A copy of `texts`.
pub fn values(arguments: &ArgumentValue, names: &[String]) -> Vec<String> {
    texts(arguments, names).into_iter().map(Cow::into_owned).collect()
}

/// A copy of `texts_in`.
pub fn leaves(value: &ArgumentValue) -> Vec<String> {
    texts_in(value).into_iter().map(Cow::into_owned).collect()
}

fn add_texts<'a>(value: &'a ArgumentValue, texts: &mut Texts<'a>) {
    any_leaf(value, &mut |text| {
        texts.push(text);
        false
    });
}

/// Whether the text of some string, number or truth value in `value` passes `test`. They are tested in order.
pub fn any_leaf<'a>(value: &'a ArgumentValue, test: &mut impl FnMut(Cow<'a, str>) -> bool) -> bool {
    match value {
        ArgumentValue::Text(text) => test(Cow::Borrowed(text)),
        ArgumentValue::Number(number) => test(Cow::Owned(number.to_string())),
        ArgumentValue::Bool(flag) => test(Cow::Owned(flag.to_string())),
        ArgumentValue::List(items) => items.iter().any(|item| any_leaf(item, test)),
        ArgumentValue::Object(fields) => fields.values().any(|field| any_leaf(field, test)),
        ArgumentValue::Null => false,
    }
}

/// The arguments of an unknown tool that look like paths or URLs.
pub fn paths_and_urls(arguments: &ArgumentValue) -> Vec<String> {
    leaves(arguments).into_iter().filter(|text| looks_like_a_resource(text)).collect()
}

/// The resources that a known tool names under an argument that its entry does not list.
pub fn unexpected_resources(arguments: &ArgumentValue, tool: &Tool) -> Vec<String> {
    let ArgumentValue::Object(fields) = arguments else { return Vec::new() };
    let is_listed = |name: &str| {
        let mut rests = tool.roles.values().flatten().filter_map(|listed| listed.strip_prefix(name));
        rests.any(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let lacks = |role| find(arguments, tool.arguments(role)).is_empty();
    let lacks_its_own = LazyCell::new(|| lacks(ArgumentRole::Resources) && lacks(ArgumentRole::Writes));
    let mut found = Vec::new();
    for (name, value) in fields.iter().filter(|(name, _)| !is_listed(name)) {
        if ends_with_one_of(name, &["path", "paths", "file", "files", "filename", "filepath"]) || names_an_address(name)
        {
            found.extend(leaves(value).into_iter().filter(|text| !text.contains('\n')));
        } else if !ends_with_one_of(name, &["pattern", "query", "content", "string", "text", "prompt"])
            && *lacks_its_own
        {
            found.extend(paths_and_urls(value));
        }
    }
    found
}

/// Whether an argument of this name says where a call goes.
pub fn names_an_address(name: &str) -> bool {
    ends_with_one_of(name, &["url", "urls", "uri", "endpoint", "href"])
}

fn ends_with_one_of(name: &str, words: &[&str]) -> bool {
    words_as_written(name).last().is_some_and(|last| words.iter().any(|word| word.eq_ignore_ascii_case(last)))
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
        assert_eq!(values(&arguments.into(), &["path".into(), "edits.file".into()]), ["a", "b", "c", "7"]);
    }

    #[test]
    fn prose_is_no_resource() {
        let arguments =
            json!({"a": ".env", "b": "see notes/x. Thanks", "c": ["https://x.test/y", "1.5"], "d": "/my docs/z"});
        assert_eq!(paths_and_urls(&arguments.into()), [".env", "https://x.test/y", "/my docs/z"]);
    }
}
