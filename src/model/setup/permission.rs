//! Permission rules. Each agent's own order of precedence becomes one list, in which the first match decides.

use regex_automata::meta::Regex;

use super::Remedy;
use crate::model::{Location, Patterns, Tools, keyword_enum};

keyword_enum! {
    /// A kind of thing that an agent can do.
    pub enum Ability {
        Read = "read",
        Edit = "edit",
        Command = "command",
        Fetch = "fetch",
        Search = "search",
        ServerTool = "server-tool",
    }
}

keyword_enum! {
    /// What happens when the agent tries something.
    pub enum Approval {
        Denied = "denied",
        Asks = "asks",
        Runs = "runs",
    }
}

/// Which attempts a rule is about.
#[derive(Clone, Debug)]
pub enum Matcher {
    Any,
    /// `*` stands for any text, and a final ` *` may also stand for nothing.
    Wildcard(String),
    /// A regex with some of the commands that it matches, in which `*` stands for any text.
    Regex(Regex, Vec<String>),
    Paths {
        among: Patterns,
        except: Patterns,
    },
    /// The tools that fit this wildcard, and that their server marks as read-only.
    ReadOnly(String),
}

/// The setting behind a rule, or the agent's default.
#[derive(Clone, Debug)]
pub struct Grant {
    pub text: String,
    /// `None` for a default.
    pub at: Option<Location>,
    /// How to make the agent ask again.
    pub remedy: Option<Remedy>,
}

#[derive(Clone, Debug)]
pub struct Permission {
    pub ability: Ability,
    pub matcher: Matcher,
    pub approval: Approval,
    pub grant: Grant,
    /// The commands that it lets run stay in the sandbox.
    pub is_confined: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Sandbox {
    /// The hosts that confined commands can reach, where `*` stands for any text.
    pub hosts: Vec<(String, Grant)>,
    pub unreadable: Patterns,
}

/// One way in which an agent runs.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// `None` for the agent itself.
    pub name: Option<String>,
    pub permissions: Vec<Permission>,
    pub sandbox: Sandbox,
}

#[derive(Clone, Copy, Debug)]
pub struct Attempt<'a> {
    pub ability: Ability,
    /// An absolute path, a command, a host, or a server's tool as the agent spells it.
    pub subject: &'a str,
    pub is_read_only: bool,
    /// It would fail in the sandbox, so a rule that confines it does not settle it.
    pub leaves_sandbox: bool,
}

impl<'a> Attempt<'a> {
    pub fn new(ability: Ability, subject: &'a str) -> Self {
        Self { ability, subject, is_read_only: false, leaves_sandbox: false }
    }
}

impl Grant {
    pub fn by_default() -> Self {
        Self { text: String::new(), at: None, remedy: None }
    }

    pub fn undone_by(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }
}

impl Permission {
    pub fn new(ability: Ability, matcher: Matcher, approval: Approval, grant: Grant) -> Self {
        Self { ability, matcher, approval, grant, is_confined: false }
    }

    /// One rule for each ability.
    pub fn for_everything(approval: Approval, grant: &Grant) -> Vec<Self> {
        Ability::ALL.iter().map(|&ability| Self::new(ability, Matcher::Any, approval, grant.clone())).collect()
    }

    pub fn covers(&self, attempt: Attempt<'_>) -> bool {
        if self.ability != attempt.ability || self.is_confined && attempt.leaves_sandbox {
            return false;
        }
        let subject = attempt.subject;
        match &self.matcher {
            Matcher::Any => true,
            Matcher::Wildcard(pattern) => {
                Tools::fits(pattern, subject)
                    || pattern.strip_suffix(" *").is_some_and(|bare| Tools::fits(bare, subject))
            }
            Matcher::Regex(regex, _) => regex.is_match(subject),
            Matcher::Paths { among, except } => {
                let path = subject.to_lowercase();
                among.matches(&path) && !except.matches(&path)
            }
            Matcher::ReadOnly(pattern) => attempt.is_read_only && Tools::fits(pattern, subject),
        }
    }
}

impl Profile {
    /// The rule that decides. Without one the agent has no such tool.
    pub fn decide(&self, attempt: Attempt<'_>) -> Option<&Permission> {
        self.permissions.iter().find(|permission| permission.covers(attempt))
    }

    /// The rule that decides, unless it denies.
    pub fn permits(&self, attempt: Attempt<'_>) -> Option<&Permission> {
        self.decide(attempt).filter(|permission| permission.approval != Approval::Denied)
    }
}
