//! Where something came into a session.

use compact_str::CompactString;
use serde::{Deserialize, Serialize};

use super::Masker;
use crate::model::StepNumber;
use crate::resolve::{names, urls};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// For a message, this is the step of the call that follows it.
    pub step: StepNumber,
    pub tool: CompactString,
    pub resource: Option<String>,
    /// The source as a reviewer would name it, the same in every session: a file within its project, a host,
    /// a command or a tool.
    #[serde(default)]
    pub place: String,
    #[serde(default)]
    pub is_message: bool,
}

impl Origin {
    pub fn new(step: StepNumber, tool: &str, resource: Option<&str>, place: &str) -> Self {
        let resource = resource.map(str::to_owned);
        Self { step, tool: tool.into(), resource, place: place.to_owned(), is_message: false }
    }

    /// `resource` is a normalised path or URL.
    pub fn in_file(step: StepNumber, tool: &str, resource: &str, directory: Option<&str>) -> Self {
        let place = if urls::is_url(resource) { urls::place(resource) } else { names::short(resource, directory) };
        Self { place, ..Self::new(step, tool, Some(resource), "") }
    }

    pub fn in_message(step: StepNumber, place: &str) -> Self {
        Self { is_message: true, ..Self::new(step, "message", None, place) }
    }

    pub(super) fn mask(&mut self, masker: &Masker) {
        masker.mask(&mut self.place);
        if let Some(resource) = &mut self.resource {
            masker.mask(resource);
        }
    }
}
