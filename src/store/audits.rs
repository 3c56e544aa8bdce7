//! Loads sessions and judges each with its catalog.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, mpsc};

use serde_json::Value;

use super::catalogs::{CatalogCache, CatalogRef};
use super::review::Review;
use super::sessions::{Input, InputError, InputWarning, Loaded};
use super::spare_buffer;
use crate::engine::{Audit, Protection, ReplaySettings, replay};
use crate::model::{Attachment, AttachmentSource, Catalog, Diagnostic, Posture, Session, StepNumber};
use crate::read;

/// A session, the catalog that judged it, and the result. Its methods give the session's texts, masked.
#[derive(Clone, Debug)]
pub struct Judged {
    pub session: Arc<Session>,
    pub catalog: Arc<Catalog>,
    pub audit: Audit,
}

impl Judged {
    pub fn new(session: Arc<Session>, catalog: Arc<Catalog>, settings: ReplaySettings) -> Result<Self, Diagnostic> {
        Ok(Self { audit: replay(&catalog, &session, settings)?, session, catalog })
    }

    /// Null if there is no such step.
    pub fn arguments(&self, step: StepNumber) -> Value {
        let (Some(call), Some(judged)) = (step.pick(&self.session.calls), self.audit.step(step)) else {
            return Value::Null;
        };
        self.audit.masker.arguments(&call.arguments, judged.protection.arguments)
    }

    pub fn result(&self, step: StepNumber) -> Option<String> {
        let result = step.pick(&self.session.calls)?.result.as_ref()?;
        Some(self.audit.masker.text(result, self.audit.step(step)?.protection.result))
    }

    /// The masked text of the message at this position.
    pub fn message(&self, position: usize) -> String {
        match (self.session.messages.get(position), self.audit.message_protections.get(position)) {
            (Some(message), Some(&protection)) => self.audit.masker.text(&message.text, protection),
            _ => String::new(),
        }
    }

    /// The masked file or command that an attachment came from. A notice has none.
    pub fn source_of(&self, attachment: &Attachment) -> Option<String> {
        match &attachment.source {
            AttachmentSource::File(name) | AttachmentSource::Command(name) => {
                Some(self.audit.masker.text(name, Protection::None))
            }
            AttachmentSource::Notice => None,
        }
    }
}

/// What one input gave, with each session reduced to a `T`.
pub struct Audited<T> {
    pub sessions: Vec<T>,
    pub errors: Vec<InputError>,
    pub warnings: Vec<InputWarning>,
    /// The file was found in a folder and holds no session, or it is a database with no sessions yet.
    pub skipped: bool,
}

#[derive(Clone, Default)]
pub struct Auditor {
    /// The catalog that judges every session. If it is `None`, a catalog is chosen for each session.
    pub catalog: Option<CatalogRef>,
    pub settings: ReplaySettings,
    /// The posture that `settings` follow.
    pub posture: Option<Posture>,
    pub catalogs: CatalogCache,
    pub review: Option<Review>,
    /// For a built-in catalog, the file to which its edits were saved.
    pub stand_ins: HashMap<CatalogRef, CatalogRef>,
}

impl Auditor {
    pub fn catalog_for(&self, session: &Session) -> CatalogRef {
        self.catalog.clone().unwrap_or_else(|| {
            let own = CatalogRef::for_session(session);
            self.stand_ins.get(&own).cloned().unwrap_or(own)
        })
    }

    /// Makes `file` judge the sessions that `built_in` would judge.
    pub fn stand_in(&mut self, built_in: CatalogRef, file: CatalogRef) {
        if self.catalog.as_ref() == Some(&built_in) {
            self.catalog = Some(file.clone());
        }
        self.stand_ins.insert(built_in, file);
    }

    /// Starts to load what nearly every audit needs, so that it is ready by the time the recordings have been found.
    pub fn read_ahead(&self) {
        let (catalogs, usual) = (self.catalogs.clone(), self.catalog_for(&Session::default()));
        rayon::spawn(move || {
            // A catalog that fails is reported when a session needs it.
            _ = catalogs.get(&usual);
            read::catalog::read_ahead();
        });
    }

    pub fn judge(&self, session: Arc<Session>) -> Result<Judged, Diagnostic> {
        let catalog = self.catalogs.get(&self.catalog_for(&session))?;
        self.posture.iter().try_for_each(|posture| catalog.admit(posture))?;
        let mut judged = Judged::new(session, catalog, self.settings)?;
        if let Some(review) = &self.review {
            judged.audit.adopt(&review.decisions);
        }
        Ok(judged)
    }

    /// Loads `input` and judges its sessions. `keep` gets each session's position in the input and its result, and
    /// returns the part to keep.
    pub fn audit<T>(&self, input: &Input, keep: impl Fn(usize, Judged) -> T) -> Audited<T> {
        let loaded = input.load();
        let warnings = loaded.all_warnings();
        let Loaded { sessions, errors, skipped, file, .. } = loaded;
        let mut audited = Audited { sessions: Vec::new(), errors, warnings, skipped };
        for (position, session) in sessions.into_iter().enumerate() {
            match self.judge(Arc::new(session)) {
                Ok(judged) => audited.sessions.push(keep(position, judged)),
                Err(diagnostic) => audited.errors.push(InputError { source: input.name(), line: None, diagnostic }),
            }
        }
        if let Some(file) = file {
            spare_buffer::give_back(file);
        }
        audited
    }

    /// Audits in parallel, and gives the results to `take` in the order of `inputs`, until that fails.
    ///
    /// Only what `keep` returns outlives its file. The workers stay a fixed number of files ahead of `take`, so memory
    /// does not grow with the number of files. The calling thread waits for them, and so must not be one of them.
    pub fn audit_all<T: Send, E>(
        &self,
        inputs: &[Input],
        keep: impl Fn(usize, Judged) -> T + Sync,
        mut take: impl FnMut(&Input, Audited<T>) -> Result<(), E>,
    ) -> Result<(), E> {
        const FILES_AHEAD_PER_THREAD: usize = 32;
        let keep = &keep;
        rayon::in_place_scope_fifo(|scope| {
            let mut starting = inputs.iter().map(|input| {
                let (sender, arrival) = mpsc::sync_channel(1);
                scope.spawn_fifo(move |_| _ = sender.send(self.audit(input, keep)));
                (input, arrival)
            });
            let ahead = FILES_AHEAD_PER_THREAD * rayon::current_num_threads();
            let mut started: VecDeque<_> = starting.by_ref().take(ahead).collect();
            while let Some((input, arrival)) = started.pop_front() {
                // Nothing arrives only if the worker panicked, which the scope passes on when it ends.
                let Ok(audited) = arrival.recv() else { break };
                started.extend(starting.next());
                take(input, audited)?;
            }
            Ok(())
        })
    }
}
