//! A settings file as a tree in which each value knows its place, whatever the file's syntax.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::model::setup::{Grant, PathSegment, Remedy};
use crate::model::{Location, SourceFile, shorten};

const LONGEST_GRANT: usize = 400;

#[derive(Debug)]
pub struct SettingNode {
    pub value: SettingValue,
    pub span: Range<usize>,
}

#[derive(Debug)]
pub enum SettingValue {
    Null,
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<SettingNode>),
    Table(Vec<(String, SettingNode)>),
}

/// A value with the path that leads to it.
#[derive(Clone, Debug)]
pub struct Setting<'a> {
    pub file: &'a Arc<SourceFile>,
    pub node: &'a SettingNode,
    path: Vec<PathSegment>,
}

impl<'a> Setting<'a> {
    pub fn top(file: &'a Arc<SourceFile>, node: &'a SettingNode) -> Self {
        Self { file, node, path: Vec::new() }
    }

    fn below(&self, segment: PathSegment, node: &'a SettingNode) -> Self {
        let mut path = self.path.clone();
        path.push(segment);
        Self { file: self.file, node, path }
    }

    /// The value of a key. If the key is written twice the last one counts, as it does for the agents.
    pub fn get(&self, key: &str) -> Option<Self> {
        let SettingValue::Table(entries) = &self.node.value else { return None };
        let (_, node) = entries.iter().rev().find(|(name, _)| name == key)?;
        Some(self.below(PathSegment::Key(key.to_owned()), node))
    }

    pub fn at(&self, keys: &[&str]) -> Option<Self> {
        keys.iter().try_fold(self.clone(), |setting, key| setting.get(key))
    }

    pub fn entries(&self) -> Vec<(&'a str, Self)> {
        let SettingValue::Table(entries) = &self.node.value else { return Vec::new() };
        entries.iter().map(|(key, node)| (key.as_str(), self.below(PathSegment::Key(key.clone()), node))).collect()
    }

    pub fn items(&self) -> Vec<Self> {
        let SettingValue::List(items) = &self.node.value else { return Vec::new() };
        items.iter().enumerate().map(|(position, node)| self.below(PathSegment::Item(position), node)).collect()
    }

    /// The items of a list, or else the value itself, which may stand for a list of one.
    pub fn items_or_itself(&self) -> Vec<Self> {
        if self.is_list() { self.items() } else { vec![self.clone()] }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.node.value, SettingValue::Table(_))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.node.value, SettingValue::List(_))
    }

    pub fn is_null(&self) -> bool {
        matches!(self.node.value, SettingValue::Null)
    }

    pub fn text(&self) -> Option<&'a str> {
        if let SettingValue::Text(text) = &self.node.value { Some(text) } else { None }
    }

    pub fn flag(&self) -> Option<bool> {
        if let SettingValue::Flag(flag) = self.node.value { Some(flag) } else { None }
    }

    pub fn number(&self) -> Option<f64> {
        if let SettingValue::Number(number) = self.node.value { Some(number) } else { None }
    }

    pub fn text_at(&self, key: &str) -> Option<&'a str> {
        self.get(key)?.text()
    }

    pub fn flag_at(&self, key: &str) -> Option<bool> {
        self.get(key)?.flag()
    }

    pub fn written(&self) -> &'a str {
        self.file.text.get(self.node.span.clone()).unwrap_or_default()
    }

    pub fn location(&self) -> Location {
        Location::new(self.file, self.node.span.clone())
    }

    /// The keys that lead to it, as in `permissions.allow`.
    pub fn name(&self) -> String {
        let keys = self
            .path
            .iter()
            .filter_map(|segment| if let PathSegment::Key(key) = segment { Some(key.as_str()) } else { None });
        keys.collect::<Vec<_>>().join(".")
    }

    pub fn file_path(&self) -> PathBuf {
        self.file.path.clone().unwrap_or_else(|| PathBuf::from(&self.file.name))
    }

    /// The grant that an item of a list of rules makes.
    pub fn as_rule(&self) -> Grant {
        let text = self.text().unwrap_or(self.written()).to_owned();
        let remedy = Remedy::Remove { file: self.file_path(), path: self.path.clone() };
        Grant { text, at: Some(self.location()), remedy: Some(remedy) }
    }

    /// The grant that a key with its value makes.
    pub fn as_switch(&self) -> Grant {
        let value = self.text().unwrap_or(self.written()).split_whitespace().collect::<Vec<_>>().join(" ");
        let text = format!("{} = {}", self.name(), shorten(&value, LONGEST_GRANT));
        Grant { text, at: Some(self.location()), remedy: None }
    }

    /// As `as_switch`, where `safer` is the value that undoes it, as the file would spell it.
    pub fn undone_by(&self, safer: &str) -> Grant {
        let replacement =
            Remedy::Replace { file: self.file_path(), span: self.node.span.clone(), text: safer.to_owned() };
        self.as_switch().undone_by(replacement)
    }
}

/// Files of one kind, from the lowest precedence to the highest.
#[derive(Clone, Default)]
pub struct Layers<'a>(pub Vec<Setting<'a>>);

impl<'a> Layers<'a> {
    /// The value in the highest layer that sets it, for settings that a higher file replaces.
    pub fn last(&self, keys: &[&str]) -> Option<Setting<'a>> {
        self.0.iter().rev().find_map(|layer| layer.at(keys))
    }

    /// The value in every layer that sets it, for lists and tables that add up.
    pub fn all(&self, keys: &[&str]) -> Vec<Setting<'a>> {
        self.0.iter().filter_map(|layer| layer.at(keys)).collect()
    }

    pub fn flag(&self, keys: &[&str]) -> Option<bool> {
        self.last(keys)?.flag()
    }

    pub fn text(&self, keys: &[&str]) -> Option<&'a str> {
        self.last(keys)?.text()
    }
}
