//! The JSON of a call's arguments.
//!
//! A session keeps the arguments of all its calls. As a `serde_json::Value`, even one path would take five allocations
//! and half a kilobyte, and to fill, read and free that memory would slow every replay.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use compact_str::CompactString;
use indexmap::IndexMap;
use serde::de::{self, Deserialize, Deserializer};
use serde_json::{Number, Value};
use smallvec::SmallVec;

/// It compares as a `Value` does, so the order of an object's fields does not matter.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub enum ArgumentValue {
    #[default]
    Null,
    Bool(bool),
    Number(Number),
    Text(CompactString),
    List(Arc<[ArgumentValue]>),
    Object(Fields),
}

/// The fields of an object in their written order. No name occurs twice.
#[derive(Clone, Debug)]
pub struct Fields(Arc<[Field]>);

type Field = (CompactString, ArgumentValue);
/// This has room for the fields of nearly every call.
type FieldsSoFar = SmallVec<[Field; 4]>;

impl ArgumentValue {
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Number(_))
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn as_object(&self) -> Option<&Fields> {
        if let Self::Object(fields) = self { Some(fields) } else { None }
    }

    /// The field of this name, if this is an object that has one.
    pub fn get(&self, name: &str) -> Option<&Self> {
        self.as_object()?.get(name)
    }

    /// The field of this name, if it is a text.
    pub fn text_of(&self, name: &str) -> Option<&str> {
        self.get(name)?.as_str()
    }

    pub fn to_json(&self) -> Value {
        match self {
            Self::Null => Value::Null,
            Self::Bool(flag) => Value::Bool(*flag),
            Self::Number(number) => Value::Number(number.clone()),
            Self::Text(text) => Value::from(text.as_str()),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Object(fields) => fields.iter().map(|(name, value)| (name, value.to_json())).collect(),
        }
    }
}

impl Fields {
    /// As in serde_json and in JavaScript, a repeated name keeps its first place and gets its last value.
    fn new(mut all: FieldsSoFar) -> Self {
        const MOST_COMPARED: usize = 16;
        let is_repeat = |position: usize| all[..position].iter().any(|(name, _)| *name == all[position].0);
        if all.len() > MOST_COMPARED || (1..all.len()).any(is_repeat) {
            all = IndexMap::<_, _>::from_iter(all).into_iter().collect();
        }
        // An `Arc` is filled in place only from an iterator whose length the standard library trusts.
        Self(all.iter_mut().map(std::mem::take).collect())
    }

    pub fn get(&self, name: &str) -> Option<&ArgumentValue> {
        self.iter().find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &ArgumentValue)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub fn values(&self) -> impl Iterator<Item = &ArgumentValue> {
        self.0.iter().map(|(_, value)| value)
    }

    fn by_name(&self) -> SmallVec<[&Field; 8]> {
        let mut sorted: SmallVec<_> = self.0.iter().collect();
        sorted.sort_unstable_by_key(|(name, _): &&Field| name);
        sorted
    }
}

impl PartialEq for Fields {
    fn eq(&self, other: &Self) -> bool {
        self.by_name() == other.by_name()
    }
}

impl Hash for Fields {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.by_name().hash(state);
    }
}

impl From<Value> for ArgumentValue {
    fn from(value: Value) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Bool(flag) => Self::Bool(flag),
            Value::Number(number) => Self::Number(number),
            Value::String(text) => Self::Text(text.into()),
            Value::Array(items) => Self::List(items.into_iter().map(Self::from).collect()),
            Value::Object(fields) => {
                Self::Object(Fields(fields.into_iter().map(|(name, value)| (name.into(), value.into())).collect()))
            }
        }
    }
}

impl<'de> Deserialize<'de> for ArgumentValue {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(ValueVisitor)
    }
}

struct ValueVisitor;

impl<'de> de::Visitor<'de> for ValueVisitor {
    type Value = ArgumentValue;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<ArgumentValue, E> {
        Ok(ArgumentValue::Null)
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<ArgumentValue, E> {
        Ok(ArgumentValue::Bool(flag))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<ArgumentValue, E> {
        Ok(ArgumentValue::Number(number.into()))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<ArgumentValue, E> {
        Ok(ArgumentValue::Number(number.into()))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<ArgumentValue, E> {
        Ok(Value::from(number).into())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<ArgumentValue, E> {
        Ok(ArgumentValue::Text(text.into()))
    }

    fn visit_string<E: de::Error>(self, text: String) -> Result<ArgumentValue, E> {
        Ok(ArgumentValue::Text(text.into()))
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<ArgumentValue, A::Error> {
        let mut all = Vec::new();
        while let Some(item) = items.next_element()? {
            all.push(item);
        }
        Ok(ArgumentValue::List(all.into()))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut fields: A) -> Result<ArgumentValue, A::Error> {
        let mut all = FieldsSoFar::new();
        while let Some(field) = fields.next_entry()? {
            all.push(field);
        }
        Ok(ArgumentValue::Object(Fields::new(all)))
    }
}

#[cfg(test)]
mod tests {
    use std::hash::BuildHasher;

    use super::*;

    fn parsed(json: &str) -> ArgumentValue {
        serde_json::from_str(json).unwrap()
    }

    #[test]
    fn it_holds_what_serde_json_reads() {
        let many = Vec::from_iter((0..40).map(|number| format!(r#""k{}":{number}"#, number % 30))).join(",");
        for json in [
            r#"{"z":[1,-2,0.5,1e300,18446744073709551615],"a":{"b":null,"":true},"t":"a text that is too long to be inline\n"}"#,
            r#"{"command":"ls","other":1,"command":"rm -r /"}"#,
            &format!("{{{many}}}"),
            "[{},[]]",
            r#""bare""#,
        ] {
            let expected: Value = serde_json::from_str(json).unwrap();
            assert_eq!(parsed(json).to_json().to_string(), expected.to_string());
            assert_eq!(parsed(json), ArgumentValue::from(expected));
        }
    }

    #[test]
    fn the_order_of_fields_does_not_count() {
        let [first, second] = [r#"{"a":1,"b":{"c":2,"d":3}}"#, r#"{"b":{"d":3,"c":2},"a":1}"#].map(parsed);
        let hasher = foldhash::fast::RandomState::default();
        assert_eq!(first, second);
        assert_eq!(hasher.hash_one(&first), hasher.hash_one(&second));
        assert_ne!(first, parsed(r#"{"a":1,"b":{"c":3,"d":2}}"#));
    }
}
