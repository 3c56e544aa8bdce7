//! Records the commands that the catalog's action rules name.

use compact_str::CompactString;
use smallvec::SmallVec;

use super::arguments::ProgramArguments;
use super::names;
use super::value::{ShellValue, UNKNOWN};
use super::walk::Walk;
use crate::model::Usage;

/// One run of a program.
#[derive(Debug, PartialEq)]
pub struct Invocation {
    pub program: CompactString,
    pub arguments: Vec<CompactString>,
    /// Its input, as far as the command itself spells that out.
    pub input: CompactString,
    /// Its operands as paths, joined to any earlier `cd`.
    pub operands: Vec<String>,
    pub is_given_a_command: bool,
    /// The code that it runs is what another program printed, or a file that the same command wrote.
    pub runs_unseen_code: bool,
}

impl Walk<'_> {
    pub fn note_invocation(
        &mut self,
        name: &str,
        arguments: &ProgramArguments<'_>,
        argv: &[ShellValue],
        input: &ShellValue,
    ) {
        let program = names::program(name);
        if !self.knowledge.actions.are_about(&program, argv) {
            return;
        }
        let is_code = |usage| matches!(usage, Usage::Script | Usage::Code | Usage::Shell);
        let mut code: SmallVec<[&str; 2]> =
            arguments.values.iter().filter(|it| is_code(it.usage)).map(|it| it.text).collect();
        code.extend(arguments.commands.iter().flat_map(|(_, words)| words.first()).map(|word| word.text.as_str()));
        let is_unseen =
            |text: &&str| text.trim() == UNKNOWN || self.effects.writes.contains(&names::join(&self.folder, text));
        // With `-s`, a shell's operands are only the arguments of the script on its input.
        let reads_its_input = code.is_empty() || argv.first().is_some_and(|word| word.text == "-s");
        // The operands end at the next option, since only the words before the first test of `find` are paths.
        let operands =
            argv.iter().skip_while(|word| word.text.starts_with('-')).take_while(|word| !word.text.starts_with('-'));
        let invocation = Invocation {
            runs_unseen_code: code.iter().any(is_unseen) || reads_its_input && input.is_mixed,
            is_given_a_command: !arguments.commands.is_empty() || !input.text.is_empty(),
            operands: operands.map(|word| names::join(&self.folder, &word.text)).collect(),
            arguments: argv.iter().map(|word| word.text.clone()).collect(),
            input: input.text.clone(),
            program,
        };
        self.effects.invocations.push(invocation);
    }
}
