//! The files that a command reads and writes.

use super::names;
use super::value::{Carried, UNKNOWN};
use super::walk::{STEP_COST, Walk, push_new};
use crate::model::CallGap;
use crate::resolve::moves::{Data, Keeps, Move, Outlet, Placement};

impl Walk<'_> {
    /// The files that a word stands for.
    pub fn paths(&mut self, word: &str) -> Vec<String> {
        if matches!(word, "" | "-" | "/dev/null" | "/dev/stdin" | "/dev/stdout" | "/dev/stderr") {
            return Vec::new();
        }
        if !word.as_bytes().contains(&b'}') {
            let is_known = self.afford(STEP_COST + self.folder.len() + word.len()) && word != UNKNOWN;
            return if is_known { vec![names::join(&self.folder, word)] } else { Vec::new() };
        }
        let Some(paths) = names::expand_braces(word) else {
            self.gap(CallGap::TooManyBraces);
            return Vec::new();
        };
        if !self.afford(paths.len().saturating_mul(STEP_COST + self.folder.len() + word.len())) {
            return Vec::new();
        }
        paths.iter().filter(|path| *path != UNKNOWN).map(|path| names::join(&self.folder, path)).collect()
    }

    /// Records a read, and returns the data read: the file itself, and whatever this command wrote to it earlier.
    pub fn read(&mut self, word: &str) -> Carried {
        let mut carried = Carried::default();
        if let Some(host) = names::socket(word) {
            self.leave(&[host], false, Outlet { name: "/dev/tcp".to_owned(), ..Outlet::default() });
            return carried;
        }
        if word.rsplit('/').next().is_some_and(|name| name.contains('$')) {
            self.gap(CallGap::FileNamedAtRunTime);
        }
        if word == UNKNOWN
            && let Some(written) = self.written.get(UNKNOWN)
        {
            carried.add(written);
        }
        for path in self.paths(word) {
            if let Some(written) = self.written.get(path.trim_start_matches("./")) {
                carried.add(written);
            }
            carried.insert(self.meet(if self.is_remote { Data::RemoteFile(path) } else { Data::File(path) }));
        }
        carried
    }

    /// Records a write of `content` to the files that `word` stands for, and returns those that are on this machine.
    pub fn write(&mut self, word: &str, content: &Carried, keeps: &Keeps) -> Vec<String> {
        if let Some(host) = names::socket(word) {
            let data = self.data_of(content).into_iter().map(|item| (Placement::Payload, item)).collect();
            self.leave(&[host], true, Outlet { name: "/dev/tcp".to_owned(), data, ..Outlet::default() });
            return Vec::new();
        }
        if self.is_remote {
            return Vec::new();
        }
        // A file that is named at run time, as by `mktemp`, may be any such file that this command reads later.
        if word == UNKNOWN && self.afford(content.len()) {
            self.written.entry(UNKNOWN.to_owned()).or_default().add(content);
        }
        let paths = self.paths(word);
        for path in &paths {
            push_new(&mut self.effects.writes, path);
            if self.afford(content.len()) {
                self.written.entry(path.trim_start_matches("./").to_owned()).or_default().add(content);
            }
            let data = self.data_of(content);
            self.effects.moves.push(Move::Write { file: path.clone(), data, keeps: keeps.clone() });
        }
        paths
    }
}
