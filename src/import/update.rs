//! Imports into a catalog that exists, keeping all that its reviewer wrote.

use std::collections::HashSet;

use toml_edit::{Array, DocumentMut, Item, Table, TableLike, TomlError, Value};

use super::draft::{needs_programs, tables};
use super::entry::{ImportedTool, prefix};
use super::guess::CHANGED;
use super::notes;
use crate::model::Catalog;

const NOT_AS_GUESSED: &str = "the catalog had this policy before the last import";

#[derive(Default)]
pub struct CatalogUpdate {
    pub text: String,
    pub new: Vec<String>,
    pub changed: Vec<String>,
    pub gone: Vec<String>,
    /// How many tools are served by a pattern, an included file or an entry without a fingerprint.
    pub not_compared: usize,
}

/// Updates a catalog from new entries. Only tools of the `listed_servers` can be reported as gone.
pub fn update(
    catalog: &Catalog,
    entries: &[ImportedTool],
    listed_servers: &[String],
) -> Result<CatalogUpdate, TomlError> {
    let mut document: DocumentMut = catalog.root.text.parse()?;
    let (known, new): (Vec<&ImportedTool>, Vec<&ImportedTool>) =
        entries.iter().partition(|it| catalog.tools.find(&it.key).is_some());
    let mut update =
        CatalogUpdate { new: new.iter().map(|entry| entry.key.clone()).collect(), ..CatalogUpdate::default() };

    // An inline table has no room for comments.
    let has_notes = document.get("tools").is_some_and(Item::is_table);
    let mut tools = document.get_mut("tools").and_then(Item::as_table_like_mut);
    for entry in known {
        let written = tools.as_mut().and_then(|tools| tools.get_mut(&entry.key)?.as_table_like_mut());
        let Some(written) = written.filter(|written| written.contains_key("fingerprint")) else {
            update.not_compared += 1;
            continue;
        };
        let has_changed = written.get("fingerprint").and_then(Item::as_str) != Some(&entry.tool.fingerprint);
        if has_changed {
            set(written, "unreviewed", true.into());
            set(written, "fingerprint", entry.tool.fingerprint.as_str().into());
            update.changed.push(entry.key.clone());
        }
        let is_unreviewed = written.get("unreviewed").and_then(Item::as_bool) == Some(true);
        let is_as_guessed = written.get("policy").and_then(Item::as_str) == Some(entry.policy_id());
        if has_notes
            && is_unreviewed
            && let Some(tools) = &mut tools
        {
            let reason = if has_changed {
                CHANGED
            } else if is_as_guessed {
                &entry.guess.reason
            } else {
                NOT_AS_GUESSED
            };
            renew_notes(&mut **tools, entry, reason, has_changed);
        }
    }

    let listed: HashSet<&str> = entries.iter().map(|entry| entry.key.as_str()).collect();
    let prefixes: HashSet<String> = listed_servers.iter().map(|server| prefix(server)).collect();
    let is_of_listed_server = |key: &str| key.char_indices().any(|(at, _)| prefixes.contains(&key[..at]));
    let keys = tools.iter().flat_map(|tools| tools.iter()).map(|(key, _)| key);
    let gone = keys.filter(|key| !listed.contains(key) && !key.contains('*') && is_of_listed_server(key));
    update.gone = gone.map(str::to_owned).collect();

    if !new.is_empty() {
        merge(&mut document, tables(&new, &[catalog]).parse::<DocumentMut>()?.as_table());
    }
    if needs_programs(&new, &[catalog]) && !document.contains_key("programs") {
        include(&mut document, "shell-programs");
    }
    update.text = document.to_string();
    if catalog.root.text.contains("\r\n") {
        update.text = update.text.replace("\r\n", "\n").replace('\n', "\r\n");
    }
    Ok(update)
}

/// Rewrites a tool's notes. The reviewer must see the tool as it is now, and an older draft's notes say little.
fn renew_notes(tools: &mut dyn TableLike, entry: &ImportedTool, reason: &str, has_changed: bool) {
    let Some((mut key, item)) = tools.get_key_value_mut(&entry.key) else { return };
    let decor = match item {
        Item::Table(table) => table.decor_mut(),
        _ => key.leaf_decor_mut(),
    };
    let comments = decor.prefix().and_then(|prefix| prefix.as_str()).unwrap_or_default();
    if has_changed || !notes::are_in(comments) {
        decor.set_prefix(notes::replace(comments, &entry.guess.reason, &notes::write(reason, entry.tool)));
    }
}

/// Keeps the spacing and the comment of a value that is there.
fn set(table: &mut dyn TableLike, key: &str, mut value: Value) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => {
            let last = table.iter_mut().last().and_then(|(_, item)| item.as_value_mut());
            if let Some(last) = last.filter(|last| last.decor().suffix().and_then(|it| it.as_str()) == Some(" ")) {
                last.decor_mut().set_suffix("");
            }
            table.insert(key, Item::Value(value));
        }
    }
}

fn merge(into: &mut Table, additions: &Table) {
    for (key, item) in additions.iter().filter_map(|(name, _)| additions.get_key_value(name)) {
        let Item::Table(inner) = item else {
            into.insert_formatted(key, item.clone());
            continue;
        };
        let mut empty = Table::new();
        empty.set_implicit(true);
        let slot = into.entry(key).or_insert(Item::Table(empty));
        // An inline table has no room for comments.
        if let Some(inline) = slot.as_inline_table() {
            *slot = Item::Table(inline.clone().into_table());
        }
        if let Some(table) = slot.as_table_mut() {
            merge(table, inner);
        }
    }
}

fn include(document: &mut Table, part: &str) {
    let mut names = match document.get("include").and_then(Item::as_value) {
        Some(Value::Array(names)) => names.clone(),
        one => one.and_then(Value::as_str).into_iter().collect::<Array>(),
    };
    if !names.iter().any(|name| name.as_str() == Some(part)) {
        names.push(part);
        set(document, "include", names.into());
    }
}
