//! What the programs in a shell command do with their arguments.

use std::sync::Arc;

use foldhash::HashMap;

use super::keyword_enum;

keyword_enum! {
    /// What an operand, an option's value or a switch means to its program. docs/shell.md describes each.
    pub enum Usage {
        Text = "text",
        Print = "print",
        Pattern = "pattern",
        Read = "read",
        Glob = "glob",
        Write = "write",
        Into = "into",
        Move = "move",
        Path = "path",
        Revision = "revision",
        Folder = "folder",
        Source = "source",
        Target = "target",
        Destination = "destination",
        Host = "host",
        Proxy = "proxy",
        Data = "data",
        Upload = "upload",
        Method = "method",
        Command = "command",
        Each = "each",
        Line = "line",
        Shell = "shell",
        Code = "code",
        Script = "script",
        Unknown = "unknown",
        Sends = "sends",
        Edits = "edits",
        Inert = "inert",
    }
}

impl Usage {
    /// Whether an option with this meaning takes no value.
    pub fn is_switch(self) -> bool {
        matches!(self, Self::Sends | Self::Edits | Self::Inert)
    }
}

keyword_enum! {
    /// What a program does on the network, whatever its arguments.
    #[derive(Default)]
    pub enum Network {
        #[default]
        None = "none",
        Fetch = "fetch",
        Send = "send",
    }
}

/// One program or subcommand.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub network: Network,
    /// By position; the last one repeats.
    pub operands: Vec<Usage>,
    /// The final operand of two or more.
    pub last: Option<Usage>,
    /// Each with its options, parted by spaces.
    pub options: Vec<(Usage, String)>,
}

impl Program {
    /// Only one-letter options are told apart by case, since PowerShell ignores it.
    pub fn option(&self, flag: &str) -> Option<Usage> {
        let is_flag = |known: &str| known == flag || (flag.len() > 3 && known.eq_ignore_ascii_case(flag));
        self.options.iter().find(|(_, flags)| flags.split_ascii_whitespace().any(is_flag)).map(|(usage, _)| *usage)
    }

    pub fn operand(&self, position: usize) -> Usage {
        self.operands.get(position).or(self.operands.last()).copied().unwrap_or(Usage::Text)
    }
}

/// Programs by lower-case name, and subcommands by names such as `git push`.
#[derive(Clone, Debug, Default)]
pub struct Programs(pub HashMap<String, Arc<Program>>);

impl Programs {
    pub fn get(&self, name: &str) -> Option<&Program> {
        self.0.get(name).map(Arc::as_ref)
    }
}
