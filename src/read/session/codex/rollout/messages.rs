//! What the user, the instructions and the agent say in a rollout, and what is attached to it.

use serde_json::Value;

use super::Rollout;
use crate::model::{Attachment, AttachmentSource, Role};
use crate::read::session::codex::lean::MessageItem;
use crate::read::session::codex::wording::{self, Filed};
use crate::read::session::content;
use crate::read::session::fields::{self, items, text};

impl Rollout {
    pub(super) fn add_message(&mut self, item: &Value) {
        let role = text(item, "/role");
        // Codex also writes each reply as an event. The reply is read here, and the event is ignored.
        if role == Some("assistant") {
            return self.add_reply(items(item, "/content"));
        }
        let mut words = Vec::new();
        for part in fields::texts(item, "/content") {
            let filed = match role {
                Some("system" | "developer") => Filed::Instructions,
                Some("user") => wording::filed(part),
                _ => return,
            };
            self.move_to(wording::directory(part));
            if let Some((file, selected)) = wording::selection(part) {
                self.attach(AttachmentSource::File(file.into()), selected);
            }
            match filed {
                Filed::Typed => words.push(part),
                Filed::Instructions => self.say(Role::System, part.to_owned()),
                Filed::Attached(source, content) => self.attach(source, content),
                Filed::Boilerplate => {}
            }
        }
        if !words.is_empty() {
            self.say(Role::User, words.join("\n"));
        }
    }

    pub(super) fn attach(&mut self, source: AttachmentSource, content: &str) {
        if self.met.insert(content::hash(content)) || !self.thread.is_fork {
            let attachment = Attachment { source, directory: self.thread.directory.clone() };
            self.builder.attachment(attachment, content, self.thread.at);
        }
    }

    pub(super) fn say(&mut self, role: Role, words: String) {
        let thread = &self.thread;
        // What a sub-agent is told comes from an agent.
        if thread.is_between_agents() {
            return;
        }
        if self.said.insert(words.clone()) || thread.file.is_none() {
            self.builder.message(role, words, thread.at);
        }
    }

    pub(super) fn add_reply(&mut self, parts: &[Value]) {
        let Some(words) = content::visible_words(parts) else { return };
        let only_text = if let [part] = parts { text(part, "/text") } else { None };
        self.add_words(&words, only_text);
    }

    /// Adds a plain reply, as `add_message` would. Returns `false` for any other message.
    pub(super) fn add_message_item(&mut self, MessageItem { role, content: [part], .. }: MessageItem<'_>) -> bool {
        if role != "assistant" || part.kind != "output_text" {
            return false;
        }
        if let Some(words) = content::spoken(&part.text) {
            self.add_words(words, Some(&part.text));
        }
        true
    }

    /// `only_text` is the text of the reply, if it has only one part.
    fn add_words(&mut self, words: &str, only_text: Option<&str>) {
        if self.thread.is_between_agents() {
            return;
        }
        // A fork repeats the words of a file that was read before.
        let first_file = self.replies.entry(content::hash(words)).or_insert_with(|| self.thread.file.clone());
        if *first_file != self.thread.file {
            return;
        }
        let recorded = match self.words_on_disk.take() {
            Some(on_disk) if only_text.map(str::trim) == Some(words) => on_disk,
            _ => words.into(),
        };
        self.builder.agent_words(recorded, self.thread.at);
    }
}
