//! Sets of network zones.

use smallvec::SmallVec;

use super::byte_block::positions;

/// A zone's position in its catalog.
pub type ZoneId = usize;

/// The zones in which a tool or a chain may run.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Zones {
    /// One bit per zone, without trailing zero words. `None` is any zone.
    words: Option<SmallVec<[u64; 2]>>,
}

impl Zones {
    pub const ANY: Self = Self { words: None };

    pub fn only(zones: impl IntoIterator<Item = ZoneId>) -> Self {
        let mut words = SmallVec::new();
        for zone in zones {
            if words.len() <= zone / 64 {
                words.resize(zone / 64 + 1, 0);
            }
            words[zone / 64] |= 1 << (zone % 64);
        }
        Self { words: Some(words) }
    }

    pub fn is_any(&self) -> bool {
        self.words.is_none()
    }

    pub fn is_empty(&self) -> bool {
        self.words.as_ref().is_some_and(SmallVec::is_empty)
    }

    pub fn allows(&self, zone: ZoneId) -> bool {
        let has = |words: &SmallVec<_>| words.get(zone / 64).is_some_and(|w: &u64| w >> (zone % 64) & 1 == 1);
        self.words.as_ref().is_none_or(has)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        match (&self.words, &other.words) {
            (None, _) => other.clone(),
            (_, None) => self.clone(),
            (Some(ours), Some(theirs)) => {
                let mut words: SmallVec<_> = ours.iter().zip(theirs).map(|(a, b)| a & b).collect();
                while words.last() == Some(&0) {
                    words.pop();
                }
                Self { words: Some(words) }
            }
        }
    }

    /// The zones named explicitly, in catalog order. "Any zone" names none.
    pub fn listed(&self) -> impl Iterator<Item = ZoneId> + '_ {
        let words = self.words.iter().flatten().enumerate();
        words.flat_map(|(index, &word)| positions(word).map(move |bit| index * 64 + bit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intersects_across_words() {
        let shared = Zones::only([1, 70, 200]).intersection(&Zones::only([2, 70]));
        assert_eq!(shared, Zones::only([70]));
        assert!(shared.intersection(&Zones::only([200])).is_empty());
        assert_eq!(Zones::ANY.intersection(&shared).listed().collect::<Vec<_>>(), [70]);
    }
}
