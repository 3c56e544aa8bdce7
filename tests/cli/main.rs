//! Tests of the real binary, built as one program so that it is linked once.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod agents;
mod audit;
mod catalog_errors;
mod check;
mod common;
mod diff;
#[cfg(unix)]
mod everyday;
mod find;
mod fleet;
#[cfg(unix)]
mod gate;
mod import;
mod incidents;
#[cfg(unix)]
mod install;
mod layers;
mod leaks;
mod lifecycle;
mod lint;
mod local;
#[cfg(unix)]
mod manual;
mod masking;
mod names;
mod paper;
mod recordings;
mod replay;
mod report;
mod saved;
mod scan;
mod stored;
#[cfg(unix)]
mod terminal;
mod tokens;
mod writes;
