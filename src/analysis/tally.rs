//! What many replayed sessions add up to.

use std::collections::BTreeMap;

use jiff::Timestamp;

use crate::engine::{Audit, Coverage, Outcome, Reason, RuleId, Severity};
use crate::model::{CallGap, Session};
use crate::resolve::urls;

/// How often each name occurs.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct Counts(BTreeMap<String, usize>);

impl Counts {
    /// Counts each distinct name once.
    pub fn once<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        Self(names.into_iter().map(|name| (name.to_owned(), 1)).collect())
    }

    /// The names with their counts, the most frequent first.
    pub fn ranked(&self) -> Vec<(&str, usize)> {
        let mut ranked: Vec<_> = self.0.iter().map(|(name, &count)| (name.as_str(), count)).collect();
        ranked.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        ranked
    }
}

/// Resources, destinations, tools and gaps are counted by the sessions that have them.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub sessions: usize,
    pub calls: usize,
    /// The calls with a known tool and no gap.
    pub analysed_calls: usize,
    /// The times of the first and the last call.
    pub period: Option<(Timestamp, Timestamp)>,
    pub coverage: BTreeMap<Coverage, usize>,
    /// The sessions without an incident.
    pub quiet: BTreeMap<Coverage, usize>,
    pub trifectas: usize,
    pub outcomes: BTreeMap<Outcome, usize>,
    /// The open findings, by severity and rule.
    pub findings: BTreeMap<(Severity, RuleId), usize>,
    /// The findings that have a decision, by its status or as `expired`.
    pub decisions: BTreeMap<&'static str, usize>,
    /// The resources that findings go back to.
    pub resources: Counts,
    /// The hosts of the calls that have findings.
    pub destinations: Counts,
    pub unknown_tools: Counts,
    /// The tools whose policy is a guess.
    pub unreviewed: Counts,
    pub gaps: Counts,
    /// The programs and subcommands among the gaps, by the name that a catalog would give them.
    pub unknown_programs: Counts,
}

fn add_counts<K: Ord>(sum: &mut BTreeMap<K, usize>, more: impl IntoIterator<Item = (K, usize)>) {
    for (key, count) in more {
        *sum.entry(key).or_default() += count;
    }
}

/// A name that was masked, or that is no plain word, would not work as a key of `[programs]`.
fn program_of(gap: &CallGap) -> Option<&str> {
    const LONGEST: usize = 40;
    let CallGap::UnknownProgram(name) = gap else { return None };
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || " -_.:@/".contains(c));
    if is_plain && name.len() <= LONGEST && !name.trim().is_empty() { Some(name) } else { None }
}

impl Tally {
    pub fn of(session: &Session, audit: &Audit) -> Self {
        let times = || session.calls.iter().filter_map(|call| call.at);
        let coverage = BTreeMap::from([(audit.coverage(), 1)]);
        let mut findings = BTreeMap::new();
        let mut decisions = BTreeMap::new();
        let decided = audit.findings.iter().filter_map(|finding| finding.decision.as_ref());
        add_counts(&mut decisions, decided.map(|it| (if it.expired { "expired" } else { it.status.name() }, 1)));
        add_counts(&mut findings, audit.open_findings().map(|it| ((it.severity, it.reason.rule()), 1)));
        let flagged = audit.open_findings().filter_map(|finding| audit.step(finding.step));
        let resources = audit
            .open_findings()
            .map(|it| &it.reason)
            .filter_map(Reason::origin)
            .filter_map(|it| it.resource.as_deref());
        Self {
            sessions: 1,
            calls: audit.steps.len(),
            analysed_calls: audit.steps.iter().filter(|step| step.is_analysed()).count(),
            period: times().min().zip(times().max()),
            quiet: if audit.incidents.is_empty() { coverage.clone() } else { BTreeMap::new() },
            coverage,
            trifectas: audit.trifecta().iter().count(),
            outcomes: BTreeMap::from([(audit.outcome, 1)]),
            findings,
            decisions,
            resources: Counts::once(resources),
            destinations: Counts::once(flagged.flat_map(|step| &step.call.destinations).map(|it| urls::host(it))),
            unknown_tools: Counts::once(audit.unknown_tools()),
            unreviewed: Counts::once(audit.checkout.unreviewed.iter().map(String::as_str)),
            gaps: Counts::once(audit.gaps().keys().map(String::as_str)),
            unknown_programs: Counts::once(audit.steps.iter().flat_map(|step| &step.call.gaps).filter_map(program_of)),
        }
    }

    pub fn add(&mut self, other: Self) {
        self.sessions += other.sessions;
        self.calls += other.calls;
        self.analysed_calls += other.analysed_calls;
        self.period = self.period.into_iter().chain(other.period).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        add_counts(&mut self.coverage, other.coverage);
        add_counts(&mut self.quiet, other.quiet);
        self.trifectas += other.trifectas;
        add_counts(&mut self.outcomes, other.outcomes);
        add_counts(&mut self.findings, other.findings);
        add_counts(&mut self.decisions, other.decisions);
        add_counts(&mut self.resources.0, other.resources.0);
        add_counts(&mut self.destinations.0, other.destinations.0);
        add_counts(&mut self.unknown_tools.0, other.unknown_tools.0);
        add_counts(&mut self.unreviewed.0, other.unreviewed.0);
        add_counts(&mut self.gaps.0, other.gaps.0);
        add_counts(&mut self.unknown_programs.0, other.unknown_programs.0);
    }

    pub fn worst(&self) -> Option<Severity> {
        self.findings.keys().map(|(severity, _)| *severity).max()
    }
}
