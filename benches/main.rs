//! Benchmarks of the release binary, run as a user would run it. `cargo bench -- NAME` picks some.

mod catalog;
mod census;
mod detection;
mod fleet;
mod frames;
mod gate;
mod import;
mod measure;
mod replay;
mod scan;
mod sessions;

use std::path::Path;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
/// Gets a temporary folder for its inputs.
type Benchmark = fn(&Path) -> Result;

const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("census", census::run),
    ("frames", frames::run),
    ("fleet", fleet::run),
    ("replay", replay::run),
    ("import", import::run),
    ("scan", scan::run),
    ("gate", gate::run),
    ("detection", detection::run),
];

fn main() -> Result {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, without the flag and on a debug build.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let filters: Vec<&String> = arguments.iter().filter(|argument| !argument.starts_with('-')).collect();
    let wanted = |name: &str| filters.is_empty() || filters.iter().any(|filter| name.contains(*filter));
    if !BENCHMARKS.iter().any(|(name, _)| wanted(name)) {
        let names: Vec<&str> = BENCHMARKS.iter().map(|(name, _)| *name).collect();
        return Err(format!("no such benchmark; there are {}", names.join(", ")).into());
    }
    for (name, run) in BENCHMARKS.iter().filter(|(name, _)| wanted(name)) {
        println!("\n{name}");
        run(tempfile::tempdir()?.path())?;
    }
    Ok(())
}
