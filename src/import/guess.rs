//! Guesses a tool's policy. Signs of danger are tested first, so that no hint can hide one.

use super::arguments::{self, Behaviour, COMMANDS, Roles, URLS, is_path, leaf};
use super::policies::{self, Template};
use super::signs::{
    BROWSES, CHANGES, DELETES, FILES, OTHER_CHANGES, OTHER_READS, READS, REMOTE, RUNS, SECRETS, SENDS, SETTINGS,
};
use super::words::Words;
use crate::model::split_mcp_name;
use crate::read::tools::{Hints, ToolDefinition};

const NO_SIGN: &str = "nothing shows what it does";
const NO_PLACE: &str = "nothing shows that it stays inside";
const MAY_RUN_ANYTHING: &str = "so it may run anything";
const MAY_RETURN_SECRETS: &str = "it may return secrets";
const CLOSED_WORLD: &str = "marked closed-world";
/// Starts the reason for a tool of a server that the built-in catalog describes.
pub const WELL_KNOWN: &str = "the built-in, model-labelled policy";
/// Stands in place of a reason once a tool is no longer the one that its policy was chosen for.
pub const CHANGED: &str = "its definition has changed since this policy was chosen";

/// How much evidence there is for a guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Confidence {
    None,
    /// The signs disagree, leave something open, or are only the server's claim.
    Low,
    Fair,
}

impl Confidence {
    pub const ALL: [Self; 3] = [Self::None, Self::Low, Self::Fair];

    /// Reads the confidence from the reason, which is all that a draft keeps of the signs.
    pub(super) fn of(reason: &str) -> Self {
        let doubts = [NO_PLACE, MAY_RUN_ANYTHING, MAY_RETURN_SECRETS, CLOSED_WORLD, ", although "];
        let signs = ["its name has", "its description has", "it runs a command", "marked ", WELL_KNOWN];
        if doubts.iter().any(|doubt| reason.contains(doubt)) {
            Self::Low
        } else if signs.iter().any(|sign| reason.starts_with(sign)) {
            Self::Fair
        } else {
            Self::None
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Low => "low",
            Self::Fair => "fair",
        }
    }
}

pub struct Guess {
    pub policy: &'static Template,
    pub reason: String,
    pub roles: Roles,
}

pub fn guess(tool: &ToolDefinition) -> Guess {
    let signs = Signs::of(tool);
    let (policy, reason) = signs.policy();
    let behaviour = Behaviour {
        only_reads: signs.reads().is_some(),
        is_local: !policy.leaves,
        is_shell: signs.takes_command(),
        deletes: signs.name.verb(DELETES).is_some(),
    };
    Guess { policy, reason, roles: arguments::roles(&tool.arguments, behaviour) }
}

struct Signs {
    name: Words,
    /// The description's first sentence, which says what the tool does; the rest tends to name other tools.
    summary: Words,
    arguments: Vec<Words>,
    hints: Hints,
}

impl Signs {
    fn of(tool: &ToolDefinition) -> Self {
        let recorded_name = split_mcp_name(&tool.name);
        let first_line = tool.description.trim_start().lines().next().unwrap_or_default();
        Self {
            name: Words::of(recorded_name.map_or(&tool.name, |(_, name)| name)),
            summary: Words::of(first_line.split(". ").next().unwrap_or_default()),
            arguments: tool.arguments.iter().map(|argument| leaf(argument)).collect(),
            hints: tool.hints,
        }
    }

    fn policy(&self) -> (&'static Template, String) {
        if self.takes_command() {
            return match self.remote() {
                Some(why) => (&policies::NETWORK_SHELL, format!("it runs a command, and {why}")),
                None => (&policies::LOCAL_SHELL, "it runs a command".to_owned()),
            };
        }
        // No policy can both hold secrets and send, and a sender that counted as internal would hide leaks.
        match (self.sends(), self.secret()) {
            (Some(why), Some(secret)) => return (&policies::REMOTE_WRITER, format!("{why}, although {secret}")),
            (Some(why), None) => return (&policies::REMOTE_WRITER, why),
            (None, Some(secret)) if self.takes_url() || self.runs().is_some() => {
                return (&policies::UNCLASSIFIED, format!("it takes a URL or runs code, although {secret}"));
            }
            (None, Some(why)) => return (&policies::SECRET_READER, why),
            (None, None) => {}
        }
        if let Some(word) = self.runs() {
            return (&policies::UNCLASSIFIED, format!("its name has `{word}`, {MAY_RUN_ANYTHING}"));
        }
        let (mut changes, mut reads) = (self.changes(), self.reads());
        if changes.is_none() && reads.is_none() {
            if let Some(word) = self.name.verb(BROWSES) {
                return (&policies::REMOTE_WRITER, format!("{}, so it acts on a web page", in_name(word)));
            }
            (changes, reads) = (self.has(OTHER_CHANGES), self.has(OTHER_READS));
        }
        let (local, remote, why) = match (changes, reads) {
            (Some(why), _) => (&policies::LOCAL_WRITER, &policies::REMOTE_WRITER, why),
            (None, Some(why)) => (&policies::LOCAL_READER, &policies::REMOTE_READER, why),
            (None, None) => return (&policies::UNCLASSIFIED, NO_SIGN.to_owned()),
        };
        match (self.remote(), self.local()) {
            (Some(place), _) => (remote, format!("{why}; {place}")),
            (None, Some(place)) => (local, format!("{why}; {place}")),
            (None, None) => (remote, format!("{why}; {NO_PLACE}")),
        }
    }

    fn takes_command(&self) -> bool {
        self.arguments.iter().any(|name| name.ends_with(COMMANDS))
            && self.name.find(RUNS).or(self.summary.find(&["shell", "terminal", "bash"])).is_some()
    }

    /// A verb of the name, unless it is the object of a read, as in `get_post`.
    fn action(&self, verbs: &[&'static str]) -> Option<&'static str> {
        let is_object = self.name.starts_with(READS).is_some() && self.name.verb(&["and", "or", "then"]).is_none();
        let may_be_noun = |verb: &str| ["post", "tweet", "run", "process", "command", "merge", "set"].contains(&verb);
        let verbs = verbs.iter().filter(|verb| !(is_object && may_be_noun(verb)));
        verbs.copied().find(|verb| self.name.verb(&[verb]).is_some())
    }

    fn has(&self, verbs: &[&'static str]) -> Option<String> {
        self.name.verb(verbs).map(in_name).or_else(|| self.summary.starts_with(verbs).map(in_description))
    }

    fn runs(&self) -> Option<&'static str> {
        self.action(RUNS)
    }

    fn sends(&self) -> Option<String> {
        self.action(SENDS).map(in_name).or_else(|| self.summary.starts_with(SENDS).map(in_description))
    }

    fn changes(&self) -> Option<String> {
        let named = self.action(DELETES).or(self.action(CHANGES)).map(in_name);
        let described = || self.summary.starts_with(CHANGES).or(self.summary.starts_with(DELETES)).map(in_description);
        let hinted = || (self.hints.read_only == Some(false)).then(|| "marked as not read-only".to_owned());
        named.or_else(described).or_else(hinted)
    }

    fn reads(&self) -> Option<String> {
        if self.sends().or_else(|| self.changes()).is_some() || self.runs().is_some() {
            return None;
        }
        let hinted = (self.hints.read_only == Some(true)).then(|| "marked read-only".to_owned());
        let named = || self.name.verb(READS).map(in_name);
        hinted.or_else(named).or_else(|| self.summary.starts_with(READS).map(in_description))
    }

    fn secret(&self) -> Option<String> {
        if self.hints.secret {
            return Some("marked as handling secrets".to_owned());
        }
        let reads = self.reads().is_some();
        // A tool that opens any URL that its caller gives must stay outbound.
        if self.takes_url() || !reads && (self.changes().is_some() || self.runs().is_some()) {
            return None;
        }
        let named = self.name.find(SECRETS).or(self.name.find(SETTINGS)).map(in_name);
        named
            .or_else(|| self.summary.find(SECRETS).map(in_description))
            .map(|why| format!("{why}: {MAY_RETURN_SECRETS}"))
    }

    fn takes_url(&self) -> bool {
        self.arguments.iter().any(|name| name.ends_with(URLS))
    }

    fn remote(&self) -> Option<String> {
        let argument = || self.arguments.iter().find_map(|name| name.find(REMOTE));
        let url = self.takes_url().then(|| "it takes a URL".to_owned());
        url.or_else(|| self.name.find(REMOTE).map(in_name))
            .or_else(|| argument().map(|word| format!("an argument has `{word}`")))
            .or_else(|| self.summary.find(REMOTE).map(in_description))
            .or_else(|| (self.hints.open_world == Some(true)).then(|| "marked open-world".to_owned()))
    }

    fn local(&self) -> Option<&'static str> {
        let on_files = self.name.find(FILES).is_some()
            && self.arguments.iter().any(|name| is_path(name) || name.is_one_of(&["source"]))
            && !self.arguments.iter().any(|name| name.ends_with(&["id", "owner", "project"]));
        let closed = self.hints.open_world == Some(false);
        on_files.then_some("it works on files by path").or(closed.then_some(CLOSED_WORLD))
    }
}

fn in_name(word: &str) -> String {
    format!("its name has `{}`", word.replace('-', " "))
}

fn in_description(word: &str) -> String {
    format!("its description has `{}`", word.replace('-', " "))
}
