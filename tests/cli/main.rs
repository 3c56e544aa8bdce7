//! Tests of the real binary, built as one program so that it is linked once.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod audit;
mod catalog_errors;
mod check;
mod common;
mod diff;
mod fleet;
#[cfg(unix)]
mod gate;
mod import;
mod lifecycle;
mod lint;
mod paper;
mod replay;
mod report;
#[cfg(unix)]
mod terminal;
