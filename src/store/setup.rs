//! Finds a project's and the user's settings, and the names of the files that hold secrets.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use walkdir::WalkDir;

use super::file;
use crate::model::setup::{AgentKind, FileRole, Project, Remark, SettingsFile, UnreadableFile};
use crate::model::{Catalog, Diagnostic, SourceFile, Taint};
use crate::read::settings;
use crate::resolve::names;

/// How far below its folder a sub-agent or a skill may lie. A folder at this depth is reported as unread.
const DEEPEST_DEFINITION: usize = 16;
const MOST_FILES_SEARCHED: usize = 200_000;
const MOST_SECRET_FILES: usize = 200;

/// Gives the value of an environment variable.
pub type Environment<'a> = &'a dyn Fn(&str) -> Option<PathBuf>;

pub fn from_process(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// Reads the settings that apply in a folder. If `path` is a file, it is read as the only settings of its project.
pub fn project(path: &Path, environment: Environment<'_>) -> Result<Project, Diagnostic> {
    let path = path.canonicalize().map_err(|error| file::failed("scan", path, &error))?;
    let home = environment("HOME").or_else(|| environment("USERPROFILE"));
    let home = home.map(|home| home.canonicalize().unwrap_or(home));
    if !path.is_dir() {
        return of_one_file(&path, home.as_deref());
    }
    path.read_dir().map_err(|error| file::failed("scan", &path, &error))?;
    let mut project = Project { folder: slashed(&path), home: home.as_deref().map(slashed), ..Project::default() };
    for (&agent, facts) in &settings::facts().agents {
        for kind in &facts.files {
            let Some((place, is_of_project)) = locate(&kind.path, &path, home.as_deref(), environment) else {
                continue;
            };
            for found in files_at(&place, &mut project) {
                if let Some(source) = read(&found, agent, &mut project) {
                    project.files.push(SettingsFile {
                        agent,
                        role: kind.role,
                        is_of_project,
                        is_shared: kind.shared,
                        source,
                    });
                }
            }
        }
    }
    if home.is_none() {
        project
            .gaps
            .push(Remark { message: "HOME is not set, so the user's own settings are not read".into(), at: None });
    }
    // The `.git` of a worktree is a file. Codex's sandbox leaves empty folders of that name, which are no repositories.
    let is_repository = |folder: &&Path| folder.join(".git/HEAD").exists() || folder.join(".git").is_file();
    let repository = path.ancestors().find(is_repository);
    if let Some(top) = repository.filter(|top| *top != path && Some(*top) != home.as_deref()) {
        let message =
            format!("this folder is part of the repository at {}, whose settings are not read", top.display());
        project.gaps.push(Remark { message, at: None });
    }
    Ok(project)
}

fn of_one_file(path: &Path, home: Option<&Path>) -> Result<Project, Diagnostic> {
    // If the file is in an agent's folder, such as `.claude`, the project is the folder above that.
    let is_of_an_agent =
        |folder: &&Path| folder.file_name().is_some_and(|name| name.to_string_lossy().starts_with('.'));
    let parent = path.parent().unwrap_or(path);
    let folder = Some(parent).filter(is_of_an_agent).and_then(Path::parent).unwrap_or(parent);
    let mut project = Project { folder: slashed(folder), home: home.map(slashed), ..Project::default() };
    let Some(source) = read(path, AgentKind::ClaudeCode, &mut project) else { return Ok(project) };
    let by_place = settings::facts()
        .agents
        .iter()
        .find_map(|(&agent, facts)| Some((agent, facts.files.iter().find(|kind| kind.path == source.name)?.role)));
    let Some((agent, role)) = by_place.or_else(|| settings::recognise(&source)) else {
        let help = "give the project's folder, and dscc finds the settings in it".to_owned();
        return Err(Diagnostic::new(format!("{} holds no agent's settings that dscc knows", source.name)).help(help));
    };
    project.files.push(SettingsFile { agent, role, is_of_project: role != FileRole::State, is_shared: false, source });
    project.gaps.push(Remark { message: "only this one file is read, and others may grant more".into(), at: None });
    Ok(project)
}

fn slashed(path: &Path) -> String {
    let name = path.to_string_lossy();
    if cfg!(windows) { name.trim_start_matches(r"\\?\").replace('\\', "/") } else { name.into_owned() }
}

/// Resolves a path from `settings::facts`, and tells whether it lies in the project. The path may list choices between
/// ` | `, and the first whose variable or home folder is set wins.
fn locate(written: &str, folder: &Path, home: Option<&Path>, environment: Environment<'_>) -> Option<(PathBuf, bool)> {
    written.split(" | ").find_map(|choice| {
        let (start, rest) = choice.split_once('/').unwrap_or((choice, ""));
        let base = match start.strip_prefix('$') {
            Some(variable) => environment(variable)?,
            None if start == "~" => home?.to_owned(),
            None => return Some((folder.join(choice), true)),
        };
        Some((if rest.is_empty() { base } else { base.join(rest) }, false))
    })
}

/// The files at `place`. A last part such as `*.md` stands for every file with that ending below the folder.
fn files_at(place: &Path, project: &mut Project) -> Vec<PathBuf> {
    let name = place.file_name().unwrap_or_default().to_string_lossy();
    let (start, ending) = match (name.strip_prefix('*'), place.parent()) {
        (Some(ending), Some(folder)) => (folder, Some(ending)),
        _ => (place, None),
    };
    match start.symlink_metadata().map_err(|error| error.kind()) {
        Err(std::io::ErrorKind::NotFound | std::io::ErrorKind::NotADirectory) => return Vec::new(),
        _ if ending.is_none() => return vec![place.to_owned()],
        _ => {}
    }
    let mut found = Vec::new();
    let depth = if start == Path::new(&project.folder) { 1 } else { DEEPEST_DEFINITION };
    let walk = WalkDir::new(start).follow_links(true).max_depth(depth).sort_by_file_name();
    for entry in walk.into_iter().filter_entry(|entry| entry.file_name() != "node_modules") {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {
                if entry.depth() == DEEPEST_DEFINITION {
                    fail(project, entry.path(), format!("it lies {DEEPEST_DEFINITION} folders deep"));
                }
            }
            Ok(entry) if entry.file_name().to_string_lossy().ends_with(ending.unwrap_or_default()) => {
                found.push(entry.into_path())
            }
            Ok(_) => {}
            // At the top of the project, an entry that cannot be read is taken for a broken link to an unrelated file.
            Err(error) if error.depth() > 0 && depth == 1 => {}
            Err(error) => {
                let reason = error.io_error().map_or_else(|| "its links form a loop".to_owned(), file::reason);
                fail(project, error.path().unwrap_or(start), reason);
            }
        }
    }
    found
}

fn fail(project: &mut Project, path: &Path, reason: String) {
    let source = project.short_name(&slashed(path));
    if project.faults.iter().all(|fault| fault.source != source) {
        project
            .faults
            .push(UnreadableFile { source, diagnostic: Diagnostic::new(format!("cannot be read: {reason}")) });
    }
}

/// `None` if the file cannot be read, or was already read for this agent, as when the project is the home folder.
fn read(path: &Path, agent: AgentKind, project: &mut Project) -> Option<Arc<SourceFile>> {
    let name = project.short_name(&slashed(path));
    if project.files.iter().any(|file| file.agent == agent && file.source.name == name) {
        return None;
    }
    // Opening a pipe would wait for ever.
    let text = match path.metadata() {
        Ok(metadata) if !metadata.is_file() => Err("it is no regular file".to_owned()),
        _ => file::read_text(path, file::MAX_DOCUMENT_BYTES).map_err(|error| file::reason(&error)),
    };
    match text {
        Ok(decoded) => Some(decoded.into_file(name, path.to_owned())),
        Err(reason) => {
            fail(project, path, reason);
            None
        }
    }
}

/// Lists the project's files that the catalog protects, and the user's well-known files of secrets. No file is opened.
pub fn find_secret_files(project: &mut Project, catalog: &Catalog) {
    let facts = settings::facts();
    let is_skipped = |entry: &walkdir::DirEntry| {
        entry.depth() > 0
            && entry.file_type().is_dir()
            && facts.skipped_folders.iter().any(|name| entry.file_name() == name.as_str())
    };
    let (mut found, mut unlisted, mut nested) = (Vec::new(), 0, Vec::new());
    let mut entries =
        WalkDir::new(&project.folder).sort_by_file_name().into_iter().filter_entry(|entry| !is_skipped(entry));
    for entry in entries.by_ref().take(MOST_FILES_SEARCHED) {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {
                if entry.depth() > 1 && facts.agent_folders.iter().any(|name| entry.file_name() == name.as_str()) {
                    nested.push(project.short_name(&slashed(entry.path())));
                }
            }
            Ok(entry) => found.push(slashed(entry.path())),
            Err(_) => unlisted += 1,
        }
    }
    let is_protected = |name: &String| {
        catalog.labels.of(&names::spellings(name, Some(&project.folder)), Taint::default()).taint.is_protected()
    };
    let mut found: Vec<String> = found.into_par_iter().filter(is_protected).collect();
    found.sort_by_key(|name| name.matches('/').count());
    let mut gap = |message: String| project.gaps.push(Remark { message, at: None });
    if entries.next().is_some() {
        gap(format!("the search for secret files stopped after {MOST_FILES_SEARCHED} files"));
    }
    if let Some((first, others)) = nested.split_first() {
        let others = if others.is_empty() { String::new() } else { format!(" and {} more such folders", others.len()) };
        gap(format!("the settings in {first}{others} are not read; scan the folder that holds them"));
    }
    if unlisted > 0 {
        gap(format!("{unlisted} of the project's folders could not be searched for secret files"));
    }
    if found.len() > MOST_SECRET_FILES {
        gap(format!("only {MOST_SECRET_FILES} of {} secret files are followed", found.len()));
        found.truncate(MOST_SECRET_FILES);
    }
    for name in project.home.iter().flat_map(|home| facts.home_secrets.iter().map(move |name| format!("{home}/{name}")))
    {
        if Path::new(&name).is_file() && !found.contains(&name) {
            found.push(name);
        }
    }
    project.secret_files = found;
}
