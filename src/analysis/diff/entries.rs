//! Matches the entries of two `[tools]` tables by the names that they serve, whatever their spelling.

use std::collections::HashMap;

use crate::model::{Tool, ToolId, Tools};

/// Some tool is served by `old` before the change, and by `new` after it.
#[derive(Clone, Copy)]
pub struct Succession<'a> {
    pub old: &'a Tool,
    pub new: &'a Tool,
}

impl Succession<'_> {
    pub fn is_spelt_alike(self) -> bool {
        self.old.name == self.new.name
    }

    /// Whether it stands for any number of tools.
    pub fn is_pattern(self) -> bool {
        self.old.name.contains('*') && self.new.name.contains('*')
    }

    /// The narrower of the two names, or both if each fits some tools that the other does not.
    pub fn name(self) -> String {
        let (old, new) = (&self.old.name, &self.new.name);
        if Tools::fits(old, new) {
            new.clone()
        } else if Tools::fits(new, old) {
            old.clone()
        } else {
            format!("{old} & {new}")
        }
    }
}

/// Pairs the old and new entries. Two patterns are paired unless a third hides one of them, so no tool is missed.
pub fn successions<'a>(old: &'a Tools, new: &'a Tools) -> Vec<Succession<'a>> {
    let (mut before, mut after) = (Serving::new(old), Serving::new(new));
    let mut found = Vec::new();
    // A name changes entry only if the entry that it gets is added, or the one that it had is removed.
    for (id, tool) in new.iter() {
        if let Some(same) = spelt(old, &tool.name) {
            found.push(Succession { old: same, new: tool });
            continue;
        }
        for former in old.serving(&tool.name) {
            if after.may_serve(id, &old[former].name) {
                found.push(Succession { old: &old[former], new: tool });
            }
        }
    }
    for (id, tool) in old.iter().filter(|(_, tool)| spelt(new, &tool.name).is_none()) {
        for heir in new.serving(&tool.name).into_iter().map(|heir| &new[heir]) {
            if spelt(old, &heir.name).is_some() && before.may_serve(id, &heir.name) {
                found.push(Succession { old: tool, new: heir });
            }
        }
    }
    found
}

fn spelt<'a>(tools: &'a Tools, name: &str) -> Option<&'a Tool> {
    tools.find(name).map(|id| &tools[id]).filter(|tool| tool.name == name)
}

/// Remembers `Tools::serving`, which reads the whole table for a pattern.
struct Serving<'a> {
    tools: &'a Tools,
    known: HashMap<&'a str, Vec<ToolId>>,
}

impl<'a> Serving<'a> {
    fn new(tools: &'a Tools) -> Self {
        Self { tools, known: HashMap::new() }
    }

    fn may_serve(&mut self, entry: ToolId, pattern: &'a str) -> bool {
        self.known.entry(pattern).or_insert_with(|| self.tools.serving(pattern)).binary_search(&entry).is_ok()
    }
}
