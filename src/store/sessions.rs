//! Finds the files that hold sessions, and loads each with its companions: the further files of the same session, such
//! as the transcripts of its sub-agents.

mod family;
#[cfg(test)]
mod format_tests;
mod index;
#[cfg(test)]
mod packed_tests;
mod pieces;
mod shard;
mod stray;
#[cfg(test)]
mod tests;
mod walk;

use std::collections::{HashSet, VecDeque};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

use self::pieces::Pieces;
pub use self::shard::find_shard;
use super::packing::Packing;
use super::{built_in, file, recording};
use crate::model::{Diagnostic, Session, SourceFile, Warning};
use crate::read::session::{self, Obstacle, Reading, SessionFormat};
pub use crate::read::session::{InputError, InputWarning};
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
        /// The files of the same session that were found through links in the recordings: sub-agents,
        /// forks and continuations.
        relatives: Vec<PathBuf>,
    },
    /// Standard input or a built-in scenario.
    Text(Arc<SourceFile>),
}

#[derive(Debug, Default)]
pub struct Loaded {
    pub sessions: Vec<Session>,
    pub errors: Vec<InputError>,
    /// The warnings about the files. Each session repeats them among its own, except for a guessed encoding.
    pub warnings: Vec<InputWarning>,
    /// The file was found in a folder and holds no session, or it is a database with no sessions yet.
    pub skipped: bool,
    /// The input's own file, if it was read whole.
    pub(super) file: Option<Arc<SourceFile>>,
}

#[derive(Clone, Debug, Default)]
pub struct Found {
    pub inputs: Vec<Input>,
    pub errors: Vec<InputError>,
}

impl Input {
    pub fn named(path: impl Into<PathBuf>) -> Self {
        Self::File { path: path.into(), named: true, relatives: Vec::new() }
    }

    /// The input's own file, and then all the files that are read with it.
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
        let packing = if let Self::File { path, .. } = self { recording::packing(path) } else { Packing::Plain };
        let mut own = match self {
            Self::Text(file) => Pieces::whole(Arc::clone(file)),
            Self::File { path, named: false, .. } if stray::is_ordinary(path, packing) => {
                return Loaded { skipped: true, ..loaded };
            }
            Self::File { path, .. } => Pieces::of(path),
        };
        let Some(file) = own.next(&mut loaded) else { return loaded };
        let is_database = packing == Packing::Sqlite;
        let Some(format) = session::recognise(&file) else {
            let obstacle = session::obstacle(&file);
            let may_skip = matches!(self, Self::File { named: false, .. }) && !is_database;
            // An agent makes its database before its first session.
            if is_database && file.text.is_empty() || may_skip && !obstacle.as_ref().is_some_and(|it| it.holds_calls) {
                return Loaded { skipped: true, ..Loaded::default() };
            }
            loaded.errors.push(no_session(&file, obstacle));
            return loaded;
        };
        let mut rest = VecDeque::from([own]);
        if let Self::File { path, relatives, .. } = self {
            rest.extend(companions(format, path, &mut loaded.errors).iter().chain(relatives).map(|it| Pieces::of(it)));
        }
        let mut others = std::iter::from_fn(|| {
            loop {
                match rest.front_mut()?.next(&mut loaded) {
                    Some(piece) => return Some(piece),
                    None => rest.pop_front(),
                };
            }
        });
        let reading = (format.read)(&file, &mut others);
        loaded.add(&file.name, reading);
        if is_database {
            loaded.forget_lines();
        }
        if file.piece.is_none() {
            loaded.file = Some(file);
        }
        loaded
    }
}

impl Loaded {
    /// The warnings of the files and of the sessions, without repeats. Those about damaged records are left out,
    /// because the records are reported as errors.
    pub fn all_warnings(&self) -> Vec<InputWarning> {
        let mut all = self.warnings.clone();
        for session in &self.sessions {
            let is_told = |warning: &Warning| {
                matches!(warning, Warning::DamagedRecords(_)) || self.warnings.iter().any(|it| it.warning == *warning)
            };
            let own = session.warnings.iter().filter(|warning| !is_told(warning));
            all.extend(own.map(|warning| InputWarning { source: session.source.clone(), warning: warning.clone() }));
        }
        all
    }

    /// Drops the line numbers, which refer to the text that was made from a database and mean nothing in its file.
    fn forget_lines(&mut self) {
        for call in self.sessions.iter_mut().flat_map(|session| &mut session.calls) {
            call.line = None;
        }
        for error in &mut self.errors {
            error.line = None;
        }
    }

    fn open(&mut self, path: &Path) -> Option<Arc<SourceFile>> {
        let read = recording::read(path);
        let decoded = read.map_err(|error| self.errors.push(unreadable(path, &error))).ok()?;
        Some(self.adopt(path, decoded).into())
    }

    fn adopt(&mut self, path: &Path, decoded: Decoded) -> SourceFile {
        let (name, warning) = (path.display().to_string(), decoded.warning());
        let encoding_is_guessed = warning.is_some();
        if let Some(warning) = warning.map(|warning| InputWarning { source: name.clone(), warning })
            && !self.warnings.contains(&warning)
        {
            self.warnings.push(warning);
        }
        SourceFile { name, path: Some(identity(path)), text: decoded.text, encoding_is_guessed, piece: None }
    }

    /// Adds what a reader returned. A damaged record may have hidden a call of any session in the file, so every
    /// session gets a warning.
    fn add(&mut self, name: &str, Reading { sessions, errors, unlisted_faults, warnings }: Reading) {
        self.errors.extend(errors);
        let damaged = self.errors.len() + unlisted_faults;
        if unlisted_faults > 0 {
            let rest = Diagnostic::new(format!("more damaged records: {unlisted_faults}"));
            self.errors.push(InputError::new(name, rest));
        }
        self.warnings.extend(warnings);
        let are_several = sessions.len() > 1;
        for (mut session, part) in sessions.into_iter().zip(1..) {
            session.part = are_several.then_some(part);
            // A guessed encoding leaves no record unread, so that warning stays with the file and does not lower the
            // coverage of a session.
            let unread = self.warnings.iter().filter(|it| it.warning != Warning::GuessedEncoding);
            session.warnings.extend(unread.map(|it| it.warning.clone()));
            if damaged > 0 {
                session.warnings.push(Warning::DamagedRecords(damaged));
            }
            self.sessions.push(session);
        }
    }
}

/// The inputs at `paths`, each once: files, the files in folders, and standard input for `-`.
pub fn find(paths: &[PathBuf]) -> Found {
    let mut errors = Vec::new();
    let mut inputs = IndexMap::new();
    for path in paths {
        if path.as_os_str() == STANDARD_INPUT {
            if !inputs.contains_key(path) {
                match recording::read_stream(io::stdin().lock(), 0) {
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
                let files = walk::files(path, &mut errors);
                for (key, path) in walk::identities(&files).into_iter().zip(files) {
                    inputs.entry(key).or_insert(Input::File { path, named: false, relatives: Vec::new() });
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

/// The folder of a file's companions. It is looked for beside `path`, and then beside the file that `path` links to.
fn companion_folder(format: &SessionFormat, path: &Path) -> Option<PathBuf> {
    let beside = |path: &Path| (format.companion_folder)(&walk::unpacked_name(path)).filter(|folder| folder.is_dir());
    // Most formats have no such folder, and for them the disk is not asked.
    (format.companion_folder)(path)?;
    let folder = beside(path).or_else(|| beside(&path.is_symlink().then(|| identity(path))?))?;
    path.is_file().then_some(folder)
}

fn companions(format: &SessionFormat, path: &Path, errors: &mut Vec<InputError>) -> Vec<PathBuf> {
    let Some(folder) = companion_folder(format, path) else { return Vec::new() };
    let mut seen = HashSet::from([identity(path)]);
    let mut files = walk::files(&folder, errors);
    files.retain(|file| {
        walk::unpacked_name(file).extension().is_some_and(|it| it == "jsonl") && seen.insert(identity(file))
    });
    files
}

/// The canonical path, by which a file is recognised under different names.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The beginning of a regular file. A pipe is left alone, since it can be read only once.
fn head(path: &Path) -> Option<Arc<SourceFile>> {
    beginning(path, HEAD_BYTES)
}

fn beginning(path: &Path, bytes: u64) -> Option<Arc<SourceFile>> {
    beginning_of_known(path, &identity(path), bytes)
}

/// The same for a file whose `identity` has been looked up already.
fn beginning_of_known(path: &Path, identity: &Path, bytes: u64) -> Option<Arc<SourceFile>> {
    let decoded = path.is_file().then(|| recording::beginning(path, bytes))?.ok()?;
    Some(decoded.into_file(path.display().to_string(), identity.to_owned()))
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> InputError {
    InputError::new(path.display().to_string(), Diagnostic::new(format!("cannot be read: {}", file::reason(error))))
}

fn no_session(file: &SourceFile, obstacle: Option<Obstacle>) -> InputError {
    if let Some(Obstacle { cause, .. }) = obstacle {
        return InputError::new(&file.name, Diagnostic::new(format!("not judged: {cause}")));
    }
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
