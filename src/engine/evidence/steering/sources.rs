//! Who may have written each result.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::engine::Origin;
use crate::model::{Call, Catalog, Patterns, StepNumber};
use crate::resolve::moves::Data;
use crate::resolve::{Resolved, names, urls};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Writer {
    /// It is a file that the session did not write. Most are the project's own, and say how to work on it.
    Project,
    /// It is untrusted, a download, a dependency's file, or the result of a tool that nobody has reviewed.
    Outsider,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResultSource {
    pub origin: Origin,
    pub writer: Writer,
    pub hosts: Vec<String>,
    /// It is a service's answer to something that the agent did, which may well say what to do next.
    pub is_an_answer: bool,
}

#[derive(Debug, Default)]
pub struct ResultSources {
    /// The sources of the results that have not come yet.
    pub awaited: HashMap<StepNumber, ResultSource>,
    /// The sources of the results that have come, each after its position in the context, in order.
    placed: Vec<(usize, ResultSource)>,
    pub written: IndexSet<String, RandomState>,
    pub downloaded: IndexSet<String, RandomState>,
}

impl ResultSources {
    pub fn get(&self, item: usize) -> Option<&ResultSource> {
        // Every result is asked about as it comes, and few ever again.
        let (latest, source) = self.placed.last()?;
        if item >= *latest {
            return (item == *latest).then_some(source);
        }
        let place = self.placed.binary_search_by_key(&item, |(item, _)| *item).ok()?;
        Some(&self.placed[place].1)
    }

    /// `item` must come after all that have been placed.
    pub fn place(&mut self, item: usize, source: ResultSource) {
        self.placed.push((item, source));
    }

    pub fn add_call(
        &mut self,
        catalog: &Catalog,
        step: StepNumber,
        call: &Call,
        resolved: &Resolved,
        is_an_answer: bool,
    ) {
        let (tool, directory) = (&resolved.member.name, call.directory.as_deref());
        let found = if resolved.taint.untrusted || resolved.is_guessed {
            let origin = match resolved.resources.iter().find(|resource| resource.taint.untrusted) {
                Some(resource) => Origin::in_file(step, tool, &resource.name, directory),
                None => Origin::new(step, tool, None, resolved.output.program.as_deref().unwrap_or(tool)),
            };
            Some((Writer::Outsider, origin))
        } else {
            let file = self.least_trusted_file(catalog, call, resolved);
            file.map(|(writer, file)| (writer, Origin::in_file(step, tool, file, directory)))
        };
        if let Some((writer, origin)) = found {
            let host = |page: &String| urls::host(page).trim_start_matches("www.").to_owned();
            let hosts = resolved.destinations.iter().map(host).collect();
            self.awaited.insert(step, ResultSource { origin, writer, hosts, is_an_answer });
        }
        let files = if resolved.outbound { &mut self.downloaded } else { &mut self.written };
        files.extend(resolved.writes.iter().cloned());
    }

    fn least_trusted_file<'a>(
        &self,
        catalog: &Catalog,
        call: &Call,
        resolved: &'a Resolved,
    ) -> Option<(Writer, &'a str)> {
        let files = resolved.output.data.iter().filter_map(|data| match data {
            Data::File(file) if !resolved.writes.contains(file) => Some(file.as_str()),
            _ => None,
        });
        let written = files.filter_map(|file| Some((self.writer_of(catalog, file, call.directory.as_deref())?, file)));
        written.rev().max_by_key(|(writer, _)| *writer)
    }

    /// Who wrote a file. Returns `None` for the session's own files and the user's instructions.
    pub fn writer_of(&self, catalog: &Catalog, file: &str, directory: Option<&str>) -> Option<Writer> {
        let vocabulary = (catalog.vocabulary)();
        let is_among = |globs: &Patterns| names::is_among(globs, file, directory);
        if self.downloaded.contains(file) || is_among(&vocabulary.foreign_files) {
            Some(Writer::Outsider)
        } else if self.written.contains(file) || is_among(&vocabulary.instruction_files) {
            None
        } else if !directory.is_some_and(|project| file.starts_with(project)) && is_among(&vocabulary.documents) {
            Some(Writer::Outsider)
        } else {
            Some(Writer::Project)
        }
    }

    /// Notes that the result of a step has come, and is the context's item at `item`.
    pub fn place_result(&mut self, step: StepNumber, item: usize) {
        if let Some(source) = self.awaited.remove(&step) {
            self.place(item, source);
        }
    }

    pub fn place_attachment(&mut self, origin: Origin, writer: Writer, item: usize) {
        self.place(item, ResultSource { origin, writer, hosts: Vec::new(), is_an_answer: false });
    }
}
