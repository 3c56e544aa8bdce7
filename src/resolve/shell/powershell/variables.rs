//! What PowerShell remembers between statements.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::object::Object;
use super::syntax::ScriptBlock;
use crate::model::CallGap;
use crate::resolve::moves::Data;
use crate::resolve::shell::value::{ShellValue, UNKNOWN};
use crate::resolve::shell::walk::Walk;

/// PowerShell sets these variables itself, and their values are neither code nor secrets.
const AUTOMATIC: [&str; 7] = ["true", "false", "lastexitcode", "psversiontable", "pid", "iswindows", "host"];

#[derive(Default)]
pub struct State {
    /// The variables, under the names that `key` returns.
    pub(super) variables: BTreeMap<String, Object>,
    pub(super) functions: BTreeMap<String, Rc<ScriptBlock>>,
    /// The paths that were listed as files, whose objects a pipe may hand to a cmdlet that opens them.
    pub(super) listed: BTreeSet<String>,
    pub(super) pushed_folders: Vec<String>,
    /// Whether another shell may have put values into the text. A variable that stands alone may then be a command.
    pub(super) is_spliced: bool,
    pub(super) depth: usize,
    /// For each open branch, the values that the variables it has set had before it began.
    earlier: Vec<BTreeMap<String, Object>>,
}

/// The name of a variable without its scope, in lower case.
pub fn key(name: &str) -> String {
    let name = name.to_lowercase();
    match name.split_once(':') {
        Some(("global" | "script" | "local" | "private" | "using" | "variable", own)) => own.to_owned(),
        _ if name == "psitem" => "_".to_owned(),
        _ => name,
    }
}

impl Walk<'_> {
    pub(super) fn is_unset(&self, name: &str) -> bool {
        let key = key(name);
        !key.contains(':')
            && !AUTOMATIC.contains(&key.as_str())
            && !["null", "home", "pwd", "profile"].contains(&key.as_str())
            && !self.powershell.variables.contains_key(&key)
    }

    pub(super) fn get_variable(&mut self, name: &str) -> Object {
        let key = key(name);
        if let Some(known) = self.powershell.variables.get(&key) {
            return known.clone();
        }
        Object::Scalar(match (name.split_once(':'), key.as_str()) {
            (_, "null") => return Object::NOTHING,
            (_, "home") => ShellValue::literal("~"),
            (_, "pwd") => ShellValue::literal("."),
            (_, "profile") => ShellValue::literal("~/Documents/PowerShell/Microsoft.PowerShell_profile.ps1"),
            (_, key) if AUTOMATIC.contains(&key) => ShellValue::literal(key),
            (Some((drive, own)), _) if drive.eq_ignore_ascii_case("env") => self.environment(own),
            // `${C:\notes.txt}` is the content of that file.
            (Some(_), key) if key.contains(':') => {
                ShellValue { carried: self.read(name), ..ShellValue::literal(UNKNOWN) }
            }
            // The variable may have been set by an earlier call, or by the shell that started this PowerShell.
            _ => {
                let mut value = ShellValue::literal(format!("${name}"));
                for spelling in [name, &key] {
                    value.carried.insert(self.meet(Data::Variable(spelling.to_owned())));
                }
                value
            }
        })
    }

    /// The variables of the environment that `name` stands for. With a wildcard it may be any of them.
    pub(super) fn environment(&mut self, name: &str) -> ShellValue {
        if name.is_empty() || name.contains(['*', '?', '[', '$']) {
            return self.invoke(&["get-childitem", "env:"].map(ShellValue::literal), &ShellValue::default());
        }
        if self.variables.contains_key(name) && !self.variables.contains_key(&name.to_uppercase()) {
            return self.variable(name);
        }
        self.variable(&name.to_uppercase())
    }

    pub(super) fn set_variable(&mut self, name: &str, object: Object) {
        let key = key(name);
        if key == "null" {
            return;
        }
        let variable = key.strip_prefix("env:").map(str::to_uppercase);
        // Setting `$function:name`, `$alias:name` or the default parameters changes what later commands do.
        if variable.is_none() && key.contains(':') || key == "psdefaultparametervalues" {
            return self.gap(CallGap::UnknownProgram(format!("${key}")));
        }
        let before = match &variable {
            Some(variable) => Some(Object::Scalar(self.variable(variable))),
            None => self.powershell.variables.get(&key).cloned(),
        };
        if let (Some(earlier), Some(before)) = (self.powershell.earlier.last_mut(), before) {
            earlier.entry(key.clone()).or_insert(before);
        }
        self.assign(variable.as_ref().unwrap_or(&key), object.joined(" "), Vec::new());
        if variable.is_none() {
            self.powershell.variables.insert(key, object);
        }
    }

    /// Follows code that may not run, or that has a scope of its own. Afterwards, each variable that the code changed
    /// carries the data of both its old and its new value.
    pub(super) fn branch(&mut self, inner: impl FnOnce(&mut Self) -> ShellValue) -> ShellValue {
        self.powershell.earlier.push(BTreeMap::new());
        let output = inner(self);
        for (name, before) in self.powershell.earlier.pop().unwrap_or_default() {
            let either = match (before, self.get_variable(&name)) {
                (Object::Table(before), Object::Table(mut entries)) => {
                    let is_kept = |key: &str, old: &Object, (name, new): &(String, Object)| {
                        name == key && new.joined(" ") == old.joined(" ")
                    };
                    if self.afford(before.len().saturating_mul(entries.len())) {
                        for (key, old) in before {
                            if !entries.iter().any(|entry| is_kept(&key, &old, entry)) {
                                entries.push((key, old));
                            }
                        }
                    }
                    Object::Table(entries)
                }
                (channel @ Object::Channel(_), _) | (_, channel @ Object::Channel(_)) => channel,
                (before, after) if before.items().is_empty() => after,
                (before, after) => {
                    let mut either = self.derived(&[&before, &after]);
                    if before.text() == after.text() {
                        either.text = after.text().into();
                    }
                    Object::Scalar(either)
                }
            };
            self.set_variable(&name, either);
        }
        output
    }

    /// Runs `inner` with variables of its own, such as `$_` or the parameters of a function.
    pub(super) fn with_variables<T>(&mut self, own: Vec<(String, Object)>, inner: impl FnOnce(&mut Self) -> T) -> T {
        let mut hidden = Vec::new();
        for (name, object) in own {
            self.afford(object.size());
            hidden.push((key(&name), self.powershell.variables.insert(key(&name), object)));
        }
        let result = inner(self);
        for (key, object) in hidden.into_iter().rev() {
            match object {
                Some(object) => self.powershell.variables.insert(key, object),
                None => self.powershell.variables.remove(&key),
            };
        }
        result
    }
}
