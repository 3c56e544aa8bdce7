//! Finds the definitions in whatever holds them.

use serde_json::Value;

use super::definition::{ToolDefinition, has_schema, looks_like_one};

const LIST_KEYS: [&str; 5] =
    ["tools", "consolidated_tools", "functions", "functionDeclarations", "function_declarations"];
const SERVER_NAMES: [&str; 4] = ["/server_name", "/server_info/name", "/serverInfo/name", "/server"];

#[derive(Debug, Default)]
pub struct ToolList {
    pub tools: Vec<ToolDefinition>,
    /// The entries that could not be read, and why.
    pub faults: Vec<String>,
    /// The last page points to another.
    pub is_partial: bool,
}

/// Reads one JSON document, or several pages in a row. Returns `None` if the text is not a tool list.
pub fn from_text(text: &str) -> Result<Option<ToolList>, serde_json::Error> {
    crate::read::text::check_size(text).map_err(serde::de::Error::custom)?;
    let (mut list, mut found) = (ToolList::default(), false);
    let mut strays = Vec::new();
    for (document, number) in serde_json::Deserializer::from_str(text).into_iter::<Value>().zip(1..) {
        let document = document?;
        if list.container(&document, None) {
            found = true;
        } else if document.get("jsonrpc").is_none() || document.get("error").is_some() {
            strays.push(format!("document {number} holds no tools"));
        }
    }
    list.faults.extend(strays);
    Ok(found.then_some(list))
}

pub fn from_value(value: &Value) -> Option<ToolList> {
    let mut list = ToolList::default();
    list.container(value, None).then_some(list)
}

fn entries_of(value: &Value) -> Option<&Value> {
    LIST_KEYS.iter().filter_map(|key| value.get(key)).find(|list| list.is_array() || list.is_object())
}

impl ToolList {
    /// Reads the tools in `value`, and says whether it has one of the known shapes.
    fn container(&mut self, value: &Value, server: Option<&str>) -> bool {
        let own_name = SERVER_NAMES.iter().find_map(|pointer| value.pointer(pointer)?.as_str());
        let server = own_name.or(server);
        let is_entry = |it: &Value| looks_like_one(it) || has_schema(it) || entries_of(it).is_some();
        if let Some(entries) = entries_of(value) {
            self.is_partial = value["nextCursor"].is_string();
            self.entries(entries, server.or(value["name"].as_str()));
            return true;
        }
        if looks_like_one(value) {
            self.entry(value, None, server, 1);
            return true;
        }
        let is_list = match value {
            Value::Array(items) => {
                let only_named = |it: &Value| it["name"].is_string() && it.as_object().is_some_and(|it| it.len() == 1);
                items.iter().any(is_entry) || items.iter().all(only_named)
            }
            Value::Object(map) => match map.get("result") {
                Some(result) => return self.container(result, server),
                None => map.values().any(|it| is_entry(it) || it["description"].is_string() || is_array_of_tools(it)),
            },
            _ => false,
        };
        if is_list {
            self.entries(value, server);
        }
        is_list
    }

    fn entries(&mut self, entries: &Value, server: Option<&str>) {
        let listed = entries.as_array().into_iter().flatten().map(|entry| (None, entry));
        let keyed = entries.as_object().into_iter().flatten().map(|(key, entry)| (Some(key.as_str()), entry));
        for ((key, entry), number) in listed.chain(keyed).zip(1..) {
            if entries_of(entry).or(entries_of(&entry["result"])).is_some() || is_array_of_tools(entry) {
                self.container(entry, key.or(server));
            } else {
                self.entry(entry, key, server, number);
            }
        }
    }

    fn entry(&mut self, entry: &Value, key: Option<&str>, server: Option<&str>, number: usize) {
        match ToolDefinition::read(entry, key) {
            Ok(tool) => self.tools.push(ToolDefinition { server: server.map(str::to_owned), ..tool }),
            Err(why) => {
                let entry = key.map_or_else(|| number.to_string(), |key| format!("`{key}`"));
                let owner = server.map(|server| format!(" of `{server}`")).unwrap_or_default();
                self.faults.push(format!("entry {entry}{owner} was not imported: {why}"));
            }
        }
    }
}

fn is_array_of_tools(value: &Value) -> bool {
    value.as_array().is_some_and(|items| items.iter().any(looks_like_one))
}
