//! A decision in the form that each agent understands.

use serde_json::{Value, json};

use super::StateFolder;
use super::decide::{GateReply, Objection};
use crate::read::hook::HookAgent;
use crate::report::gate as wording;
use crate::report::text::Line;

pub enum Answer {
    Silence,
    /// It is written to standard output, with exit code 0.
    Json(Value),
    /// It is written to standard error, with exit code 2, which every agent takes as a refusal.
    Refusal(Line),
}

pub struct Caller<'a> {
    pub agent: HookAgent,
    pub session: String,
    /// False for a hook with the first release's flags, which still gets that release's plain answers.
    pub takes_json: bool,
    pub folder: &'a StateFolder,
}

/// Whether an agent can be told to ask its user. Codex runs the call on `ask`, Gemini CLI and Cursor do not document it
/// for this event, and OpenCode has no such answer.
pub fn can_ask(agent: HookAgent) -> bool {
    matches!(agent, HookAgent::ClaudeCode | HookAgent::Copilot)
}

impl Caller<'_> {
    pub fn answer(&self, decision: GateReply) -> Answer {
        match decision {
            GateReply::Pass => Answer::Silence,
            GateReply::Ask(Objection { reason, .. }) => {
                let reason = wording::question(&reason).to_string();
                let nested = json!({ "hookEventName": "PreToolUse", "permissionDecision": "ask", "permissionDecisionReason": reason });
                let mut answer = json!({ "hookSpecificOutput": nested });
                // VS Code reads the nested keys, and Copilot CLI these.
                if self.agent == HookAgent::Copilot {
                    (answer["permissionDecision"], answer["permissionDecisionReason"]) = ("ask".into(), reason.into());
                }
                Answer::Json(answer)
            }
            GateReply::Refuse(Objection { cause, reason }, id) => {
                let line = wording::refusal(cause, &reason, id.map(|id| self.allow_command(&id)).as_deref());
                // Gemini CLI reports exit 2 to the user as a hook that failed.
                if self.takes_json && self.agent == HookAgent::Gemini {
                    Answer::Json(json!({ "decision": "deny", "reason": line.to_string() }))
                } else {
                    Answer::Refusal(line)
                }
            }
        }
    }

    fn allow_command(&self, id: &str) -> String {
        let root = self.folder.root().to_string_lossy();
        let mut words = vec!["dscc", "allow", &self.session, id];
        if !StateFolder::new(None).is_ok_and(|usual| usual.root() == self.folder.root()) {
            words.extend(["--state", &root]);
        }
        shlex::try_join(words).unwrap_or_default()
    }
}
