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
    let mut found: Vec<&str> =
        patch.lines().filter_map(|line| HEADERS.iter().find_map(|it| line.trim_start().strip_prefix(it))).collect();
    // Only as a pair, since a removed line can itself start with two dashes.
    for (old, new) in patch.lines().zip(patch.lines().skip(1)) {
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
