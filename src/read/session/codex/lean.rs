//! Passes over the parts of a rollout that hold nothing to judge, so that no values are built for them.

use std::fmt;

use serde::Deserialize;
use serde::de::{self, IgnoredAny};
use serde_json::{Map, Value};

use super::wording;
use crate::model::json;
use crate::read::session::quick_json::{self, Raw};
use crate::read::session::scalar::Scalar;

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
    let Some(rest) = after_the_time(text) else { return false };
    match rest.strip_prefix(r#","type":"event_msg","payload":{"type":""#).and_then(|rest| rest.split_once('"')) {
        Some((kind, _)) => IDLE_EVENTS.contains(&kind),
        None => rest.starts_with(r#","type":"response_item","payload":{"type":"reasoning","#),
    }
}

/// What follows the time at the start of a line.
pub fn after_the_time(text: &str) -> Option<&str> {
    Some(text.strip_prefix(r#"{"timestamp":""#)?.split_once('"')?.1)
}

/// A line of the usual form.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
pub struct LeanLine<'a> {
    pub timestamp: Option<Scalar<'a>>,
    #[serde(rename = "type")]
    pub kind: &'a str,
    pub payload: LeanPayload<'a>,
}

/// A payload without the members that repeat other lines.
pub struct LeanPayload<'a> {
    pub members: Value,
    /// The whole output of a command, as it is written. The `output` among the members is then only its preamble.
    pub command_output: Option<&'a str>,
}

impl<'de: 'a, 'a> Deserialize<'de> for LeanPayload<'a> {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(PayloadVisitor)
    }
}

struct PayloadVisitor;

impl<'de> de::Visitor<'de> for PayloadVisitor {
    type Value = LeanPayload<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut members: A) -> Result<Self::Value, A::Error> {
        const USUAL_MEMBERS: usize = 6;
        let (mut kept, mut command_output) = (Map::with_capacity(USUAL_MEMBERS), None);
        while let Some(key) = members.next_key::<&str>()? {
            if REPEATS.contains(&key) {
                members.next_value::<IgnoredAny>()?;
            } else if key == "output" && answers_a_call(&kept) {
                let Raw(written) = members.next_value()?;
                let preamble = wording::preamble_of_a_command(written);
                command_output = preamble.as_ref().map(|_| written);
                let output = preamble.map_or_else(|| quick_json::from_str(written), |it| Ok(Value::String(it)));
                kept.insert(key.to_owned(), output.map_err(de::Error::custom)?);
            } else {
                kept.insert(key.to_owned(), members.next_value()?);
            }
        }
        if command_output.is_some() && !answers_a_call(&kept) {
            return Err(de::Error::duplicate_field("type"));
        }
        Ok(LeanPayload { members: Value::Object(kept), command_output })
    }
}

fn answers_a_call(members: &Map<String, Value>) -> bool {
    json::field(members, "type").is_some_and(|kind| kind == "function_call_output")
        && json::field(members, "call_id").is_some()
}
