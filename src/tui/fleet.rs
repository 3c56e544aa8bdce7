//! All sessions, judged in the background. Only a digest of each is kept; opening one reads it again.

use std::sync::{Arc, mpsc};

use super::jobs::Task;
use super::workspace::Workspace;
use crate::engine::{Outcome, Severity};
use crate::report::session;
use crate::report::text::Line;
use crate::store::audits::{Audited, Judged};
use crate::store::sessions::{Found, Input, InputError};

/// One session of an input, which may hold several.
#[derive(Clone, Debug)]
pub struct SessionRef {
    pub input: Input,
    pub position: usize,
}

pub struct Digest {
    pub position: usize,
    pub title: String,
    pub outcome: Outcome,
    pub worst: Option<Severity>,
    pub calls: usize,
    pub findings: usize,
    /// The session's description; a line about a finding has its step.
    pub details: Vec<(Line, Option<usize>)>,
}

pub enum Entry {
    Session { input: Input, digest: Digest },
    Unreadable(InputError),
}

type Arrival = (Input, Audited<Digest>);

#[derive(Default)]
pub struct Fleet {
    inputs: Arc<Vec<Input>>,
    not_found: Vec<InputError>,
    pub entries: Vec<Entry>,
    pub files_read: usize,
    pub files_skipped: usize,
    loading: Option<(Task<()>, mpsc::Receiver<Arrival>)>,
}

impl Fleet {
    pub fn new(found: Found) -> Self {
        Self { inputs: Arc::new(found.inputs), not_found: found.errors, ..Self::default() }
    }

    pub fn files(&self) -> usize {
        self.inputs.len()
    }

    pub fn task(&self) -> Option<&Task<()>> {
        self.loading.as_ref().map(|(task, _)| task)
    }

    /// Starts over with the workspace's present catalogs and terms.
    pub fn judge(&mut self, workspace: &Workspace) {
        self.entries = self.not_found.iter().cloned().map(Entry::Unreadable).collect();
        (self.files_read, self.files_skipped) = (0, 0);
        let (inputs, auditor) = (Arc::clone(&self.inputs), workspace.auditor.clone());
        let (sender, receiver) = mpsc::channel();
        let task = workspace.jobs.start(move |progress| {
            auditor.audit_all(&inputs, digest).try_for_each(|(input, audited)| {
                _ = sender.send((input.clone(), audited));
                progress.check()
            })
        });
        self.loading = Some((task, receiver));
    }

    /// Takes in what has been judged since the last call, and says whether there was anything.
    pub fn receive(&mut self) -> bool {
        let before = self.files_read;
        for (input, audited) in self.loading.iter().flat_map(|(_, receiver)| receiver.try_iter()) {
            self.files_read += 1;
            self.files_skipped += usize::from(audited.skipped);
            self.entries
                .extend(audited.sessions.into_iter().map(|digest| Entry::Session { input: input.clone(), digest }));
            self.entries.extend(audited.errors.into_iter().map(Entry::Unreadable));
        }
        self.files_read > before
    }
}

fn digest(position: usize, judged: Judged) -> Digest {
    let Judged { session, audit, .. } = &judged;
    let mut details = session::details(&judged, false);
    details.extend(session.warnings.iter().map(|warning| (crate::report::diagnostic::warning(warning), None)));
    Digest {
        position,
        title: session::title(session, position),
        outcome: audit.outcome,
        worst: audit.worst(),
        calls: session.calls.len(),
        findings: audit.findings.len(),
        details: [(session::headline(&judged), None)].into_iter().chain(details).collect(),
    }
}

impl Entry {
    pub fn digest(&self) -> Option<&Digest> {
        match self {
            Self::Session { digest, .. } => Some(digest),
            Self::Unreadable(_) => None,
        }
    }
}
