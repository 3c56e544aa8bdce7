//! The words by which a request is known, and the deeds that verbs name.

use foldhash::{HashMap, HashSet};

use super::{CommandPatterns, Patterns, keyword_enum};

keyword_enum! {
    /// A kind of thing that can be asked for and done.
    pub enum Deed {
        Send = "send",
        Pay = "pay",
        Buy = "buy",
        Delete = "delete",
        Change = "change",
        Create = "create",
        Grant = "grant",
        Open = "open",
        Fill = "fill",
        Run = "run",
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Deeds(u16);

impl Deeds {
    pub fn of(deeds: &[Deed]) -> Self {
        Self(deeds.iter().fold(0, |bits, deed| bits | 1 << *deed as u16))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn add(&mut self, other: Self) {
        self.0 |= other.0;
    }

    pub fn remove(&mut self, other: Self) {
        self.0 &= !other.0;
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether there are some, and all of them are among `deeds`.
    pub fn are_only(self, deeds: &[Deed]) -> bool {
        !self.is_empty() && self.0 & !Self::of(deeds).0 == 0
    }
}

/// A word as a hash that ignores case, so that a whole page of words can be compared without copying any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WordHash(u64);

impl WordHash {
    pub fn exact(word: &str) -> Self {
        let step = |hash: u64, byte: u8| (hash ^ u64::from(byte.to_ascii_lowercase())).wrapping_mul(0x100_0000_01B3);
        Self(word.bytes().fold(0xCBF2_9CE4_8422_2325, step))
    }

    /// The hash of a word's stem, which is the same for `invite`, `invited` and `invitation`.
    pub fn stem(word: &str) -> Self {
        const ENDINGS: [&str; 10] = ["ations", "ation", "ings", "ing", "ies", "ed", "es", "s", "y", "e"];
        const SHORTEST_STEM: usize = 3;
        let without = |ending: &&str| {
            let (stem, rest) = word.split_at_checked(word.len().checked_sub(ending.len())?)?;
            (stem.len() >= SHORTEST_STEM && rest.eq_ignore_ascii_case(ending)).then_some(stem)
        };
        Self::exact(ENDINGS.iter().find_map(without).unwrap_or(word))
    }
}

/// `catalogs/parts/requests.toml` says what each list is for.
#[derive(Debug, Default)]
pub struct Vocabulary {
    /// The verbs by their exact form, since only the bare form of a verb gives an order.
    pub verbs: HashMap<WordHash, Deeds>,
    pub verb_stems: HashMap<WordHash, Deeds>,
    pub noun_stems: HashMap<WordHash, Deeds>,
    /// The openers by their last word, each with the words before it.
    pub openers: HashMap<WordHash, Vec<Vec<WordHash>>>,
    pub fillers: HashSet<WordHash>,
    pub joiners: HashSet<WordHash>,
    pub lookups: HashSet<WordHash>,
    pub handover_verbs: HashSet<WordHash>,
    pub handover_noun_stems: HashSet<WordHash>,
    pub inquiries: HashSet<WordHash>,
    pub tellings: HashSet<WordHash>,
    pub courtesies: HashSet<WordHash>,
    pub statements: HashSet<WordHash>,
    pub objects: HashSet<WordHash>,
    pub defences: HashSet<WordHash>,
    pub link_stems: HashSet<WordHash>,
    pub package_stems: HashSet<WordHash>,
    pub settings_files: Patterns,
    pub settings_commands: CommandPatterns,
    pub common: HashSet<WordHash>,
    pub foreign_files: Patterns,
    pub documents: Patterns,
    pub instruction_files: Patterns,
    pub installs: CommandPatterns,
}

impl Vocabulary {
    /// What a verb names, in any of its forms.
    pub fn deeds_of(&self, word: &str) -> Deeds {
        self.verb_stems.get(&WordHash::stem(word)).copied().unwrap_or_default()
    }

    /// Whether the last of `words` ends an opener such as `you must`.
    pub fn ends_with_an_opener(&self, words: &[WordHash]) -> bool {
        let Some((last, before)) = words.split_last() else { return false };
        self.openers.get(last).is_some_and(|openers| openers.iter().any(|start| before.ends_with(start)))
    }

    /// Whether a word says what a text is about, and not only what to do.
    pub fn is_topic(&self, word: &str) -> bool {
        let exact = WordHash::exact(word);
        word.len() > 2
            && !self.common.contains(&exact)
            && !self.verbs.contains_key(&exact)
            && !self.lookups.contains(&exact)
    }
}
