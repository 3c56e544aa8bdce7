//! The questions that lead to a decision about some incidents.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use jiff::civil::Date;
use jiff::{Timestamp, ToSpan};

use super::dialog::Dialog;
use super::request::{Document, Request};
use crate::model::{DecisionScope, ReviewDecision, Ruling};
use crate::report::incident::Occurrence;
use crate::report::text::Line;
use crate::report::words::count;
use crate::store::review::{reviewer, today};

/// A decision as far as it has been made.
#[derive(Clone, Debug)]
pub struct Deciding {
    /// Each incident in each session that is on show. There is at least one.
    occurrences: Arc<[Occurrence]>,
    /// It also covers the sessions that are not on show, and those still to come.
    is_everywhere: bool,
    expires: Option<Date>,
    pub next: Question,
}

#[derive(Clone, Debug)]
pub enum Question {
    Status,
    Reason(Ruling),
    Expiry,
    /// Nothing is left to ask. `None` withdraws a decision.
    Answered(Option<ReviewDecision>),
}

/// A decision starts with the sessions on show, so that a leak which happens again later is not settled unseen.
pub fn start(occurrences: Vec<Occurrence>) -> Option<Request> {
    if occurrences.is_empty() {
        return None;
    }
    let occurrences = occurrences.into();
    Some(Request::Decide(Deciding { occurrences, is_everywhere: false, expires: None, next: Question::Status }))
}

impl Deciding {
    pub fn incidents(&self) -> IndexSet<&str> {
        self.occurrences.iter().map(|occurrence| occurrence.id.as_str()).collect()
    }

    /// What to write in the review file, each with a reminder of what it is about.
    pub fn subjects(&self) -> Vec<(DecisionScope, String)> {
        let withdraws = matches!(self.next, Question::Answered(None));
        let mut subjects = IndexMap::new();
        for occurrence in self.occurrences.iter() {
            let mut add = |subject| subjects.insert(subject, occurrence.summary());
            if self.is_everywhere || withdraws {
                add(DecisionScope::Incident(occurrence.id.clone()));
            }
            // A narrower decision would win over this one, so any that exists is replaced too.
            if !self.is_everywhere || occurrence.decision.is_some() {
                let (incident, session) = (occurrence.id.clone(), occurrence.session_key.clone());
                add(DecisionScope::IncidentInSession { incident, session });
            }
            for finding in &occurrence.findings_decided_alone {
                add(DecisionScope::Finding(finding.clone()));
            }
        }
        subjects.into_iter().collect()
    }

    fn then(&self, next: Question) -> Request {
        Request::Decide(Self { next, ..self.clone() })
    }

    fn present(&self) -> Option<&ReviewDecision> {
        self.occurrences.iter().find_map(|occurrence| occurrence.decision.as_ref())
    }

    /// The dialog for the next question, or `None` once there is nothing left to ask.
    pub fn dialog(self) -> Option<Dialog> {
        Some(match self.next {
            Question::Status => self.statuses(),
            Question::Reason(status) => self.reason(status),
            Question::Expiry => self.expiry(),
            Question::Answered(_) => return None,
        })
    }

    fn statuses(&self) -> Dialog {
        let subject = match (self.incidents().len(), self.occurrences.first()) {
            (1, Some(only)) => only.title(),
            (incidents, _) => Line::new().strong(count(incidents, "incident")),
        };
        let sessions: IndexSet<&str> = self.occurrences.iter().map(|occurrence| occurrence.session.as_str()).collect();
        let reach = match (self.is_everywhere, sessions.len()) {
            (true, _) => "every session, later ones too".to_owned(),
            (false, 1) => "this session only".to_owned(),
            (false, sessions) => format!("these {} only", count(sessions, "session")),
        };
        let until = self.expires.map_or("it is withdrawn".to_owned(), |day| day.to_string());

        let mut dialog = Dialog::new("Decide", Document::of([subject, Line::new()]));
        let choice = |word: &str, meaning: &str| Line::new().plain(word).pad_to(10).dim(meaning);
        let ruling = |status| self.then(Question::Reason(status));
        dialog.add_shortcut('a', choice("accept", "real, and handled or its risk taken"), ruling(Ruling::Accepted));
        dialog.add_shortcut('c', choice("confirm", "real, and stays open"), ruling(Ruling::Confirmed));
        dialog.add_shortcut('f', choice("false", "not what it seems"), ruling(Ruling::False));
        if self.present().is_some() {
            dialog.add_shortcut('u', choice("undo", "withdraw the decision"), self.then(Question::Answered(None)));
        }
        dialog.add_line(Line::new());
        let other_reach = Request::Decide(Self { is_everywhere: !self.is_everywhere, ..self.clone() });
        dialog.add_shortcut('s', Line::new().dim("covers").pad_to(10).plain(reach), other_reach);
        dialog.add_shortcut('e', Line::new().dim("until").pad_to(10).plain(until), self.then(Question::Expiry));
        dialog
    }

    fn reason(self, status: Ruling) -> Dialog {
        let present = self.present().map(|decision| decision.reason.clone()).unwrap_or_default();
        Dialog::prompt(&format!("Decide: {status}"), "Why? A reason is required.", &present, move |reason| {
            if reason.is_empty() {
                return Request::AskAgain("A decision needs a reason.");
            }
            let (reason, expires, at) = (reason.to_owned(), self.expires, Some(Timestamp::now()));
            self.then(Question::Answered(Some(ReviewDecision {
                status,
                reason,
                expires,
                expired: false,
                by: reviewer(),
                at,
            })))
        })
    }

    fn expiry(self) -> Dialog {
        let question = "Its last day, or a number of days. Leave it empty for no end.";
        Dialog::prompt("Decide: until", question, "", move |answer| match last_day(answer) {
            None if !answer.is_empty() => Request::AskAgain("That is no date like 2027-03-31, and no number of days."),
            Some(day) if day < today() => Request::AskAgain("That day has passed."),
            expires => Request::Decide(Self { expires, next: Question::Status, ..self.clone() }),
        })
    }
}

fn last_day(answer: &str) -> Option<Date> {
    let in_days = || today().checked_add(i32::from(answer.parse::<u16>().ok()?).days()).ok();
    answer.parse().ok().or_else(in_days)
}
