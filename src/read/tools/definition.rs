//! One tool's definition.

use serde_json::Value;
use sha2::{Digest, Sha256};

const SCHEMA_KEYS: [&str; 5] = ["inputSchema", "input_schema", "parameters", "parametersJsonSchema", "arguments"];
const FINGERPRINT_BYTES: usize = 8;
const MAX_NESTING: usize = 3;

/// What a server says of its own tool.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints {
    pub read_only: Option<bool>,
    pub open_world: Option<bool>,
    pub secret: bool,
}

#[derive(Clone, Debug, Default)]
pub struct ToolDefinition {
    pub server: Option<String>,
    pub name: String,
    pub description: String,
    /// The arguments that can hold text, with `a.b` for one inside another.
    pub arguments: Vec<String>,
    /// The arguments that are only true or false.
    pub switches: Vec<String>,
    pub hints: Hints,
    pub fingerprint: String,
    /// Written for a model's API, where a tool needs no server.
    pub is_function: bool,
}

impl ToolDefinition {
    /// `key` is the name under which a map holds the entry.
    pub(super) fn read(entry: &Value, key: Option<&str>) -> Result<Self, &'static str> {
        let kind = entry["type"].as_str();
        if kind == Some("mcp") || kind == Some("mcp_toolset") {
            return Err("it stands for a whole server, whose tools it does not define");
        }
        let body = entry.get("function").or(entry.get("custom")).filter(|it| it.is_object()).unwrap_or(entry);
        if !body.is_object() {
            return Err("it is not an object");
        }
        // A tool that the model's provider hosts has only a type.
        let hosted = kind.filter(|kind| !["function", "custom"].contains(kind));
        let name = body.get("name").map_or(key.or(hosted), Value::as_str);
        let name = name.filter(|name| !name.is_empty()).ok_or("it has no name")?;
        let schema = SCHEMA_KEYS.iter().find_map(|key| body.get(key)).unwrap_or(&Value::Null);
        let description = body["description"].as_str().unwrap_or_default();
        let (hints, mut arguments, mut switches) = (hints(body), Vec::new(), Vec::new());
        collect_arguments(schema, "", 0, &mut arguments, &mut switches);
        let claims = (hints.read_only, hints.open_world, hints.secret, &body["annotations"]["destructiveHint"]);
        Ok(Self {
            server: None,
            name: name.to_owned(),
            description: description.to_owned(),
            arguments,
            switches,
            hints,
            fingerprint: fingerprint(serde_json::json!([name, description, schema, claims])),
            is_function: kind.is_some() || body.get("parameters").or(body.get("input_schema")).is_some(),
        })
    }

    /// A tool that is known only from calls to it.
    pub fn called(name: String, arguments: Vec<String>) -> Self {
        let fingerprint = fingerprint(serde_json::json!([name, arguments]));
        Self { name, arguments, fingerprint, is_function: true, ..Self::default() }
    }
}

pub(super) fn looks_like_one(value: &Value) -> bool {
    let is_described = SCHEMA_KEYS.iter().chain(&["description", "annotations"]).any(|key| value.get(key).is_some());
    // A package's manifest has a name and a description too.
    let is_manifest = value.get("version").is_some() && !has_schema(value);
    (value["name"].is_string() && is_described && !is_manifest) || value["function"]["name"].is_string()
}

pub(super) fn has_schema(value: &Value) -> bool {
    SCHEMA_KEYS.iter().any(|key| value.get(key).is_some())
}

fn hints(tool: &Value) -> Hints {
    let flag = |standard: &str, vendor: &str| {
        let places = [&tool["annotations"], &tool["_meta"], &tool["toolMetadata"], &tool["metadata"]];
        let entries = places.into_iter().filter_map(Value::as_object).flatten();
        let mut named = entries.filter(|(key, _)| key.eq_ignore_ascii_case(standard) || *key == vendor);
        named.find_map(|(_, value)| value.as_bool().or(value["value"].as_bool()))
    };
    let secret = [flag("secretHint", "secret"), flag("sensitiveHint", "sensitive")].contains(&Some(true));
    Hints {
        read_only: flag("readOnlyHint", "readOnly"),
        open_world: flag("openWorldHint", "openWorld"),
        secret: secret || tool["annotations"]["sensitiveHint"] == "high",
    }
}

fn collect_arguments(schema: &Value, prefix: &str, depth: usize, found: &mut Vec<String>, switches: &mut Vec<String>) {
    let listed = schema.as_array().into_iter().flatten().filter_map(|it| Some((it["name"].as_str()?, it)));
    let properties = schema["properties"].as_object().into_iter().flatten().map(|(name, it)| (name.as_str(), it));
    for (name, argument) in listed.chain(properties) {
        let inner = argument.get("items").unwrap_or(argument);
        if argument["type"] == "boolean" {
            switches.push(format!("{prefix}{name}"));
        } else if inner["properties"].is_object() && depth < MAX_NESTING {
            collect_arguments(inner, &format!("{prefix}{name}."), depth + 1, found, switches);
        } else {
            found.push(format!("{prefix}{name}"));
        }
    }
}

/// The order of keys does not count, because servers do not keep it.
fn fingerprint(mut definition: Value) -> String {
    definition.sort_all_objects();
    crate::model::hex(&Sha256::digest(definition.to_string())[..FINGERPRINT_BYTES])
}
