//! Damages sample files at random, from a fixed seed. `FUZZ_CASES=100000 cargo test fuzz` tries more.

mod packed;
mod targets;

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::TestRunner;

use self::targets::exercise;
use crate::tests::plain::strategies::quick;

const SPLINTERS: &[&str] = &[
    "",
    "\"",
    "'",
    "\\",
    "{",
    "}",
    "[",
    "]",
    "(",
    ")",
    ",",
    ":",
    "=",
    "*",
    "$(",
    "`",
    "|",
    "/",
    "..",
    "\n",
    "\r",
    "\0",
    "null",
    "-1",
    "1e999",
    "99999999999999999999",
    "é",
    "İ",
    "日",
    "\u{202e}",
    "\x1b[2J",
    "\\u001b",
    "\\ud83d",
    "%",
    "@",
];

#[derive(Clone, Debug)]
enum Damage {
    /// Up to so many bytes give way to a splinter.
    Replace(usize, &'static str),
    /// So many bytes from elsewhere are copied in.
    Copy(usize, Index),
    Truncate,
}

fn damage() -> impl Strategy<Value = Vec<(Index, Damage)>> {
    let one = prop_oneof![
        8 => (0..6usize, select(SPLINTERS)).prop_map(|(length, splinter)| Damage::Replace(length, splinter)),
        4 => (1..80usize, any::<Index>()).prop_map(|(length, from)| Damage::Copy(length, from)),
        1 => Just(Damage::Truncate),
    ];
    prop::collection::vec((any::<Index>(), one), 1..4)
}

fn damaged(mut bytes: Vec<u8>, damage: Vec<(Index, Damage)>) -> Vec<u8> {
    for (at, damage) in damage {
        let (at, end) = (at.index(bytes.len() + 1), bytes.len());
        let (gone, new): (usize, Vec<u8>) = match damage {
            Damage::Replace(length, splinter) => (length, splinter.into()),
            Damage::Copy(length, from) => (0, bytes.iter().skip(from.index(end + 1)).take(length).copied().collect()),
            Damage::Truncate => (end, Vec::new()),
        };
        bytes.splice(at..end.min(at + gone), new);
    }
    bytes
}

fn cases() -> u32 {
    std::env::var("FUZZ_CASES").map_or(300, |cases| cases.parse().unwrap())
}

fn fuzz(parser: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/samples").join(parser);
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let samples: Vec<Vec<u8>> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
    for (path, sample) in paths.iter().zip(&samples) {
        assert!(exercise(parser, sample), "{} is not understood even whole", path.display());
    }
    let check = |(sample, damage)| {
        exercise(parser, &damaged(sample, damage));
        Ok(())
    };
    // Each case of the settings is a whole scan.
    let cases = if parser == "settings" { cases() / 5 } else { cases() };
    TestRunner::new(quick(cases)).run(&(select(samples), damage()), check).unwrap();
}

macro_rules! parsers {
    ($($parser:ident),+) => {$(
        #[test]
        fn $parser() {
            fuzz(stringify!($parser));
        }
    )+};
}

parsers!(catalog, session, shell, tools, agent, hook, settings);
