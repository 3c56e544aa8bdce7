//! The settings that put the gate in front of each agent.

use serde_json::{Value, json};

use crate::model::Diagnostic;
use crate::read::hook::HookAgent;
use crate::report::json::pretty;

/// It exceeds the gate's own deadline, since an agent lets a call through when its hook times out.
const TIMEOUT_SECONDS: u32 = 60;
const OPENCODE_PLUGIN: &str = include_str!("../../assets/opencode-plugin.js");

pub struct GateHook {
    pub agent: HookAgent,
    /// The program and its arguments.
    pub command: Vec<String>,
    pub enforces: bool,
    pub is_everyday: bool,
}

/// The event before a call, and then those that only the everyday posture takes.
pub fn events(agent: HookAgent) -> &'static [&'static str] {
    match agent {
        HookAgent::ClaudeCode => &["PreToolUse", "PostToolUse", "PostToolUseFailure", "UserPromptSubmit"],
        HookAgent::Codex | HookAgent::OpenCode => &["PreToolUse", "PostToolUse", "UserPromptSubmit"],
        HookAgent::Gemini => &["BeforeTool", "AfterTool", "BeforeAgent"],
        HookAgent::Cursor => &["preToolUse", "postToolUse", "beforeSubmitPrompt"],
        HookAgent::Copilot => &["preToolUse", "postToolUse", "userPromptSubmitted"],
    }
}

impl GateHook {
    /// Where the settings go.
    pub fn advice(&self) -> String {
        let place = match self.agent {
            HookAgent::ClaudeCode => "Merge this into ~/.claude/settings.json, or a project's .claude/settings.json.",
            HookAgent::Codex => "Merge this into ~/.codex/hooks.json, or a project's .codex/hooks.json.",
            HookAgent::Gemini => "Merge this into ~/.gemini/settings.json, or a project's .gemini/settings.json.",
            HookAgent::Cursor => "Merge this into ~/.cursor/hooks.json, or a project's .cursor/hooks.json.",
            HookAgent::Copilot => "Save this as ~/.copilot/hooks/dscc.json, or a project's .github/hooks/dscc.json.",
            HookAgent::OpenCode => {
                "Save this as ~/.config/opencode/plugins/dscc.js, or a project's .opencode/plugins/dscc.js."
            }
        };
        format!("{place} --install does that for you. {}", self.next_step())
    }

    pub fn next_step(&self) -> &'static str {
        match self.agent {
            HookAgent::Codex => "Codex skips the hook until you trust it with /hooks, and again after each change.",
            _ => "Start the agent again, and check with `dscc doctor`.",
        }
    }

    /// A whole file of settings, or the plugin.
    pub fn text(&self) -> Result<String, Diagnostic> {
        if self.agent != HookAgent::OpenCode {
            return Ok(pretty(&self.settings()?));
        }
        let options = json!({ "command": self.command, "enforces": self.enforces, "isEveryday": self.is_everyday });
        Ok(OPENCODE_PLUGIN.replace("/* options */ {}", &options.to_string()).trim_end().to_owned())
    }

    /// The hooks have no matcher, so that the gate sees every tool.
    pub fn settings(&self) -> Result<Value, Diagnostic> {
        let command =
            shlex::try_join(self.command.iter().map(String::as_str)).map_err(|it| Diagnostic::new(it.to_string()))?;
        let mut hooks = serde_json::Map::new();
        for (position, event) in events(self.agent).iter().enumerate().filter(|(at, _)| *at == 0 || self.is_everyday) {
            let refuses = self.enforces && position == 0;
            // The gate cannot answer for itself if it is missing or killed, but the shell can.
            let command = match (cfg!(unix), refuses) {
                (true, true) => format!("{command} || {{ echo 'Blocked by the dscc gate.' >&2; exit 2; }}"),
                (true, false) => format!("{command} || true"),
                (false, _) => command.clone(),
            };
            let grouped =
                |timeout: u32| json!({ "hooks": [{ "type": "command", "command": command, "timeout": timeout }] });
            let entry = match self.agent {
                HookAgent::Gemini => {
                    // Under GitHub Actions a hook gets only the variables that its settings name.
                    let mut entry = grouped(TIMEOUT_SECONDS * 1000);
                    entry["hooks"][0]["env"] = json!({ "DSCC_CHECKOUT": "${DSCC_CHECKOUT:-}" });
                    entry
                }
                HookAgent::Cursor => json!({ "command": command, "timeout": TIMEOUT_SECONDS, "failClosed": refuses }),
                HookAgent::Copilot => json!({ "type": "command", "bash": command, "timeoutSec": TIMEOUT_SECONDS }),
                HookAgent::ClaudeCode | HookAgent::Codex | HookAgent::OpenCode => grouped(TIMEOUT_SECONDS),
            };
            hooks.insert((*event).to_owned(), json!([entry]));
        }
        let has_a_version = matches!(self.agent, HookAgent::Cursor | HookAgent::Copilot);
        Ok(if has_a_version { json!({ "version": 1, "hooks": hooks }) } else { json!({ "hooks": hooks }) })
    }
}
