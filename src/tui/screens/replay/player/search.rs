//! Finds the items of a story that have some phrases.

use std::sync::Arc;

use super::loaded::LoadedSession;
use super::texts;
use crate::report::query::{Query, contains};
use crate::tui::jobs::{Jobs, Task};

#[derive(Default)]
pub struct Search {
    /// Each item's masked text. Masking a whole session takes a while, so it waits for the first search.
    texts: Option<Task<Vec<String>>>,
    /// The positions of the items that match, in order.
    pub matches: Vec<usize>,
    /// The texts were not ready for the latest query.
    pub is_waiting: bool,
}

impl Search {
    pub fn run(&mut self, loaded: &Arc<LoadedSession>, query: &Query, jobs: &Jobs) {
        (self.matches, self.is_waiting) = (Vec::new(), false);
        if query.words().next().is_none() {
            return;
        }
        let task = self.texts.get_or_insert_with(|| {
            let loaded = Arc::clone(loaded);
            jobs.start(move |progress| {
                let text = |&item| progress.check().map(|()| texts::searchable(&loaded.judged, item));
                loaded.story.items.iter().map(text).collect()
            })
        });
        self.is_waiting = task.is_running();
        for (position, text) in task.ready().into_iter().flatten().enumerate() {
            if query.words().all(|phrase| contains(text, phrase)) {
                self.matches.push(position);
            }
        }
    }
}
