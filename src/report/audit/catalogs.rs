//! The sections about a catalog, and about one chain of it.

use super::blocks::{Block, heading, note, plain};
use super::heat_map::HeatMap;
use super::{MOST_LISTED, Survey};
use crate::engine::Verdict;
use crate::model::{Catalog, PolicyId};
use crate::report::text::Line;
use crate::report::words::{count, list, number};
use crate::report::{census, guess, hidden, lint, policy, verdict};

const DRAWING_WIDTH: usize = 110;

pub fn survey(survey: &Survey) -> Vec<Block> {
    let Survey { catalog, index, atlas, .. } = survey;
    let size = [
        (catalog.tools.len(), "tool"),
        (catalog.written_policy_ids().count(), "policy"),
        (catalog.zones.len(), "zone"),
    ];
    let mut blocks = vec![
        heading(2, format!("Catalog {}", catalog.root.name)),
        Block::Paragraph(plain(format!("{}: {}.", catalog.name, list(size.map(|(n, noun)| count(n, noun)), 3)))),
    ];
    if let Ok(atlas) = atlas {
        blocks.push(heading(3, "Clusters"));
        blocks.extend(super::graph_figure::blocks(survey, atlas));
    }
    blocks.push(heading(3, "Pairs"));
    match atlas {
        Ok(atlas) => blocks.extend([
            Block::Paragraph(plain(format!(
                "{}; {}.",
                census::headline(&atlas.policy_pairs),
                census::headline(&atlas.tool_pairs)
            ))),
            Block::HeatMap(HeatMap::new(catalog, index, atlas)),
        ]),
        Err(stopped) => blocks.push(Block::Paragraph(Line::new().bad(format!("Not mapped: {stopped}.")))),
    }
    blocks.extend([hidden_failures(survey), tools(catalog), lints(survey)].into_iter().flatten());
    blocks
}

fn hidden_failures(survey: &Survey) -> Vec<Block> {
    let (catalog, mut blocks) = (&survey.catalog, vec![heading(3, "Hidden failures")]);
    let found = match &survey.hidden {
        Ok(found) => found,
        Err(stopped) => {
            return vec![
                heading(3, "Hidden failures"),
                Block::Paragraph(Line::new().bad(format!("Not searched: {stopped}."))),
            ];
        }
    };
    let meaning = ". Such a set is blocked although every smaller part of it passes.";
    blocks.push(Block::Paragraph(plain(hidden::headline(found)).dim(meaning)));
    blocks.extend(survey.hidden_sets().into_iter().map(|(rule, set)| {
        let title = Line::new().bad(rule).plain(format!(": {}", hidden::set_name(catalog, &set)));
        let figure = hidden::Figure { catalog, set: &set, names: &hidden::ids(catalog, &set), rule };
        let mut drawing = figure.draw(DRAWING_WIDTH);
        drawing.push(Line::new().dim(policy::owners(catalog, &set)));
        Block::Folded(title, vec![Block::Drawing(drawing)])
    }));
    let unlisted = survey.unlisted_hidden_sets();
    if unlisted > 0 {
        blocks.push(note(format!("{} more are not shown; dscc hidden lists all.", number(unlisted))));
    }
    blocks
}

fn tools(catalog: &Catalog) -> Vec<Block> {
    const MOST_POLICIES: usize = 200;
    let bound = catalog.tools_by_policy();
    let row = |id: PolicyId| {
        let (own, tools) = (catalog.policy(id), bound[id.0].iter().map(|&tool| &catalog.tools[tool].name));
        vec![
            plain(&own.title),
            policy::taint(own.own_taint()),
            plain(policy::flow(own)),
            plain(own.owner.as_deref().unwrap_or_default()),
            plain(list(tools, 30)),
        ]
    };
    let head = &["Policy", "Data", "Flow", "Owner", "Tools"];
    let table = Block::Table { head, rows: catalog.policy_ids().take(MOST_POLICIES).map(row).collect() };
    let rest = catalog.policies.len().saturating_sub(MOST_POLICIES);
    let rest = (rest > 0).then(|| note(format!("{} more are not shown.", number(rest))));
    vec![
        heading(3, "Policies"),
        Block::Folded(plain("Each policy with its tools"), [table].into_iter().chain(rest).collect()),
    ]
}

fn lints(survey: &Survey) -> Vec<Block> {
    let rows = survey.lints.iter().take(MOST_LISTED).map(|fault| {
        let place = fault.diagnostic.location.as_ref().map(ToString::to_string).unwrap_or_default();
        vec![lint::level(fault), plain(&fault.diagnostic.message), Line::new().dim(place)]
    });
    let rest = survey.lints.len().saturating_sub(MOST_LISTED);
    let rest = (rest > 0).then(|| note(format!("{} more are not shown; dscc lint lists all.", number(rest))));
    let table = Block::Table { head: &["Level", "Fault", "Where"], rows: rows.collect() };
    let body = match survey.lints.is_empty() {
        true => note("No errors or warnings."),
        false => Block::Folded(plain(lint::headline(&survey.lints)), [table].into_iter().chain(rest).collect()),
    };
    vec![heading(3, "Lint"), body]
}

pub fn chain(catalog: &Catalog, chain: &Verdict) -> Vec<Block> {
    let tools = plain(list(chain.chain.iter().map(|member| &member.name), usize::MAX));
    let mut blocks = vec![heading(2, "Effective control set"), Block::Paragraph(tools)];
    blocks.extend(guess::caveat(chain).map(Block::Paragraph));
    if !chain.is_permitted() {
        blocks.push(Block::Paragraph(Line::new().bad("The chain is blocked, so no control set governs it.")));
        blocks.extend(chain.violations.iter().map(|it| Block::Drawing(verdict::violation(catalog, chain, it))));
        return blocks;
    }
    let controls = chain.effective.controls.iter().map(|(&id, imposed)| {
        let by = list(imposed.by.iter().map(|&id| &catalog.policy(id).id), usize::MAX);
        let by = plain(by).dim(format!(" ({})", policy::owners(catalog, &imposed.by)));
        vec![plain(policy::control(catalog, &catalog.controls[id].id)), policy::control_level(imposed.level), by]
    });
    blocks.push(Block::Table { head: &[], rows: verdict::effective_fields(catalog, chain) });
    blocks.push(super::blocks::table_or(
        &["Control", "Level", "Imposed by"],
        controls.collect(),
        "No policy binds a control.",
    ));
    blocks
}
