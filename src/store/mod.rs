//! The disk: finding, loading, watching and saving files.

pub mod audits;
pub mod built_in;
pub mod catalogs;
#[cfg(test)]
mod damage_tests;
pub mod database;
pub mod digest;
pub mod draft;
pub mod envelope;
pub mod file;
#[cfg(feature = "cli")]
pub mod follow;
pub mod local;
pub mod mcp_server;
mod packing;
pub mod recording;
pub mod review;
pub mod save;
pub mod sessions;
pub mod setup;
mod spare_buffer;
#[cfg(feature = "cli")]
pub mod watch;
