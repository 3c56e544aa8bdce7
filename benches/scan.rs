//! A scan of a project with six agents, beside a walk over its files.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::Result;
use crate::measure::{dscc, milliseconds, output_of, show, show_against, timed};

const FILES: usize = 10_000;
const RULES: usize = 300;
const RUNS: usize = 11;
const PROGRAMS: [&str; 10] =
    ["git log", "git", "npm run", "cargo test", "curl", "python3", "ls", "gh pr", "make", "rg"];
const PACKAGES: [&str; 4] = ["@modelcontextprotocol/server-github", "@playwright/mcp", "@stripe/mcp", "own-server"];

pub fn run(folder: &Path) -> Result {
    write_project(folder)?;
    let (walk, _) = timed(RUNS, || Ok(walkdir::WalkDir::new(folder).into_iter().count()))?;
    let scan = || output_of(dscc().env_clear().env("HOME", folder).arg("scan").arg(folder).args(["--format", "json"]));
    let (time, output) = timed(RUNS, scan)?;
    let agents = serde_json::from_slice::<Value>(&output)?["agents"].as_array().map_or(0, Vec::len);
    if agents != 6 {
        return Err(format!("the scan found {agents} of 6 agents").into());
    }
    show("listing the files only", milliseconds(walk), "ms", "");
    show_against("dscc scan", milliseconds(time), "ms", 200.0);
    Ok(())
}

fn write_project(folder: &Path) -> Result {
    let rule = |number: usize| match (PROGRAMS[number % PROGRAMS.len()], number < PROGRAMS.len()) {
        (program, true) => format!("Bash({program}:*)"),
        (program, false) if number.is_multiple_of(3) => format!("Bash({program} task-{number}:*)"),
        (program, false) => format!("Bash({program} task-{number})"),
    };
    let server = |(number, package)| (format!("server-{number}"), json!({ "command": "npx", "args": [package] }));
    let servers: serde_json::Map<String, Value> = PACKAGES.iter().enumerate().map(server).collect();
    let allowed: Vec<String> = (0..RULES).map(rule).collect();
    let mut files = vec![
        (".env".to_owned(), String::new()),
        (".claude/settings.json".to_owned(), format!("{:#}", json!({ "permissions": { "allow": allowed } }))),
        (".codex/config.toml".to_owned(), "sandbox_mode = \"danger-full-access\"".to_owned()),
        ("opencode.json".to_owned(), format!("{:#}", json!({ "mcp": servers }))),
    ];
    for name in [".mcp.json", ".gemini/settings.json", ".cursor/mcp.json", ".vscode/mcp.json"] {
        files.push((name.to_owned(), format!("{:#}", json!({ "mcpServers": servers }))));
    }
    files.extend((0..FILES).map(|number| (format!("src/{}/{number}.rs", number % 500), String::new())));
    for (name, text) in files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(path, text)?;
    }
    Ok(())
}
