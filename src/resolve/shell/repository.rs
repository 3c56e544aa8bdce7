//! What a command stages, unstages and commits.

use super::arguments::ProgramArguments;
use super::names;
use super::value::Carried;
use super::walk::Walk;
use crate::model::{RepositoryAct, Usage};
use crate::resolve::moves::Move;

impl Walk<'_> {
    /// Records a stage, an unstage or a commit. `message` is the data in the program's arguments and input. A push is
    /// recorded elsewhere, as a connection.
    pub fn in_repository(&mut self, act: RepositoryAct, arguments: &ProgramArguments<'_>, message: &Carried) {
        if self.is_remote {
            return;
        }
        let here = names::join(&self.folder, ".");
        let mut paths: Vec<String> = arguments.texts(Usage::Tracked).flat_map(|word| self.paths(word)).collect();
        let is_all = arguments.has(Usage::All);
        if paths.is_empty() && (act == RepositoryAct::Unstage || act == RepositoryAct::Stage && is_all) {
            paths.push(here.clone());
        }
        let force = arguments.has(Usage::Force);
        for path in paths {
            self.effects.moves.push(match act {
                RepositoryAct::Unstage => Move::Unstage(path),
                _ => Move::Stage { path, force },
            });
        }
        if act == RepositoryAct::Commit {
            let message = self.data_of(message);
            self.effects.moves.push(Move::Commit { folder: is_all.then_some(here), message });
        }
    }
}
