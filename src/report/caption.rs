//! Names a session as a person would: by what was asked, where, of which agent and when.

use jiff::Timestamp;

use super::session;
use super::words::{day, shorten};
use crate::model::Role;
use crate::store::audits::Judged;

const LONGEST_REQUEST: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Caption {
    /// The user's first request on one line, or else the session's own name or its file's.
    pub title: String,
    /// The last part of the folder in which it started.
    pub project: Option<String>,
    /// The format of its recording, which names the agent.
    pub agent: &'static str,
    pub started: Option<Timestamp>,
    pub permission_mode: Option<String>,
}

impl Caption {
    pub fn of(judged: &Judged) -> Self {
        let Judged { session, audit, .. } = judged;
        let mut asked = (0..session.messages.len()).filter(|&message| session.messages[message].role == Role::User);
        let request = asked.find_map(|message| request_in(&judged.message(message)));
        // A scenario's name is written for people, unlike the id that names a gate's log.
        let own_name = if session.name == session.id { None } else { session.name.clone() };
        let folder = session.calls.iter().find_map(|call| call.directory.as_deref());
        let project = folder.and_then(|folder| folder.rsplit(['/', '\\']).find(|name| !name.is_empty()));
        Self {
            title: own_name.or(request).unwrap_or_else(|| session::title(session)),
            project: project.map(|name| audit.masker.words(name)),
            agent: session.format,
            started: session.calls.iter().find_map(|call| call.at),
            permission_mode: session.permission_mode.as_deref().map(|mode| audit.masker.words(mode)),
        }
    }

    /// Where, with which agent and when, as in `shop · claude-code · 12 Jun 2026`.
    pub fn circumstances(&self) -> String {
        let parts = [self.project.clone(), Some(self.agent.to_owned()), self.started.map(day)];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
    }
}

/// What the user wrote in a message, without the blocks that the agent's own program put before it.
pub fn own_words(message: &str) -> String {
    let inside = |tag: &str| Some(message.split_once(&format!("<{tag}>"))?.1.split_once("</")?.0.trim());
    if let Some(command) = inside("command-name") {
        return format!("{command} {}", inside("command-args").unwrap_or_default()).trim_end().to_owned();
    }
    let mut rest = message.trim();
    while let Some((tag, _)) = rest.strip_prefix('<').and_then(|opened| opened.split_once('>'))
        && let Some((_, after)) = rest.split_once(&format!("</{tag}>"))
    {
        rest = after.trim_start();
    }
    rest.to_owned()
}

fn request_in(message: &str) -> Option<String> {
    let words = own_words(message);
    let words: Vec<&str> = words.split_whitespace().take(LONGEST_REQUEST).collect();
    // A bare command such as `/clear` asks the agent for nothing.
    let is_request = words.len() > 1 || words.first().is_some_and(|word| !word.starts_with('/'));
    is_request.then(|| shorten(&words.join(" "), LONGEST_REQUEST))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_is_the_users_own_words() {
        let request = |message| request_in(message).unwrap_or_default();
        assert_eq!(request("<system_instruction>\nBe brief.</system_instruction>\n\nFix\nthe tests"), "Fix the tests");
        assert_eq!(request("<command-name>/plan</command-name> <command-args>phase 2</command-args>"), "/plan phase 2");
        assert_eq!(request("<command-name>/clear</command-name><command-args></command-args>"), "");
        assert_eq!(request("<div> is not closed"), "<div> is not closed");
    }
}
