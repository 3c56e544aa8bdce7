//! Code that a command hands to an interpreter.

use super::names;
use super::value::{Carried, Value};
use super::walk::Walk;
use crate::model::Gap;
use crate::resolve::moves::Placement;
use crate::resolve::{script, urls};

/// What an inline script adds to the run of its interpreter.
pub struct ScriptRun {
    /// The files and variables that it reads.
    pub read: Carried,
    /// What it prints is up to code that we do not follow.
    pub is_opaque: bool,
}

impl Walk<'_> {
    /// Follows shell text that `program` was given to run.
    pub fn source_run_by(&mut self, _program: &str, command: &str, input: &Value) -> Value {
        self.source(command, input)
    }

    /// `given` is the data in the interpreter's input and arguments.
    pub fn inline_script(&mut self, program: &str, code: &str, given: &Carried) -> ScriptRun {
        let mut read = Carried::new();
        self.gap(Gap::InlineScript(language(program).to_owned()));
        let words = self.knowledge.secrets.words();
        for path in names::quoted_paths(code) {
            read.extend(self.read(path));
        }
        if let Some(mut outlet) = script::outlet(words, &format!("inline {} script", language(program)), code) {
            let placement = outlet.data.first().map_or(Placement::Payload, |(it, _)| *it);
            let given: Carried = read.union(given).copied().collect();
            outlet.data.extend(self.data_of(&given).into_iter().map(|item| (placement, item)));
            let places = std::mem::take(&mut outlet.places);
            let urls: Vec<&str> = urls::links_in(code).filter(|url| places.contains(&urls::place(url))).collect();
            self.leave(&urls, true, outlet);
        }
        for item in script::environment(words, code) {
            read.insert(self.meet(item));
        }
        ScriptRun { read, is_opaque: true }
    }
}

pub fn language(program: &str) -> &str {
    match program {
        "." | "source" => "shell",
        _ => program.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.'),
    }
}
