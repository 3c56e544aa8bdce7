//! Who wrote what, as it is stored between the gate's decisions. The requests are found again in the texts.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Steering;
use super::sources::{ResultSource, Writer};
use crate::engine::Masker;
use crate::model::StepNumber;

/// At most this many written files are saved, and as many downloaded ones.
const MOST_FILES: usize = 64;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SavedSteering {
    awaited: BTreeMap<StepNumber, ResultSource>,
    written: Vec<String>,
    downloaded: Vec<String>,
}

/// The part that a text plays.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum TextRole {
    UserMessage,
    Source(ResultSource),
}

impl TextRole {
    pub fn is_outsiders(&self) -> bool {
        matches!(self, Self::Source(source) if source.writer == Writer::Outsider)
    }

    pub fn mask(&mut self, masker: &Masker) {
        if let Self::Source(source) = self {
            source.mask(masker);
        }
    }
}

impl ResultSource {
    fn mask(&mut self, masker: &Masker) {
        self.origin.mask(masker);
        for host in &mut self.hosts {
            masker.mask(host);
        }
    }
}

impl Steering {
    /// `waiting` are the steps whose results may still come.
    pub fn save(&self, masker: &Masker, waiting: &[StepNumber]) -> SavedSteering {
        let latest = |files: &indexmap::IndexSet<String, _>| {
            files.iter().skip(files.len().saturating_sub(MOST_FILES)).cloned().collect()
        };
        let awaited = |step: &StepNumber| {
            let mut source = self.sources.awaited.get(step)?.clone();
            source.mask(masker);
            Some((*step, source))
        };
        SavedSteering {
            awaited: waiting.iter().filter_map(awaited).collect(),
            written: latest(&self.sources.written),
            downloaded: latest(&self.sources.downloaded),
        }
    }

    pub fn restore(&mut self, saved: &SavedSteering) {
        self.sources.awaited = saved.awaited.clone().into_iter().collect();
        self.sources.written = saved.written.iter().cloned().collect();
        self.sources.downloaded = saved.downloaded.iter().cloned().collect();
    }

    pub fn part_of(&self, item: usize) -> Option<TextRole> {
        if self.user.has(item) {
            Some(TextRole::UserMessage)
        } else {
            self.sources.get(item).cloned().map(TextRole::Source)
        }
    }

    pub fn restore_part(&mut self, item: usize, part: &TextRole) {
        match part {
            TextRole::UserMessage => self.add_user_message(item),
            TextRole::Source(source) => {
                self.sources.place(item, source.clone());
                self.add_source(item);
            }
        }
    }
}
