//! Passes over the parts of a rollout that hold nothing to judge, so that no values are built for them.

use std::fmt;

use serde::de::{self, Deserialize, IgnoredAny};
use serde_json::{Map, Value};

/// The members of a payload that only repeat a call, its output or the instructions, which all have lines of their own.
const REPEATS: [&str; 11] = [
    "aggregated_output",
    "formatted_output",
    "stdout",
    "stderr",
    "parsed_cmd",
    "changes",
    "replacement_history",
    "collaboration_mode",
    "user_instructions",
    "developer_instructions",
    "permission_profile",
];

/// Whether `text` starts with a line of a kind that holds nothing to judge: a count of tokens, the model's reasoning,
/// or a copy of a message. These are half of all lines, so they are skipped without building their values.
pub fn starts_with_an_idle_line(text: &str) -> bool {
    const IDLE_EVENTS: [&str; 4] = ["token_count", "agent_message", "user_message", "task_complete"];
    let after_time = text.strip_prefix(r#"{"timestamp":""#).and_then(|rest| rest.split_once('"'));
    let Some((_, rest)) = after_time else { return false };
    match rest.strip_prefix(r#","type":"event_msg","payload":{"type":""#).and_then(|rest| rest.split_once('"')) {
        Some((kind, _)) => IDLE_EVENTS.contains(&kind),
        None => rest.starts_with(r#","type":"response_item","payload":{"type":"reasoning","#),
    }
}

/// A line whose payload is an object, without the members that repeat other lines.
pub struct LeanLine(pub Value);

impl<'de> Deserialize<'de> for LeanLine {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(LeanObject { is_payload: false }).map(Self)
    }
}

struct LeanObject {
    is_payload: bool,
}

impl<'de> de::DeserializeSeed<'de> for LeanObject {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, input: D) -> Result<Value, D::Error> {
        input.deserialize_map(self)
    }
}

impl<'de> de::Visitor<'de> for LeanObject {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        let mut kept = Map::new();
        while let Some(key) = members.next_key::<&str>()? {
            if self.is_payload && REPEATS.contains(&key) {
                members.next_value::<IgnoredAny>()?;
            } else if !self.is_payload && key == "payload" {
                kept.insert(key.to_owned(), members.next_value_seed(Self { is_payload: true })?);
            } else {
                kept.insert(key.to_owned(), members.next_value()?);
            }
        }
        Ok(Value::Object(kept))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn an_item_keeps_the_output_that_an_event_only_repeats() {
        let line = json!({"payload": {"stdout": "a", "call_id": "1", "item": {"stdout": "b"}}}).to_string();
        let LeanLine(lean) = serde_json::from_str(&line).unwrap();
        assert_eq!(lean, json!({"payload": {"call_id": "1", "item": {"stdout": "b"}}}));
    }
}
