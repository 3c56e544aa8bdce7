//! Edits a TOML list of strings in place. `toml_edit` stores the comment after an item as the prefix of the next item.

use toml_edit::{Array, RawString, Value};

fn text(raw: Option<&RawString>) -> String {
    raw.and_then(RawString::as_str).unwrap_or_default().to_owned()
}

/// Removes and appends items until `array` has those of `wanted`.
pub fn change_to(array: &mut Array, wanted: &Array) {
    let has = |list: &Array, item: &Value| list.iter().any(|other| other.as_str() == item.as_str());
    for item in wanted {
        if !has(array, item) {
            append(array, item.clone());
        }
    }
    for position in (0..array.len()).rev() {
        if array.get(position).is_some_and(|item| !has(wanted, item)) {
            remove(array, position);
        }
    }
}

fn append(array: &mut Array, item: Value) {
    let before_last = text(array.iter().last().and_then(|last| last.decor().prefix()));
    let Some((_, indent)) = before_last.rsplit_once('\n') else {
        return array.push(item.decorated(if array.is_empty() { "" } else { " " }, ""));
    };
    let mut closing = text(Some(array.trailing()));
    if let Some(last) = array.iter_mut().last() {
        closing.insert_str(0, &text(last.decor().suffix()));
        last.decor_mut().set_suffix("");
    }
    let (comment, bracket_indent) = closing.rsplit_once('\n').unwrap_or_default();
    array.push_formatted(item.decorated(format!("{comment}\n{indent}"), ""));
    array.set_trailing(format!("\n{bracket_indent}"));
    array.set_trailing_comma(true);
}

/// Removes an item and the comment at the end of its line, and keeps the other comments.
fn remove(array: &mut Array, position: usize) {
    let before = text(array.remove(position).decor().prefix());
    let kept = |after: String| match (before.rsplit_once('\n'), after.split_once('\n')) {
        (Some((earlier, _)), Some((_, later))) => format!("{earlier}\n{later}"),
        (None, Some(_)) => after,
        (_, None) => before.clone(),
    };
    match array.get_mut(position) {
        Some(next) => {
            let prefix = kept(text(next.decor().prefix()));
            next.decor_mut().set_prefix(prefix);
        }
        None if before.contains('\n') => array.set_trailing(kept(text(Some(array.trailing())))),
        None => {}
    }
}

/// The comments inside a list, one to a line.
pub fn comments(array: &Array) -> String {
    let around = array.iter().flat_map(|item| [item.decor().prefix(), item.decor().suffix()]);
    let all: String = around.chain([Some(array.trailing())]).map(text).collect();
    all.lines().map(str::trim).filter(|line| line.starts_with('#')).map(|line| format!("{line}\n")).collect()
}
