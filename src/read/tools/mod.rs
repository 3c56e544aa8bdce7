//! Tool definitions as servers and model APIs list them.

mod definition;
mod list;

pub use definition::{Hints, ToolDefinition};
pub use list::{ToolList, from_text, from_value};
