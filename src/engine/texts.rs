//! The texts of a saved session. They lie in a file of their own, which only the calls that need them read.

use std::ops::Range;
use std::sync::Arc;

use crate::model::{Archive, Recorded};

/// The bytes of the file at which a text is stored as a JSON string.
pub type TextPlace = Range<u64>;

/// Collects what has to be added to the file.
pub struct TextWriter {
    /// The length of the file so far.
    start: u64,
    pub added: String,
}

impl TextWriter {
    pub fn after(start: u64) -> Self {
        Self { start, added: String::new() }
    }

    /// A text that is in the file already stays where it is, unless the file starts anew. `stored` is what to write.
    pub(super) fn put(&mut self, text: &Recorded, stored: impl FnOnce() -> String) -> TextPlace {
        if let Some(place) = text.place_on_disk()
            && self.start > 0
        {
            return place;
        }
        let from = self.end();
        self.added += &serde_json::Value::from(stored()).to_string();
        from..self.end()
    }

    pub fn end(&self) -> u64 {
        self.start + self.added.len() as u64
    }
}

pub(super) fn read(file: &Arc<dyn Archive>, place: &TextPlace) -> Recorded {
    Recorded::on_disk(Arc::clone(file), place.clone())
}

/// The size of a text in bytes, found without reading it from disk.
pub(super) fn size(text: &Recorded) -> usize {
    text.place_on_disk().map_or_else(|| text.expose().len(), |place| (place.end - place.start) as usize)
}
