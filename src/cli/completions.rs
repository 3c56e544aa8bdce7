//! `dscc completions`

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;

use super::CommandResult;
use super::output::{Output, Status};

const EXAMPLES: &str = "\
Examples:
  dscc completions bash > ~/.local/share/bash-completion/completions/dscc
  dscc completions fish > ~/.config/fish/completions/dscc.fish";

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct CompletionsArguments {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl CompletionsArguments {
    pub fn run(self, out: &mut Output) -> CommandResult {
        // The generator panics if a write fails, and one to memory cannot.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::CommandLine::command(), "dscc", &mut script);
        out.write_all(&script)?;
        Ok(Status::NothingFound)
    }
}
