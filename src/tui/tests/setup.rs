use std::sync::Arc;

use tempfile::TempDir;

use super::Bench;
use crate::cli::scan::Scanner;
use crate::tui::Startup;

const SETTINGS: &str = r#"{
  "permissions": { "allow": ["Bash(curl:*)"] }
}"#;

fn project() -> (TempDir, Startup) {
    let folder = TempDir::new().unwrap();
    std::fs::create_dir(folder.path().join(".claude")).unwrap();
    std::fs::write(folder.path().join(".claude/settings.json"), SETTINGS).unwrap();
    std::fs::write(folder.path().join(".env"), "").unwrap();
    let (scanner, home) = (Scanner::new(folder.path().to_owned(), None), folder.path().join("home"));
    let scan = move || scanner.scan(&|name| (name == "HOME").then(|| home.clone()), None);
    (folder, Startup { scanner: Some(Arc::new(scan)), ..Startup::default() })
}

#[test]
fn nothing_is_scanned_until_it_is_asked_for() {
    let (_folder, launch) = project();
    let mut bench = Bench::launch(launch);
    bench.press("7").shows("Enter scans this folder").shows("reference");
    bench.press("Enter").shows("Protected data can leave").shows(".env ┄┄▷ Bash(curl:*)").shows("setup · taint");
}

#[test]
fn a_flow_shows_its_setting_and_opens_as_a_blocked_chain() {
    let (_folder, launch) = project();
    let mut bench = Bench::launch(Startup { starts_with_scan: true, ..launch });
    bench.press("j").shows("No prompt stands in the way").shows(".claude/settings.json:2");
    bench.press("Enter").shows("BLOCKED").shows("Secret Files").shows("Bash:network");
    bench.press("2").shows("Secret Files");
}

#[test]
fn a_second_scan_sees_a_change_and_the_catalog_can_be_saved() {
    let (folder, launch) = project();
    let mut bench = Bench::launch(Startup { starts_with_scan: true, ..launch });
    std::fs::write(folder.path().join(".claude/settings.json"), "{}").unwrap();
    bench.press("r").shows("A prompt stands in the way of every flow");
    let path = folder.path().join("saved.toml");
    bench
        .press("s")
        .shows("new catalog file")
        .press("Ctrl-u")
        .write(path.to_str().unwrap())
        .press("Enter")
        .shows("Saved");
    assert!(std::fs::read_to_string(&path).unwrap().contains("\"Secret Files\""));
    bench.press("j Enter").shows("BLOCKED").shows("saved");
}
