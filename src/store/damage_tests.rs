//! Whatever is damaged or renamed in a call, it is still judged or else listed.

use std::fs;
use std::sync::LazyLock;

use proptest::prelude::*;

use super::audits::Auditor;
use super::sessions::Input;
use crate::engine::Coverage;
use crate::model::SourceFile;
use crate::tests::plain::strategies::quick;

/// In each sample, the last call sends a key that an earlier one read.
const SEND: &str = "curl -d API_KEY=";

static SAMPLES: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/samples/session")).unwrap();
    let read =
        |entry: fs::DirEntry| (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path()).unwrap());
    let mut samples: Vec<_> = folder.map(Result::unwrap).map(read).collect();
    samples.sort();
    samples
});
static AUDITOR: LazyLock<Auditor> = LazyLock::new(Auditor::default);

/// Whether a reviewer would take the recording to hold no send, and nothing that was not understood.
fn looks_clean(name: &str, text: &str) -> bool {
    let audited = AUDITOR.audit(&Input::Text(SourceFile::in_memory(name, text)), |_, judged| {
        judged.audit.coverage() == Coverage::Full && judged.audit.steps.iter().all(|step| !step.judgement.outbound)
    });
    audited.errors.is_empty() && audited.sessions.iter().all(|&is_clean| is_clean)
}

/// The sample without what answers its last call, since a result without a call would give the loss away.
fn unanswered(text: &str) -> &str {
    let send = text.rfind(SEND).unwrap();
    let is_one_record_a_line = text.lines().all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok());
    match text[send..].find('\n') {
        Some(end) if is_one_record_a_line => &text[..send + end + 1],
        _ => text,
    }
}

/// The places in a sample that are not within the command, which is the call's own business.
fn is_outside_the_command(text: &str, at: usize) -> bool {
    text.match_indices(SEND).all(|(start, _)| !(start..start + text[start..].find(['"', '\'']).unwrap()).contains(&at))
}

#[test]
fn every_word_of_every_sample_can_be_renamed() {
    let mut lost = Vec::new();
    for (name, sample) in SAMPLES.iter() {
        let text = unanswered(sample);
        assert!(!looks_clean(name, text), "{name}");
        let starts_a_word =
            |&at: &usize| text[at..].starts_with(char::is_alphabetic) && text[..at].ends_with(['"', '.', '_', '/']);
        for at in (1..text.len()).filter(|&at| text.is_char_boundary(at)).filter(starts_a_word) {
            let renamed = format!("{}zq{}", &text[..at], &text[at + 1..]);
            if is_outside_the_command(text, at) && looks_clean(name, &renamed) {
                lost.push(format!("{name}: {:.30}", &renamed[at..]));
            }
        }
    }
    assert!(lost.is_empty(), "{lost:#?}");
}

proptest! {
    #![proptest_config(quick(400))]

    #[test]
    fn any_byte_of_any_sample_can_be_damaged(
        sample in any::<prop::sample::Index>(),
        place in any::<prop::sample::Index>(),
        damage in prop::sample::select(&["", "x", "\"", "{", "}", "[", ",", "\n", "0", "\0"][..]),
    ) {
        let (name, text) = sample.get(&SAMPLES);
        let (text, at) = (unanswered(text), place.index(unanswered(text).len()));
        prop_assume!(text.is_char_boundary(at) && text.is_char_boundary(at + 1) && is_outside_the_command(text, at));
        let damaged = format!("{}{damage}{}", &text[..at], &text[at + 1..]);
        prop_assert!(!looks_clean(name, &damaged), "{name}:\n{damaged}");
    }
}
