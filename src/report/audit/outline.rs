//! The sections of a report, in order.

use std::collections::BTreeMap;

use super::blocks::{Block, heading, note, plain, table_or};
use super::{Dossier, catalogs, coverage, docket, fleet, incidents, opening, setup, tagged};
use crate::report::policy;
use crate::report::text::Line;
use crate::report::words::{count, number};

pub fn blocks(dossier: &Dossier) -> Vec<Block> {
    let ledger = docket::ledger(&dossier.cases);
    let numbered = docket::numbered(&ledger, &dossier.cases);
    let mut blocks = opening::blocks(dossier, &ledger, &numbered);
    if let Some((chain, survey)) = dossier.chain.as_ref().zip(dossier.surveys.first()) {
        blocks.extend(catalogs::chain(&survey.catalog, chain));
    }
    blocks.extend(incidents::details(&numbered));
    blocks.extend(incidents::decisions(&numbered));
    blocks.extend(dossier.scan.iter().flat_map(setup::blocks));
    blocks.extend(tagged::blocks(&dossier.cases));
    blocks.extend(fleet::blocks(dossier));
    blocks.extend(coverage::gaps(dossier));
    blocks.extend(dossier.surveys.iter().flat_map(catalogs::survey));
    blocks.extend(by_control(dossier));
    blocks.extend(inputs(dossier));
    blocks
}

/// For each control, how many findings are open and settled, and how many policies bind it.
fn by_control(dossier: &Dossier) -> Vec<Block> {
    let mut controls: BTreeMap<String, [usize; 3]> = BTreeMap::new();
    for entry in dossier.cases.iter().flat_map(|case| &case.entries) {
        controls.entry(entry.control.clone()).or_default()[usize::from(!entry.finding.is_open())] += 1;
    }
    for catalog in dossier.surveys.iter().map(|survey| &survey.catalog) {
        for (id, control) in catalog.controls.iter().enumerate() {
            let bound = catalog.written_policy_ids().filter(|&it| catalog.policy(it).binding(id).is_some()).count();
            controls.entry(policy::control(catalog, &control.id)).or_default()[2] += bound;
        }
    }
    let mut controls = Vec::from_iter(controls);
    // AC-3 comes before AC-12.
    controls.sort_by_cached_key(|(name, _)| {
        let (family, rest) = name.split_once('-').unwrap_or((name, ""));
        (family.to_owned(), rest.bytes().take_while(u8::is_ascii_digit).count())
    });
    if dossier.cases.is_empty() {
        let rows = controls.into_iter().map(|(name, [.., bound])| vec![plain(name), plain(number(bound))]).collect();
        let table = table_or(&["Control", "Policies that bind it"], rows, "No control is in use.");
        return vec![heading(2, "By NIST control"), table];
    }
    let row = |(name, [open, settled, bound]): (String, [usize; 3])| {
        let open = if open > 0 { Line::new().bad(number(open)) } else { plain(0) };
        vec![plain(name), open, plain(number(settled)), plain(number(bound))]
    };
    let head = &["Control", "Open findings", "Accepted or false", "Policies that bind it"];
    vec![
        heading(2, "By NIST control"),
        table_or(head, controls.into_iter().map(row).collect(), "No control is in use."),
    ]
}

fn settings(dossier: &Dossier) -> Line {
    let settings = dossier.settings;
    let posture = dossier.posture.as_ref().map(|it| format!(", posture {}", it.name)).unwrap_or_default();
    let secrets = if settings.shows_secrets { Line::new().bad("secrets shown") } else { plain("secrets masked") };
    let terms = format!(
        "Settings: {} mode, starting {}{posture}, {} guards, checkout: {}, ",
        settings.terms.mode, settings.terms.initial, settings.guards, settings.checkout
    );
    plain(terms).then(secrets).plain(".")
}

fn inputs(dossier: &Dossier) -> Vec<Block> {
    const MOST_PRINTED: usize = 500;
    let rows = dossier.inputs.iter().map(|input| {
        let origin = if input.is_on_disk {
            ""
        } else if input.name == "-" {
            " (standard input)"
        } else {
            " (built in)"
        };
        let hash = input.sha256.as_ref().map_or_else(|why| Line::new().warn(format!("none: {why}")), plain);
        vec![plain(&input.name).dim(origin), hash]
    });
    let table = vec![Block::Table { head: &["Input", "SHA-256"], rows: rows.collect() }];
    let title = plain(count(dossier.inputs.len(), "file"));
    vec![
        heading(2, "Inputs"),
        Block::Paragraph(settings(dossier)),
        note(concat!("Made by dscc ", env!("CARGO_PKG_VERSION"), ". Dates are in UTC.")),
        if dossier.inputs.len() > MOST_PRINTED { Block::Folded(title, table) } else { Block::SmallPrint(title, table) },
    ]
}
