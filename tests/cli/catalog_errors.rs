//! A mistake in a catalog gives exit 2 and points at its line.

use crate::common::{Folder, dscc};

const CATALOG: &str = r#"format = 1
[controls]
AC-3 = { default = "restrict" }
[zones]
office = {}
[policies.reader]
classification = "internal"
flow = ["inbound"]
zones = ["office"]
controls = ["AC-3"]
ttl_hours = 8
[tools]
Read = "reader"
"#;

#[test]
fn each_mistake_is_shown_on_its_line() {
    let folder = Folder::new();
    let check = |text: &str| dscc(&["check", "Read", "-c", &folder.write("team.toml", text)]);
    assert_eq!(check(CATALOG).code, 0);
    let mistakes = [
        (7, r#"classification = "internl""#, "`internal`"),
        (8, "flow = []", "empty"),
        (9, r#"zones = ["ofice"]"#, "`office`"),
        (10, r#"controls = ["AC-4"]"#, "undeclared control"),
        (11, "ttl_hour = 8", "`ttl_hours`"),
        (11, "ttl_hours = -1", "positive"),
        (13, r#"Read = "raeder""#, "`reader`"),
        (13, r#"Read = "reader"#, "string"),
    ];
    for (line, mistake, hint) in mistakes {
        let mut lines: Vec<&str> = CATALOG.lines().collect();
        lines[line - 1] = mistake;
        let run = check(&lines.join("\n"));
        assert!(run.code == 2 && run.stdout.is_empty(), "{run:?}");
        for expected in [&format!("team.toml:{line}"), mistake, hint] {
            assert!(run.stderr.contains(expected), "no {expected} in {}", run.stderr);
        }
    }
}

#[test]
fn every_command_names_the_included_file_that_is_wrong() {
    let folder = Folder::new();
    folder.write("team.toml", &CATALOG.replace("inbound", "sideways"));
    let root = folder.write("root.toml", "format = 1\ninclude = ['team.toml']\n");
    let commands: [&[&str]; 5] = [&["check", "Read"], &["census"], &["hidden"], &["replay", "scenarios"], &[]];
    for command in commands {
        let run = dscc(&[command, &["-c", &root]].concat());
        assert!(run.code == 2 && run.stderr.contains("team.toml:8"), "{run:?}");
    }
}
