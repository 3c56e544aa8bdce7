//! Finds the files that hold sessions, and loads each with its companions.

mod family;
#[cfg(test)]
mod format_tests;
mod shard;
#[cfg(test)]
mod tests;
mod walk;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

pub use self::shard::find_shard;
use super::built_in;
use super::file::{self, MAX_RECORDING_BYTES};
use crate::model::{Diagnostic, Session, SourceFile};
pub use crate::read::session::InputError;
use crate::read::session::{self, Format, Reading};
use crate::read::text::Decoded;

pub const STANDARD_INPUT: &str = "-";
/// How much of a file is read to tell what kind it is.
const HEAD_BYTES: u64 = 16 << 10;

/// Something that may hold sessions.
#[derive(Clone, Debug)]
pub enum Input {
    File {
        path: PathBuf,
        /// Given by the user, not found in a folder.
        named: bool,
        /// The files that belong to its session by what they or it say.
        relatives: Vec<PathBuf>,
    },
    /// Standard input or a built-in scenario.
    Text(Arc<SourceFile>),
}

#[derive(Debug, Default)]
pub struct Loaded {
    pub sessions: Vec<Session>,
    pub errors: Vec<InputError>,
    /// About the files, each starting with its file's name.
    pub warnings: Vec<String>,
    /// Found in a folder, and no session.
    pub skipped: bool,
}

#[derive(Debug, Default)]
pub struct Found {
    pub inputs: Vec<Input>,
    pub errors: Vec<InputError>,
}

impl Input {
    pub fn named(path: impl Into<PathBuf>) -> Self {
        Self::File { path: path.into(), named: true, relatives: Vec::new() }
    }

    /// Its own file, and then all that are read with it.
    pub fn files(&self) -> Vec<PathBuf> {
        let Self::File { path, relatives, .. } = self else { return Vec::new() };
        let in_folders = session::formats().flat_map(|format| companions(format, path, &mut Vec::new()));
        [path.clone()].into_iter().chain(in_folders).chain(relatives.iter().cloned()).collect()
    }

    pub fn name(&self) -> String {
        match self {
            Self::File { path, .. } => path.display().to_string(),
            Self::Text(file) => file.name.clone(),
        }
    }

    pub fn load(&self) -> Loaded {
        let mut loaded = Loaded::default();
        let (file, path) = match self {
            Self::Text(file) => (Some(Arc::clone(file)), None),
            Self::File { path, named: false, .. } if is_binary(path) => return Loaded { skipped: true, ..loaded },
            Self::File { path, .. } => (loaded.open(path), Some(path)),
        };
        let Some(file) = file else { return loaded };
        match session::recognise(&file) {
            Some(format) => {
                let mut companions = path.map(|path| companions(format, path, &mut loaded.errors)).unwrap_or_default();
                if let Self::File { relatives, .. } = self {
                    companions.extend_from_slice(relatives);
                }
                let Reading { sessions, errors, unlisted_faults, warnings } =
                    (format.read)(&file, &mut companions.iter().filter_map(|path| loaded.open(path)));
                let are_several = sessions.len() > 1;
                let numbered = sessions.into_iter().zip(1..);
                loaded.sessions =
                    numbered.map(|(session, part)| Session { part: are_several.then_some(part), ..session }).collect();
                let rest =
                    || InputError::new(&file.name, Diagnostic::new(format!("more damaged records: {unlisted_faults}")));
                loaded.errors.extend(errors.into_iter().chain((unlisted_faults > 0).then(rest)));
                loaded.warnings.extend(warnings);
            }
            None if matches!(self, Self::File { named: false, .. }) => {
                return Loaded { skipped: true, ..Loaded::default() };
            }
            None => loaded.errors.push(no_session(&file)),
        }
        loaded
    }
}

impl Loaded {
    fn open(&mut self, path: &Path) -> Option<Arc<SourceFile>> {
        let read = file::read_text(path, MAX_RECORDING_BYTES);
        let decoded = read.map_err(|error| self.errors.push(unreadable(path, &error))).ok()?;
        self.warnings.extend(decoded.warning().map(|warning| format!("{}: {warning}", path.display())));
        Some(decoded.into_file(path.display().to_string(), identity(path)))
    }
}

/// The inputs at `paths`, each once: files, the files in folders, and standard input for `-`.
pub fn find(paths: &[PathBuf]) -> Found {
    let mut errors = Vec::new();
    let mut inputs = IndexMap::new();
    for path in paths {
        if path.as_os_str() == STANDARD_INPUT {
            if !inputs.contains_key(path) {
                match file::read_stream(io::stdin().lock(), 0, MAX_RECORDING_BYTES) {
                    Ok(Decoded { text, .. }) => {
                        inputs.insert(path.clone(), Input::Text(SourceFile::in_memory(STANDARD_INPUT, text)));
                    }
                    Err(error) => errors.push(unreadable(path, &error)),
                }
            }
            continue;
        }
        match path.metadata() {
            Ok(metadata) if metadata.is_dir() => {
                for path in walk::files(path, &mut errors) {
                    inputs.entry(identity(&path)).or_insert(Input::File { path, named: false, relatives: Vec::new() });
                }
            }
            Ok(_) => drop(inputs.insert(identity(path), Input::named(path))),
            Err(error) => errors.push(unreadable(path, &error)),
        }
    }
    drop_companions(&mut inputs);
    family::gather(&mut inputs);
    Found { inputs: inputs.into_values().collect(), errors }
}

/// Takes out the files that will be read with their parent.
fn drop_companions(inputs: &mut IndexMap<PathBuf, Input>) {
    let mut claimed = HashSet::new();
    for (key, input) in &*inputs {
        let Input::File { path, .. } = input else { continue };
        if claimed.contains(key) || !session::formats().any(|format| companion_folder(format, path).is_some()) {
            continue;
        }
        // A parent that is no session reads no companions. Faults are reported when it is loaded.
        let format = head(path).and_then(|head| session::recognise(&head));
        if let Some(format) = format.or_else(|| session::recognise(&*Loaded::default().open(path)?)) {
            claimed.extend(companions(format, path, &mut Vec::new()).iter().map(|path| identity(path)));
        }
    }
    inputs.retain(|key, _| !claimed.contains(key));
}

pub fn built_in_scenarios() -> Vec<Input> {
    let input =
        |(name, text): &(&str, &str)| Input::Text(SourceFile::in_memory(format!("scenarios/{name}.toml"), *text));
    built_in::SCENARIOS.iter().map(input).collect()
}

/// Whether `path` is a regular file that is meant as a catalog, even a broken one.
pub fn is_catalog(path: &Path) -> bool {
    head(path).is_some_and(|head| session::is_meant_as_toml(&head))
        && file::read_document(path).is_ok_and(|file| session::recognise(&file).is_none())
}

/// Beside the file as it was named, or else beside what it links to.
fn companion_folder(format: &Format, path: &Path) -> Option<PathBuf> {
    let beside = |path: &Path| (format.companion_folder)(path).filter(|folder| folder.is_dir());
    beside(path).or_else(|| beside(&path.is_symlink().then(|| identity(path))?)).filter(|_| path.is_file())
}

fn companions(format: &Format, path: &Path, errors: &mut Vec<InputError>) -> Vec<PathBuf> {
    let Some(folder) = companion_folder(format, path) else { return Vec::new() };
    let mut seen = HashSet::from([identity(path)]);
    let mut files = walk::files(&folder, errors);
    files.retain(|file| file.extension().is_some_and(|it| it == "jsonl") && seen.insert(identity(file)));
    files
}

/// The same for every name of a file.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The beginning of a regular file. A pipe is left alone, since it can be read only once.
fn head(path: &Path) -> Option<Arc<SourceFile>> {
    beginning(path, HEAD_BYTES)
}

fn beginning(path: &Path, bytes: u64) -> Option<Arc<SourceFile>> {
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    let decoded = file::read_stream(file.take(bytes), HEAD_BYTES, MAX_RECORDING_BYTES).ok()?;
    Some(decoded.into_file(path.display().to_string(), identity(path)))
}

/// Spares reading the whole of an archive or a program that lies in a folder.
fn is_binary(path: &Path) -> bool {
    !walk::has_session_extension(path)
        && head(path).is_some_and(|head| head.text.contains('\0') && session::recognise(&head).is_none())
}

fn unreadable(path: &Path, error: &io::Error) -> InputError {
    InputError::new(path.display().to_string(), Diagnostic::new(format!("cannot be read: {}", file::reason(error))))
}

fn no_session(file: &SourceFile) -> InputError {
    let help = if file.text.trim().is_empty() {
        "it is empty".to_owned()
    } else if ["```", "//", "/*"].iter().any(|start| file.text.trim_start().starts_with(start)) {
        "it starts with a comment or a Markdown fence, which JSON does not allow".to_owned()
    } else if session::is_meant_as_toml(file) {
        "a scenario has `[[calls]]`, and a catalog goes after --catalog".to_owned()
    } else {
        format!("the known formats are {}", session::formats().map(|format| format.name).collect::<Vec<_>>().join(", "))
    };
    InputError::new(&file.name, Diagnostic::new("not a session").help(help))
}
