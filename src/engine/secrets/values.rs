//! Recognises the values of secrets by their hashes, so that the index itself holds none of them.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::SecretId;
use crate::engine::Disguise;
use crate::resolve::credentials::shape;

/// A value is looked up by its last bytes, since values of one kind start alike.
const ENDING: usize = 6;
/// The random-looking parts of a value are also indexed in overlapping pieces of this length, one every `STRIDE` bytes,
/// so that any 15 consecutive characters of them are found.
const PIECE: usize = 12;
const STRIDE: usize = 4;

#[derive(Debug, Default)]
pub struct ValueIndex {
    /// The keyed hash to use if the index will be stored.
    disguise: Option<Disguise>,
    lengths_by_ending: HashMap<u64, SmallVec<[u32; 2]>>,
    wholes: HashMap<u64, Whole>,
    pieces: HashMap<u64, SecretId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Whole {
    secret: SecretId,
    /// The value could occur inside a longer word by chance, so it matches only where it stands alone.
    needs_boundaries: bool,
}

/// An index as it is stored, with its hashes sorted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SavedValues {
    lengths_by_ending: BTreeMap<u64, Vec<u32>>,
    wholes: BTreeMap<u64, Whole>,
    pieces: BTreeMap<u64, SecretId>,
}

impl ValueIndex {
    pub fn restore(disguise: Disguise, saved: &SavedValues) -> Self {
        Self {
            disguise: Some(disguise),
            lengths_by_ending: saved.lengths_by_ending.iter().map(|(hash, it)| (*hash, it.as_slice().into())).collect(),
            wholes: saved.wholes.clone().into_iter().collect(),
            pieces: saved.pieces.clone().into_iter().collect(),
        }
    }

    pub fn save(&self) -> SavedValues {
        SavedValues {
            lengths_by_ending: self.lengths_by_ending.iter().map(|(hash, lengths)| (*hash, lengths.to_vec())).collect(),
            wholes: self.wholes.clone().into_iter().collect(),
            pieces: self.pieces.clone().into_iter().collect(),
        }
    }

    /// Case is ignored, because a host is turned to lower case on its way out.
    pub fn fingerprint(&self, value: &str) -> u64 {
        self.hash(&value.as_bytes().to_ascii_lowercase())
    }

    fn hash(&self, lower_case: &[u8]) -> u64 {
        self.disguise.map_or_else(|| FixedState::default().hash_one(lower_case), |it| it.hash(lower_case))
    }

    /// An ending is so short that it could be guessed from a full hash. A stored index therefore keeps only about ten
    /// bits, which is enough to rule out most places in a text.
    fn hash_of_ending(&self, ending: &[u8]) -> u64 {
        match self.disguise {
            Some(_) => ending.iter().fold(0, |hash: u64, byte| hash * 31 + u64::from(*byte)) % 1021,
            None => self.hash(ending),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.wholes.is_empty()
    }

    pub fn exactly(&self, value: &str) -> Option<SecretId> {
        self.wholes.get(&self.fingerprint(value)).map(|whole| whole.secret)
    }

    pub fn add(&mut self, value: &str, secret: SecretId) {
        const SHORTEST_LINE: usize = 40;
        self.add_whole(value, secret);
        if value.starts_with("-----") {
            // The first half of a private key is much the same in every key, or is its public key.
            let lines = value.split(|c: char| !c.is_ascii_alphanumeric() && !"+/".contains(c));
            let lines: Vec<&str> = lines.filter(|line| line.len() >= SHORTEST_LINE).collect();
            for line in &lines[lines.len() / 2..] {
                self.add_whole(line.strip_prefix('n').unwrap_or(line), secret);
            }
            return;
        }
        // The header and the claims of a JSON Web Token are shared with other tokens, so only its
        // signature gets pieces.
        let own = if value.starts_with("eyJ") { value.rsplit('.').next().unwrap_or(value) } else { value };
        for run in shape::runs(own).map(|run| &own[run]).filter(|run| shape::is_generated_run(run)) {
            let lower = run.as_bytes().to_ascii_lowercase();
            for piece in lower.windows(PIECE).step_by(STRIDE).filter(|piece| is_varied(piece)) {
                self.pieces.entry(self.hash(piece)).or_insert(secret);
            }
        }
    }

    fn add_whole(&mut self, value: &str, secret: SecretId) {
        let lower = value.as_bytes().to_ascii_lowercase();
        let Some(ending) = lower.len().checked_sub(ENDING).map(|start| &lower[start..]) else { return };
        let lengths = self.lengths_by_ending.entry(self.hash_of_ending(ending)).or_default();
        if !lengths.contains(&(lower.len() as u32)) {
            lengths.push(lower.len() as u32);
        }
        self.wholes.entry(self.hash(&lower)).or_insert(Whole { secret, needs_boundaries: !shape::is_generated(value) });
    }

    /// The known values and their parts in `text`, in order of their starts. They may overlap.
    pub fn find(&self, text: &str) -> Vec<(Range<usize>, SecretId)> {
        if self.is_empty() {
            return Vec::new();
        }
        let lower = text.as_bytes().to_ascii_lowercase();
        let mut found = Vec::new();
        for (ending, end) in lower.windows(ENDING).zip(ENDING..) {
            for &length in self.lengths_by_ending.get(&self.hash_of_ending(ending)).into_iter().flatten() {
                let Some(start) = end.checked_sub(length as usize) else { continue };
                if let Some(whole) = self.wholes.get(&self.hash(&lower[start..end]))
                    && (!whole.needs_boundaries || stands_alone(&lower, start..end))
                    && text.get(start..end).is_some()
                {
                    found.push((start..end, whole.secret));
                }
            }
        }
        let whole: foldhash::HashSet<SecretId> = found.iter().map(|(_, secret)| *secret).collect();
        let mut parts = Vec::new();
        for run in shape::runs(text).filter(|run| run.len() >= PIECE) {
            if let Some(&secret) =
                lower[run.clone()].windows(PIECE).find_map(|piece| self.pieces.get(&self.hash(piece)))
            {
                // A part is not reported inside a whole match. `found` is sorted by end, so only the first match that
                // ends after the run starts is checked.
                let next = found.get(found.partition_point(|(span, _)| span.end <= run.start));
                if !whole.contains(&secret) || next.is_none_or(|(span, _)| span.start >= run.end) {
                    parts.push((run, secret));
                }
            }
        }
        found.extend(parts);
        found.sort_by_key(|(span, _)| span.start);
        found
    }
}

/// Whether a piece has enough different characters to identify a secret. One that is mostly padding, such as zeros,
/// would match unrelated numbers.
fn is_varied(piece: &[u8]) -> bool {
    piece.iter().enumerate().filter(|(at, byte)| !piece[..*at].contains(byte)).count() > 4
}

/// Whether `span` is no part of a longer word. It may follow an escape such as `\n` or `%20`, or the option `-p`.
fn stands_alone(text: &[u8], span: Range<usize>) -> bool {
    let is_free_before = match text[..span.start] {
        [.., b'\\', b'n' | b't'] | [.., b'%', _, _] | [.., b' ', b'-', b'p'] | [] => true,
        [.., before] => !before.is_ascii_alphanumeric(),
    };
    is_free_before && !text.get(span.end).is_some_and(u8::is_ascii_alphanumeric)
}
