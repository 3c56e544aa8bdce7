//! Every reader gives the same result for a file however it was saved.

use std::fs;

use crate::common::{Folder, ROOT, dscc};

fn ways_to_save(text: &str) -> [(&'static str, Vec<u8>); 5] {
    let windows = text.replace('\n', "\r\n");
    let wide = format!("\u{FEFF}{windows}");
    [
        ("a byte order mark", format!("\u{FEFF}{text}").into()),
        ("UTF-16", wide.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into()),
        ("CRLF", windows.into()),
        ("blank lines", format!("{text}\n  \n\n").into()),
    ]
}

/// `{}` in the command stands for the file.
fn assert_read_alike(sample: &str, command: &[&str]) {
    let (folder, text) = (Folder::new(), fs::read_to_string(format!("{ROOT}/tests/fixtures/{sample}")).unwrap());
    let path = folder.write(sample, &text);
    let arguments: Vec<&str> = command.iter().map(|word| if *word == "{}" { &path } else { *word }).collect();
    let clean = dscc(&arguments);
    assert!(clean.code < 2 && !clean.stdout.is_empty(), "{sample}: {clean:?}");
    for (way, bytes) in ways_to_save(&text) {
        fs::write(&path, bytes).unwrap();
        let run = dscc(&arguments);
        assert_eq!((run.code, &run.stdout), (clean.code, &clean.stdout), "{sample} with {way}");
    }
}

#[test]
fn sessions() {
    for entry in fs::read_dir(format!("{ROOT}/tests/fixtures/samples/session")).unwrap() {
        let sample = format!("samples/session/{}", entry.unwrap().file_name().display());
        assert_read_alike(&sample, &["replay", "{}", "--steps"]);
    }
}

#[test]
fn catalogs_decisions_tool_lists_and_agents() {
    assert_read_alike("samples/catalog/every-key.toml", &["check", "ledger_read", "send", "-c", "{}"]);
    assert_read_alike("stored/1/review.toml", &["replay", "tests/fixtures/stored/1/scenario.toml", "--review", "{}"]);
    assert_read_alike("samples/tools/mcp.json", &["import", "{}"]);
    assert_read_alike("samples/agent/block.md", &["check", "--agent", "{}"]);
}
