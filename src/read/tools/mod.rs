//! Tool definitions as servers and model APIs list them, and the files that configure servers.

mod definition;
mod list;
mod servers;

pub use definition::{Definition, Hints};
pub use list::{ToolList, from_text, from_value};
pub use servers::{Launch, Server, servers};
