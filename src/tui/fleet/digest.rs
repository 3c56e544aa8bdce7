//! All that the lists say of one session once its recording has been let go.

use indexmap::IndexSet;
use jiff::Timestamp;

use crate::analysis::tally::Tally;
use crate::engine::{Coverage, Flows, IncidentKind, Outcome, Severity};
use crate::model::ActionTag;
use crate::report::caption::Caption;
use crate::report::incident::Occurrence;
use crate::report::secrets::ListedSecret;
use crate::report::text::Line;
use crate::report::{actions, session};
use crate::resolve::urls;
use crate::store::audits::Judged;
use crate::store::catalogs::CatalogRef;

pub struct Digest {
    pub position: usize,
    /// Its file, and its place there.
    pub name: String,
    pub caption: Caption,
    /// The catalog that it is judged with unless the user chooses one.
    pub catalog: CatalogRef,
    pub outcome: Outcome,
    pub coverage: Coverage,
    pub status: Line,
    /// The kind of its worst open incident.
    pub worst_incident: Option<IncidentKind>,
    pub worst_finding: Option<Severity>,
    pub tally: Tally,
    pub incidents: Vec<Occurrence>,
    pub secrets: Vec<ListedSecret>,
    pub flows: Flows,
    /// The tool of the worst finding, and the resource that it goes back to.
    pub sink: Option<String>,
    pub origin: Option<String>,
    /// All tools, resources and rules, one to a line, for the filter.
    pub tools: String,
    pub resources: String,
    pub rules: String,
    pub hosts: String,
    /// The tags of its steps, each once.
    pub actions: Vec<ActionTag>,
    /// When its last call was made.
    pub ended: Option<Timestamp>,
    /// What is said of it below its incidents.
    pub remarks: Vec<Line>,
}

fn joined<'a>(names: impl Iterator<Item = &'a str>) -> String {
    Vec::from_iter(names.collect::<IndexSet<_>>()).join("\n")
}

impl Digest {
    pub fn of(position: usize, judged: Judged) -> Self {
        let Judged { session, audit, .. } = &judged;
        let worst = audit.open_findings().rev().max_by_key(|finding| finding.severity);
        let sink =
            worst.and_then(|finding| audit.step(finding.step)).map(|step| match step.call.destinations.first() {
                Some(destination) => format!("{} {}", step.call.member.name, urls::host(destination)),
                None => step.call.member.name.clone(),
            });
        let origin = worst.and_then(|finding| finding.reason.origin());
        let calls = || audit.steps.iter().map(|step| &step.call);
        let places = calls().flat_map(|call| call.resources.iter().map(|it| &it.name).chain(&call.destinations));
        Self {
            position,
            name: session::full_name(session),
            caption: Caption::of(&judged),
            catalog: CatalogRef::for_session(session),
            outcome: audit.outcome,
            coverage: audit.coverage(),
            status: session::status(audit),
            worst_incident: audit.incidents.iter().find(|incident| incident.is_open).map(|incident| incident.kind),
            worst_finding: audit.worst(),
            tally: Tally::of(session, audit),
            incidents: Occurrence::all(&judged),
            secrets: ListedSecret::all(&judged),
            flows: audit.flows.clone(),
            sink,
            origin: origin.map(|origin| origin.resource.clone().unwrap_or_else(|| origin.tool.to_string())),
            tools: joined(calls().map(|call| call.member.name.as_str())),
            resources: joined(places.map(String::as_str)),
            rules: joined(audit.findings.iter().map(|finding| finding.reason.rule().name())),
            hosts: joined(calls().flat_map(|call| &call.destinations).map(|destination| urls::host(destination))),
            actions: actions::by_tag(&audit.steps).into_keys().collect(),
            ended: session.calls.iter().rev().find_map(|call| call.at),
            remarks: [
                vec![session::facts(&judged)],
                session::remarks(&judged),
                actions::section(audit),
                session::footprint(&judged),
            ]
            .concat(),
        }
    }
}
