//! Damages the bytes of compressed recordings and of databases, which are read only as files.

use std::fs;

use proptest::test_runner::TestRunner;
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::targets::session;
use super::{cases, damage, damaged};
use crate::store::database::tests::opencode_database;
use crate::store::sessions::Input;
use crate::tests::plain::strategies::quick;

fn fuzz_file(sample: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    let is_understood = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        session(&Input::named(&path)).is_ok()
    };
    assert!(is_understood(sample));
    let check = |damage| {
        // Pages stay where they were, or nearly every database would fail at its first byte of damage.
        let mut in_place = damaged(sample.to_vec(), damage);
        is_understood(&in_place);
        let shift = in_place.len().abs_diff(sample.len());
        let intact = in_place.iter().zip(sample).take_while(|(new, old)| new == old).count();
        in_place.truncate(intact + shift.min(8) + 1);
        in_place.extend(sample.iter().skip(in_place.len()));
        is_understood(&in_place);
        Ok(())
    };
    TestRunner::new(quick(cases())).run(&damage(), check).unwrap();
}

#[test]
fn zstandard() {
    let text = include_bytes!("../../../tests/fixtures/samples/session/codex.jsonl");
    fuzz_file(&compress_to_vec(&text[..], CompressionLevel::Fastest));
}

#[test]
fn database() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("opencode.db");
    drop(opencode_database(&path));
    fuzz_file(&fs::read(path).unwrap());
}
