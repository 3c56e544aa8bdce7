//! A change to one settings file.

use std::ops::Range;
use std::path::PathBuf;

use serde_json::Value;

/// In keys and in texts, `{name}` stands for the file or the server that the change is about.
#[derive(Clone, Debug, PartialEq)]
pub enum Remedy {
    Replace {
        file: PathBuf,
        span: Range<usize>,
        text: String,
    },
    /// Removes a value. It works only on JSON.
    Remove {
        file: PathBuf,
        path: Vec<PathSegment>,
    },
    /// Adds a key to a table, and makes the file and the tables that are missing.
    Insert {
        file: PathBuf,
        path: Vec<String>,
        value: Value,
        goes_first: bool,
    },
    /// Appends a value to a list. It works only on JSON.
    Push {
        file: PathBuf,
        path: Vec<String>,
        value: Value,
    },
    AddLine {
        file: PathBuf,
        text: String,
    },
}

/// One key or index on the way from the top of a file to a setting.
#[derive(Clone, Debug, PartialEq)]
pub enum PathSegment {
    Key(String),
    Item(usize),
}

impl Remedy {
    pub fn insert(file: PathBuf, path: &[&str], value: impl Into<Value>) -> Self {
        Self::Insert { file, path: owned(path), value: value.into(), goes_first: false }
    }

    pub fn push(file: PathBuf, path: &[&str], value: impl Into<Value>) -> Self {
        Self::Push { file, path: owned(path), value: value.into() }
    }

    pub fn file(&self) -> &PathBuf {
        match self {
            Self::Replace { file, .. }
            | Self::Remove { file, .. }
            | Self::Insert { file, .. }
            | Self::Push { file, .. }
            | Self::AddLine { file, .. } => file,
        }
    }

    pub fn about(&self, name: &str) -> Self {
        let mut remedy = self.clone();
        match &mut remedy {
            Self::Insert { path, value, .. } | Self::Push { path, value, .. } => {
                for key in path {
                    *key = key.replace("{name}", name);
                }
                fill(value, name);
            }
            Self::AddLine { text, .. } => *text = text.replace("{name}", name),
            Self::Replace { .. } | Self::Remove { .. } => {}
        }
        remedy
    }
}

fn owned(path: &[&str]) -> Vec<String> {
    path.iter().map(|key| (*key).to_owned()).collect()
}

fn fill(value: &mut Value, name: &str) {
    match value {
        Value::String(text) => *text = text.replace("{name}", name),
        Value::Object(fields) => {
            for field in fields.values_mut() {
                fill(field, name);
            }
        }
        _ => {}
    }
}
