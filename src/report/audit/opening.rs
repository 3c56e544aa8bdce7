//! The first page, for someone who reads no further. Each part has a fixed greatest size, so that it stays one page.

use super::blocks::{Block, heading, note, plain};
use super::docket::Numbered;
use super::flow_map::FlowMap;
use super::{Dossier, actions, conclusion, coverage};
use crate::report::ledger::Ledger;
use crate::report::text::Line;
use crate::report::words::{count, day, list, number, shorten};
use crate::report::{census, guess, hidden, incident, lint, policy, setup, tally, verdict};

const MOST_INCIDENTS: usize = 8;
const LONGEST_NAME: usize = 60;

pub fn blocks(dossier: &Dossier, ledger: &Ledger, incidents: &[Numbered]) -> Vec<Block> {
    let mut blocks = vec![Block::Paragraph(scope(dossier)), conclusion::of(dossier, incidents)];
    if let Some(chain) = &dossier.chain {
        let badge = verdict::badge(chain.violations.first().map(|it| it.rule));
        let name = shorten(&verdict::chain_name(&chain.chain), LONGEST_NAME);
        blocks.push(Block::Paragraph(
            Line::new().dim(format!("The chain {name}: ")).then(badge).then(guess::mark(chain)),
        ));
    }
    if let Some(scan) = &dossier.scan
        && !dossier.cases.is_empty()
    {
        blocks.push(Block::Paragraph(Line::new().dim("The agents' set-up: ").then(setup::headline(scan))));
    }
    blocks.extend([heading(2, "What to do now"), Block::List(actions::all(dossier, incidents))]);
    if dossier.cases.is_empty() {
        blocks.extend(catalogs(dossier));
        return blocks;
    }
    blocks.push(heading(2, "Where data went"));
    match FlowMap::new(&dossier.cases) {
        Some(map) => blocks.push(Block::Flows(map)),
        None => blocks.push(note("No secret and no outbound call was seen in what was analysed.")),
    }
    if !incidents.is_empty() {
        blocks.extend(index(ledger, incidents));
    }
    blocks.extend(coverage::in_brief(dossier));
    vec![Block::FirstPage(blocks)]
}

/// The period and the size of what was audited.
fn scope(dossier: &Dossier) -> Line {
    let names = list(dossier.surveys.iter().map(|survey| shorten(&survey.catalog.root.name, LONGEST_NAME)), 2);
    let catalogs = if dossier.surveys.len() == 1 { "catalog" } else { "catalogs" };
    let line = if dossier.cases.is_empty() {
        Line::new().strong("No sessions")
    } else {
        let period = tally::period(&dossier.tally).unwrap_or_else(|| "No dates are recorded".to_owned());
        let agents = list(dossier.cases.iter().map(|case| case.caption.agent), 3);
        Line::new().strong(period).plain(format!(" · {}", tally::size(&dossier.tally))).dim(format!(" · {agents}"))
    };
    let line = if names.is_empty() { line } else { line.dim(format!(" · {catalogs} {names}")) };
    if dossier.settings.shows_secrets { line.dim(" · ").bad("secrets are shown") } else { line }
}

fn index(ledger: &Ledger, incidents: &[Numbered]) -> Vec<Block> {
    let rows = incidents.iter().take(MOST_INCIDENTS).map(index_row).collect();
    let rest = match incidents.len().saturating_sub(MOST_INCIDENTS) {
        0 => String::new(),
        rest => format!(" The table has the first {MOST_INCIDENTS}, and leaves {} to the details.", number(rest)),
    };
    vec![heading(2, "Incidents"), Block::Paragraph(tally::verdict(ledger).plain(".").dim(rest)), Block::Index(rows)]
}

fn index_row(numbered: &Numbered) -> Vec<Line> {
    let first = numbered.first();
    let end = shorten(incident::end(first.kind, first.destination.as_deref()), LONGEST_NAME);
    let state = match &first.decision {
        Some(decision) if decision.expired => Line::new().warn("expired"),
        Some(decision) if !first.is_open || !decision.settles() => plain(decision.status),
        _ => plain("open"),
    };
    vec![
        plain(numbered.number),
        incident::badge(first.kind, first.is_open),
        plain(shorten(&first.source, LONGEST_NAME)),
        if first.destination.is_some() { plain(end) } else { Line::new().dim(end) },
        plain(number(numbered.episodes.len())),
        plain(numbered.recurring.latest().map(day).unwrap_or_default()),
        state,
    ]
}

/// What stands in for the flows and the incidents when there is no session.
fn catalogs(dossier: &Dossier) -> Vec<Block> {
    let mut rows = Vec::new();
    for survey in &dossier.surveys {
        let pairs = survey.atlas.as_ref().map_or("Not mapped".to_owned(), |it| census::headline(&it.policy_pairs));
        let hidden = survey.hidden.as_ref().map_or("Not searched".to_owned(), hidden::headline);
        let policies = count(survey.catalog.written_policy_ids().count(), "policy");
        rows.extend([
            policy::row("Size", plain(format!("{} under {policies}", count(survey.catalog.tools.len(), "tool")))),
            policy::row("Pairs", plain(pairs)),
            policy::row("Larger sets", plain(hidden)),
            policy::row("Lint", plain(lint::headline(&survey.lints))),
        ]);
    }
    rows.extend(coverage::incomplete(dossier));
    rows.push(policy::row("Sessions", plain("None, so this report says nothing of what an agent did")));
    vec![heading(2, "What was analysed"), Block::Table { head: &[], rows }]
}
