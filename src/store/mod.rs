//! The disk: finding and loading catalogs and sessions.

pub mod audits;
pub mod built_in;
pub mod catalogs;
pub mod file;
pub mod sessions;
