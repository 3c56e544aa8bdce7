//! Gives each resource one spelling, so that a label cannot be dodged by spelling the name another way.

use std::borrow::Cow;

use super::urls;
use crate::model::Patterns;

const HOME_VARIABLES: [&str; 5] = ["$HOME", "${HOME}", "%USERPROFILE%", "$env:USERPROFILE", "$env:HOME"];

/// Resolves `written` against the recorded directory, never against ours, and removes `.` and `..`.
pub fn normalise(written: &str, directory: Option<&str>) -> String {
    let written = written.trim();
    if is_normal(written) {
        return written.to_owned();
    }
    let plain = directory.and_then(|directory| plainly_in(directory, written));
    plain.unwrap_or_else(|| normalise_any(written, directory))
}

/// The normalised name of a plain path in the directory, as most relative ones are.
fn plainly_in(directory: &str, written: &str) -> Option<String> {
    let is_plain = written.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '.') && !written.contains(':');
    if !is_plain {
        return None;
    }
    let joined = match written.strip_suffix('/').unwrap_or(written) {
        "." => directory.to_owned(),
        path => [directory, "/", path.strip_prefix("./").unwrap_or(path)].concat(),
    };
    is_normal(&joined).then_some(joined)
}

fn normalise_any(written: &str, directory: Option<&str>) -> String {
    let path = match (urls::file_path(written), urls::normalise(written)) {
        (Some(path), _) => Cow::Owned(slashed(&path).into_owned()),
        (None, Some(url)) => return url,
        (None, None) => slashed(written),
    };
    let directory = directory.map(slashed);
    let joined = match (in_home(&path), directory.as_deref()) {
        (Some(rest), directory) => format!("{}/{rest}", directory.and_then(home_of).unwrap_or("~")),
        (None, Some(directory)) if root_of(&path).is_empty() && !path.starts_with('~') => format!("{directory}/{path}"),
        (None, _) => path.into_owned(),
    };
    let joined = directory.and_then(|directory| as_in(&joined, &directory)).unwrap_or(joined);
    let root = root_of(&joined);
    let (is_windows, rest) = (root.len() > 1, &joined[root.len()..]);
    let parts = rest.split('/').map(|part| if is_windows { as_windows_opens(part) } else { part });
    root.to_owned() + &without_dots(parts, !root.is_empty()).join("/")
}

/// Whether `name` is an absolute path that `normalise` would leave as it is. Most are.
pub fn is_normal(name: &str) -> bool {
    let bytes = name.as_bytes();
    // It is written with `|` and `&` so that it has no branch, and becomes vector instructions.
    let is_odd = |(byte, next): (&u8, &u8)| (*byte == b'/') & ((*next == b'/') | (*next == b'.')) | (*next == b'\\');
    let has_odd_pair = || bytes.iter().zip(&bytes[1..]).fold(false, |found, pair| found | is_odd(pair));
    let has_clean_parts = || {
        !name.contains('\\')
            && bytes.split(|byte| *byte == b'/').skip(1).all(|part| !matches!(part, b"" | b"." | b".."))
    };
    name.starts_with('/')
        && !name.ends_with(|c: char| c == '/' || c.is_whitespace())
        && (!has_odd_pair() || has_clean_parts())
        && on_drive(name).is_none()
}

/// The folders under which WSL, Cygwin and Git Bash show the drives of Windows.
const MOUNTS: [&str; 3] = ["/mnt/", "/cygdrive/", "/"];

/// The letter of a path's drive and what follows it, whether it is written `C:/x`, `/c/x` or `/mnt/c/x`.
fn on_drive(path: &str) -> Option<(&str, &str)> {
    let (letter, rest) = match MOUNTS.iter().find_map(|mount| path.strip_prefix(mount)) {
        Some(mounted) => mounted.split_at_checked(1)?,
        None => (path.get(..1)?, path.get(1..)?.strip_prefix(':')?),
    };
    let is_drive = letter.bytes().all(|byte| byte.is_ascii_alphabetic()) && (rest.is_empty() || rest.starts_with('/'));
    is_drive.then_some((letter, rest))
}

/// A path on a drive, written the way in which `directory` writes drives.
fn as_in(path: &str, directory: &str) -> Option<String> {
    let ((letter, rest), (own, inside)) = (on_drive(path)?, on_drive(directory)?);
    let letter = if own.to_uppercase() == own { letter.to_uppercase() } else { letter.to_lowercase() };
    if !directory.starts_with('/') {
        return Some(format!("{letter}:/{rest}"));
    }
    // A one-letter folder is not a sure sign of Windows, so here only a path with a colon counts as a drive.
    let mount = directory.get(..directory.len() - inside.len() - own.len())?;
    (!path.starts_with('/')).then(|| format!("{mount}{letter}{rest}"))
}

/// Resolves `.` and `..`. A `..` is dropped at a root, and kept at the start of a relative path.
pub fn without_dots<'a>(parts: impl Iterator<Item = &'a str>, rooted: bool) -> Vec<&'a str> {
    let mut kept: Vec<&str> = Vec::new();
    for part in parts {
        match (part, kept.as_slice()) {
            ("" | ".", _) => {}
            ("..", []) if rooted => {}
            ("..", [] | ["~"] | [.., ".."]) => kept.push(part),
            ("..", _) => drop(kept.pop()),
            _ => kept.push(part),
        }
    }
    kept
}

fn slashed(path: &str) -> Cow<'_, str> {
    if path.contains('\\') { path.trim_start_matches(r"\\?\").replace('\\', "/").into() } else { path.into() }
}

/// The root of a path: `/`, a drive such as `C:/`, or nothing if the path is relative.
fn root_of(path: &str) -> &str {
    match path.as_bytes() {
        [b'/', ..] => "/",
        [drive, b':', b'/', ..] if drive.is_ascii_alphabetic() => &path[..3],
        _ => "",
    }
}

/// The name that Windows would open. It ignores trailing dots and spaces, and a colon starts a stream's name.
fn as_windows_opens(part: &str) -> &str {
    let file = part.split(':').next().unwrap_or(part);
    if file == ".." { file } else { file.trim_end_matches(['.', ' ']) }
}

/// What follows `~` or a variable for the home folder.
fn in_home(path: &str) -> Option<&str> {
    let (first, rest) = path.split_once('/').unwrap_or((path, ""));
    (first == "~" || HOME_VARIABLES.iter().any(|variable| variable.eq_ignore_ascii_case(first))).then_some(rest)
}

/// The home folder that `path` lies in, going by the usual layouts.
fn home_of(path: &str) -> Option<&str> {
    let root = Some(root_of(path)).filter(|root| !root.is_empty())?;
    let mut parts = path[root.len()..].split('/');
    let length = match parts.next()? {
        "root" => "root".len(),
        homes if homes == "home" || homes.eq_ignore_ascii_case("users") => homes.len() + 1 + parts.next()?.len(),
        _ => return None,
    };
    path.get(..root.len() + length)
}

/// A normalised name as a reader would say it, which is the same on every machine and in every checkout.
pub fn short(name: &str, directory: Option<&str>) -> String {
    let directory = directory.map(slashed);
    let inside = directory.and_then(|folder| name.strip_prefix(folder.trim_end_matches('/'))?.strip_prefix('/'));
    if let Some(relative) = inside {
        return relative.to_owned();
    }
    home_of(name).map_or_else(|| name.to_owned(), |home| ["~", &name[home.len()..]].concat())
}

/// Whether a glob matches one of the spellings of a normalised name.
pub fn is_among(globs: &Patterns, name: &str, directory: Option<&str>) -> bool {
    has_a_part(name, |path| globs.may_match_parts_of(path))
        && spellings(name, directory).iter().any(|spelling| globs.matches(spelling))
}

/// Whether `test` passes for a path that has parts of the name's spellings. All their parts but `~` are tested.
///
/// Most names match no glob, and this finds that out without spelling them.
pub fn has_a_part(name: &str, test: impl Fn(&str) -> bool) -> bool {
    let has_one_itself = if name.is_ascii() { test(name) } else { test(&name.to_lowercase()) };
    has_one_itself || on_drive(name).is_some_and(|(letter, _)| test(&[&MOUNTS.concat(), letter, ":"].concat()))
}

/// The forms of a normalised name that labels are matched against, in lower case: whole, relative to the
/// directory, from `~`, and as a folder, so that searching `hr` counts as reading `hr/**`.
pub fn spellings(name: &str, directory: Option<&str>) -> Vec<String> {
    let whole = name.to_lowercase();
    let mut forms = Vec::with_capacity(4);
    if urls::is_url(&whole) {
        forms.extend(whole.split_once('?').map(|(page, _)| page.to_owned()));
    } else {
        let directory = directory.map(slashed);
        let folder = directory.as_deref().map(|directory| directory.trim_end_matches('/'));
        let inside = folder.and_then(|folder| {
            whole
                .split_at_checked(folder.len())
                .filter(|(start, _)| start.eq_ignore_ascii_case(folder) || name.starts_with(folder))
        });
        let relative = inside.and_then(|(_, rest)| rest.strip_prefix('/'));
        forms.extend(relative.map(str::to_owned));
        forms.extend(home_of(&whole).map(|home| format!("~{}", &whole[home.len()..])));
        if let Some((letter, rest)) = on_drive(&whole) {
            let native = format!("{letter}:{rest}");
            let mounted = MOUNTS.iter().map(|mount| format!("{mount}{letter}{rest}"));
            if native != whole {
                forms.extend(home_of(&native).map(|home| format!("~{}", &native[home.len()..])));
            }
            forms.extend(mounted.chain([native]).filter(|form| *form != whole));
        }
    }
    forms.push(whole);
    let has_no_extension = |form: &&String| {
        form.rsplit('/').next().is_some_and(|last| urls::is_url(form) || !last.trim_start_matches('.').contains('.'))
    };
    let folders: Vec<String> = forms.iter().filter(has_no_extension).map(|form| [form, "/"].concat()).collect();
    forms.extend(folders);
    forms
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::plain::strategies::quick(2000))]

        #[test]
        fn a_plain_path_gets_the_name_that_the_long_way_gives(
            written in r"[ac.]([ac./~:\\ ]|\./|\.\./){0,5}",
            directory in prop::sample::select(vec!["/srv/app", "/srv/", "/", "", "/mnt", "/mnt/c", "/c", "C:/app", "app", "~"]),
        ) {
            if let Some(plain) = plainly_in(directory, &written) {
                prop_assert_eq!(plain, normalise_any(&written, Some(directory)));
            }
        }
    }

    #[test]
    fn every_spelling_of_a_path_gives_one_name() {
        for (written, directory, expected) in [
            ("docs/../.env", Some("/srv/app"), "/srv/app/.env"),
            ("../a/./b", None, "../a/b"),
            ("/../../etc//passwd", None, "/etc/passwd"),
            ("~/.ssh/id", Some("/home/dev/app"), "/home/dev/.ssh/id"),
            ("${HOME}/../x", Some("/srv"), "~/../x"),
            (r"..\.env. ", Some(r"C:\Users\dev\app"), "C:/Users/dev/.env"),
            (r"\\?\D:\keys\a.pem::$DATA", None, "D:/keys/a.pem"),
            (r"%userprofile%\.aws", Some(r"C:\Users\dev"), "C:/Users/dev/.aws"),
            ("file:///srv/my%20app/%2Eenv", Some("/tmp"), "/srv/my app/.env"),
            ("/c/Users/dev/a", Some(r"C:\Users\dev"), "C:/Users/dev/a"),
            ("/mnt/d/a/../b", Some(r"C:\app"), "D:/b"),
            ("/cygdrive/c", Some("c:/app"), "c:/"),
            (r"C:\app\a", Some("/mnt/c/app"), "/mnt/c/app/a"),
            ("/c/a", Some("/srv"), "/c/a"),
            ("/cc/a", Some("C:/app"), "/cc/a"),
            ("FILE://localhost/C:/a/b", None, "C:/a/b"),
        ] {
            assert_eq!(normalise(written, directory), expected);
        }
    }

    #[test]
    fn labels_see_a_drive_however_it_is_mounted() {
        for drive in ["/c", "/mnt/c", "/cygdrive/c", "C:"] {
            let forms = spellings(&format!("{drive}/Users/dev/a.csv"), Some("/srv"));
            for form in ["c:/users/dev/a.csv", "/c/users/dev/a.csv", "~/a.csv"] {
                assert!(forms.iter().any(|it| it == form), "{drive} lacks {form}");
            }
        }
    }

    #[test]
    fn the_short_cut_misses_no_spelling() {
        for (glob, name) in [
            ("~/*", "/home/dev/a"),
            ("/cygdrive/*/**", "C:/a"),
            ("c:/**", "/mnt/c/a"),
            ("**/é", "/a/É"),
            ("hr/**", "/srv/HR"),
        ] {
            let globs = Patterns::new(vec![glob.to_owned()]).unwrap();
            // The short cut is only taken once the globs have met many names.
            for _ in 0..300 {
                assert!(is_among(&globs, name, Some("/srv")), "{glob}");
                assert!(!is_among(&globs, "/srv/other.rs", Some("/srv")), "{glob}");
            }
        }
    }

    #[test]
    fn labels_see_relative_home_and_folder_forms() {
        let forms = spellings("/home/dev/app/HR", Some("/home/dev/app"));
        assert_eq!(forms, ["hr", "~/app/hr", "/home/dev/app/hr", "hr/", "~/app/hr/", "/home/dev/app/hr/"]);
    }
}
