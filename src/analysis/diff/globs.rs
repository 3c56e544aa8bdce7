//! Compares globs without any name to try them on.

use std::collections::{HashSet, VecDeque};

use crate::model::Patterns;

pub fn are_same(ours: &Patterns, theirs: &Patterns) -> bool {
    ours.written() == theirs.written()
}

/// Whether it is certain that `wide` matches all that `narrow` does.
pub fn contain(wide: &Patterns, narrow: &Patterns) -> bool {
    // If `wide` has only stars, a star in a glob's text can match only a star, which covers all that it stands for.
    let has_only_stars = !wide.written().iter().any(|glob| glob.contains(['?', '[']));
    let is_contained = |glob: &String| {
        let is_simple = !glob.contains(['?', '[', '{', '\\']) && !glob.contains("**");
        has_only_stars && is_simple && wide.matches(&glob.to_lowercase())
            || Patterns::new(vec![glob.clone()]).is_ok_and(|one| wide.surely_contains(&one))
    };
    are_same(wide, narrow) || narrow.written().iter().all(is_contained)
}

#[derive(Clone, Copy)]
enum GlobToken {
    Character(char),
    /// `?`
    One,
    /// `*`
    Star,
    /// `**`
    Deep,
    /// It comes before `**/`, which may stand for no folder at all.
    OptionalFolders,
}

/// A glob without braces. A range stands for its first character.
pub struct GlobShape(Vec<GlobToken>);

impl GlobShape {
    pub fn new(glob: &str) -> Self {
        let mut tokens = Vec::new();
        let mut rest = glob.chars().peekable();
        while let Some(character) = rest.next() {
            let token = match character {
                '*' if rest.next_if_eq(&'*').is_some() => {
                    if rest.peek() == Some(&'/') {
                        tokens.push(GlobToken::OptionalFolders);
                    }
                    GlobToken::Deep
                }
                '*' => GlobToken::Star,
                '?' => GlobToken::One,
                '[' => {
                    let first = rest.next();
                    rest.find(|&it| it == ']');
                    match first {
                        Some('!' | '^') | None => GlobToken::One,
                        Some(first) => GlobToken::Character(first),
                    }
                }
                other => GlobToken::Character(other),
            };
            tokens.push(token);
        }
        Self(tokens)
    }

    /// A short name that fits both globs.
    pub fn common_name(&self, other: &Self) -> Option<String> {
        let mut seen = HashSet::new();
        let mut pending = VecDeque::from([(0, 0, String::new())]);
        while let Some((ours, theirs, name)) = pending.pop_front() {
            if !seen.insert((ours, theirs)) {
                continue;
            }
            if (ours, theirs) == (self.0.len(), other.0.len()) {
                return Some(name);
            }
            pending.extend(self.skips(ours).map(|next| (next, theirs, name.clone())));
            pending.extend(other.skips(theirs).map(|next| (ours, next, name.clone())));
            let character = self.demands(ours).or(other.demands(theirs)).unwrap_or('x');
            if let (Some(ours), Some(theirs)) = (self.takes(ours, character), other.takes(theirs, character)) {
                pending.push_back((ours, theirs, format!("{name}{character}")));
            }
        }
        None
    }

    /// The positions that follow `at` without a character.
    fn skips(&self, at: usize) -> impl Iterator<Item = usize> {
        let distances: &[usize] = match self.0.get(at) {
            Some(GlobToken::Star | GlobToken::Deep) => &[1],
            Some(GlobToken::OptionalFolders) => &[1, 3],
            _ => &[],
        };
        distances.iter().map(move |distance| at + distance)
    }

    fn demands(&self, at: usize) -> Option<char> {
        if let GlobToken::Character(character) = self.0.get(at)? { Some(*character) } else { None }
    }

    /// The position that follows `at` with `character`.
    fn takes(&self, at: usize, character: char) -> Option<usize> {
        match *self.0.get(at)? {
            GlobToken::Character(own) if own == character => Some(at + 1),
            GlobToken::One if character != '/' => Some(at + 1),
            GlobToken::Star if character != '/' => Some(at),
            GlobToken::Deep => Some(at),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_name_that_fits_two_globs() {
        let common = |a, b| GlobShape::new(a).common_name(&GlobShape::new(b));
        assert_eq!(common("demo/**", "**/.env").as_deref(), Some("demo/.env"));
        assert_eq!(common("**/id_*", "*.p[e-f]?").as_deref(), Some("id_.pex"));
        assert_eq!(common("*.txt", "docs/*"), None);
    }

    #[test]
    fn one_star_does_not_contain_two() {
        let globs = |glob: &str| Patterns::new(vec![glob.to_owned()]).unwrap();
        assert!(contain(&globs("*"), &globs("*@example.com")));
        assert!(contain(&globs("docs/**"), &globs("docs/a/**")));
        for (wide, narrow) in [("*@example.com", "*"), ("docs/*", "docs/**"), ("a?", "a*")] {
            assert!(!contain(&globs(wide), &globs(narrow)), "{wide} {narrow}");
        }
    }
}
