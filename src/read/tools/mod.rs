//! Tool definitions as servers and model APIs list them.

mod definition;
mod list;

pub use definition::{Definition, Hints};
pub use list::{ToolList, from_text, from_value};
