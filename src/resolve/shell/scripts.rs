//! Code that a command hands to an interpreter.

use super::dialect::Dialect;
use super::value::{Carried, ShellValue, UNKNOWN};
use super::walk::Walk;
use super::{names, powershell};
use crate::model::CallGap;
use crate::resolve::moves::Placement;
use crate::resolve::{script, urls};

/// What an inline script adds to the run of its interpreter.
pub struct ScriptRun {
    /// The files and variables that it reads.
    pub read: Carried,
    /// Whether its output depends on code that we do not follow.
    pub is_opaque: bool,
}

impl Walk<'_> {
    /// Follows shell text that `program` was given to run.
    pub fn source_run_by(&mut self, program: &str, command: &str, input: &ShellValue) -> ShellValue {
        match self.knowledge.dialect_of(program) {
            Dialect::PowerShell if command.trim() == "-" => self.powershell_process(input, &ShellValue::default()),
            Dialect::PowerShell => self.powershell_process(&input.with_text(command), input),
            dialect => self.source_in(dialect, command, input),
        }
    }

    /// Follows code that is written in the command. `given` is the data in the interpreter's input and arguments.
    pub fn inline_script(&mut self, program: &str, code: &str, given: &Carried) -> ScriptRun {
        if self.knowledge.dialect_of(program) == Dialect::PowerShell {
            let code = ShellValue::literal(powershell::decode(code).unwrap_or_else(|| UNKNOWN.to_owned()));
            let output =
                self.powershell_process(&code, &ShellValue { carried: given.clone(), ..ShellValue::default() });
            return ScriptRun { read: output.carried, is_opaque: output.is_mixed };
        }
        let read = match self.plain_script(language(program), code, given) {
            Some(touches) => self.touch(touches, code, given),
            None => self.other_script(program, code, given),
        };
        ScriptRun { read, is_opaque: true }
    }

    /// Records a gap for a script that is not plain, as the `inline` module defines that. Its text is still searched
    /// for what it reads and where it sends.
    fn other_script(&mut self, program: &str, code: &str, given: &Carried) -> Carried {
        // Perl and Ruby can load a network library with an option, so such options are added to the code as imports.
        let loaded = |word: &str| {
            let module = ["-M", "-m", "-r"].iter().find_map(|option| word.strip_prefix(option))?;
            Some(format!("use {module};\n"))
        };
        let code = &(self.commands.words.iter().filter_map(|word| loaded(word)).collect::<String>() + code);
        let mut read = Carried::default();
        self.gap(CallGap::InlineScript(language(program).to_owned()));
        let words = self.knowledge.secrets.words();
        for path in names::quoted_paths(code) {
            read.add(&self.read(path));
        }
        if let Some(mut outlet) = script::outlet(words, &format!("inline {} script", language(program)), code) {
            let placement = outlet.data.first().map_or(Placement::Payload, |(it, _)| *it);
            let given: Carried = read.with(given);
            outlet.data.extend(self.data_of(&given).into_iter().map(|item| (placement, item)));
            let places = std::mem::take(&mut outlet.places);
            let urls: Vec<&str> = urls::links_in(code).filter(|url| places.contains(&urls::place(url))).collect();
            self.leave(&urls, true, outlet);
        }
        for item in script::environment(words, code) {
            read.insert(self.meet(item));
        }
        read
    }
}

pub fn language(program: &str) -> &str {
    match program {
        "." | "source" => "shell",
        _ => program.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.'),
    }
}
