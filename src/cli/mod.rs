//! The command line: arguments, one file per command, and exit codes.

mod allow;
mod census;
mod check;
mod checkout;
mod completions;
mod diff;
mod doctor;
mod find;
mod gate;
mod hidden;
mod hook;
mod import;
mod inputs;
mod json_stream;
mod lint;
mod local;
mod man;
mod names;
mod options;
mod output;
mod rank;
mod replay;
mod report;
mod revoke;
pub(crate) mod scan;
mod schema;
mod secrets;
mod sessions;
mod tools;
mod workbench;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::options::SharedOptions;
use self::output::{Failure, Output, Status};

const EXAMPLES: &str = "\
Examples:
  dscc                              # explore the paper's catalog and its scenarios
  dscc catalog.toml logs/           # open your own catalog and sessions
  dscc --local                      # open the logs of the agents that you use
  dscc scan                         # what may the agents in this project do without asking?
  dscc check Read WebFetch          # ask about one chain of the paper's catalog; -c names another

Exit codes: 0 nothing found, 1 something found, 2 bad usage or input.";

/// Review what the tools of an AI agent can do together. Without a command, opens the workbench.
#[derive(Parser)]
#[command(name = "dscc", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(override_usage = "dscc [OPTIONS] [PATH]...\n       dscc <COMMAND> [OPTIONS]")]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    workbench: workbench::WorkbenchArguments,
    #[command(flatten)]
    shared: SharedOptions,
}

#[derive(Subcommand)]
enum Command {
    Scan(scan::ScanArguments),
    Check(check::CheckArguments),
    Tools(tools::ToolsArguments),
    Census(census::CensusArguments),
    Hidden(hidden::HiddenArguments),
    Rank(rank::RankArguments),
    Replay(replay::ReplayArguments),
    Secrets(secrets::SecretsArguments),
    Find(find::FindArguments),
    Lint(lint::LintArguments),
    Diff(diff::DiffArguments),
    Import(import::ImportArguments),
    Report(report::ReportArguments),
    Hook(hook::HookArguments),
    Gate(gate::GateArguments),
    Checkout(checkout::CheckoutArguments),
    Sessions(sessions::SessionsArguments),
    Allow(allow::AllowArguments),
    Revoke(revoke::RevokeArguments),
    Doctor(doctor::DoctorArguments),
    Schema(schema::SchemaArguments),
    Completions(completions::CompletionsArguments),
    Man(man::ManArguments),
}

/// The allocator asks Linux for huge pages, with which a command ends sooner. They also raise its memory by half, and
/// the workbench holds that for hours.
fn keep_to_small_pages() {
    #[cfg(target_os = "linux")]
    {
        _ = rustix::thread::disable_transparent_huge_pages(true);
    }
}

/// Runs the `dscc` program with this process's arguments.
pub fn run() -> ExitCode {
    output::install_panic_report();
    let CommandLine { command, workbench, shared } = CommandLine::parse();
    let mut out = Output::new();
    if matches!(command, Some(Command::Check(_) | Command::Replay(_))) {
        out.follow(shared.posture_slot());
    }
    if command.is_none() {
        keep_to_small_pages();
    }
    let result = match command {
        None => workbench.run(&shared),
        Some(_) if workbench.is_used() => Err(Failure::usage("paths and options go after the command")),
        Some(Command::Scan(command)) => command.run(&shared, &mut out),
        Some(Command::Check(command)) => command.run(&shared, &mut out),
        Some(Command::Tools(command)) => command.run(&shared, &mut out),
        Some(Command::Census(command)) => command.run(&shared, &mut out),
        Some(Command::Hidden(command)) => command.run(&shared, &mut out),
        Some(Command::Rank(command)) => command.run(&shared, &mut out),
        Some(Command::Diff(command)) => command.run(&shared, &mut out),
        Some(Command::Replay(command)) => command.run(&shared, &mut out),
        Some(Command::Secrets(command)) => command.run(&shared, &mut out),
        Some(Command::Find(command)) => command.run(&shared, &mut out),
        Some(Command::Import(command)) => command.run(&shared, &mut out),
        Some(Command::Report(command)) => command.run(&shared, &mut out),
        Some(Command::Lint(command)) => command.run(&shared, &mut out),
        Some(Command::Hook(command)) => command.run(&shared, &mut out),
        Some(Command::Gate(command)) => command.run(&shared, &mut out),
        Some(Command::Allow(command)) => command.run(&mut out),
        Some(Command::Doctor(command)) => command.run(&mut out),
        Some(Command::Checkout(command)) => command.run(&shared, &mut out),
        Some(Command::Sessions(command)) => command.run(&mut out),
        Some(Command::Revoke(command)) => command.run(&mut out),
        Some(Command::Schema(command)) => command.run(&mut out),
        Some(Command::Completions(command)) => command.run(&mut out),
        Some(Command::Man(command)) => command.run(&mut out),
    };
    out.finish(result)
}

type CommandResult = Result<Status, Failure>;
