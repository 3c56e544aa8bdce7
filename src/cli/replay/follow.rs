//! `dscc replay --follow`

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use super::sink::Sink;
use crate::analysis::tally::Tally;
use crate::cli::inputs::Inputs;
use crate::cli::output::{Failure, Output};
use crate::store::audits::{Auditor, Judged};
use crate::store::follow::Follower;

/// What has been written of a session.
struct Seen {
    tally: Tally,
    findings: HashSet<String>,
}

/// A file that grows is read and judged again whole, and only what is new is written.
pub fn run(
    paths: &[PathBuf],
    auditor: &Auditor,
    sink: &mut Sink,
    inputs: &mut Inputs,
    out: &mut Output,
) -> Result<(), Failure> {
    let (style, mut seen) = (sink.style(), BTreeMap::<(String, usize), Seen>::new());
    for found in Follower::new(paths)? {
        let render = |position, judged: Judged| {
            let (key, findings) = ((judged.session.source.clone(), position), &judged.audit.findings);
            // A late result or sub-agent file can add a finding to a step that was already written.
            let written = seen.get(&key).map(|seen| {
                let first_new = findings.iter().find(|finding| !seen.findings.contains(&finding.id));
                first_new.map_or(seen.tally.calls, |finding| seen.tally.calls.min(finding.step - 1))
            });
            let rendered =
                (written != Some(judged.audit.steps.len())).then(|| style.render(&judged, written.unwrap_or(0)));
            (key, findings.iter().map(|finding| finding.id.clone()).collect(), rendered)
        };
        let mut news = Vec::new();
        inputs.audit(auditor, found, render, |(key, findings, rendered)| {
            let Some(rendered) = rendered else { return Ok(()) };
            news.push((key, Seen { tally: rendered.tally.clone(), findings }));
            sink.write(rendered, out)
        })?;
        seen.extend(news);
        if out.is_closed() {
            break;
        }
    }
    sink.tally = Tally::default();
    seen.into_values().for_each(|session| sink.tally.add(session.tally));
    Ok(())
}
