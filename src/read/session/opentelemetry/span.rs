//! Reads spans from every container: OTLP, Tempo, Jaeger and the flat exports of the SDKs.

use jiff::Timestamp;
use serde_json::{Map, Value};

use crate::read::session::content::text_at;
use crate::read::session::node::{Fields, JsonNode};
use crate::read::session::scalar::time_of;

pub type Attributes = Map<String, Value>;

pub struct Span {
    pub trace: String,
    pub id: Option<String>,
    pub parent: Option<String>,
    pub name: String,
    pub start: Option<Timestamp>,
    pub attributes: Attributes,
    pub events: Vec<(String, Attributes)>,
    /// What the status says, if it is an error.
    pub error: Option<String>,
    pub line: usize,
    /// It speaks of a tool in some place where we do not look for attributes.
    pub hides_a_tool: bool,
}

pub fn find(node: JsonNode<'_>, found: &mut impl FnMut(Span)) {
    let fields = node.fields();
    if is_span(&fields) {
        let span = Span::read(&node.value(), node.line);
        let hides_a_tool = span.attributes.is_empty() && node.text.contains("tool.name");
        return found(Span { hides_a_tool, ..span });
    }
    if !fields.contains_key("role") {
        for child in fields.into_values().chain(node.items()) {
            find(child, found);
        }
    }
}

fn is_span(fields: &Fields<'_>) -> bool {
    let has = |keys: &[&str]| keys.iter().any(|key| fields.contains_key(*key));
    let in_context = || {
        ["context", "_spanContext"]
            .iter()
            .filter_map(|key| fields.get(*key))
            .any(|context| context.text.contains("\"span"))
    };
    (has(&["spanId", "spanID", "span_id", "context.span_id"])
        || has(&["traceId", "trace_id"]) && has(&["attributes"])
        || in_context())
        && has(&["name", "operationName", "attributes"])
        && !has(&["spans", "messages", "role"])
}

impl Span {
    fn read(span: &Value, line: usize) -> Self {
        let first = |keys: &[&str]| keys.iter().find_map(|key| span.get(key)).unwrap_or(&Value::Null);
        let mut attributes = attributes(first(&["attributes", "tags"]));
        let columns = span.as_object().into_iter().flatten();
        attributes.extend(
            columns.filter_map(|(key, value)| Some((key.strip_prefix("attributes.")?.to_owned(), value.clone()))),
        );
        let code =
            text_at(span, &["/status/code", "/status/status_code", "/status_code", "/status"]).unwrap_or_default();
        let is_flagged = attributes.get("error").is_some_and(|flag| flag == true || flag == "true");
        let failed = is_flagged || code == "2" || code.to_uppercase().ends_with("ERROR");
        let traces =
            ["/traceId", "/traceID", "/trace_id", "/context/trace_id", "/context.trace_id", "/_spanContext/traceId"];
        let ids =
            ["/spanId", "/spanID", "/span_id", "/context/span_id", "/context.span_id", "/_spanContext/spanId", "/id"];
        let parents = [
            "/parentSpanId",
            "/parent_span_id",
            "/parent_id",
            "/parentId",
            "/parentSpanContext/spanId",
            "/references/0/spanID",
        ];
        Self {
            trace: text_at(span, &traces).unwrap_or_default(),
            id: text_at(span, &ids),
            parent: text_at(span, &parents),
            name: text_at(span, &["/name", "/operationName"]).unwrap_or_default(),
            start: time_of(first(&[
                "startTimeUnixNano",
                "start_time_unix_nano",
                "start_time",
                "startTime",
                "timestamp",
            ])),
            events: first(&["events", "span_events", "logs"]).as_array().into_iter().flatten().map(event).collect(),
            error: failed.then(|| {
                text_at(span, &["/status/message", "/status/description", "/status_message"]).unwrap_or_default()
            }),
            attributes,
            line,
            hides_a_tool: false,
        }
    }

    /// The first of these attributes that is present.
    pub fn get(&self, keys: &[&str]) -> Option<&Value> {
        keys.iter().find_map(|key| self.attributes.get(*key).filter(|value| !value.is_null()))
    }

    pub fn text(&self, keys: &[&str]) -> Option<String> {
        keys.iter().find_map(|key| text_at(self.attributes.get(*key)?, &[""]))
    }

    pub fn event(&self, name: &str, key: &str) -> Option<&Value> {
        self.events.iter().filter(|(event, _)| event == name).find_map(|(_, attributes)| attributes.get(key))
    }
}

fn event(event: &Value) -> (String, Attributes) {
    let attributes = attributes(event.get("attributes").unwrap_or(&event["fields"]));
    let name = text_at(event, &["/name", "/event_name"]).or_else(|| text_at(attributes.get("event")?, &[""]));
    (name.unwrap_or_default(), attributes)
}

fn attributes(written: &Value) -> Attributes {
    let mut flat = Attributes::new();
    match written {
        Value::Array(pairs) => {
            flat.extend(pairs.iter().filter_map(|pair| Some((text_at(pair, &["/key"])?, untyped(&pair["value"])))));
        }
        Value::String(text) => flatten("", &serde_json::from_str(text).unwrap_or_default(), &mut flat),
        _ => flatten("", written, &mut flat),
    }
    flat
}

/// Some exports nest `tool.name` as `{"tool": {"name": …}}`.
fn flatten(prefix: &str, object: &Value, flat: &mut Attributes) {
    const LONGEST_NAMESPACE: usize = 24;
    for (key, value) in object.as_object().into_iter().flatten() {
        let name = format!("{prefix}{key}");
        if name.len() <= LONGEST_NAMESPACE {
            flatten(&format!("{name}."), value, flat);
        }
        flat.insert(name, value.clone());
    }
}

/// Takes the type tags off an OTLP value.
fn untyped(value: &Value) -> Value {
    let Some((tag, inner)) = value.as_object().and_then(|tagged| tagged.iter().next()) else { return value.clone() };
    match tag.as_str() {
        "arrayValue" | "array_value" => inner["values"].as_array().into_iter().flatten().map(untyped).collect(),
        "kvlistValue" | "kvlist_value" => attributes(&inner["values"]).into(),
        "intValue" | "int_value" => {
            inner.as_str().and_then(|text| text.parse::<i64>().ok()).map_or_else(|| inner.clone(), Value::from)
        }
        _ if tag.ends_with("Value") || tag.ends_with("_value") => inner.clone(),
        _ => value.clone(),
    }
}
