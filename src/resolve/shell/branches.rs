//! Keeps the earlier values of a variable that is set in a branch or a subshell, since a later command may see any.

use std::collections::{BTreeMap, BTreeSet};

use super::tree::{Word, WordPart};
use super::value::ShellValue;
use super::walk::Walk;

#[derive(Default)]
pub struct Branches {
    /// For each variable, the values that it may have besides the latest.
    other_values: BTreeMap<String, Vec<ShellValue>>,
    /// Each assignment so far, as the variable's name and the values that it could have had before.
    replaced: Vec<(String, Vec<ShellValue>)>,
}

impl Walk<'_> {
    /// Gives a variable a value. `others` are the values that the same assignment may give it instead.
    pub fn set(&mut self, name: &str, value: ShellValue, others: Vec<ShellValue>) {
        let mut before = self.branches.other_values.insert(name.to_owned(), others).unwrap_or_default();
        before.extend(self.variables.insert(name.to_owned(), value).filter(|old| !old.text.is_empty()));
        self.branches.replaced.push((name.to_owned(), before));
    }

    /// Follows steps whose assignments may not take place, or may not outlast them.
    pub fn in_branch(&mut self, inner: impl FnOnce(&mut Self) -> ShellValue) -> ShellValue {
        let start = self.branches.replaced.len();
        let output = inner(self);
        if self.branches.replaced.len() == start {
            return output;
        }
        let values: usize = self.branches.replaced[start..].iter().map(|(_, before)| before.len()).sum();
        if !self.afford(values * values) {
            return output;
        }
        let Branches { other_values, replaced } = &mut self.branches;
        let mut seen = BTreeSet::new();
        // Only the first assignment to a variable replaced what it held before the branch.
        for (name, before) in replaced[start..].iter().filter(|(name, _)| seen.insert(name)) {
            let others = other_values.entry(name.clone()).or_default();
            for value in before {
                if !others.contains(value) && self.variables.get(name) != Some(value) {
                    others.push(value.clone());
                }
            }
        }
        output
    }

    /// Calls `follow` once for each other value of each variable in `words`, and returns what it gives.
    pub fn with_other_values(&mut self, words: &[Word], follow: impl Fn(&mut Self) -> ShellValue) -> Vec<ShellValue> {
        if self.branches.other_values.is_empty() {
            return Vec::new();
        }
        let (mut outputs, mut seen) = (Vec::new(), BTreeSet::new());
        for part in words.iter().flatten() {
            let (WordPart::Variable { name, .. } | WordPart::Derived(name)) = part else { continue };
            let Some(others) = self.branches.other_values.get(name) else { continue };
            if !seen.insert(name) {
                continue;
            }
            for other in others.clone() {
                let Some(latest) = self.variables.insert(name.clone(), other) else { continue };
                outputs.push(self.nested(|walk| walk.isolated(&follow)));
                self.variables.insert(name.clone(), latest);
            }
        }
        outputs
    }
}
