//! Which of a walk's data a value may hold.

use smallvec::SmallVec;

use crate::model::byte_block::positions;

const WORD_BITS: usize = u64::BITS as usize;

/// A set of indexes into `Walk::data`, as one bit for each. Sets are copied all the time, and most need no allocation.
///
/// The last word is never zero, so that equal sets have equal words.
#[derive(Debug, Default, PartialEq)]
pub struct Carried(SmallVec<[u64; 2]>);

impl Clone for Carried {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Carried {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The indexes, from the lowest.
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(at, word)| positions(*word).map(move |bit| at * WORD_BITS + bit))
    }

    pub fn insert(&mut self, index: usize) {
        self.widen_to(index / WORD_BITS + 1);
        self.0[index / WORD_BITS] |= 1 << (index % WORD_BITS);
    }

    pub fn add(&mut self, other: &Self) {
        self.widen_to(other.0.len());
        for (own, more) in self.0.iter_mut().zip(&other.0) {
            *own |= more;
        }
    }

    pub fn with(&self, other: &Self) -> Self {
        let mut both = self.clone();
        both.add(other);
        both
    }

    fn widen_to(&mut self, words: usize) {
        while self.0.len() < words {
            self.0.push(0);
        }
    }
}

impl FromIterator<usize> for Carried {
    fn from_iter<I: IntoIterator<Item = usize>>(indexes: I) -> Self {
        let mut all = Self::default();
        for index in indexes {
            all.insert(index);
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_union_has_each_index_once_and_in_order() {
        let both = Carried::from_iter([200, 3]).with(&Carried::from_iter([64, 3, 63]));
        assert_eq!((both.iter().collect::<Vec<_>>(), both.len()), (vec![3, 63, 64, 200], 4));
        assert_eq!(both, Carried::from_iter([3, 63, 64, 200]));
    }
}
