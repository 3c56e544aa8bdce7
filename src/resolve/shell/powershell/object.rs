//! A PowerShell value, with just enough of its structure to tell where data goes.

use std::rc::Rc;

use super::syntax::ScriptBlock;
use crate::resolve::shell::value::{ShellValue, UNKNOWN};

#[derive(Clone, Debug)]
pub enum Object {
    Scalar(ShellValue),
    List(Vec<ShellValue>),
    Table(Vec<(String, Object)>),
    /// A script block, with the output that it gave when it was followed at its definition.
    Block(Rc<ScriptBlock>, ShellValue),
    Type(String),
    /// An open connection or file, with the call that opened it. Whatever it is given goes there.
    Channel(Vec<ShellValue>),
}

impl Object {
    pub const NOTHING: Self = Self::List(Vec::new());

    /// The items of a list, or the entries of a table as `key=value`.
    pub fn items(&self) -> Vec<ShellValue> {
        match self {
            Self::Scalar(value) => vec![value.clone()],
            Self::List(items) => items.clone(),
            Self::Table(entries) => {
                let entry = |(key, object): &(String, Self)| {
                    let value = object.joined(" ");
                    value.with_text(&format!("{key}={}", value.text))
                };
                entries.iter().map(entry).collect()
            }
            Self::Block(_, printed) => vec![printed.with_text(UNKNOWN)],
            Self::Type(_) => vec![ShellValue::literal(UNKNOWN)],
            Self::Channel(call) => vec![ShellValue::joined(call).with_text(UNKNOWN)],
        }
    }

    pub fn joined(&self, separator: &str) -> ShellValue {
        let mut all = ShellValue::default();
        for (position, item) in self.items().iter().enumerate() {
            if position > 0 {
                all.text.push_str(separator);
            }
            all.append(item);
        }
        all
    }

    pub fn text(&self) -> String {
        self.joined(" ").text.into()
    }

    /// Returns what it costs the walk's budget to copy this object.
    pub fn size(&self) -> usize {
        const ITEM: usize = 64;
        let of_value = |value: &ShellValue| ITEM + value.text.len() + value.carried.len();
        match self {
            Self::Scalar(value) | Self::Block(_, value) => of_value(value),
            Self::List(values) | Self::Channel(values) => values.iter().map(of_value).sum(),
            Self::Table(entries) => entries.iter().map(|(key, object)| ITEM + key.len() + object.size()).sum(),
            Self::Type(name) => name.len(),
        }
    }

    /// What a command printed, as a value.
    pub fn printed(output: &ShellValue) -> Self {
        Self::Scalar(output.with_text(output.text.trim_end()))
    }
}
