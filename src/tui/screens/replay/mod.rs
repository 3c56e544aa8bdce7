//! Recorded sessions: the list, and the player for one.

mod comparison;
mod lanes;
mod list;
mod player;
mod step;
mod timeline;

pub use list::SessionList;
pub use player::Player;
