//! One spelling for each resource, so that a label cannot be dodged by another.

/// Resolves `written` against the session's directory and removes `.` and `..`.
pub fn normalise(written: &str, directory: Option<&str>) -> String {
    let written = written.trim();
    if written.contains("://") {
        return written.to_owned();
    }
    let path = match directory {
        Some(directory) if !written.starts_with(['/', '~']) => format!("{directory}/{written}"),
        _ => written.to_owned(),
    };
    let mut parts: Vec<&str> = Vec::new();
    for part in path.split('/') {
        match (part, parts.last()) {
            ("" | ".", _) => {}
            ("..", Some(&last)) if last != ".." => drop(parts.pop()),
            ("..", None) if path.starts_with('/') => {}
            _ => parts.push(part),
        }
    }
    format!("{}{}", if path.starts_with('/') { "/" } else { "" }, parts.join("/"))
}

/// The forms of a normalised name that labels are matched against: whole, and relative to the directory.
pub fn spellings(name: &str, directory: Option<&str>) -> Vec<String> {
    let relative = directory.and_then(|directory| name.strip_prefix(directory)?.strip_prefix('/'));
    [name].into_iter().chain(relative).map(str::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_names_resolve_against_the_recorded_directory() {
        assert_eq!(normalise("docs/../.env", Some("/srv/app")), "/srv/app/.env");
        assert_eq!(normalise("../a/./b", None), "../a/b");
        assert_eq!(spellings("/srv/app/Docs/a", Some("/srv/app")), ["/srv/app/docs/a", "docs/a"]);
    }
}
