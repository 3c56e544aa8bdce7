//! MCP servers: how one is started or reached, and those that a catalog describes.

use compact_str::CompactString;

use super::Tools;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum ServerLaunch {
    /// The program with its arguments, and the variables that it is given. They may hold credentials.
    Command {
        words: Vec<String>,
        variables: Vec<(String, String)>,
    },
    Url(String),
    #[default]
    Unknown,
}

/// A server whose tools a catalog lists as `mcp__ID__TOOL`.
#[derive(Clone, Debug)]
pub struct KnownServer {
    pub id: String,
    pub title: String,
    /// Patterns in lower case for what users call it. A recording has nothing else to know it by.
    pub names: Vec<String>,
    /// Packages, images and programs, without their versions.
    pub packages: Vec<String>,
    /// Hosts, each perhaps with the start of a path.
    pub urls: Vec<String>,
}

/// These programs fetch and run the package that they are given.
const RUNNERS: [&str; 17] = [
    "npx",
    "bunx",
    "pnpx",
    "npm",
    "pnpm",
    "yarn",
    "bun",
    "uvx",
    "uv",
    "pipx",
    "python",
    "python3",
    "docker",
    "podman",
    "cmd",
    "wsl",
    "mcp-remote",
];
/// These may stand between a runner and its package.
const RUNNER_WORDS: [&str; 7] = ["run", "dlx", "exec", "x", "tool", "container", "/c"];
/// The word after one of these options of a runner is its value, and no package.
const OPTIONS_WITH_VALUES: [&str; 17] = [
    "-e",
    "--env",
    "--env-file",
    "-v",
    "--volume",
    "--mount",
    "--name",
    "--network",
    "-p",
    "--publish",
    "-u",
    "--user",
    "-w",
    "--python",
    "--with",
    "--directory",
    "--pull",
];

impl KnownServer {
    /// Agents differ in case, and in whether they write `-` or `_`.
    pub fn is_called(&self, name: &str) -> bool {
        let plain_letter = |letter: char| if letter == '-' { '_' } else { letter.to_ascii_lowercase() };
        let plain = |text: &str| CompactString::from_iter(text.chars().map(plain_letter));
        self.names.iter().chain([&self.id]).any(|pattern| {
            if pattern.contains('*') {
                return Tools::fits(&plain(pattern), &plain(name));
            }
            pattern.chars().map(plain_letter).eq(name.chars().map(plain_letter))
        })
    }

    pub fn is_launched_by(&self, launch: &ServerLaunch) -> bool {
        match launch {
            ServerLaunch::Url(url) => self.is_at(url),
            ServerLaunch::Command { words, .. } => {
                what_runs(words).is_some_and(|word| self.is_at(word) || self.packages.iter().any(|it| it == bare(word)))
            }
            ServerLaunch::Unknown => false,
        }
    }

    fn is_at(&self, url: &str) -> bool {
        let Some(place) = url.strip_prefix("https://") else { return false };
        let ends_there = |rest: &str| rest.is_empty() || rest.starts_with(['/', '?']);
        self.urls.iter().any(|known| place.strip_prefix(known.as_str()).is_some_and(ends_there))
    }
}

/// The package, image, program or URL that a command comes down to. Its own arguments say nothing of what it is.
fn what_runs(words: &[String]) -> Option<&str> {
    let (program, arguments) = words.split_first()?;
    let program =
        program.rsplit(['/', '\\']).next().unwrap_or(program).trim_end_matches(".exe").trim_end_matches(".cmd");
    if !RUNNERS.contains(&program) {
        return Some(program);
    }
    let mut arguments = arguments.iter().map(String::as_str);
    while let Some(word) = arguments.next() {
        if OPTIONS_WITH_VALUES.contains(&word) {
            arguments.next();
        } else if !word.starts_with('-') && !RUNNER_WORDS.contains(&word) && !RUNNERS.contains(&bare(word)) {
            return Some(word);
        }
    }
    None
}

/// A package or an image without its version. An alias such as `name@npm:other` installs something else, and stays whole.
fn bare(package: &str) -> &str {
    let version = package.char_indices().skip(1).find(|(_, c)| "@:=[".contains(*c));
    match version {
        Some((at, _)) if !package[at + 1..].contains([':', '/']) || package[at..].starts_with("@sha256:") => {
            &package[..at]
        }
        _ => package,
    }
}

#[cfg(test)]
mod tests {
    use super::{KnownServer, ServerLaunch};

    #[test]
    fn a_server_is_known_by_what_runs_and_not_by_what_is_mentioned() {
        let server = KnownServer {
            id: "notes".into(),
            title: "Notes".into(),
            names: vec!["*_notes".into()],
            packages: vec!["@acme/notes".into(), "acme/notes".into(), "notes-mcp".into()],
            urls: vec!["notes.test/mcp".into()],
        };
        let runs = |command: &str| {
            let words = command.split(' ').map(str::to_owned).collect();
            server.is_launched_by(&ServerLaunch::Command { words, variables: Vec::new() })
        };
        for command in [
            "npx -y @acme/notes@2.1",
            "cmd /c npx @acme/notes",
            "docker run -i -e KEY acme/notes:latest",
            "/opt/bin/notes-mcp --stdio",
            "uvx notes-mcp==1.0",
            "npx mcp-remote@latest https://notes.test/mcp",
        ] {
            assert!(runs(command), "{command}");
        }
        for command in ["npx other @acme/notes", "node notes-mcp", "npx @acme/notes-2", "npx notes-mcp@npm:other"] {
            assert!(!runs(command), "{command}");
        }
        assert!(!server.is_launched_by(&ServerLaunch::Url("https://notes.test/mcp.other.test".into())));
        assert!(server.is_called("claude_ai_Notes") && !server.is_called("notes2"));
    }
}
