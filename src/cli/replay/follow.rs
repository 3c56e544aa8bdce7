//! `dscc replay --follow`

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use super::sink::{ReplayWriter, Totals};
use crate::cli::inputs::Inputs;
use crate::cli::output::{Failure, Output};
use crate::engine::Audit;
use crate::model::StepNumber;
use crate::store::audits::{Auditor, Judged};
use crate::store::follow::Follower;

/// What has been written of a session.
struct Seen {
    totals: Totals,
    /// The ids of its findings and its incidents.
    ids: HashSet<String>,
}

/// Each finding and each incident, with its step.
fn marks(audit: &Audit) -> impl Iterator<Item = (&String, StepNumber)> {
    let findings = audit.findings.iter().map(|finding| (&finding.id, finding.step));
    findings.chain(audit.incidents.iter().map(|incident| (&incident.id, incident.step)))
}

impl Seen {
    /// How many written steps are unchanged. A late result or sub-agent file can add something to an earlier step.
    fn unchanged_steps(&self, audit: &Audit) -> usize {
        let new = marks(audit).filter(|(id, _)| !self.ids.contains(*id));
        new.map(|(_, step)| step.calls_before()).fold(self.totals.tally.calls, usize::min)
    }
}

/// A file that grows is read and judged again whole, and only what is new is written.
pub fn run(
    paths: &[PathBuf],
    auditor: &Auditor,
    sink: &mut ReplayWriter,
    inputs: &mut Inputs,
    out: &mut Output,
) -> Result<(), Failure> {
    let (style, mut seen) = (sink.style(), BTreeMap::<(String, usize), Seen>::new());
    for found in Follower::new(paths)? {
        let render = |position, judged: Judged| {
            let key = (judged.session.source.clone(), position);
            let ids: HashSet<String> = marks(&judged.audit).map(|(id, _)| id.clone()).collect();
            let before = seen.get(&key);
            let is_unchanged =
                before.is_some_and(|it| it.ids == ids && it.totals.tally.calls == judged.audit.steps.len());
            let written = before.map(|before| before.unchanged_steps(&judged.audit));
            (!is_unchanged).then(|| (key, ids, style.render(&judged, written)))
        };
        let mut news = Vec::new();
        inputs.audit(auditor, found, render, |changed| {
            if let Some((key, ids, rendered)) = changed {
                news.push((key, Seen { totals: sink.write(rendered, out)?, ids }));
            }
            Ok(())
        })?;
        seen.extend(news);
        if out.is_closed() {
            break;
        }
    }
    for session in seen.into_values() {
        sink.count(session.totals);
    }
    Ok(())
}
