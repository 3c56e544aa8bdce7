//! The order in which guesses are put to the reviewer.

use std::cmp::Reverse;
use std::ops::Range;

use indexmap::IndexMap;

use crate::import::{Confidence, Notes};
use crate::model::{Catalog, ToolId};

pub struct QueuedGuess {
    pub name: String,
    pub tool: ToolId,
    pub certainty: Confidence,
    /// The position of its server.
    pub server: usize,
    /// It is set as soon as the reviewer answers, which may be before the catalog has been rewritten.
    pub is_reviewed: bool,
}

pub struct QueuedServer {
    /// `None` holds the tools whose names point to no server.
    pub name: Option<String>,
    pub guesses: Range<usize>,
}

/// A guess keeps its place once it is reviewed, so that nothing moves under the reviewer's eyes.
#[derive(Default)]
pub struct QueueOrder {
    pub servers: Vec<QueuedServer>,
    pub guesses: Vec<QueuedGuess>,
}

impl QueueOrder {
    /// Servers are ordered by their least certain guess, and then by how many such guesses they have.
    pub fn of(catalog: &Catalog) -> Self {
        let mut by_server: IndexMap<Option<&str>, Vec<(Confidence, ToolId)>> = IndexMap::new();
        for (id, tool) in catalog.tools.iter().filter(|(_, tool)| tool.unreviewed) {
            by_server.entry(tool.server()).or_default().push((Notes::certainty_above(&tool.location), id));
        }
        by_server.sort_by_cached_key(|_, tools| {
            let least = tools.iter().map(|(certainty, _)| *certainty).min();
            (least, Reverse(tools.iter().filter(|(certainty, _)| Some(*certainty) == least).count()))
        });
        let mut order = Self::default();
        for (server, (name, mut tools)) in by_server.into_iter().enumerate() {
            tools.sort_unstable();
            let first = order.guesses.len();
            for (certainty, tool) in tools {
                let name = catalog.tools[tool].name.clone();
                order.guesses.push(QueuedGuess { name, tool, certainty, server, is_reviewed: false });
            }
            order.servers.push(QueuedServer { name: name.map(str::to_owned), guesses: first..order.guesses.len() });
        }
        order
    }

    /// Finds its tools in a new version of the catalog. It fails if one is gone, or if there are new guesses.
    pub fn carry_over(&mut self, catalog: &Catalog) -> bool {
        let mut unreviewed = 0;
        for guess in &mut self.guesses {
            let Some(tool) = catalog.tools.find(&guess.name).filter(|&id| catalog.tools[id].name == guess.name) else {
                return false;
            };
            guess.tool = tool;
            if catalog.tools[tool].unreviewed {
                unreviewed += 1;
            } else {
                guess.is_reviewed = true;
            }
        }
        unreviewed == catalog.tools.unreviewed().count()
    }

    pub fn of_server(&self, server: usize) -> &[QueuedGuess] {
        &self.guesses[self.servers[server].guesses.clone()]
    }
}

pub fn unreviewed(guesses: &[QueuedGuess]) -> usize {
    guesses.iter().filter(|guess| !guess.is_reviewed).count()
}
