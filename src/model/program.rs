//! What the programs in a shell command do with their arguments.

mod table;

use std::sync::Arc;

use foldhash::HashMap;

pub use self::table::ProgramTable;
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
        Remove = "remove",
        Into = "into",
        Move = "move",
        Path = "path",
        Revision = "revision",
        Folder = "folder",
        Within = "within",
        Source = "source",
        Target = "target",
        Destination = "destination",
        Host = "host",
        Proxy = "proxy",
        Data = "data",
        Upload = "upload",
        Method = "method",
        Header = "header",
        Login = "login",
        Variable = "variable",
        Tracked = "tracked",
        Command = "command",
        Each = "each",
        Line = "line",
        Shell = "shell",
        Remote = "remote",
        Code = "code",
        Script = "script",
        Unknown = "unknown",
        Sends = "sends",
        Edits = "edits",
        Inert = "inert",
        Quiet = "quiet",
        All = "all",
        Force = "force",
        Fetches = "fetches",
        Patterns = "patterns",
        Pair = "pair",
        Named = "named",
        List = "list",
        Setting = "setting",
        Assign = "assign",
        Prompt = "prompt",
        Archive = "archive",
        Link = "link",
        Connection = "connection",
        Elsewhere = "elsewhere",
        Name = "name",
        Not = "not",
        Prune = "prune",
        Slot = "slot",
        Keys = "keys",
        Task = "task",
        Launch = "launch",
        Package = "package",
        Image = "image",
        Entry = "entry",
    }
}

impl Usage {
    /// Whether an option with this meaning takes no value.
    pub fn is_switch(self) -> bool {
        matches!(self, Self::Sends | Self::Edits | Self::Inert | Self::Quiet | Self::All | Self::Force)
            || matches!(self, Self::Fetches | Self::Not | Self::Prune)
    }

    /// Whether the words from here on make up a command of their own.
    pub fn starts_command(self) -> bool {
        matches!(self, Self::Command | Self::Each | Self::Line | Self::Remote)
            || matches!(self, Self::Keys | Self::Launch | Self::Package | Self::Image)
    }

    /// Whether it says that the program connects, where to, or that it sends.
    pub fn is_about_network(self) -> bool {
        let names_a_place = matches!(self, Self::Destination | Self::Host | Self::Proxy | Self::Connection);
        let may_name_one = matches!(self, Self::Source | Self::Target | Self::Archive | Self::Link | Self::Elsewhere);
        let connects = matches!(self, Self::Data | Self::Upload | Self::Method | Self::Sends | Self::Fetches);
        names_a_place || may_name_one || connects
    }
}

keyword_enum! {
    /// What a program does on the network, whatever its arguments.
    #[derive(Default)]
    pub enum Network {
        #[default]
        None = "none",
        /// It sends to the host that the command names, and is local if there is none.
        Named = "named",
        Fetch = "fetch",
        Send = "send",
        /// It sends to the user's own account, where a secret is a login or a setting.
        Entrust = "entrust",
    }
}

keyword_enum! {
    /// What a program does with a repository of versioned files.
    pub enum RepositoryAct {
        Stage = "stage",
        Unstage = "unstage",
        Commit = "commit",
        Push = "push",
    }
}

/// One program or subcommand.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub network: Network,
    pub repository: Option<RepositoryAct>,
    /// It prints nothing of what it reads.
    pub silent: bool,
    /// Its options hold after its subcommands too.
    pub global: bool,
    /// A word `;` starts another of its subcommands.
    pub chains: bool,
    /// Texts with which it does more than is described here, in lower case.
    pub unless: Vec<String>,
    /// The usage of each operand by position. The last one repeats.
    pub operands: Vec<Usage>,
    /// The final operand of two or more.
    pub last: Option<Usage>,
    /// Each option with its meaning. Settings, and variables with their `$`, are listed like options.
    pub options: Vec<(Usage, String)>,
}

impl Program {
    pub fn flags(&self) -> impl Iterator<Item = (Usage, &str)> {
        self.options.iter().map(|(usage, flag)| (*usage, flag.as_str()))
    }

    /// Whether it has options such as `-Command`, so that `-ab` does not stand for `-a -b`.
    pub fn has_word_options(&self) -> bool {
        self.flags().any(|(_, flag)| flag.len() > "-ab".len() && flag.starts_with('-') && !flag.starts_with("--"))
    }

    /// The usage of an option. Case matters only for short options, since PowerShell ignores it.
    pub fn option(&self, flag: &str) -> Option<Usage> {
        let is_flag = |known: &str| match known.strip_suffix('*') {
            Some(start) => flag.starts_with(start),
            None => known == flag || (flag.len() > 3 && known.eq_ignore_ascii_case(flag)),
        };
        self.flags().find(|(_, known)| is_flag(known)).map(|(usage, _)| usage)
    }

    pub fn operand(&self, position: usize) -> Usage {
        self.operands.get(position).or(self.operands.last()).copied().unwrap_or(Usage::Text)
    }
}

/// Programs by lower-case name, and subcommands by names such as `git push`.
#[derive(Clone, Debug, Default)]
pub struct Programs {
    /// Those that the catalog's files describe. They replace built-in ones of the same name.
    pub own: HashMap<String, Arc<Program>>,
    /// Gives the built-in table, if the catalog includes it.
    pub built_in: Option<fn() -> &'static ProgramTable>,
}

impl Programs {
    /// Strips a version from a program's name: `python3.12` becomes `python`, and `gcc-13` becomes `gcc`.
    pub fn unversioned(name: &str) -> &str {
        name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.').trim_end_matches('-')
    }

    /// Whether the catalog itself describes a script of this name, such as `build.sh`.
    pub fn has_own_script(&self, name: &str) -> bool {
        name.contains('.') && self.own.contains_key(name)
    }

    pub fn get(&self, name: &str) -> Option<&Program> {
        match self.own.get(name) {
            Some(program) => Some(program),
            None => self.built_in?().get(name),
        }
    }
}
