//! A line of a transcript as it is written. What is rarely needed stays unparsed.

use serde::{Deserialize, de};
use serde_json::Value;

use crate::read::session::content::MessageContent;
use crate::read::session::quick_json::{self, Raw};
use crate::read::session::scalar::Scalar;

pub type Field<'a> = Option<Scalar<'a>>;

pub fn is_set(flag: &Field<'_>) -> bool {
    flag.as_ref().is_some_and(Scalar::is_true)
}

/// Enough of any record to tell what it is.
#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
pub struct Header<'a> {
    #[serde(rename = "type")]
    pub kind: Field<'a>,
    pub message: Option<Raw<'a>>,
    pub uuid: Field<'a>,
    #[serde(rename = "sessionId")]
    pub session_id: Field<'a>,
    #[serde(rename = "session_id")]
    pub stream_session_id: Field<'a>,
    #[serde(rename = "sessionKind")]
    pub session_kind: Field<'a>,
    #[serde(rename = "forkedFrom")]
    pub forked_from: Option<Raw<'a>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound(deserialize = "'de: 'a"), expecting = "an object")]
pub struct TranscriptLine<'a> {
    #[serde(rename = "type")]
    pub kind: Field<'a>,
    pub message: Option<Body<'a>>,
    pub uuid: Field<'a>,
    pub session_id: Field<'a>,
    pub timestamp: Field<'a>,
    pub cwd: Field<'a>,
    pub agent_id: Field<'a>,
    pub is_sidechain: Field<'a>,
    pub is_meta: Field<'a>,
    pub is_synthetic: Field<'a>,
    pub is_compact_summary: Field<'a>,
    pub origin: Option<Box<Value>>,
    pub permission_mode: Option<Box<Value>>,
    pub tool_use_result: Option<Raw<'a>>,
    pub tool_denial_kind: Field<'a>,
    pub subtype: Field<'a>,
    #[serde(rename = "tool_use_id")]
    pub denied_call: Field<'a>,
    pub data: Option<MessageContent<ProgressData<'a>>>,
    pub attachment: Option<Raw<'a>>,
    #[serde(rename = "parentToolUseID")]
    pub progress_of: Field<'a>,
    #[serde(rename = "session_id")]
    pub stream_session_id: Field<'a>,
    #[serde(rename = "parent_tool_use_id")]
    pub stream_parent: Field<'a>,
    #[serde(rename = "tool_use_result")]
    pub stream_result: Option<Raw<'a>>,
    #[serde(rename = "permission_denials")]
    pub denials: Option<Vec<Denial>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "a message")]
pub struct Body<'a> {
    pub id: Field<'a>,
    pub content: Option<MessageContent<ContentBlock<'a>>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "a content block")]
pub struct ContentBlock<'a> {
    #[serde(rename = "type")]
    pub kind: Field<'a>,
    pub text: Option<Written<'a>>,
    pub id: Field<'a>,
    pub name: Field<'a>,
    #[serde(default)]
    pub input: Value,
    pub tool_use_id: Field<'a>,
    pub content: Option<Raw<'a>>,
    pub is_error: Field<'a>,
}

/// A scalar and the JSON that it was written as. The JSON locates a long text in its file, so that it
/// need not be copied.
pub struct Written<'a> {
    pub value: Scalar<'a>,
    pub literal: &'a str,
}

impl<'de: 'a, 'a> Deserialize<'de> for Written<'a> {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Raw(literal) = Raw::deserialize(input)?;
        let value = quick_json::from_str(literal).map_err(|_| de::Error::custom("expected a string or a number"))?;
        Ok(Self { value, literal })
    }
}

#[derive(Deserialize)]
pub struct Denial {
    pub tool_use_id: Option<String>,
}

/// The `data` of a progress line, which may nest a line of a sub-agent.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound(deserialize = "'de: 'a"))]
pub struct ProgressData<'a> {
    pub agent_id: Field<'a>,
    pub message: Option<MessageContent<TranscriptLine<'a>>>,
}

/// The `toolUseResult` of a call that launched a sub-agent.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", bound(deserialize = "'de: 'a"))]
pub struct LaunchResult<'a> {
    pub agent_id: Field<'a>,
    pub total_tool_use_count: Field<'a>,
}
