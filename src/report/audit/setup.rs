//! The section on what the agents' settings allow.

use super::blocks::{Block, first_rows, heading, note, plain};
use crate::analysis::setup::{AgentScan, End, Scan};
use crate::model::setup::Approval;
use crate::report::setup::{self, ends};
use crate::report::text::Line;

const MOST_ROWS: usize = 20;

/// The scan's entries in the list of what to do now.
pub fn steps(scan: &Scan) -> Vec<Line> {
    let mut steps = Vec::new();
    for agent in scan.agents.iter().filter(|agent| agent.open_flows() > 0) {
        let title = setup::title(agent.kind);
        steps.push(
            Line::new()
                .strong(format!("Change the settings of {title}"))
                .plain(", as the section on the set-up shows."),
        );
    }
    if !scan.credentials.is_empty() {
        steps.push(Line::new().strong("Rotate the credentials").plain(" that are written into the agents' settings."));
    }
    steps
}

pub fn blocks(scan: &Scan) -> Vec<Block> {
    let mut blocks =
        vec![heading(2, "The agents' set-up"), Block::Paragraph(setup::headline(scan)), note(setup::NOT_READ)];
    for agent in &scan.agents {
        blocks.extend(of_agent(agent));
    }
    let common = setup::common_details(scan);
    if !common.is_empty() {
        blocks.extend([heading(3, "All agents"), Block::Quotes(common)]);
    }
    blocks
}

fn of_agent(agent: &AgentScan) -> Vec<Block> {
    let row = |end: &End| {
        let prompt = if end.approval == Approval::Runs { Line::new().bad("no") } else { plain("yes") };
        vec![plain(&end.name), prompt, plain(ends::route(end)), plain(ends::granted_by(end))]
    };
    let mut blocks =
        vec![Block::Heading(3, setup::agent_title(agent)), Block::Table { head: &[], rows: setup::facts(agent) }];
    let (sources, sinks) = (agent.sources.iter().map(row).collect(), agent.sinks.iter().map(row).collect());
    blocks.extend(first_rows(
        &["Protected data", "Prompt", "How it is read", "Setting"],
        sources,
        MOST_ROWS,
        "more source",
    ));
    blocks.extend(first_rows(&["Way out", "Prompt", "What it can do", "Setting"], sinks, MOST_ROWS, "more sink"));
    blocks.extend(setup::driven(agent).map(|line| Block::Paragraph(Line::new().dim("Untrusted content. ").then(line))));
    if agent.open_flows() > 0 {
        blocks.push(Block::Paragraph(Line::new().dim("Smallest fix. ").then(setup::fix_summary(agent.fix.as_ref()))));
        blocks.extend(agent.fix.as_ref().map(|fix| Block::Drawing(setup::diff(fix))));
    }
    let unused = setup::unused(agent);
    if !unused.is_empty() {
        blocks.extend([note("Grants that the recordings did not need:"), Block::Drawing(unused)]);
    }
    let gaps = agent.gaps.iter().map(|gap| setup::remark(Line::new().warn("Gap: "), gap));
    let remarks: Vec<Line> = gaps.chain(agent.notes.iter().map(|it| setup::remark(Line::new(), it))).collect();
    if !remarks.is_empty() {
        blocks.push(Block::List(remarks));
    }
    blocks
}
