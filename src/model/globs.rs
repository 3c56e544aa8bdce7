//! Matching a name against many globs, quickly both for one name and for millions.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use globset::{Glob, GlobSet};

use super::sieve::Sieve;

/// Globs are compiled together only after this many names, since that takes longer than a whole gate decision.
const NAMES_BEFORE_COMPILING: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct Globs(Arc<SharedGlobs>);

#[derive(Debug, Default)]
struct SharedGlobs {
    all: Vec<Glob>,
    /// A name that matches some glob has one of its pieces. Most names have none, which is quicker to find out. It is
    /// `None` if some glob has no such piece.
    pieces: OnceLock<Option<Sieve>>,
    /// How many names have had a piece.
    names_seen: AtomicUsize,
    /// `None` if they are too large to be compiled as one.
    together: OnceLock<Option<GlobSet>>,
    alone: Vec<OnceLock<GlobSet>>,
}

impl Globs {
    pub fn new(all: Vec<Glob>) -> Self {
        Self(Arc::new(SharedGlobs { alone: vec![OnceLock::new(); all.len()], all, ..SharedGlobs::default() }))
    }

    pub fn all(&self) -> &[Glob] {
        &self.0.all
    }

    pub fn is_match(&self, name: &str) -> bool {
        if !self.may_match_parts_of(name) {
            return false;
        }
        match self.together() {
            Some(set) => set.is_match(name),
            None => self.one_by_one(name).next().is_some(),
        }
    }

    /// False only if no glob matches any name whose parts are single characters or parts of `path`, in any case.
    pub fn may_match_parts_of(&self, path: &str) -> bool {
        let SharedGlobs { all, pieces, .. } = &*self.0;
        let build = || {
            let pieces: Option<Vec<Vec<&str>>> = all.iter().map(|glob| telling_pieces(glob.glob())).collect();
            Some(Sieve::new(pieces?.concat()))
        };
        !all.is_empty() && pieces.get_or_init(build).as_ref().is_none_or(|it| it.may_have_a_piece(path.as_bytes()))
    }

    /// The positions of the globs that match.
    pub fn matches(&self, name: &str) -> Vec<usize> {
        if !self.may_match_parts_of(name) {
            return Vec::new();
        }
        match self.together() {
            Some(set) => set.matches(name),
            None => self.one_by_one(name).collect(),
        }
    }

    fn together(&self) -> Option<&GlobSet> {
        let SharedGlobs { all, names_seen, together, .. } = &*self.0;
        if together.get().is_none() && names_seen.fetch_add(1, Ordering::Relaxed) < NAMES_BEFORE_COMPILING {
            return None;
        }
        together.get_or_init(|| GlobSet::new(all).ok()).as_ref()
    }

    fn one_by_one(&self, name: &str) -> impl Iterator<Item = usize> {
        let SharedGlobs { all, alone, .. } = &*self.0;
        let compiled = |at: usize| alone[at].get_or_init(|| GlobSet::new([&all[at]]).unwrap_or_default());
        (0..all.len()).filter(move |&at| may_match(all[at].glob(), name) && compiled(at).is_match(name))
    }
}

/// Plain pieces of a glob, of which any name that it matches holds one. `None` if it has no such pieces.
///
/// A single character is no piece, since nearly every name would have it.
fn telling_pieces(glob: &str) -> Option<Vec<&str>> {
    fn longest(text: &str) -> &str {
        text.split(['*', '?', '/']).max_by_key(|piece| piece.len()).unwrap_or_default()
    }
    if glob.contains(['[', '\\']) {
        return None;
    }
    let mut parts = glob.split('{');
    let mut candidates = vec![vec![longest(parts.next()?)]];
    for part in parts {
        let (choices, rest) = part.split_once('}')?;
        candidates.push(choices.split(',').map(longest).collect());
        candidates.push(vec![longest(rest)]);
    }
    let shortest = |pieces: &Vec<&str>| pieces.iter().map(|piece| piece.len()).min();
    candidates.into_iter().filter(|pieces| shortest(pieces) > Some(1)).max_by_key(shortest)
}

/// Whether the name holds each plain piece of the glob, and those of one alternative in each pair of braces.
fn may_match(glob: &str, name: &str) -> bool {
    // A slash ends a piece, since the one beside `**` need not be in the name.
    let has_pieces = |text: &str| text.split(['*', '?', '/']).all(|piece| piece.is_empty() || name.contains(piece));
    let (start, rest) = glob.split_at(glob.bytes().position(|byte| matches!(byte, b'{' | b'[')).unwrap_or(glob.len()));
    if !has_pieces(start) {
        return false;
    }
    if rest.is_empty() || rest.contains('[') {
        return true;
    }
    let groups = rest.split('{').skip(1).map(|part| part.split_once('}'));
    let Some(groups) = groups.collect::<Option<Vec<_>>>() else { return true };
    groups.iter().all(|(choices, rest)| has_pieces(rest) && choices.split(',').any(has_pieces))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::Patterns;
    use crate::tests::plain::strategies::quick;

    proptest! {
        #![proptest_config(quick(500))]

        #[test]
        fn both_short_cuts_give_what_the_compiled_set_gives(
            glob in r"([ab./*?,]|\*\*/|/\*\*|\{[ab/*]{0,2},[ab.]{0,2}\}|\{a,\{b,\.\}\}|\[[ab{]\]){1,4}",
            names in prop::collection::vec("[ab./,]{0,4}", 30),
        ) {
            let Ok(patterns) = Patterns::new(vec![glob]) else { return Ok(()) };
            let set = GlobSet::new(patterns.globs()).unwrap();
            for name in names {
                prop_assert!(patterns.may_match_parts_of(&name) || !set.is_match(&name), "{}", name);
                prop_assert_eq!(patterns.matches(&name), set.is_match(&name), "{}", name);
            }
        }
    }
}
