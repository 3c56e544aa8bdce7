//! The parts of the manual that are made from the workbench itself. `UPDATE_MANUAL=1 cargo test manual` rewrites them.

use std::fs;
use std::path::Path;

use super::*;

#[track_caller]
fn assert_current(file: &str, make: impl FnOnce(&str) -> String) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    let present = fs::read_to_string(&path).unwrap_or_default().replace("\r\n", "\n");
    let expected = make(&present);
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        fs::write(path, expected).unwrap();
    } else {
        assert!(present == expected, "{file} is out of date: run `UPDATE_MANUAL=1 cargo test manual`");
    }
}

#[test]
fn the_table_of_keys_is_current() {
    let row = |binding: &keys::KeyBinding| {
        let names: Vec<String> = binding.keys.iter().map(|key| format!("`{key}`")).collect();
        let views: Vec<String> = binding.views.iter().map(|view| format!("{view:?}")).collect();
        format!("| {} | {} | {} |\n", names.join(" "), views.join(", "), binding.help)
    };
    let table: String = keys::BINDINGS.iter().map(row).collect();
    assert_current("docs/workbench.md", |page| {
        format!("{}## Keys\n\n| Key | Only in | Does |\n|---|---|---|\n{table}", page.split("## Keys").next().unwrap())
    });
}

#[test]
fn the_pictures_are_current() {
    let pictures = [
        ("graph", graph::enterprise(), "m Esc / s o u r c e Enter Esc", (150, 38)),
        ("chain", graph::enterprise(), "Space / d e p l o y Enter Esc Space n", (80, 26)),
        ("replay", Bench::with_session(&logs::leak(1000)), "Enter", (116, 24)),
        ("hidden", Bench::new(), "4 Enter Tab", (116, 24)),
    ];
    for (name, mut bench, keys, (width, height)) in pictures {
        assert_current(&format!("assets/{name}.svg"), |_| {
            picture::svg(&bench.resize(width, height).press(keys).buffer)
        });
    }
}
