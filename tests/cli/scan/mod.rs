//! `dscc scan`, always with an empty environment and a home folder of its own.

mod agents;
mod outputs;
mod servers;

use serde_json::{Value, json};

use crate::common::{BINARY, Folder, Run, command};

/// A project that has a `.env`. A name that starts with `~/` goes to its home folder.
struct Project(Folder);

impl Project {
    fn with(files: &[(&str, &str)]) -> Self {
        let project = Self(Folder::new());
        project.write(".env", "");
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    fn claude(permissions: Value) -> Self {
        Self::with(&[(".claude/settings.json", &format!("{:#}", json!({ "permissions": permissions })))])
    }

    fn write(&self, name: &str, text: &str) -> String {
        self.0.write(&name.strip_prefix("~/").map_or(format!("app/{name}"), |name| format!("home/{name}")), text)
    }

    fn command(&self) -> std::process::Command {
        let mut command = command(BINARY);
        command.env_clear().env("HOME", self.0.path("home")).current_dir(self.0.path("app"));
        command
    }

    fn run(&self, arguments: &[&str]) -> Run {
        self.command().args(arguments).output().unwrap().into()
    }

    fn json(&self, arguments: &[&str]) -> Value {
        let run = self.run(&[&["scan", "--format", "json"], arguments].concat());
        serde_json::from_str(&run.stdout).unwrap_or_else(|error| panic!("{error}: {run:?}"))
    }

    /// The flows that need no prompt, as `source > sink`. The exit code has to agree, and the fix has to close them.
    #[track_caller]
    fn open_flows(&self) -> Vec<String> {
        let run = self.run(&["scan", "--format", "json"]);
        let scan: Value = serde_json::from_str(&run.stdout).unwrap();
        let open = scan["flows"].as_array().unwrap().iter().filter(|flow| flow["asks"] == false);
        let name = |flow: &Value| format!("{} > {}", flow["source"].as_str().unwrap(), flow["sink"].as_str().unwrap());
        let open: Vec<String> = open.map(name).collect();
        assert_eq!(run.code, i32::from(!open.is_empty()), "{run:?}");
        let is_fixed = scan["agents"].as_array().unwrap().iter().any(|agent| agent["fix"]["open_flows_after"] == 0);
        assert_eq!(is_fixed, !open.is_empty(), "{scan:#}");
        open
    }

    fn gaps(&self) -> String {
        self.json(&[])["gaps"].to_string()
    }
}

const NONE: [&str; 0] = [];
