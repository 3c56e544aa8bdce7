//! The settings that put the gate in front of each agent.

use serde_json::{Value, json};

use crate::model::keyword_enum;

/// Longer than the gate's own deadline, since an agent lets a call through when its hook times out.
const TIMEOUT_SECONDS: u32 = 60;

keyword_enum! {
    pub enum Agent {
        ClaudeCode = "claude-code",
        Codex = "codex",
        Gemini = "gemini",
    }
}

impl Agent {
    /// Where the snippet goes, and what else it takes.
    pub fn advice(self) -> &'static str {
        match self {
            Self::ClaudeCode => "Merge this into ~/.claude/settings.json, or a project's .claude/settings.json.",
            Self::Codex => {
                "Merge this into ~/.codex/hooks.json, or a project's .codex/hooks.json. \
                 Codex skips the hook until you trust it with /hooks, and again after each change."
            }
            Self::Gemini => "Merge this into ~/.gemini/settings.json, or a project's .gemini/settings.json.",
        }
    }

    /// With no matcher, so that every tool is seen.
    pub fn snippet(self, command: &[String], enforces: bool) -> Result<Value, shlex::QuoteError> {
        let mut command = shlex::try_join(command.iter().map(String::as_str))?;
        // The gate cannot answer for itself if it is missing or killed, but the shell can.
        if enforces && cfg!(unix) {
            command.push_str(" || { echo 'Blocked by the dscc gate.' >&2; exit 2; }");
        }
        let (event, timeout) = match self {
            Self::ClaudeCode | Self::Codex => ("PreToolUse", TIMEOUT_SECONDS),
            Self::Gemini => ("BeforeTool", TIMEOUT_SECONDS * 1000),
        };
        let handler = json!({ "type": "command", "command": command, "timeout": timeout });
        Ok(json!({ "hooks": { event: [{ "hooks": [handler] }] } }))
    }
}
