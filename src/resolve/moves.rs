//! How a call moves data: out of the machine, into files and variables, and through a repository.

use super::names;
use crate::model::secrets::Prints;

/// Something that a call moves or prints.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Data {
    /// Text that stands in the call itself.
    Text(String),
    /// The content of a file or a folder.
    File(String),
    /// The content of a file on another host or in a container.
    RemoteFile(String),
    Variable(String),
    /// The output of a command that prints secrets, with the id of their format if that is known.
    Printed {
        command: String,
        prints: Prints,
        format: Option<String>,
    },
}

/// Where data stands in a request, which decides whether a secret is being used or given away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Placement {
    /// In a header or an option that is there to log in.
    Login,
    /// In a URL's path, or in a field that is named like a credential.
    Field,
    Payload,
}

/// One way out that a call takes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outlet {
    /// The program or the tool.
    pub name: String,
    /// The hosts and recipients, without loopback addresses. It is empty if the call names none.
    pub places: Vec<String>,
    /// It leads to the user's own account, where a secret is a login or a setting.
    pub is_entrusted: bool,
    pub data: Vec<(Placement, Data)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Move {
    Send(Outlet),
    /// Text is typed into the page that a browser opened last.
    Type {
        browser: String,
        data: Vec<Data>,
    },
    /// A browser opens a page on this host.
    Browse {
        browser: String,
        host: String,
    },
    Write {
        file: String,
        data: Vec<Data>,
        keeps: Keeps,
    },
    Remove(String),
    Assign {
        variable: String,
        data: Vec<Data>,
    },
    /// A file of code is run.
    Run(String),
    /// A path is staged in a repository. Without `force`, the ignored files in a folder are left out.
    Stage {
        path: String,
        force: bool,
    },
    Unstage(String),
    /// `folder` is set if every changed file in it is committed, staged or not.
    Commit {
        folder: Option<String>,
        message: Vec<Data>,
    },
    Push(Outlet),
}

/// What a write leaves of the file's earlier content.
#[derive(Clone, Debug, PartialEq)]
pub enum Keeps {
    Nothing,
    /// Everything is kept except this text.
    AllBut(String),
}

impl Keeps {
    pub const ALL: Self = Self::AllBut(String::new());
}

impl Data {
    fn normalise(&mut self, name: &impl Fn(&str) -> String) {
        if let Self::File(file) = self
            && !names::is_normal(file)
        {
            *file = name(file);
        }
    }
}

/// Gives every file in `data` its normalised name.
pub fn normalise_all(data: &mut [Data], name: &impl Fn(&str) -> String) {
    for item in data {
        item.normalise(name);
    }
}

impl Move {
    /// Wherever the file `link` is moved, moves the file `target` too.
    pub fn follow_link(&mut self, link: &str, target: &str) {
        let is_the_link = |item: &Data| matches!(item, Data::File(file) if file == link);
        let target = Data::File(target.to_owned());
        match self {
            Self::Send(outlet) | Self::Push(outlet) => {
                let placements: Vec<Placement> =
                    outlet.data.iter().filter(|(_, item)| is_the_link(item)).map(|(placement, _)| *placement).collect();
                outlet.data.extend(placements.into_iter().map(|placement| (placement, target.clone())));
            }
            Self::Write { data, .. }
            | Self::Assign { data, .. }
            | Self::Type { data, .. }
            | Self::Commit { message: data, .. } => {
                if data.iter().any(is_the_link) {
                    data.push(target);
                }
            }
            Self::Remove(_) | Self::Run(_) | Self::Unstage(_) | Self::Stage { .. } | Self::Browse { .. } => {}
        }
    }

    /// Gives every file its normalised name.
    pub fn normalise(&mut self, name: &impl Fn(&str) -> String) {
        match self {
            Self::Send(outlet) | Self::Push(outlet) => {
                for (_, item) in &mut outlet.data {
                    item.normalise(name);
                }
            }
            Self::Write { file, data, .. } => {
                *file = name(file);
                normalise_all(data, name);
            }
            Self::Assign { data, .. } | Self::Type { data, .. } => normalise_all(data, name),
            Self::Remove(path) | Self::Run(path) | Self::Unstage(path) | Self::Stage { path, .. } => *path = name(path),
            Self::Commit { folder, message } => {
                *folder = folder.as_deref().map(name);
                normalise_all(message, name);
            }
            Self::Browse { .. } => {}
        }
    }
}

/// Where a call's result comes from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CallOutput {
    pub data: Vec<Data>,
    /// Some of it comes from elsewhere, such as another program in the same command.
    pub is_mixed: bool,
    /// The first program that prints, for a shell command.
    pub program: Option<String>,
    /// It may hold search hits, each after the name of its file.
    pub has_hits: bool,
    /// It may show only a part of the files that it comes from.
    pub is_excerpt: bool,
}
