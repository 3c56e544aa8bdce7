//! The words of a name or a sentence.

/// Words in lower case, split at punctuation and at the humps of `camelCase`.
pub struct Words(Vec<String>);

impl Words {
    pub fn of(text: &str) -> Self {
        let (mut spaced, mut after_lower) = (String::with_capacity(text.len()), false);
        for c in text.chars() {
            if after_lower && c.is_ascii_uppercase() {
                spaced.push(' ');
            }
            after_lower = c.is_ascii_lowercase();
            spaced.push(if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { ' ' });
        }
        Self(spaced.split_ascii_whitespace().map(str::to_owned).collect())
    }

    /// The first term of `vocabulary` that occurs, alone or with an `s`. `a-b` stands for two words in a row.
    pub fn find(&self, vocabulary: &[&'static str]) -> Option<&'static str> {
        vocabulary.iter().copied().find(|term| match term.split_once('-') {
            Some((first, second)) => self.0.windows(2).any(|it| matches!(it, [a, b] if a == first && is(b, second))),
            None => self.0.iter().any(|word| is(word, term)),
        })
    }

    /// Like `find`, but a plural is a noun: `list_posts` posts nothing.
    pub fn verb(&self, vocabulary: &[&'static str]) -> Option<&'static str> {
        self.0.iter().find_map(|word| vocabulary.iter().copied().find(|term| word == term))
    }

    pub fn starts_with(&self, vocabulary: &[&'static str]) -> Option<&'static str> {
        vocabulary.iter().copied().find(|term| self.0.first().is_some_and(|word| is(word, term)))
    }

    pub fn ends_with(&self, vocabulary: &[&str]) -> bool {
        vocabulary.iter().any(|term| self.0.last().is_some_and(|word| is(word, term)))
    }

    pub fn is_one_of(&self, vocabulary: &[&str]) -> bool {
        self.0.len() == 1 && self.ends_with(vocabulary)
    }
}

fn is(word: &str, term: &str) -> bool {
    word.strip_prefix(term).is_some_and(|rest| rest.is_empty() || rest == "s")
}
