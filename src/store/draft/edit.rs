//! Makes an edit in a catalog's TOML, and leaves the comments and layout around it alone.

use std::collections::HashMap;
use std::sync::Arc;

use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike, Value};

use super::arrays;
use crate::model::{
    Catalog, Classification, ControlLevel, Diagnostic, FieldValue, FlowDirection, PolicyEdit, Reclassification,
    SourceFile,
};
use crate::resolve::urls;
use crate::store::catalogs::CatalogRef;

/// An edit that refers to policies and tools by name, so that it can be made again on a catalog that has changed.
#[derive(Clone, Debug)]
pub enum CatalogEdit {
    /// Sets a key of a policy. A `value` of `None` removes the key.
    Field {
        policy: String,
        key: &'static str,
        value: Option<Value>,
    },
    Control {
        policy: String,
        control: String,
        level: ControlLevel,
    },
    /// Marks tools as reviewed, under another policy if one is given.
    Tools {
        names: Arc<[String]>,
        policy: Option<String>,
    },
    /// Moves tools to a policy of another classification, without changing whether they are marked as reviewed.
    Reclassify(Reclassification),
    /// Adds a label for exactly one resource. A flag that is `false` is not written, so other labels may still set it.
    Label {
        resource: String,
        classification: Option<Classification>,
        no_transmit: bool,
        untrusted: bool,
    },
}

impl CatalogEdit {
    pub fn only_confirms(&self) -> bool {
        matches!(self, Self::Tools { policy: None, .. })
    }

    pub fn of(catalog: &Catalog, edit: &PolicyEdit) -> Self {
        let policy = catalog.policy(edit.policy).id.clone();
        let (key, value) = match &edit.change {
            FieldValue::Classification(level) => ("classification", Some(level.name().into())),
            FieldValue::Flow(flow) => ("flow", Some(Array::from_iter(flow.iter().map(|it| it.name())).into())),
            FieldValue::NoTransmit(flag) => ("no_transmit", Some((*flag).into())),
            FieldValue::Untrusted(flag) => ("untrusted", Some((*flag).into())),
            FieldValue::Zones(zones) => {
                ("zones", catalog.zone_names(zones).map(|names| Array::from_iter(names).into()))
            }
            FieldValue::Ttl(ttl) if ttl.hours().fract() == 0.0 => ("ttl_hours", Some((ttl.hours() as i64).into())),
            FieldValue::Ttl(ttl) => ("ttl_hours", Some(ttl.hours().into())),
            FieldValue::Control(control, level) => {
                return Self::Control { policy, control: catalog.controls[*control].id.clone(), level: *level };
            }
        };
        Self::Field { policy, key, value }
    }
}

/// The files of a catalog, each parsed when an edit first needs it.
pub struct Documents<'a> {
    catalog: &'a Catalog,
    root: Arc<SourceFile>,
    open: Vec<(Arc<SourceFile>, DocumentMut)>,
    /// The policies that earlier edits wrote, which `catalog` does not know, and the file of each.
    added: HashMap<String, Arc<SourceFile>>,
}

impl<'a> Documents<'a> {
    /// A built-in catalog cannot change, so its edits go to a new file that includes it.
    pub fn new(catalog: &'a Catalog, which: &CatalogRef) -> Self {
        let root = match which {
            CatalogRef::BuiltIn(name) if *name == catalog.root.name => {
                SourceFile::in_memory(format!("my-{name}.toml"), format!("format = 1\ninclude = [\"{name}\"]\n"))
            }
            _ => Arc::clone(&catalog.root),
        };
        Self { catalog, root, open: Vec::new(), added: HashMap::new() }
    }

    /// The root file and all the others, with the edits made.
    pub fn finish(self) -> (Arc<SourceFile>, Vec<Arc<SourceFile>>) {
        let edited = |file: &Arc<SourceFile>| match self.open.iter().find(|(open, _)| open == file) {
            Some((_, document)) if file.path.is_some() || *file == self.root => {
                let text = document.to_string().replace("\r\n", "\n");
                let text = if file.text.contains("\r\n") { text.replace('\n', "\r\n") } else { text };
                Arc::new(SourceFile { name: file.name.clone(), path: file.path.clone(), text, piece: None, ..**file })
            }
            _ => Arc::clone(file),
        };
        (edited(&self.root), self.catalog.files.iter().map(edited).collect())
    }

    pub fn make(&mut self, edit: &CatalogEdit) -> Result<(), Diagnostic> {
        match edit {
            CatalogEdit::Field { policy, key, value: Some(value) } => set(self.policy(policy)?, key, value.clone()),
            CatalogEdit::Field { policy, key, value: None } => drop(self.policy(policy)?.remove(key)),
            CatalogEdit::Control { policy, control, level } => {
                let catalog = self.catalog;
                set_control(catalog, self.policy(policy)?, control, *level);
            }
            CatalogEdit::Tools { names, policy } => {
                for name in names.iter() {
                    review(self.tool(name)?, policy.as_deref());
                }
            }
            CatalogEdit::Reclassify(change) => {
                if self.file_of_policy(&change.to).is_none() {
                    self.copy_policy(change)?;
                }
                for name in &change.tools {
                    swap_policy(self.tool(name)?, &change.from, &change.to);
                }
            }
            CatalogEdit::Label { resource, classification, no_transmit, untrusted } => {
                let page = match resource.split_once('?') {
                    Some((page, _)) if urls::is_url(resource) => page,
                    _ => resource.as_str(),
                };
                let mut label = InlineTable::from_iter([("match", globset::escape(page))]);
                label.extend(classification.map(|level| ("classification", level.name())));
                label.extend(
                    [("no_transmit", *no_transmit), ("untrusted", *untrusted)]
                        .into_iter()
                        .filter(|(_, is_set)| *is_set),
                );
                let root = Arc::clone(&self.root);
                match self.document(&root)?.entry("labels").or_insert(Item::ArrayOfTables(ArrayOfTables::new())) {
                    Item::ArrayOfTables(labels) => labels.push(label.into_table()),
                    inline => {
                        if let Some(labels) = inline.as_array_mut() {
                            labels.push(label);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn document(&mut self, file: &Arc<SourceFile>) -> Result<&mut DocumentMut, Diagnostic> {
        let position = self.open.iter().position(|(open, _)| Arc::ptr_eq(open, file)).unwrap_or(self.open.len());
        if position == self.open.len() {
            let document =
                file.text.parse().map_err(|error| Diagnostic::new(format!("cannot edit {}: {error}", file.name)))?;
            self.open.push((Arc::clone(file), document));
        }
        Ok(&mut self.open[position].1)
    }

    fn file_of_policy(&self, id: &str) -> Option<Arc<SourceFile>> {
        let header = self.catalog.find_policy(id).and_then(|id| self.catalog.policy(id).origin.header.as_ref());
        header.map(|at| &at.file).or(self.added.get(id)).cloned()
    }

    fn file_of_tool(&self, name: &str) -> Option<Arc<SourceFile>> {
        let tool = &self.catalog.tools[self.catalog.tools.find(name)?];
        (tool.name == name).then(|| Arc::clone(&tool.location.file))
    }

    fn policy(&mut self, id: &str) -> Result<&mut dyn TableLike, Diagnostic> {
        self.entry("policies", id, self.file_of_policy(id))?.as_table_like_mut().ok_or_else(|| gone(id))
    }

    fn tool(&mut self, name: &str) -> Result<&mut Item, Diagnostic> {
        self.entry("tools", name, self.file_of_tool(name))
    }

    /// Writes the new policy as a copy of the original. It goes into the file that defines its tools, so that this file
    /// still loads without those that include it.
    fn copy_policy(&mut self, change: &Reclassification) -> Result<(), Diagnostic> {
        let Reclassification { original, to, .. } = change;
        let source = self.file_of_policy(original).ok_or_else(|| gone(original))?;
        // A built-in policy that was edited has a copy in the root file, and that copy wins.
        let mut copy = None;
        for file in [source, Arc::clone(&self.root)] {
            let written = self.document(&file)?.get("policies").and_then(|policies| policies.get(original));
            copy = written.map(without_layout).or(copy);
        }
        let files: Vec<_> = change.tools.iter().filter_map(|name| self.file_of_tool(name)).collect();
        let first_read =
            self.catalog.files.iter().find(|file| file.path.is_some() && files.iter().any(|it| Arc::ptr_eq(it, file)));
        let file = Arc::clone(first_read.unwrap_or(&self.root));
        let policies = section_of(self.document(&file)?, "policies").ok_or_else(|| gone(to))?;
        policies.insert(to, copy.ok_or_else(|| gone(original))?);
        self.added.insert(to.clone(), file);

        let policy = self.policy(to)?;
        policy.insert("title", toml_edit::value(&change.title));
        policy.insert("classification", toml_edit::value(change.level.name()));
        if change.stays_inside {
            policy.insert("flow", toml_edit::value(FlowDirection::InternalOnly.name()));
        }
        Ok(())
    }

    /// The entry `name` of `section` in `file`. A built-in file cannot change, so its entry is first copied to the root
    /// file, and the copy is returned.
    fn entry(&mut self, section: &str, name: &str, file: Option<Arc<SourceFile>>) -> Result<&mut Item, Diagnostic> {
        let (mut file, root) = (&file.ok_or_else(|| gone(name))?, Arc::clone(&self.root));
        if file.path.is_none() && *file != root {
            let copy = self.document(file)?.get(section).and_then(|entries| entries.get(name)).map(without_layout);
            let entries = section_of(self.document(&root)?, section).ok_or_else(|| gone(name))?;
            if !entries.contains_key(name) {
                entries.insert(name, copy.ok_or_else(|| gone(name))?);
            }
            file = &root;
        }
        section_of(self.document(file)?, section).and_then(|entries| entries.get_mut(name)).ok_or_else(|| gone(name))
    }
}

fn gone(name: &str) -> Diagnostic {
    Diagnostic::new(format!("`{name}` is not written in this catalog, so it cannot be edited"))
}

fn section_of<'d>(document: &'d mut DocumentMut, name: &str) -> Option<&'d mut dyn TableLike> {
    let mut section = Table::new();
    section.set_implicit(true);
    document.entry(name).or_insert(Item::Table(section)).as_table_like_mut()
}

fn without_layout(item: &Item) -> Item {
    match item.as_table() {
        Some(table) => {
            Item::Table(table.iter().filter_map(|(key, item)| Some((key, item.clone().into_value().ok()?))).collect())
        }
        None => item.clone(),
    }
}

fn set(table: &mut dyn TableLike, key: &str, value: Value) {
    match (table.get_mut(key).and_then(Item::as_value_mut), &value) {
        (Some(Value::Array(old)), Value::Array(new)) => arrays::change_to(old, new),
        (Some(old), _) => replace(old, value),
        (None, _) => drop(table.insert(key, Item::Value(value))),
    }
}

fn review(tool: &mut Item, policy: Option<&str>) {
    match (tool.as_table_like_mut(), policy) {
        (Some(fields), _) => {
            fields.remove("unreviewed");
            if let Some(policy) = policy {
                set(fields, "policy", policy.into());
            }
            respace(tool);
        }
        (None, Some(policy)) => {
            if let Some(old) = tool.as_value_mut() {
                replace(old, policy.into());
            }
        }
        (None, None) => {}
    }
}

/// Replaces a policy wherever a tool's entry names it: alone, under `policy`, or in a rule.
fn swap_policy(tool: &mut Item, from: &str, to: &str) {
    let swap = |named: Option<&mut Value>| {
        if let Some(named) = named.filter(|named| named.as_str() == Some(from)) {
            replace(named, to.into());
        }
    };
    let Some(fields) = tool.as_table_like_mut() else { return swap(tool.as_value_mut()) };
    swap(fields.get_mut("policy").and_then(Item::as_value_mut));
    match fields.get_mut("rules") {
        Some(Item::ArrayOfTables(rules)) => {
            for rule in rules.iter_mut() {
                swap(rule.get_mut("policy").and_then(Item::as_value_mut));
            }
        }
        Some(Item::Value(Value::Array(rules))) => {
            for rule in rules.iter_mut().filter_map(Value::as_inline_table_mut) {
                swap(rule.get_mut("policy"));
            }
        }
        _ => {}
    }
}

/// Redoes the spacing of an inline table after an edit. A table of several lines may hold comments, and is left alone.
fn respace(table: &mut Item) {
    let Some(table) = table.as_inline_table_mut() else { return };
    let is_one_line = !Value::from(table.clone()).decorated("", "").to_string().contains('\n');
    if is_one_line {
        table.fmt();
    }
}

fn replace(old: &mut Value, mut new: Value) {
    *new.decor_mut() = old.decor().clone();
    *old = new;
}

fn set_control(catalog: &Catalog, policy: &mut dyn TableLike, control: &str, level: ControlLevel) {
    if !policy.get("controls").is_some_and(Item::is_table_like) {
        spell_out_controls(catalog, policy);
    }
    if let Some(levels) = policy.get_mut("controls").and_then(Item::as_table_like_mut) {
        let written = levels.iter().map(|(id, _)| id).find(|id| id.eq_ignore_ascii_case(control)).map(str::to_owned);
        set(levels, written.as_deref().unwrap_or(control), level.name().into());
    }
    if let Some(controls) = policy.get_mut("controls") {
        respace(controls);
    }
}

/// Turns a list of controls into a table of their default levels. The list's comments move above it.
fn spell_out_controls(catalog: &Catalog, policy: &mut dyn TableLike) {
    let list = policy.get("controls").and_then(Item::as_value);
    let comments = list.and_then(Value::as_array).map(arrays::comments).unwrap_or_default();
    let ids = list.into_iter().flat_map(|list| list.as_array().map_or_else(|| vec![list], |ids| ids.iter().collect()));
    let with_default = |id: &str| {
        let control = catalog.controls.iter().find(|control| control.id.eq_ignore_ascii_case(id))?;
        Some((id.to_owned(), control.default.name()))
    };
    let levels: InlineTable = ids.filter_map(Value::as_str).filter_map(with_default).collect();
    set(policy, "controls", levels.into());
    if let Some(mut key) = policy.key_mut("controls")
        && !comments.is_empty()
    {
        let above = key.leaf_decor().prefix().and_then(|prefix| prefix.as_str()).unwrap_or_default().to_owned();
        key.leaf_decor_mut().set_prefix(above + &comments);
    }
}
