//! Follows symbolic links to the file or the open descriptor that a path stands for.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// The name itself, and then what each symbolic link on the way points to.
fn steps(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS + 1)
}

/// The file at the end of any links. It need not exist yet.
pub fn target(path: &Path) -> io::Result<PathBuf> {
    match steps(path).last() {
        Some(last) if !last.is_symlink() => std::path::absolute(last),
        _ => Err(io::Error::other("too many levels of symbolic links")),
    }
}

/// The number of the open descriptor that a name such as `/dev/stdout` stands for.
pub fn descriptor(path: &Path) -> Option<OsString> {
    let descriptors = Path::new("/dev/fd").canonicalize().ok()?;
    let is_descriptor =
        |step: &PathBuf| step.parent().is_some_and(|folder| folder.canonicalize().is_ok_and(|it| it == descriptors));
    Some(steps(path).find(is_descriptor)?.file_name()?.to_owned())
}
