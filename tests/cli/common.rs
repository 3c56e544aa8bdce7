//! Runs the binary from the root of the package.

use assert_cmd::Command;
use serde_json::{Value, json};
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_dscc");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Variables of the caller's shell that would change the output.
pub const SETTINGS: [&str; 5] = ["DSCC_CATALOG", "DSCC_CHECKOUT", "DSCC_STATE", "DSCC_TOKEN", "CLICOLOR_FORCE"];

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

/// A program to run from the root of the package, without the caller's settings.
pub fn command(program: &str) -> std::process::Command {
    let mut command = std::process::Command::new(program);
    for name in SETTINGS {
        command.env_remove(name);
    }
    command.current_dir(ROOT);
    command
}

pub fn dscc(arguments: &[&str]) -> Run {
    dscc_with_input(arguments, "")
}

pub fn dscc_with_input(arguments: &[&str], input: &str) -> Run {
    Command::from_std(command(BINARY)).args(arguments).write_stdin(input).output().unwrap().into()
}

/// The exit code and the output of a command with `--format json`.
pub fn dscc_json(arguments: &[&str]) -> (i32, Value) {
    let run = dscc(&[arguments, &["--format", "json"]].concat());
    (run.code, serde_json::from_str(&run.stdout).unwrap_or_else(|error| panic!("{error}: {run:?}")))
}

/// The exit code and the one session of a built-in scenario, with its steps.
pub fn scenario(name: &str, options: &[&str]) -> (i32, Value) {
    let (code, mut report) = dscc_json(&[&["replay", &format!("scenarios/{name}.toml"), "--steps"], options].concat());
    (code, report["sessions"][0].take())
}

/// The value at a JSON pointer in each item of a list.
pub fn column(list: &Value, pointer: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item.pointer(pointer).expect(pointer).clone()).collect()
}

#[track_caller]
pub fn assert_keys(object: &Value, keys: &[&str]) {
    for key in keys {
        assert!(object.get(key).is_some(), "no `{key}` in {object}");
    }
}

/// A temporary folder for a test's own files.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    /// Writes a file and gives its path.
    pub fn write(&self, name: &str, text: &str) -> String {
        std::fs::create_dir_all(self.0.path().join(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
        self.path(name)
    }
}

pub struct Call(String, Value, String);

pub fn call(tool: &str, arguments: Value, result: &str) -> Call {
    Call(tool.to_owned(), arguments, result.to_owned())
}

/// A Claude Code transcript of work in `/srv/app`.
pub fn transcript(session: &str, calls: &[Call]) -> String {
    let line = |role: &str, id: &str, block: Value| {
        let message = json!({ "role": role, "content": [block] });
        format!(
            "{}\n",
            json!({ "type": role, "uuid": format!("{role}-{id}"), "sessionId": session, "cwd": "/srv/app", "message": message })
        )
    };
    let exchange = |(number, Call(tool, arguments, result)): (usize, &Call)| {
        let id = format!("call-{number}");
        line("assistant", &id, json!({ "type": "tool_use", "id": id, "name": tool, "input": arguments }))
            + &line("user", &id, json!({ "type": "tool_result", "tool_use_id": id, "content": result }))
    };
    calls.iter().enumerate().map(exchange).collect()
}
