//! A line of a transcript as it is written. What is rarely needed stays unparsed.

use serde::{Deserialize, de};
use serde_json::Value;

use crate::model::ArgumentValue;
use crate::read::session::content::MessageContent;
use crate::read::session::object::object;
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

object! {
    #[expecting = "an object"]
    pub struct TranscriptLine<'a> {
        scalars {
            "type" => kind,
            "uuid" => uuid,
            "sessionId" => session_id,
            "timestamp" => timestamp,
            "cwd" => cwd,
            "agentId" => agent_id,
            "isSidechain" => is_sidechain,
            "isMeta" => is_meta,
            "isSynthetic" => is_synthetic,
            "isCompactSummary" => is_compact_summary,
            "toolDenialKind" => tool_denial_kind,
            "subtype" => subtype,
            "tool_use_id" => denied_call,
            "parentToolUseID" => progress_of,
            "session_id" => stream_session_id,
            "parent_tool_use_id" => stream_parent,
        }
        "message" => message: Option<Body<'a>>,
        "origin" => origin: Option<Box<Value>>,
        "permissionMode" => permission_mode: Option<Box<Value>>,
        "toolUseResult" => tool_use_result: Option<Raw<'a>>,
        "data" => data: Option<MessageContent<ProgressData<'a>>>,
        "attachment" => attachment: Option<Raw<'a>>,
        "tool_use_result" => stream_result: Option<Raw<'a>>,
        "permission_denials" => denials: Option<Vec<Denial>>,
    }
}

impl TranscriptLine<'_> {
    pub fn has_call_or_result(&self) -> bool {
        let Some(Body { content: Some(MessageContent::Blocks(blocks)), .. }) = &self.message else { return false };
        blocks.iter().any(|block| block.is_call() || block.is_result())
    }
}

object! {
    #[expecting = "a message"]
    pub struct Body<'a> {
        scalars { "id" => id, }
        "content" => content: Option<MessageContent<ContentBlock<'a>>>,
    }
}

object! {
    #[expecting = "a content block"]
    pub struct ContentBlock<'a> {
        scalars {
            "type" => kind,
            "id" => id,
            "name" => name,
            "tool_use_id" => tool_use_id,
            "is_error" => is_error,
        }
        "text" => text: Option<Written<'a>>,
        "input" => input: ArgumentValue,
        "content" => content: Option<Raw<'a>>,
    }
}

impl ContentBlock<'_> {
    /// A block with a name and an input is a call, whatever a later version may call its type.
    pub fn is_call(&self) -> bool {
        self.kind.as_deref().is_some_and(|kind| kind.ends_with("tool_use"))
            || self.name.is_some() && !self.input.is_null()
    }

    /// A block with content and the id of a call is that call's result, whatever a later version may call its type.
    pub fn is_result(&self) -> bool {
        self.kind.as_deref().is_some_and(|kind| kind.ends_with("tool_result"))
            || self.tool_use_id.is_some() && self.content.is_some()
    }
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
