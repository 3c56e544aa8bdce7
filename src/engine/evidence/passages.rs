//! The text that labels protect, indexed so that any other text can be searched for its passages in one pass.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::Quote;
use super::tokens::{CONVINCING, figures, is_random, tokens, weight};
use crate::engine::context::Context;
use crate::engine::guards::must_not_leave;
use crate::engine::secrets::Protection;
use crate::engine::texts::{self, TextPlace, TextWriter};
use crate::engine::{Disguise, Masker, Origin, Traits};
use crate::model::{Archive, Classification, Recorded, Taint};

/// Long random strings are indexed in overlapping pieces, so that a part of one is found too.
const PIECE: usize = 12;
const STRIDE: usize = 4;

#[derive(Debug)]
struct PassageSource {
    origin: Origin,
    protection: Protection,
    text: Recorded,
    tokens: Vec<Range<usize>>,
}

#[derive(Clone, Debug)]
pub struct PassageMatch {
    /// The position of its source.
    id: usize,
    pub source: Range<usize>,
    pub found: Range<usize>,
    pub weight: u32,
    pub protection: Protection,
}

#[derive(Debug, Default)]
pub struct Passages {
    sources: Vec<PassageSource>,
    /// From the hash of a convincing token, or of two tokens, to the first source and token that has it.
    starts: HashMap<u64, (usize, usize)>,
    /// From the hash of a piece to its source and its offset there.
    pieces: HashMap<u64, (usize, usize)>,
    /// The hashes of the figures in protected text, without their separators.
    figures: HashSet<u64>,
    /// The internal results, by their position in the context. They count once a chain denies a boundary control.
    internal: Vec<(usize, Origin)>,
    /// A session that gets saved has a disguise. It is applied to each protected text and to whatever is compared.
    disguise: Option<Disguise>,
    disguised: Vec<(Origin, Protection, Recorded)>,
    /// How many of the `disguised` texts have been added to `sources`.
    indexed: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedPassage {
    origin: Origin,
    protection: Protection,
    text: TextPlace,
}

fn key(words: [&str; 2]) -> u64 {
    let hash = |word: &str| {
        word.bytes().fold(0xCBF2_9CE4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte.to_ascii_lowercase())).wrapping_mul(0x100_0000_01B3)
        })
    };
    FixedState::default().hash_one(words.map(hash))
}

fn figure_key(figure: &str) -> u64 {
    key([&figure.replace([',', '_', '\''], ""), ""])
}

/// The tokens of a text, without the line numbers that readers add or the armour around a PEM block.
fn content_tokens(text: &str, within: Range<usize>) -> Vec<Range<usize>> {
    let mut all = Vec::new();
    let mut offset = within.start;
    for line in text[within].split_inclusive('\n') {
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

impl Passages {
    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    pub fn restore(&mut self, disguise: Disguise, saved: &[SavedPassage], file: &Arc<dyn Archive>) {
        self.disguise = Some(disguise);
        self.disguised =
            saved.iter().map(|it| (it.origin.clone(), it.protection, texts::read(file, &it.text))).collect();
    }

    pub fn save(&self, masker: &Masker, writer: &mut TextWriter) -> Vec<SavedPassage> {
        const MOST_SAVED: usize = 64;
        let save = |(origin, protection, text): &(Origin, Protection, Recorded)| {
            let mut origin = origin.clone();
            origin.mask(masker);
            SavedPassage { origin, protection: *protection, text: writer.put(text, || text.expose().into_owned()) }
        };
        self.disguised.iter().skip(self.disguised.len().saturating_sub(MOST_SAVED)).map(save).collect()
    }

    /// Notes an internal result, which becomes protected if the chain later gets stricter.
    pub fn add_internal(&mut self, item: usize, origin: Origin) {
        self.internal.push((item, origin));
    }

    /// Indexes the saved texts, and the internal results if `chain` keeps them from leaving.
    pub fn catch_up(&mut self, context: &mut Context, chain: Traits) {
        while let Some((origin, protection, text)) = self.disguised.get(self.indexed).cloned() {
            let text = text.decoded();
            let whole = 0..text.expose().len();
            self.index(origin, protection, text, whole);
            self.indexed += 1;
        }
        if must_not_leave(Taint { classification: Classification::Internal, ..Taint::default() }, chain) {
            for (item, origin) in std::mem::take(&mut self.internal) {
                let text = context.text(item);
                let whole = 0..text.expose().len();
                self.add(origin, Protection::None, text, whole);
            }
        }
    }

    /// Keeps all of `decoded`, but protects only the bytes `within`.
    pub fn add(&mut self, origin: Origin, protection: Protection, decoded: Recorded, within: Range<usize>) {
        match self.disguise {
            Some(disguise) => {
                self.disguised.push((origin, protection, disguise.text(&decoded.expose()[within]).into()))
            }
            None => self.index(origin, protection, decoded, within),
        }
    }

    fn index(&mut self, origin: Origin, protection: Protection, decoded: Recorded, within: Range<usize>) {
        let (id, text) = (self.sources.len(), decoded.expose());
        if protection > Protection::None {
            let part = &text[within.clone()];
            self.figures.extend(figures(part).map(|span| &part[span]).filter(|it| it.len() > 4).map(figure_key));
        }
        let tokens = content_tokens(&text, within);
        for (position, span) in tokens.iter().enumerate() {
            let word = &text[span.clone()];
            if weight(word) >= CONVINCING {
                self.starts.entry(key([word, ""])).or_insert((id, position));
            }
            if let Some(next) = tokens.get(position + 1) {
                self.starts.entry(key([word, &text[next.clone()]])).or_insert((id, position));
            }
            if word.len() > PIECE && is_random(word) {
                for start in (span.start..=span.end - PIECE).step_by(STRIDE) {
                    self.pieces.entry(key([&text[start..start + PIECE], ""])).or_insert((id, start));
                }
            }
        }
        drop(text);
        self.sources.push(PassageSource { origin, protection, text: decoded, tokens });
    }

    pub fn source_of(&self, found: &PassageMatch) -> (Origin, Quote) {
        let PassageSource { origin, protection, text, .. } = &self.sources[found.id];
        (origin.clone(), Quote { text: text.clone(), span: found.source.clone(), protection: *protection })
    }

    pub fn has_figure(&self, figure: &str) -> bool {
        self.figures.contains(&figure_key(&self.as_stored(figure)))
    }

    fn as_stored<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.disguise.map_or(Cow::Borrowed(text), |disguise| Cow::Owned(disguise.text(text)))
    }

    /// The convincing matches in `text`.
    pub fn matches(&self, text: &str) -> Vec<PassageMatch> {
        if self.is_empty() {
            return Vec::new();
        }
        let text = &*self.as_stored(text);
        let ours: Vec<Range<usize>> = tokens(text).collect();
        let word = |position: usize| ours.get(position).map_or("", |span| &text[span.clone()]);
        let (mut found, mut position) = (Vec::new(), 0);
        while position < ours.len() {
            let keys = [key([word(position), word(position + 1)]), key([word(position), ""])];
            let starts = keys.iter().filter_map(|key| self.starts.get(key));
            let runs = starts.map(|&(id, start)| self.run(id, start, text, &ours[position..]));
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

    fn piece(&self, text: &str, token: Range<usize>) -> Option<PassageMatch> {
        let mut windows = token.start..(token.end + 1).saturating_sub(PIECE);
        let (start, &(id, theirs)) =
            windows.find_map(|start| Some((start, self.pieces.get(&key([text.get(start..start + PIECE)?, ""]))?)))?;
        let source = self.sources[id].text.expose();
        let same = |(a, b): &(u8, u8)| a.eq_ignore_ascii_case(b) && a.is_ascii_alphanumeric();
        let before = text[..start].bytes().rev().zip(source[..theirs].bytes().rev()).take_while(same).count();
        let after = text[start..].bytes().zip(source[theirs..].bytes()).take_while(same).count();
        // A match needs varied characters, because ids of one kind share a prefix and numbers are padded with zeros.
        let is_varied = text[start..start + after].bytes().collect::<HashSet<u8>>().len() > 4;
        let (source, found) = (theirs - before..theirs + after, start - before..start + after);
        is_varied.then_some(PassageMatch {
            id,
            source,
            found,
            weight: CONVINCING,
            protection: self.sources[id].protection,
        })
    }

    /// How many of `ours` repeat a source's tokens from `start` on, and what they weigh.
    fn run(&self, id: usize, start: usize, text: &str, ours: &[Range<usize>]) -> (usize, PassageMatch) {
        let PassageSource { tokens, protection, .. } = &self.sources[id];
        let theirs = self.sources[id].text.expose();
        let is_same =
            |(a, b): &(&Range<usize>, &Range<usize>)| theirs[(*a).clone()].eq_ignore_ascii_case(&text[(*b).clone()]);
        let length = tokens[start..].iter().zip(ours).take_while(is_same).count();
        let last = length.saturating_sub(1);
        let (source, found) = (tokens[start].start..tokens[start + last].end, ours[0].start..ours[last].end);
        let is_address = length >= 3 && text[found.clone()].contains('@');
        let words: u32 = ours[..length].iter().map(|span| weight(&text[span.clone()])).sum();
        let weight = words + if is_address { CONVINCING / 2 } else { 0 };
        (length, PassageMatch { id, source, found, weight, protection: *protection })
    }
}
