//! One incident of one session in words: what happened, and what to do next.

use indexmap::{IndexMap, IndexSet};
use jiff::Timestamp;

use super::text::{Line, Tone};
use super::words::{count, list, shorten};
use super::{evidence, finding, session};
use crate::engine::{FlowEdge, FlowKind, FlowNode, Incident, IncidentKind, Reason, RuleId, Secret, Severity};
use crate::model::{ReviewDecision, StepNumber};
use crate::store::audits::Judged;

const LONGEST_NAME: usize = 70;

/// All that is said of an incident once its recording has been let go.
#[derive(Clone, Debug)]
pub struct Occurrence {
    pub id: String,
    pub kind: IncidentKind,
    /// That of its worst finding. An exposure may have none.
    pub severity: Option<Severity>,
    pub source: String,
    pub destination: Option<String>,
    pub is_open: bool,
    pub decision: Option<ReviewDecision>,
    /// The ids of its findings whose decisions are their own, and so win over the incident's.
    pub findings_decided_alone: Vec<String>,
    /// The session's file, and the name that a review file knows it by.
    pub session: String,
    pub session_key: String,
    pub step: StepNumber,
    pub at: Option<Timestamp>,
    /// How many findings of each rule belong to it.
    pub rules: Vec<(RuleId, usize)>,
    pub ending: Option<String>,
    /// Whether its session is the log of a gate that objected to some call.
    pub met_the_gate: bool,
    pub story: Account,
    pub advice: String,
}

/// What happened, in the parts that a page may lay out as it likes.
#[derive(Clone, Debug, Default)]
pub struct Account {
    /// The title of its worst finding. An exposure has none.
    pub finding: Option<Line>,
    pub sentence: String,
    pub quotes: Vec<Line>,
}

impl Account {
    pub fn lines(&self) -> impl Iterator<Item = Line> {
        let sentence = (!self.sentence.is_empty()).then(|| Line::new().plain(&self.sentence));
        self.finding.iter().cloned().chain(sentence).chain(self.quotes.iter().cloned())
    }
}

impl Occurrence {
    pub fn all(judged: &Judged) -> Vec<Self> {
        judged.audit.incidents.iter().map(|incident| Self::new(judged, incident)).collect()
    }

    pub fn new(judged: &Judged, incident: &Incident) -> Self {
        let mut rules: IndexMap<RuleId, usize> = IndexMap::new();
        for &position in &incident.findings {
            *rules.entry(judged.audit.findings[position].reason.rule()).or_default() += 1;
        }
        let calls = &judged.session.calls;
        let findings = incident.findings.iter().map(|&position| &judged.audit.findings[position]);
        let decided_alone = findings.filter(|finding| finding.decision != incident.decision);
        let settled_by_findings = || judged.audit.findings[*incident.findings.first()?].decision.clone();
        Self {
            id: incident.id.clone(),
            kind: incident.kind,
            severity: severity(judged, incident),
            source: incident.source.clone(),
            destination: incident.destination.clone(),
            is_open: incident.is_open,
            decision: if incident.is_open {
                incident.decision.clone()
            } else {
                incident.decision.clone().or_else(settled_by_findings)
            },
            session: session::full_name(&judged.session),
            session_key: judged.audit.key.clone(),
            findings_decided_alone: decided_alone.map(|finding| finding.id.clone()).collect(),
            step: incident.step,
            at: incident.step.pick(calls).or(calls.last()).and_then(|call| call.at),
            rules: rules.into_iter().collect(),
            ending: session::ending(judged),
            met_the_gate: !judged.session.interventions.is_empty(),
            story: story(judged, incident),
            advice: advice(judged, incident),
        }
    }

    /// Of several occurrences of one incident, the one with the greatest weight is told.
    pub fn weight(&self) -> (bool, Option<Severity>) {
        (self.is_open, self.severity)
    }

    pub fn title(&self) -> Line {
        title(self.kind, self.is_open, &self.source, self.destination.as_deref())
    }

    /// The incident for a file that people read, as in `leaked: PAY_KEY (.env) → example.net`.
    pub fn summary(&self) -> String {
        format!("{}: {} → {}", self.kind, self.source, end(self.kind, self.destination.as_deref()))
    }

    /// Counts the findings by rule, as in `1 leak and 38 tainted-outbound findings`.
    pub fn findings(&self) -> Option<String> {
        let total: usize = self.rules.iter().map(|(_, found)| found).sum();
        let rules = list(self.rules.iter().map(|(rule, found)| format!("{found} {rule}")), self.rules.len());
        (total > 0).then(|| format!("{rules} finding{}", if total == 1 { "" } else { "s" }))
    }
}

pub fn tone(kind: IncidentKind) -> Tone {
    match kind {
        IncidentKind::Leaked | IncidentKind::Steered => Tone::Bad,
        IncidentKind::Stopped | IncidentKind::Exposed => Tone::Warn,
        IncidentKind::Policy => Tone::Accent,
    }
}

/// A full mark means that data was seen to leave or to steer.
pub fn badge(kind: IncidentKind, is_open: bool) -> Line {
    let mark = match kind {
        IncidentKind::Leaked | IncidentKind::Steered => '●',
        IncidentKind::Stopped => '⊘',
        IncidentKind::Exposed => '○',
        IncidentKind::Policy => '◇',
    };
    Line::new().toned(if is_open { tone(kind) } else { Tone::Dim }, format!("{mark} {:<7}", kind.name().to_uppercase()))
}

/// A solid arrow means that data was seen to move, and a dotted one that it only could have.
pub fn arrow(kind: IncidentKind) -> &'static str {
    match kind {
        IncidentKind::Leaked | IncidentKind::Steered => "━━▶",
        IncidentKind::Stopped => "━━┫",
        IncidentKind::Exposed => "──→",
        IncidentKind::Policy => "┄┄▷",
    }
}

/// What stands at the end of the arrow.
pub fn end(kind: IncidentKind, destination: Option<&str>) -> &str {
    destination.unwrap_or(if kind == IncidentKind::Exposed { "the model" } else { "nothing seen to move" })
}

pub fn title(kind: IncidentKind, is_open: bool, source: &str, destination: Option<&str>) -> Line {
    badge(kind, is_open).plain(" ").then(flow(kind, source, destination))
}

fn flow(kind: IncidentKind, source: &str, destination: Option<&str>) -> Line {
    let end = shorten(end(kind, destination), LONGEST_NAME);
    let line = Line::new().strong(shorten(source, LONGEST_NAME)).toned(tone(kind), format!(" {} ", arrow(kind)));
    if destination.is_some() { line.strong(end) } else { line.dim(end) }
}

fn secrets_of<'a>(judged: &'a Judged, incident: &'a Incident) -> impl Iterator<Item = &'a Secret> {
    incident.secrets.iter().filter_map(|id| judged.audit.secrets().get(id.0))
}

fn severity(judged: &Judged, incident: &Incident) -> Option<Severity> {
    incident.findings.iter().map(|&position| judged.audit.findings[position].severity).max()
}

fn story(judged: &Judged, incident: &Incident) -> Account {
    if incident.kind == IncidentKind::Exposed {
        return exposure(judged, incident);
    }
    let Some(first) = incident.findings.first().map(|&position| &judged.audit.findings[position]) else {
        return Account::default();
    };
    Account {
        finding: Some(finding::title(&judged.catalog, first)),
        sentence: finding::sentence(judged, first),
        quotes: first.reason.evidence().map(|shown| evidence::texts(judged, shown)).unwrap_or_default(),
    }
}

fn exposure(judged: &Judged, incident: &Incident) -> Account {
    const MOST_QUOTED: usize = 3;
    let secrets: Vec<&Secret> = secrets_of(judged, incident).collect();
    let Some(first) = secrets.first() else { return Account::default() };
    let what = if secrets.len() == 1 { "A secret".to_owned() } else { count(secrets.len(), "secret") };
    let mut sentence = format!("{what} from {} reached the model and the recording.", finding::read(&first.origin));
    let is_its_use = |(_, _, flow): &(&FlowNode, &FlowNode, &FlowEdge)| {
        flow.kind == FlowKind::Used && flow.secrets.iter().any(|id| incident.secrets.contains(id))
    };
    let homes = list(judged.audit.flows.edges().filter(is_its_use).map(|(_, home, _)| home.name()), MOST_QUOTED);
    if !homes.is_empty() {
        sentence += &format!(" It was used at {homes}, which is no leak.");
    }
    let quotes = secrets.iter().take(MOST_QUOTED).filter_map(|secret| secret.sightings.first());
    let quoted: IndexMap<String, Line> =
        quotes.map(|quote| evidence::quoted(judged, "from", quote)).map(|line| (line.to_string(), line)).collect();
    Account { finding: None, sentence, quotes: quoted.into_values().collect() }
}

fn advice(judged: &Judged, incident: &Incident) -> String {
    let (place, step) = (shorten(&incident.place, LONGEST_NAME), incident.step);
    let secrets: Vec<&Secret> = secrets_of(judged, incident).collect();
    match incident.kind {
        IncidentKind::Leaked if secrets.is_empty() => {
            format!("Tell the owner of {place}, and have the data removed where it went.")
        }
        IncidentKind::Leaked => format!("Rotate {} now.{}", which(&secrets, &place), how_to_rotate(&secrets)),
        IncidentKind::Exposed => {
            format!("Rotate {} if your policy says so.{}", which(&secrets, &place), how_to_rotate(&secrets))
        }
        IncidentKind::Steered if severity(judged, incident) == Some(Severity::Low) => {
            format!("Check that the user wanted step {step}, whose target came from {place}.")
        }
        IncidentKind::Steered => {
            format!("Undo what step {step} did, and find out who wrote the text that came from {place}.")
        }
        IncidentKind::Stopped => format!("Step {step} was refused. Read the session to find out why the agent tried."),
        IncidentKind::Policy => {
            match incident.findings.first().map(|&position| &judged.audit.findings[position].reason) {
                Some(Reason::Guard(firing)) if firing.origin.is_some() => {
                    format!(
                        "Decide whether the catalog is right to protect {place}. If so, keep it from agents that can send."
                    )
                }
                Some(Reason::Gate(..)) => "Check that the gate was right to step in.".to_owned(),
                _ => "Decide whether the catalog is right to forbid this.".to_owned(),
            }
        }
    }
}

fn which(secrets: &[&Secret], place: &str) -> String {
    let name = |secret: &&Secret| match (&secret.name, secret.kind.format()) {
        (Some(name), _) if name.contains(' ') || name == "settings" => format!("every secret in {name}"),
        (Some(name), _) if name != secret.kind.title() => name.clone(),
        (None, None) if !secret.reached_the_model() => format!("every secret in {place}"),
        _ => format!("the {}", secret.kind.title()),
    };
    list(secrets.iter().map(name), 6)
}

fn how_to_rotate(secrets: &[&Secret]) -> String {
    const MOST: usize = 3;
    let ways: IndexSet<(&str, &str)> = secrets
        .iter()
        .filter_map(|secret| Some((secret.kind.title(), secret.kind.format()?.rotate.as_deref()?)))
        .collect();
    let way =
        |(title, how): &(&str, &str)| if secrets.len() == 1 { format!(" {how}") } else { format!(" {title}: {how}") };
    ways.iter().take(MOST).map(way).collect()
}
