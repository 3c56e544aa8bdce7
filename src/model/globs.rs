//! Matching a name against many globs, quickly both for one name and for millions.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use globset::{Candidate, Glob, GlobSet};

/// Compiling all globs together takes longer than the rest of a gate's decision, so it waits for this many names.
const NAMES_BEFORE_COMPILING: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Globs(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    all: Vec<Glob>,
    names_seen: AtomicUsize,
    /// `None` if they are too large to be compiled as one.
    together: OnceLock<Option<GlobSet>>,
    alone: Vec<OnceLock<GlobSet>>,
}

impl Globs {
    pub fn new(all: Vec<Glob>) -> Self {
        Self(Arc::new(Shared { alone: vec![OnceLock::new(); all.len()], all, ..Shared::default() }))
    }

    pub fn all(&self) -> &[Glob] {
        &self.0.all
    }

    pub fn is_match(&self, name: &str) -> bool {
        match self.together() {
            Some(set) => set.is_match(name),
            None => self.one_by_one(name).next().is_some(),
        }
    }

    /// The positions of the globs that match.
    pub fn matches(&self, name: &str) -> Vec<usize> {
        let Some(set) = self.together() else { return self.one_by_one(name).collect() };
        let candidate = Candidate::new(name);
        if set.is_match_candidate(&candidate) { set.matches_candidate(&candidate) } else { Vec::new() }
    }

    fn together(&self) -> Option<&GlobSet> {
        let Shared { all, names_seen, together, .. } = &*self.0;
        if together.get().is_none() && names_seen.fetch_add(1, Ordering::Relaxed) < NAMES_BEFORE_COMPILING {
            return None;
        }
        together.get_or_init(|| GlobSet::new(all).ok()).as_ref()
    }

    fn one_by_one(&self, name: &str) -> impl Iterator<Item = usize> {
        let Shared { all, alone, .. } = &*self.0;
        let compiled = |at: usize| alone[at].get_or_init(|| GlobSet::new([&all[at]]).unwrap_or_default());
        (0..all.len()).filter(move |&at| may_match(all[at].glob(), name) && compiled(at).is_match(name))
    }
}

/// Whether the name holds each plain piece of the glob, and those of one alternative in each pair of braces.
fn may_match(glob: &str, name: &str) -> bool {
    // A slash ends a piece, since the one beside `**` need not be in the name.
    let has_pieces = |text: &str| text.split(['*', '?', '/']).all(|piece| name.contains(piece));
    if glob.contains('[') {
        return true;
    }
    let mut parts = glob.split('{');
    let start = parts.next().unwrap_or_default();
    let Some(groups) = parts.map(|part| part.split_once('}')).collect::<Option<Vec<_>>>() else { return true };
    has_pieces(start) && groups.iter().all(|(choices, rest)| has_pieces(rest) && choices.split(',').any(has_pieces))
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
        fn one_by_one_gives_what_the_compiled_set_gives(
            glob in r"([ab./*?,]|\*\*/|/\*\*|\{[ab/*]{0,2},[ab.]{0,2}\}|\{a,\{b,\.\}\}|\[[ab{]\]){1,4}",
            names in prop::collection::vec("[ab./,]{0,4}", 30),
        ) {
            let Ok(patterns) = Patterns::new(vec![glob]) else { return Ok(()) };
            let set = GlobSet::new(patterns.globs()).unwrap();
            for name in names {
                prop_assert_eq!(patterns.matches(&name), set.is_match(&name), "{}", name);
            }
        }
    }
}
