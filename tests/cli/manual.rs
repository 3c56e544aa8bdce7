//! The manual is true: its commands run, its links lead somewhere, and what is generated is current.
//!
//! In a `console` block, `$ ` starts a command, and each line after it is part of the output. A block marked
//! `file=NAME` or `append=NAME` is written first. Commands that need a terminal or the network are in `sh` blocks,
//! and only their options are checked.

use std::fs;
use std::path::{Path, PathBuf};

use crate::common::{BINARY, Folder, ROOT, Run, dscc};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.chain([Path::new(ROOT).join("README.md")])
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// Each fenced block's label and text.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn shell(folder: &Folder, command: &str) -> Run {
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut shell = crate::common::command("sh");
    shell.args(["-c", &format!("exec 2>&1; {command}")]).current_dir(folder.path(""));
    // A scan must not see the settings of whoever runs the tests.
    shell.env_clear().env("PATH", path).env("HOME", folder.path("home"));
    shell.output().unwrap().into()
}

fn assert_options_exist(text: &str) {
    for line in text.lines().map(str::trim).filter(|line| line.starts_with("dscc ")) {
        let words = shlex::split(line).unwrap();
        let own = words[1..].iter().map(String::as_str).take_while(|word| !["--", "|", ">"].contains(word));
        let run = dscc(&own.chain(["--help"]).collect::<Vec<_>>());
        assert_eq!(run.code, 0, "{line}: {run:?}");
    }
}

#[test]
fn every_command_shown_gives_the_output_shown() {
    for (path, page) in pages() {
        let folder = Folder::new();
        std::os::unix::fs::symlink(format!("{ROOT}/scenarios"), folder.path("scenarios")).unwrap();
        for (label, text) in blocks(&page) {
            if let Some((how, name)) = label.split_once('=') {
                let before = if how.ends_with("append") {
                    fs::read_to_string(folder.path(name)).unwrap()
                } else {
                    String::new()
                };
                folder.write(name, &format!("{before}{text}\n"));
            } else if label == "console" {
                for step in format!("\n{text}").split("\n$ ").skip(1) {
                    let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
                    let run = shell(&folder, command);
                    let is_shown = shown.lines().all(|line| line == "…" || run.stdout.contains(line.trim()));
                    let may_fail = shown.contains("error") || shown.contains("refused");
                    assert!(is_shown && (run.code < 2 || may_fail), "{}: {command}\n{}", path.display(), run.stdout);
                }
            } else {
                assert!(
                    label == "sh" || !text.lines().any(|line| line.trim_start_matches("$ ").starts_with("dscc ")),
                    "{}: no test runs\n{text}",
                    path.display()
                );
                assert_options_exist(text);
            }
        }
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for (path, page) in pages() {
        for link in page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = fs::read_to_string(if file.is_empty() { path.clone() } else { path.with_file_name(file) });
            let is_heading = |line: &str| {
                line.trim_start_matches(['#', ' ']).to_lowercase().replace(':', "").replace(' ', "-") == anchor
            };
            assert!(
                target.is_ok_and(|text| anchor.is_empty() || text.lines().any(is_heading)),
                "{}: {link}",
                path.display()
            );
        }
    }
}

#[test]
fn every_command_has_an_example_a_manual_section_and_completions() {
    let (help, page, script) = (dscc(&["--help"]).stdout, dscc(&["man"]).stdout, dscc(&["completions", "fish"]).stdout);
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.starts_with("  help"));
    let commands: Vec<&str> = listed.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(commands.len() > 10);
    assert_options_exist(help.split("Example").nth(1).unwrap());
    for command in commands {
        let help = dscc(&[command, "--help"]).stdout;
        let examples = help.split("\nExample").nth(1).unwrap_or_default();
        assert!(examples.contains(&format!("dscc {command}")), "{help}");
        assert_options_exist(examples);
        assert!(
            page.contains(&format!("DSCC {}", command.to_uppercase())) && script.contains(&format!("\"{command}\""))
        );
    }
}

#[test]
fn the_schemas_are_current() {
    for kind in ["catalog", "scenario", "review"] {
        let (path, schema) = (format!("{ROOT}/assets/schemas/{kind}.json"), dscc(&["schema", kind]).stdout);
        if std::env::var_os("UPDATE_MANUAL").is_some() {
            fs::write(&path, &schema).unwrap();
        }
        assert!(fs::read_to_string(&path).unwrap() == schema, "run `UPDATE_MANUAL=1 cargo test manual`");
    }
}
