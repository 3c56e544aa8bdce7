//! `dscc man`

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::CommandResult;
use super::output::{Output, Status};

/// Print the manual page, which covers every command
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dscc man | man -l -\n  dscc man > ~/.local/share/man/man1/dscc.1")]
pub struct ManArguments {}

impl ManArguments {
    pub fn run(self, out: &mut Output) -> CommandResult {
        let program = super::CommandLine::command();
        let page = Man::new(program.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_options_section(out)?;
        Roff::new().control("SH", ["EXAMPLES"]).to_writer(out)?;
        examples(&program, out)?;
        for command in program.get_subcommands() {
            section(command, out)?;
        }
        Ok(Status::NothingFound)
    }
}

/// What would be a page of the command's own, without its headings.
fn section(command: &Command, out: &mut Output) -> io::Result<()> {
    let name = format!("dscc {}", command.get_name());
    let page = Man::new(command.clone().bin_name(&name).disable_help_flag(true));
    let mut body = Vec::new();
    page.render_synopsis_section(&mut body)?;
    page.render_description_section(&mut body)?;
    page.render_options_section(&mut body)?;
    Roff::new().control("SH", [name.to_uppercase().as_str()]).to_writer(out)?;
    for line in String::from_utf8_lossy(&body).lines() {
        writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
    }
    examples(command, out)
}

fn examples(command: &Command, out: &mut Output) -> io::Result<()> {
    let mut roff = Roff::new();
    roff.control("PP", []).control("nf", []);
    for line in command.get_after_help().map(ToString::to_string).unwrap_or_default().lines() {
        roff.text([roman(line)]);
    }
    roff.control("fi", []).to_writer(out)
}
