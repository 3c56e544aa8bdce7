//! The patterns of files and hosts in rules.

use super::reader::Reader;
use crate::model::setup::{Ability, Approval, FileRole, Grant, Matcher, Permission, Project};
use crate::model::{Location, Patterns};

/// A pattern in the manner of `.gitignore` as absolute globs. A leading `/` stands for `root`.
pub fn globs(project: &Project, root: &str, pattern: &str) -> Vec<String> {
    let folder = |name: &str| globset::escape(name.trim_end_matches('/'));
    // Braces are ordinary characters in a `.gitignore` pattern.
    let pattern = pattern.replace('{', "[{]").replace('}', "[}]");
    let pattern = pattern.strip_suffix('/').unwrap_or(&pattern);
    let whole = if let Some(rest) = pattern.strip_prefix("//") {
        format!("/{rest}")
    } else if let Some(rest) = pattern.strip_prefix("~/").or((pattern == "~").then_some("**")) {
        format!("{}/{rest}", folder(project.home.as_deref().unwrap_or("~")))
    } else if let Some(rest) = pattern.strip_prefix('/') {
        format!("{}/{rest}", folder(root))
    } else if pattern.contains('/') || pattern == "." {
        format!("{}/{}", folder(&project.folder), if pattern == "." { "**" } else { pattern.trim_start_matches("./") })
    } else {
        format!("{}/**/{pattern}", folder(&project.folder))
    };
    vec![format!("{whole}/**"), whole]
}

/// `None` if a glob is malformed.
pub fn matcher(among: Vec<String>, except: Vec<String>) -> Option<Matcher> {
    Some(Matcher::Paths { among: Patterns::new(among).ok()?, except: Patterns::new(except).ok()? })
}

pub fn inside(project: &Project) -> Matcher {
    Matcher::Wildcard(format!("{}/*", project.folder.trim_end_matches('/')))
}

/// The denials that the agent's own ignore file makes.
pub fn ignored(reader: &mut Reader<'_>) -> Vec<Permission> {
    let (project, mut denials) = (reader.project, Vec::new());
    for file in reader.files(FileRole::Ignore) {
        let lines =
            || file.source.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(['#', '~']));
        let (mut among, mut except) = (Vec::new(), Vec::new());
        for line in lines() {
            match line.strip_prefix('!') {
                Some(kept) => except.extend(globs(project, &project.folder, kept)),
                None => among.extend(globs(project, &project.folder, line)),
            }
        }
        let at = Some(Location::new(&file.source, 0..0));
        match matcher(among, except) {
            Some(matcher) => {
                let grant = Grant { text: file.source.name.clone(), at, remedy: None };
                denials.push(Permission::new(Ability::Read, matcher, Approval::Denied, grant));
            }
            None => reader.gap_at(at, "a pattern here is not understood, so the file counts as ignoring nothing"),
        }
    }
    denials
}

/// The host in a pattern for URLs, and whether the pattern covers all of that host.
pub fn host_of(url: &str) -> (&str, bool) {
    let place = url.split_once("://").map_or(url, |(_, place)| place);
    let (host, path) = place.split_once('/').unwrap_or((place, ""));
    (if host == "**" { "*" } else { host }, path.trim_matches('*').is_empty())
}
