//! Where a name leads on this machine, on which the agent runs too.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

/// The system itself follows no more symbolic links than this.
const MOST_LINKS: usize = 40;
const LONGEST_PATH: usize = 4096;

/// The place that `name` stands for in `directory`, with `~` and a leading variable filled in.
pub fn of(name: &str, directory: &Path) -> Option<PathBuf> {
    if name.is_empty() || name.len() > LONGEST_PATH {
        return None;
    }
    let (first, rest) = name.split_once('/').unwrap_or((name, ""));
    let start = match first.strip_prefix('$') {
        Some(variable) => std::env::var_os(variable.trim_matches(['{', '}'])).map(PathBuf::from),
        None if first == "~" => std::env::home_dir(),
        None => None,
    };
    Some(real(&directory.join(start.map_or_else(|| name.into(), |start| start.join(rest)))))
}

/// The path with its symbolic links resolved. Its last parts need not exist yet.
pub fn real(path: &Path) -> PathBuf {
    follow(PathBuf::new(), path, &mut 0)
}

fn follow(mut place: PathBuf, path: &Path, links: &mut usize) -> PathBuf {
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => drop(place.pop()),
            _ => place.push(part),
        }
        if let Ok(target) = place.read_link()
            && *links < MOST_LINKS
        {
            *links += 1;
            place.pop();
            place = follow(place, &target, links);
        }
    }
    place
}

/// The other name of a resource, if a link lies on its path.
pub fn link_target(name: &str) -> Option<String> {
    let is_placed = Path::new(name).is_absolute() || name.starts_with("~/");
    if !is_placed {
        return None;
    }
    let place = of(name, Path::new("")).filter(|place| place != Path::new(name))?;
    Some(place.to_str()?.to_owned())
}

pub fn has_wildcard(name: &OsStr) -> bool {
    name.to_string_lossy().replace("$?", "").contains(['*', '?', '['])
}

/// Whether both are names of one existing file.
#[cfg(unix)]
pub fn are_hard_links(one: &Path, other: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let identity = |path: &Path| path.metadata().ok().map(|found| (found.dev(), found.ino()));
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

#[cfg(not(unix))]
pub fn are_hard_links(_: &Path, _: &Path) -> bool {
    false
}
