//! Finds the inputs of one shard of a larger job.
//!
//! Which session a file belongs to is decided by the files around it on disk, never by what else is
//! listed, so the shards of a list give the same sessions as the whole list.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::{Found, Input, family, find, identity, walk};

/// The sessions that start in one folder.
#[derive(Default)]
struct Neighbourhood {
    relatives: HashMap<PathBuf, Vec<PathBuf>>,
    /// The files that are read with another.
    claimed: HashSet<PathBuf>,
}

impl Neighbourhood {
    fn of(folder: &Path) -> Self {
        let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
        let mut files: Vec<PathBuf> = entries.map(|entry| folder.join(entry.file_name())).collect();
        files.retain(|file| walk::has_session_extension(file) && file.is_file());
        files.sort();
        let mut around = Self::default();
        for input in find(&files).inputs {
            around.claimed.extend(input.files().iter().skip(1).map(|file| identity(file)));
            if let Input::File { path, relatives, .. } = input {
                around.relatives.insert(identity(&path), relatives);
            }
        }
        around
    }
}

/// The inputs among `listed`, and the number of listed files that are left to the shard that has their parent.
pub fn find_shard(listed: &[PathBuf]) -> (Found, usize) {
    let (mut found, mut left_to_parent) = (Found::default(), 0);
    let mut known: HashMap<PathBuf, Neighbourhood> = HashMap::new();
    for path in listed {
        if !path.is_file() {
            // A listed `-` is the name of a file. Writing it as `./-` keeps `find` from reading standard input.
            let other = find(&[if path.as_os_str() == super::STANDARD_INPUT {
                Path::new(".").join(path)
            } else {
                path.clone()
            }]);
            found.inputs.extend(other.inputs);
            found.errors.extend(other.errors);
            continue;
        }
        let (key, folder) = (identity(path), path.with_file_name(""));
        // A sub-agent's parent is further up. Cursor keeps the parent's transcript in the session's folder, and Claude
        // Code keeps it beside that folder.
        let session_folder = key.ancestors().find(|it| it.ends_with("subagents")).and_then(Path::parent);
        let above_session = session_folder.and_then(Path::parent);
        let above = above_session.or_else(|| {
            let grandparent = key.ancestors().nth(2)?;
            family::names_a_parent(path).then_some(grandparent)
        });
        let mut claims = |folder: &Path| {
            known.entry(folder.to_owned()).or_insert_with(|| Neighbourhood::of(folder)).claimed.contains(&key)
        };
        if claims(&folder) || session_folder.is_some_and(&mut claims) || above.is_some_and(claims) {
            left_to_parent += 1;
        } else {
            let relatives =
                known.get(&folder).and_then(|around| around.relatives.get(&key)).cloned().unwrap_or_default();
            found.inputs.push(Input::File { path: path.clone(), named: true, relatives });
        }
    }
    (found, left_to_parent)
}
