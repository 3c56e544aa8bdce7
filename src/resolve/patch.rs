//! Finds the files that a patch touches.

const HEADERS: [&str; 8] = [
    "*** Add File: ",
    "*** Update File: ",
    "*** Delete File: ",
    "*** Move to: ",
    "rename from ",
    "rename to ",
    "copy from ",
    "copy to ",
];

/// Reads the headers of Codex's patches and of unified diffs.
pub fn paths(patch: &str) -> Vec<String> {
    let lines: Vec<&str> = patch.lines().collect();
    let mut found: Vec<&str> = lines.iter().filter_map(|line| named_by_header(line)).collect();
    // These headers count only as a pair, since a removed line can itself start with two dashes.
    for (old, new) in lines.iter().zip(lines.iter().skip(1)) {
        if let (Some(old), Some(new)) = (old.strip_prefix("--- "), new.strip_prefix("+++ ")) {
            let named = [(old, "a/"), (new, "b/")].map(|(header, side)| {
                let name = header.split('\t').next().unwrap_or(header).trim_matches('"');
                name.strip_prefix(side).unwrap_or(name)
            });
            found.extend(named.into_iter().filter(|name| *name != "/dev/null"));
        }
    }
    found.into_iter().map(|name| name.trim().to_owned()).collect()
}

fn named_by_header(line: &str) -> Option<&str> {
    // Nearly every line is one that the patch adds or removes.
    if line.starts_with(['+', '-']) {
        return None;
    }
    let line = line.trim_start();
    HEADERS.iter().find_map(|header| line.strip_prefix(header))
}

/// The lines that a patch adds to one file, and those that it removes.
pub struct PatchedFile {
    pub file: String,
    pub added: String,
    pub removed: String,
}

pub fn changes(patch: &str) -> Vec<PatchedFile> {
    let mut changes: Vec<PatchedFile> = Vec::new();
    let mut previous = "";
    for line in patch.lines() {
        let unified = line.strip_prefix("+++ ").map(|name| name.split('\t').next().unwrap_or(name).trim_matches('"'));
        let header = match unified {
            Some(name) if previous.starts_with("--- ") => Some(name.strip_prefix("b/").unwrap_or(name)),
            _ => named_by_header(line),
        };
        match (header, changes.last_mut(), line.split_at_checked(1)) {
            (Some(file), ..) => {
                changes.push(PatchedFile {
                    file: file.trim().to_owned(),
                    added: String::new(),
                    removed: String::new(),
                });
            }
            (None, Some(change), Some(("+", text))) => change.added.extend([text, "\n"]),
            (None, Some(change), Some(("-", text))) => change.removed.extend([text, "\n"]),
            _ => {}
        }
        previous = line;
    }
    changes
}

#[cfg(test)]
mod tests {
    #[test]
    fn reads_both_kinds_of_patch() {
        assert_eq!(
            super::paths("*** Begin Patch\n*** Update File: a.rs\n*** Move to: b.rs\n+*** Add File: c\n"),
            ["a.rs", "b.rs"]
        );
        assert_eq!(super::paths("--- /dev/null\n+++ b/.env\t2026\n@@\n--- a comment\n context\n"), [".env"]);
    }
}
