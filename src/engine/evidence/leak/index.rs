//! The protected results of a session so far, indexed so that any text can be searched for them in one pass.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};

use crate::engine::evidence::credentials;
use crate::engine::evidence::tokens::{CONVINCING, is_random, tokens, weight};

/// Long random strings are indexed in overlapping pieces, so that a part of a key is found too.
const PIECE: usize = 12;
const STRIDE: usize = 4;

struct Source<'a> {
    step: usize,
    text: &'a str,
    tokens: Vec<Range<usize>>,
    /// The first and last token of each credential, which counts however ordinary it looks.
    credentials: HashMap<usize, usize>,
}

#[derive(Clone, Debug)]
pub struct Match {
    pub step: usize,
    pub source: Range<usize>,
    pub found: Range<usize>,
    pub weight: u32,
}

#[derive(Default)]
pub struct Index<'a> {
    sources: Vec<Source<'a>>,
    /// From the hash of a convincing token, or of two tokens, to the first source and token that has it.
    starts: HashMap<u64, (usize, usize)>,
    /// From a piece to its source and its offset there.
    pieces: HashMap<&'a str, (usize, usize)>,
}

fn key(words: [&str; 2]) -> u64 {
    let hash = |word: &str| {
        word.bytes().fold(0xCBF2_9CE4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte.to_ascii_lowercase())).wrapping_mul(0x100_0000_01B3)
        })
    };
    FixedState::default().hash_one(words.map(hash))
}

/// Without the line numbers that readers add, and the armour around a PEM block.
fn content_tokens(text: &str) -> Vec<Range<usize>> {
    let mut all = Vec::new();
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        let after_number = line.trim_start().trim_start_matches(|c: char| c.is_ascii_digit());
        let is_numbered = after_number.starts_with(['→', '\t']) && line.trim_start().len() - after_number.len() < 6;
        let content = if is_numbered { after_number.trim_start_matches(['→', '\t']) } else { line };
        let start = offset + line.len() - content.len();
        if !(content.starts_with("-----") && content.trim_end().ends_with("-----")) {
            all.extend(tokens(content).map(|token| start + token.start..start + token.end));
        }
        offset += line.len();
    }
    all
}

impl<'a> Index<'a> {
    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    pub fn add(&mut self, step: usize, text: &'a str) {
        let (id, tokens) = (self.sources.len(), content_tokens(text));
        let covered = |span: Range<usize>| {
            let (first, after) =
                (tokens.partition_point(|it| it.start < span.start), tokens.partition_point(|it| it.end <= span.end));
            (first < after).then(|| (first, after - 1))
        };
        let credentials: HashMap<usize, usize> = credentials::find(text).into_iter().filter_map(covered).collect();
        for (position, span) in tokens.iter().enumerate() {
            let word = &text[span.clone()];
            if weight(word) >= CONVINCING || credentials.get(&position) == Some(&position) {
                self.starts.entry(key([word, ""])).or_insert((id, position));
            }
            if let Some(next) = tokens.get(position + 1) {
                self.starts.entry(key([word, &text[next.clone()]])).or_insert((id, position));
            }
            for start in (span.start..=span.end.saturating_sub(PIECE))
                .step_by(STRIDE)
                .filter(|_| word.len() > PIECE && is_random(word))
            {
                self.pieces.entry(&text[start..start + PIECE]).or_insert((id, start));
            }
        }
        self.sources.push(Source { step, text, tokens, credentials });
    }

    /// The convincing matches in `text`.
    pub fn matches(&self, text: &str) -> Vec<Match> {
        let ours: Vec<Range<usize>> = tokens(text).collect();
        let word = |position: usize| ours.get(position).map_or("", |span| &text[span.clone()]);
        let (mut found, mut position) = (Vec::new(), 0);
        while position < ours.len() {
            let keys = [key([word(position), word(position + 1)]), key([word(position), ""])];
            let runs = keys
                .iter()
                .filter_map(|key| self.starts.get(key))
                .map(|&(id, start)| self.sources[id].run(start, text, &ours[position..]));
            match runs.filter(|(_, run)| run.weight >= CONVINCING).max_by_key(|(length, _)| *length) {
                Some((length, run)) => {
                    found.push(run);
                    position += length;
                }
                None => {
                    found.extend(self.piece(text, ours[position].clone()));
                    position += 1;
                }
            }
        }
        found
    }

    fn piece(&self, text: &str, token: Range<usize>) -> Option<Match> {
        let windows = token.start..(token.end + 1).saturating_sub(PIECE);
        let (start, &(id, theirs)) =
            windows.filter_map(|start| Some((start, self.pieces.get(text.get(start..start + PIECE)?)?))).next()?;
        let (source, same) = (&self.sources[id], |(a, b): &(u8, u8)| a == b && a.is_ascii_alphanumeric());
        let before = text[..start].bytes().rev().zip(source.text[..theirs].bytes().rev()).take_while(same).count();
        let after = text[start..].bytes().zip(source.text[theirs..].bytes()).take_while(same).count();
        // Keys of one kind share a prefix, and numbers are padded with zeros.
        let is_varied = text[start..start + after].bytes().collect::<HashSet<u8>>().len() > 4;
        let found = Match {
            step: source.step,
            source: theirs - before..theirs + after,
            found: start - before..start + after,
            weight: CONVINCING,
        };
        is_varied.then_some(found)
    }
}

impl Source<'_> {
    /// How many of `ours` repeat our tokens from `start` on, and what they weigh.
    fn run(&self, start: usize, text: &str, ours: &[Range<usize>]) -> (usize, Match) {
        let pairs = self.tokens[start..].iter().zip(ours);
        let length = pairs
            .take_while(|(theirs, ours)| self.text[(*theirs).clone()].eq_ignore_ascii_case(&text[(*ours).clone()]))
            .count();
        let last = length.saturating_sub(1);
        let (source, found) = (self.tokens[start].start..self.tokens[start + last].end, ours[0].start..ours[last].end);
        let has_credential =
            (start..start + length).any(|first| self.credentials.get(&first).is_some_and(|&end| end < start + length));
        let is_address = length >= 3 && text[found.clone()].contains('@');
        let words: u32 = ours[..length].iter().map(|span| weight(&text[span.clone()])).sum();
        let weight = words + if has_credential { CONVINCING } else { 0 } + if is_address { CONVINCING / 2 } else { 0 };
        (length, Match { step: self.step, source, found, weight })
    }
}
