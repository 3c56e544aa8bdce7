//! Reads bytes into the model. Nothing here touches the disk.

pub mod agent;
pub mod catalog;
pub mod hook;
pub mod review;
pub mod schema;
pub mod session;
pub mod settings;
pub mod text;
mod toml_file;
pub mod tools;
