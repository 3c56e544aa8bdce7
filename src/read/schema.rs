//! JSON Schemas of our TOML files, derived from the types that read them.
//!
//! The types here stand in for those that read in a way of their own, and keep schemars out of the public API.

use std::borrow::Cow;
use std::marker::PhantomData;

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use super::toml_file::{FORMAT, OneOrMany};
use crate::model::{self, keyword_enum};

keyword_enum! {
    pub enum FileKind {
        Catalog = "catalog",
        Scenario = "scenario",
        Review = "review",
    }
}

/// The schema is in draft 7, which is what editors' TOML support understands.
pub fn of(kind: FileKind) -> Schema {
    let generator = SchemaSettings::draft07().into_generator();
    let mut schema = match kind {
        FileKind::Catalog => generator.into_root_schema_for::<super::catalog::CatalogFile>(),
        FileKind::Scenario => generator.into_root_schema_for::<super::session::ScenarioFile>(),
        FileKind::Review => generator.into_root_schema_for::<super::review::ReviewFile>(),
    };
    schema.insert("title".to_owned(), format!("dscc {kind}").into());
    schema
}

/// The list is for completion, and the pattern admits every case and separator that the reader does.
fn keyword(names: &[&str]) -> Schema {
    let spelt = |name: &&str| {
        let letter = |c: char| if c == '-' { "[-_ ]?".to_owned() } else { format!("[{c}{}]", c.to_ascii_uppercase()) };
        name.chars().map(letter).collect::<String>()
    };
    let pattern = format!("^({})$", names.iter().map(spelt).collect::<Vec<_>>().join("|"));
    json_schema!({ "type": "string", "anyOf": [{ "enum": names }, { "pattern": pattern }] })
}

macro_rules! stand_ins {
    ($($name:ident = |$generator:pat_param| $schema:expr;)+) => {$(
        pub enum $name {}

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema($generator: &mut SchemaGenerator) -> Schema {
                $schema
            }
        }
    )+};
}

stand_ins! {
    Version = |_| json_schema!({ "const": FORMAT });
    Hours = |_| json_schema!({ "type": "number", "exclusiveMinimum": 0 });
    Classification = |_| keyword(model::Classification::NAMES);
    ControlLevel = |_| keyword(model::ControlLevel::NAMES);
    Flow = |_| keyword(model::FlowDirection::NAMES);
    Mode = |_| keyword(model::Mode::NAMES);
    Ruling = |_| keyword(model::Ruling::NAMES);
    Prints = |_| keyword(model::secrets::Prints::NAMES);
    ActionTag = |_| keyword(model::ActionTag::NAMES);
    ReviewVersion = |_| json_schema!({ "enum": [1, super::review::FORMAT] });
    SecretWords = |generator| json_schema!({
        "type": "object",
        "propertyNames": { "enum": model::secrets::WordList::NAMES },
        "additionalProperties": generator.subschema_for::<OneOrMany<String>>(),
    });
    Controls = |generator| Either::<OneOrMany<String>, indexmap::IndexMap<String, ControlLevel>>::json_schema(generator);
    Program = |generator| json_schema!({
        "type": ["string", "object"],
        "properties": {
            "network": keyword(model::Network::NAMES),
            "repository": keyword(model::RepositoryAct::NAMES),
            "silent": { "type": "boolean" },
            "global": { "type": "boolean" },
            "chains": { "type": "boolean" },
            "last": keyword(model::Usage::NAMES),
        },
        "propertyNames": keyword(&[model::Usage::NAMES, &["network", "repository", "silent", "global", "chains", "unless", "last", "operands"]].concat()),
        "additionalProperties": generator.subschema_for::<OneOrMany<String>>(),
    });
}

pub struct Either<A, B>(PhantomData<(A, B)>);

impl<A: JsonSchema, B: JsonSchema> JsonSchema for Either<A, B> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}_or_{}", A::schema_name(), B::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [generator.subschema_for::<A>(), generator.subschema_for::<B>()] })
    }
}

impl<T: JsonSchema> JsonSchema for OneOrMany<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}_or_list", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Either::<T, Vec<T>>::json_schema(generator)
    }
}
