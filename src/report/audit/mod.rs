//! The audit as a document to hand on.

mod actions;
mod blocks;
mod case;
mod catalogs;
mod conclusion;
pub mod controls;
mod coverage;
mod docket;
mod fleet;
mod flow_map;
mod flow_svg;
mod graph_figure;
mod graph_svg;
mod heat_map;
pub mod html;
mod incidents;
pub mod markdown;
mod opening;
mod outline;
pub mod sarif;
mod sarif_places;
mod sarif_rules;
mod sarif_setup;
mod sarif_types;
mod setup;
mod tagged;
mod timeline;

use std::sync::Arc;

pub use self::case::Case;
use crate::analysis::atlas::{Atlas, atlas};
use crate::analysis::hidden::{HiddenFailures, search};
use crate::analysis::lint::{Lint, lint};
use crate::analysis::setup::Scan;
use crate::analysis::tally::Tally;
use crate::analysis::{PolicyIndex, Progress, Stopped};
use crate::engine::{ReplaySettings, Rule, Terms, Verdict};
use crate::model::{Catalog, PolicyId, Posture};
use crate::store::digest::Hashed;
use crate::store::sessions::{InputError, InputWarning};

/// At most this many lint findings, and hidden failures of each kind, are listed. Their counts are still exact.
const MOST_LISTED: usize = 50;

/// Everything that a report says, in whichever format.
pub struct Dossier {
    pub settings: ReplaySettings,
    pub posture: Option<Posture>,
    pub surveys: Vec<Survey>,
    /// A chain that was asked about, under the first catalog.
    pub chain: Option<Verdict>,
    /// What the settings of a project's agents allow, if that was asked for.
    pub scan: Option<Scan>,
    /// The sessions, with the worst first.
    pub cases: Vec<Case>,
    pub tally: Tally,
    pub errors: Vec<InputError>,
    pub warnings: Vec<InputWarning>,
    pub skipped_files: usize,
    pub inputs: Vec<Hashed>,
}

/// What is known of one catalog.
pub struct Survey {
    pub catalog: Arc<Catalog>,
    pub index: PolicyIndex,
    pub atlas: Result<Atlas, Stopped>,
    hidden: Result<HiddenFailures, Stopped>,
    lints: Vec<Lint>,
}

impl Survey {
    pub fn new(catalog: Arc<Catalog>, terms: Terms, largest_hidden_set: usize) -> Self {
        let (index, progress) = (PolicyIndex::new(&catalog, terms), Progress::default());
        let (atlas, hidden) = (atlas(&catalog, &index, &progress), search(&index, largest_hidden_set, &progress));
        Self { lints: lint(&catalog, terms), catalog, index, atlas, hidden }
    }

    fn hidden_sets(&self) -> Vec<(Rule, Vec<PolicyId>)> {
        let groups = self.hidden.iter().flat_map(|hidden| &hidden.groups);
        groups
            .flat_map(|group| group.page(&self.index, 0, MOST_LISTED).into_iter().map(|set| (group.rule, set)))
            .collect()
    }

    fn unlisted_hidden_sets(&self) -> u64 {
        self.hidden.iter().flat_map(|hidden| &hidden.groups).map(|it| it.count.saturating_sub(MOST_LISTED as u64)).sum()
    }
}

impl Dossier {
    fn title(&self) -> &'static str {
        if self.cases.is_empty() { "Audit of an agent's tools" } else { "Audit of agent sessions" }
    }

    fn is_chain_blocked(&self) -> bool {
        self.chain.as_ref().is_some_and(|chain| !chain.is_permitted())
    }

    /// How many tools with a guessed policy the conclusion rests on: those of the sessions, or else the catalog's.
    fn guesses(&self) -> usize {
        if self.cases.is_empty() {
            self.surveys.iter().map(|survey| survey.catalog.tools.unreviewed().count()).sum()
        } else {
            self.tally.unreviewed.ranked().len()
        }
    }

    /// All that was not read or not understood, each with the name of its input.
    fn gaps(&self) -> Vec<(&str, String)> {
        let of_catalogs = self.surveys.iter().flat_map(|Survey { catalog, atlas, hidden, .. }| {
            let guesses = catalog.tools.unreviewed().count();
            let guesses = (guesses > 0)
                .then(|| format!("nobody has confirmed the policy of {}", super::words::count(guesses, "tool")));
            let stopped = [atlas.as_ref().err(), hidden.as_ref().err()].into_iter().flatten().map(Stopped::to_string);
            guesses.into_iter().chain(stopped).map(|gap| (catalog.root.name.as_str(), gap))
        });
        let of_cases = self.cases.iter().flat_map(|case| case.gaps.iter().map(|gap| (case.name.as_str(), gap.clone())));
        let of_files = self.warnings.iter().map(|it| (it.source.as_str(), it.warning.to_string()));
        of_catalogs.chain(of_files).chain(of_cases).collect()
    }
}
