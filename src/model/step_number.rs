//! The number of a call in its session.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A call's number in its session, counted from 1.
///
/// The number 0 names no call. It dates what came before the first call, and a stored file may hold it anywhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct StepNumber(usize);

impl StepNumber {
    pub const FIRST: Self = Self(1);

    pub const fn new(number: usize) -> Self {
        Self(number)
    }

    /// The number of the call that has this index among the calls of its session.
    pub const fn from_index(index: usize) -> Self {
        Self(index.saturating_add(1))
    }

    /// Counts up from the first step without end, to number a session's calls with `zip`.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (1..).map(Self)
    }

    pub const fn get(self) -> usize {
        self.0
    }

    /// The call's index among the calls of its session, or `None` for the number 0.
    pub const fn index(self) -> Option<usize> {
        self.0.checked_sub(1)
    }

    /// How many calls came before this one.
    pub const fn calls_before(self) -> usize {
        self.0.saturating_sub(1)
    }

    pub const fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    /// This step's element of a list that has one element for each call.
    pub fn pick<T>(self, per_call: &[T]) -> Option<&T> {
        per_call.get(self.index()?)
    }
}

impl fmt::Display for StepNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::StepNumber;

    #[test]
    fn zero_and_numbers_past_the_end_pick_nothing() {
        let picked = [0, 1, 2, 3, usize::MAX].map(|number| StepNumber::new(number).pick(&['a', 'b']).copied());
        assert_eq!(picked, [None, Some('a'), Some('b'), None, None]);
    }

    #[test]
    fn it_is_stored_and_shown_as_a_bare_number() {
        let steps = BTreeMap::from([(StepNumber::FIRST, StepNumber::new(0))]);
        assert_eq!(serde_json::to_string(&steps).unwrap(), r#"{"1":0}"#);
        assert_eq!(serde_json::from_str::<BTreeMap<StepNumber, StepNumber>>(r#"{"1":0}"#).unwrap(), steps);
        assert_eq!(format!("{:>3}", StepNumber::FIRST), "  1");
    }
}
