//! The content of messages and results, which is a string or a list of blocks.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{self, value::MapAccessDeserializer};
use serde_json::Value;

use super::quick_json;
use crate::model::{ArgumentValue, json};

pub enum MessageContent<Block> {
    Text(String),
    Blocks(Vec<Block>),
}

impl<Block> MessageContent<Block> {
    pub fn into_only_block(self) -> Option<Block> {
        match self {
            Self::Blocks(mut blocks) if blocks.len() == 1 => blocks.pop(),
            _ => None,
        }
    }
}

impl<'de, Block: Deserialize<'de>> Deserialize<'de> for MessageContent<Block> {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(ContentVisitor(PhantomData))
    }
}

struct ContentVisitor<Block>(PhantomData<Block>);

impl<'de, Block: Deserialize<'de>> de::Visitor<'de> for ContentVisitor<Block> {
    type Value = MessageContent<Block>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text or a list of blocks")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        Ok(MessageContent::Text(text.to_owned()))
    }

    fn visit_string<E: de::Error>(self, text: String) -> Result<Self::Value, E> {
        Ok(MessageContent::Text(text))
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut blocks: A) -> Result<Self::Value, A::Error> {
        // Most lists have one block, and a block is large.
        let mut all = Vec::with_capacity(1);
        while let Some(block) = blocks.next_element()? {
            all.push(block);
        }
        Ok(MessageContent::Blocks(all))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, block: A) -> Result<Self::Value, A::Error> {
        Block::deserialize(MapAccessDeserializer::new(block)).map(|block| MessageContent::Blocks(vec![block]))
    }
}

/// A result as text. A block that we do not know stays as JSON, since it may carry data.
pub fn result_text(content: Value) -> String {
    match content {
        Value::Null => String::new(),
        Value::String(text) => text,
        Value::Array(blocks) => blocks.into_iter().map(result_text).collect::<Vec<_>>().join("\n"),
        block => match (
            block.get("type").and_then(Value::as_str),
            block.get("text").or(block.get("content")).and_then(Value::as_str),
        ) {
            (Some("text" | "input_text" | "output_text"), Some(text)) => text.to_owned(),
            (None, Some(text)) if block.as_object().is_some_and(|fields| fields.keys().eq(["text"])) => text.to_owned(),
            (Some(medium @ ("image" | "audio")), _) => format!("[{medium}]"),
            _ => block.to_string(),
        },
    }
}

/// Whether a part of a message is the model's reasoning, which its user is not shown.
fn is_thought(part: &Value) -> bool {
    let kind = part["type"].as_str().unwrap_or_default();
    part["thought"] == true || ["thinking", "reasoning", "thought"].iter().any(|word| kind.contains(word))
}

/// What is left of a model's text without the reasoning that some models open it with, if anything is.
pub fn spoken(text: &str) -> Option<&str> {
    let mut text = text.trim();
    for (opening, closing) in [("<think>", "</think>"), ("<thinking>", "</thinking>")] {
        if text.starts_with(opening) {
            text = text.split_once(closing)?.1.trim_start();
        }
    }
    if text.is_empty() { None } else { Some(text) }
}

/// The words that the user was shown of a model's message, which is a string or a list of parts.
pub fn visible_words(parts: &[Value]) -> Option<String> {
    let mut words = Vec::new();
    for part in parts.iter().filter(|part| !is_thought(part)) {
        let text = match part["type"].as_str() {
            Some("text") => part["text"].as_str().or(part["content"].as_str()),
            Some("refusal") => part["refusal"].as_str(),
            _ => part.as_str().or(part["text"].as_str()),
        };
        words.extend(text.and_then(spoken));
    }
    if words.is_empty() { None } else { Some(words.join("\n")) }
}

/// A hash by which a reader can recognise a text without keeping it.
pub fn hash(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

/// The first number or text, other than an empty one, at these JSON pointers.
pub fn text_at(value: &Value, pointers: &[&str]) -> Option<String> {
    pointers.iter().find_map(|pointer| match json::at(value, pointer)? {
        Value::String(text) if !text.is_empty() => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    })
}

/// Arguments as JSON, which some producers wrap in a string.
pub fn arguments(written: Value) -> Value {
    wrapped_arguments(&written).unwrap_or(written)
}

/// The same as `arguments`, for a reader that builds no `Value`.
pub fn unwrapped(written: ArgumentValue) -> ArgumentValue {
    let wrapped: Option<ArgumentValue> = written.as_str().and_then(|text| quick_json::from_str(text).ok());
    wrapped.filter(|value| value.as_object().is_some()).unwrap_or(written)
}

/// The object in a string, if `written` is one that holds an object.
pub fn wrapped_arguments(written: &Value) -> Option<Value> {
    quick_json::from_str(written.as_str()?).ok().filter(Value::is_object)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn blocks_become_lines_of_text() {
        let blocks = json!([{"type": "text", "text": "a"}, {"type": "image", "data": "AAAA"}, {"rows": 2}]);
        assert_eq!(result_text(blocks), "a\n[image]\n{\"rows\":2}");
    }

    #[test]
    fn a_boolean_or_empty_text_gives_way_to_the_next_pointer() {
        let value = json!({"a": false, "b": "", "c": 7});
        assert_eq!(text_at(&value, &["/a", "/b", "/c"]).as_deref(), Some("7"));
    }

    #[test]
    fn arguments_inside_a_string_are_unwrapped() {
        assert_eq!(arguments(json!("{\"a\": 1}")), json!({"a": 1}));
        assert_eq!(arguments(json!("ls")), json!("ls"));
    }
}
