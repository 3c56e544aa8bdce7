//! What a report keeps of one session. The recording itself is let go.

use std::cmp::Reverse;

use super::controls;
use super::tagged::{self, Tagged};
use crate::analysis::tally::Tally;
use crate::engine::{Coverage, Finding, Flows, Incident, IncidentKind, Severity};
use crate::model::{ReviewDecision, StepNumber, Taint};
use crate::report::caption::Caption;
use crate::report::incident::{Account, Occurrence};
use crate::report::text::Line;
use crate::report::words::{list, shorten};
use crate::report::{finding, guess, policy, session, verdict};
use crate::store::audits::Judged;

pub struct Case {
    pub(super) name: String,
    pub(super) caption: Caption,
    pub(super) coverage: Coverage,
    pub(super) status: Line,
    /// The control set of its chain in brief, or why there is none.
    pub(super) governed_by: Line,
    pub(super) control_set: controls::ControlSetJson,
    /// The steps at which the taint changes, from the first on.
    pub(super) taints: Vec<(StepNumber, Taint)>,
    /// The worst open findings come first.
    pub(super) entries: Vec<ExplainedFinding>,
    /// They have the order of the session's incidents, to which its findings refer.
    pub(super) episodes: Vec<Episode>,
    pub(super) flows: Flows,
    pub(super) gaps: Vec<String>,
    pub(super) tagged: Vec<Tagged>,
    pub tally: Tally,
}

/// A finding with all that is said about it.
pub(super) struct ExplainedFinding {
    pub finding: Finding,
    pub control: String,
    pub sentence: String,
    pub source: Option<CallSite>,
    pub sink: CallSite,
}

/// An incident as it happened in one session.
pub(super) struct Episode {
    pub occurrence: Occurrence,
    /// The source without its secrets, as the flows name it.
    pub origin: String,
    /// A decision on the incident itself, as opposed to one on its findings.
    pub decision: Option<ReviewDecision>,
    pub sentence: String,
    pub quotes: Vec<Line>,
    pub source: Option<CallSite>,
    /// The call at which the data left. An exposure has none, because nothing was seen to go further.
    pub sink: Option<CallSite>,
}

/// A call, and where it is recorded.
pub(super) struct CallSite {
    pub step: StepNumber,
    pub what: String,
    pub file: String,
    pub line: Option<usize>,
}

impl Case {
    pub fn new(judged: &Judged) -> Self {
        let Judged { session: recording, catalog, audit, .. } = judged;
        let mut taints: Vec<(StepNumber, Taint)> =
            StepNumber::all().zip(audit.steps.iter().map(|step| step.judgement.taint)).collect();
        taints.dedup_by_key(|(_, taint)| *taint);
        taints.shrink_to_fit();
        let findings = finding::grouped(&audit.findings).into_iter().flatten();
        let name = session::full_name(recording);
        let governed_by = if audit.checkout.is_permitted() && !audit.checkout.chain.is_empty() {
            let [set, controls] = verdict::effective_in_brief(catalog, &audit.checkout);
            set.plain(" ").then(controls)
        } else {
            session::checkout(audit)
        };
        Self {
            caption: Caption::of(judged),
            coverage: audit.coverage(),
            status: session::status(audit),
            governed_by: governed_by.then(guess::mark(&audit.checkout)),
            control_set: controls::control_set(catalog, &audit.checkout, Some(&name)),
            taints,
            entries: findings.map(|finding| ExplainedFinding::new(judged, finding)).collect(),
            episodes: audit.incidents.iter().map(|incident| Episode::new(judged, incident)).collect(),
            flows: audit.flows.clone(),
            gaps: session::gaps(audit),
            tagged: tagged::steps(judged),
            tally: Tally::of(recording, audit),
            name,
        }
    }

    /// Sorts the worst first.
    pub fn rank(&self) -> Reverse<(Option<Severity>, bool)> {
        Reverse((self.tally.worst(), !self.episodes.is_empty()))
    }

    pub(super) fn episode_of(&self, entry: &ExplainedFinding) -> Option<&Episode> {
        self.episodes.get(entry.finding.incident)
    }

    /// The session on one line, as in `Fix the tests · shop · claude-code · 12 Jun 2026`.
    pub(super) fn describe(&self) -> Line {
        Line::new().plain(shorten(&self.caption.title, 60)).dim(format!(" · {}", self.caption.circumstances()))
    }
}

impl ExplainedFinding {
    fn new(judged: &Judged, finding: &Finding) -> Self {
        Self {
            finding: finding.clone(),
            control: policy::control(&judged.catalog, finding.reason.control()),
            sentence: finding::sentence(judged, finding),
            source: CallSite::source_of(judged, finding),
            sink: CallSite::sink_of(judged, finding),
        }
    }
}

impl Episode {
    fn new(judged: &Judged, incident: &Incident) -> Self {
        let mut occurrence = Occurrence::new(judged, incident);
        let Account { sentence, quotes, .. } = std::mem::take(&mut occurrence.story);
        let lead = incident.findings.first().and_then(|&position| judged.audit.findings.get(position));
        let (source, sink) = match lead {
            Some(lead) if incident.kind != IncidentKind::Exposed => {
                (CallSite::source_of(judged, lead), Some(CallSite::sink_of(judged, lead)))
            }
            _ => (
                Some(CallSite { what: shorten(&incident.place, 200), ..CallSite::new(judged, incident.step, None) }),
                None,
            ),
        };
        let (origin, decision) = (incident.place.clone(), incident.decision.clone());
        Self { occurrence, origin, decision, sentence, quotes, source, sink }
    }
}

impl CallSite {
    fn source_of(judged: &Judged, finding: &Finding) -> Option<Self> {
        let origin = finding.reason.origin();
        let step = origin.map(|it| it.step).or_else(|| judged.audit.source_of(finding))?;
        let mut place = Self::new(judged, step, origin.and_then(|it| it.resource.as_deref()));
        // A message has no line of its own, so the call that follows it stands in.
        if let Some(message) = origin.filter(|it| it.is_message) {
            place.what.clone_from(&message.place);
        }
        Some(place)
    }

    fn sink_of(judged: &Judged, finding: &Finding) -> Self {
        let step = judged.audit.step(finding.step);
        let sent_to = step.map(|step| list(step.call.destinations.iter().map(|it| shorten(it, 80)), 3));
        Self::new(judged, finding.step, sent_to.as_deref())
    }

    fn new(judged: &Judged, step: StepNumber, object: Option<&str>) -> Self {
        let calls = &judged.session.calls;
        let call = calls.get(step.calls_before()).or(calls.last());
        let tool = call.map_or("checkout", |call| &call.tool);
        Self {
            step,
            what: object
                .filter(|it| !it.is_empty())
                .map_or_else(|| tool.to_owned(), |it| format!("{tool} {}", shorten(it, 200))),
            file: call.and_then(|call| call.file.as_deref()).unwrap_or(&judged.session.source).to_owned(),
            line: call.and_then(|call| call.line),
        }
    }

    /// The file and the line, as in `logs/a.jsonl:12`.
    pub fn position(&self) -> String {
        self.line.map_or_else(|| self.file.clone(), |line| format!("{}:{line}", self.file))
    }

    pub fn describe(&self) -> Line {
        Line::new().plain(&self.what).dim(format!(" · step {} · {}", self.step, self.position()))
    }
}
