//! Which items of the story are folded.

use super::story::{Story, StoryRow};

#[derive(Default)]
pub struct Folds {
    /// The items that the user has unfolded.
    unfolded: Vec<bool>,
    /// The item that was last jumped to. It has a row of its own until the next jump.
    visited: Option<usize>,
    pub rows: Vec<StoryRow>,
}

impl Folds {
    /// Lays the story out so that the item at `position` has a row of its own, and gives that row.
    pub fn visit(&mut self, story: &Story, position: usize) -> usize {
        self.visited = Some(position);
        self.lay_out(story, position)
    }

    /// Unfolds a fold, and gives the row of its first item.
    pub fn unfold(&mut self, story: &Story, fold: StoryRow) -> usize {
        self.unfolded.resize(story.items.len(), false);
        self.unfolded[fold.clone()].fill(true);
        self.lay_out(story, fold.start)
    }

    /// Where playing goes from `position`. It hurries through a fold, and stops at everything outside one.
    pub fn next_in_play(&self, story: &Story, position: usize) -> usize {
        const TICKS_PER_STORY: usize = 40;
        let next = &self.rows[self.rows.partition_point(|row| row.end <= position + 1)..];
        let stride = (story.items.len() / TICKS_PER_STORY).max(1);
        match next.first() {
            Some(fold) if fold.len() > 1 => (position + stride).min(fold.end),
            _ => position + 1,
        }
    }

    pub fn has_folds(&self) -> bool {
        self.rows.iter().any(|row| row.len() > 1)
    }

    pub fn is_unfolded(&self) -> bool {
        !self.has_folds() && self.unfolded.contains(&true)
    }

    /// Unfolds everything, or else folds everything again. Gives the row that has the item at `position`.
    pub fn toggle_all(&mut self, story: &Story, position: usize) -> usize {
        (self.unfolded, self.visited) = (vec![self.has_folds(); story.items.len()], Some(position));
        self.lay_out(story, position)
    }

    /// Works out the rows again, and gives the one that has the item at `position`.
    pub fn lay_out(&mut self, story: &Story, position: usize) -> usize {
        let is_shown =
            |at: usize| story.notable[at] || self.unfolded.get(at) == Some(&true) || self.visited == Some(at);
        self.rows = story.rows(is_shown);
        self.rows.partition_point(|row| row.end <= position).min(self.rows.len().saturating_sub(1))
    }
}
