//! `dscc hook --install` and `dscc doctor`, in a home folder of the test's own.

use std::fs;

use serde_json::{Value, json};

use crate::common::{BINARY, Folder, Run, command};

const AGENTS: [(&str, &str); 6] = [
    ("claude-code", ".claude/settings.json"),
    ("codex", ".codex/hooks.json"),
    ("gemini", ".gemini/settings.json"),
    ("cursor", ".cursor/hooks.json"),
    ("copilot", ".copilot/hooks/dscc.json"),
    ("opencode", ".config/opencode/plugins/dscc.js"),
];

fn at_home(home: &Folder, arguments: &[&str]) -> Run {
    let mut command = command(BINARY);
    command.env_clear().env("HOME", home.path("")).current_dir(home.path("")).args(arguments).output().unwrap().into()
}

fn checkup(home: &Folder, agent: &str) -> Value {
    let report: Value = serde_json::from_str(&at_home(home, &["doctor", "--format", "json"]).stdout).unwrap();
    report["agents"].as_array().unwrap().iter().find(|it| it["agent"] == agent).unwrap().clone()
}

/// Runs the installed command as an agent would.
fn run_hook(home: &Folder, settings: &str, environment: &[(&str, &str)]) -> Run {
    let settings: Value = serde_json::from_str(&fs::read_to_string(home.path(settings)).unwrap()).unwrap();
    let mut shell = command("/bin/sh");
    shell.env_clear().envs(environment.to_vec());
    shell.args(["-c", settings["hooks"]["PreToolUse"][0]["hooks"][0]["command"].as_str().unwrap()]);
    let event = json!({ "session_id": "s", "tool_name": "Glob", "tool_input": {} }).to_string();
    assert_cmd::Command::from_std(shell).write_stdin(event).output().unwrap().into()
}

#[test]
fn each_agent_gets_the_hook_once_and_loses_it_again() {
    let home = Folder::new();
    assert_eq!(at_home(&home, &["doctor"]).code, 1);
    for (agent, file) in AGENTS {
        let install = || {
            assert_eq!(at_home(&home, &["hook", agent, "--posture", "everyday", "--install"]).code, 0);
            fs::read_to_string(home.path(file)).unwrap()
        };
        assert_eq!(install(), install());
        assert_eq!(checkup(&home, agent)["posture"], "everyday", "{agent}");
        assert_eq!(at_home(&home, &["hook", agent, "--uninstall"]).code, 0);
        assert!(!fs::exists(home.path(file)).unwrap(), "{agent}");
    }
}

#[test]
fn everything_else_in_the_settings_is_kept() {
    let home = Folder::new();
    let own = "{\n  // Mine\n  \"model\": \"x\",\n  \"hooks\": {\n    \"PreToolUse\": [\n      { \"hooks\": [{ \"command\": \"lint\" }] }\n    ]\n  }\n}\n";
    let path = home.write(".claude/settings.json", own);
    let installed = at_home(&home, &["hook", "claude-code", "--posture", "everyday", "--install"]);
    assert!(installed.stderr.contains("may ignore this whole file"));
    assert!(checkup(&home, "claude-code")["problems"].to_string().contains("may ignore this whole file"));
    let merged = fs::read_to_string(&path).unwrap();
    assert!(["// Mine", "\"lint\"", "UserPromptSubmit"].iter().all(|part| merged.contains(part)), "{merged}");
    at_home(&home, &["hook", "claude-code", "--uninstall"]);
    assert_eq!(fs::read_to_string(&path).unwrap(), own);
    for odd in
        ["{\"hooks\": ", "{\"hooks\": 7}", "[]", r#"{"hooks": {}, "hooks": {}}"#, r#"{"hooks": {"a": [], "a": []}}"#]
    {
        fs::write(&path, odd).unwrap();
        assert_eq!(at_home(&home, &["hook", "claude-code", "--install"]).code, 2);
        assert_eq!(fs::read_to_string(&path).unwrap(), odd);
    }
}

#[test]
fn the_doctor_knows_an_untrusted_hook_and_one_that_has_decided() {
    let home = Folder::new();
    at_home(&home, &["hook", "codex", "--install"]);
    assert_eq!((at_home(&home, &["doctor"]).code, &checkup(&home, "codex")["trusted"]), (1, &json!(false)));
    let trust =
        format!("[hooks.state.\"{}:pre_tool_use:0:0\"]\ntrusted_hash = \"x\"\n", home.path(".codex/hooks.json"));
    home.write(".codex/config.toml", &trust);
    assert_eq!((at_home(&home, &["doctor"]).code, &checkup(&home, "codex")["trusted"]), (0, &json!(true)));

    at_home(&home, &["hook", "claude-code", "--install"]);
    assert!(checkup(&home, "claude-code")["last_decision"].is_null());
    assert_eq!(run_hook(&home, ".claude/settings.json", &[("DSCC_CATALOG", "planted.toml")]).code, 0);
    assert!(checkup(&home, "claude-code")["last_decision"].is_string());
}

#[test]
fn a_token_can_be_required_and_comes_under_either_name() {
    let home = Folder::new();
    at_home(&home, &["hook", "claude-code", "--require-token", "--install"]);
    assert!(run_hook(&home, ".claude/settings.json", &[]).stderr.contains("has no token"));
    let token = at_home(&home, &["checkout", "Glob"]).stdout;
    assert_eq!(run_hook(&home, ".claude/settings.json", &[("DSCC_CHECKOUT", token.trim())]).code, 0);
}
