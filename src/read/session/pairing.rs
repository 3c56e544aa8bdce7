//! Finds the call that a result answers.

use compact_str::CompactString;
use foldhash::HashMap;
use smallvec::SmallVec;

use crate::model::Call;

#[derive(Default)]
pub struct Pairing {
    /// The turn of each call.
    turns: Vec<usize>,
    by_id: HashMap<CompactString, Namesakes>,
    without_id: Waiting,
    /// Only a result without an id needs this, so it is filled when one comes. It has had the first `in_all` calls.
    all: Waiting,
    in_all: usize,
}

/// What a result is paired with.
pub enum Partner {
    Call(usize),
    /// Every call with its id has a result, of which this one is an echo.
    Echo,
    None,
}

/// The calls that have one id. Nearly every id has one call.
enum Namesakes {
    One(usize),
    Several { latest: usize, waiting: Box<Waiting> },
}

impl Pairing {
    pub fn reserve(&mut self, calls: usize) {
        self.turns.reserve(calls);
        self.by_id.reserve(calls);
    }

    /// Notes the next call.
    pub fn add(&mut self, id: Option<&str>, turn: usize) {
        let index = self.turns.len();
        self.turns.push(turn);
        let Some(id) = id else { return self.without_id.push(turn, index) };
        let mut waiting = match self.by_id.insert(id.into(), Namesakes::One(index)) {
            None => return,
            Some(Namesakes::Several { waiting, .. }) => waiting,
            Some(Namesakes::One(first)) => {
                let mut waiting = Box::<Waiting>::default();
                waiting.push(self.turns[first], first);
                waiting
            }
        };
        waiting.push(turn, index);
        self.by_id.insert(id.into(), Namesakes::Several { latest: index, waiting });
    }

    /// The index of the latest call that has this id.
    pub fn latest_with_id(&self, id: &str) -> Option<usize> {
        let (Namesakes::One(latest) | Namesakes::Several { latest, .. }) = self.by_id.get(id)?;
        Some(*latest)
    }

    /// The nearest unanswered call that fits the id of a result.
    pub fn partner(&mut self, id: Option<&str>, calls: &[Call]) -> Partner {
        let Some(id) = id else {
            for index in self.in_all..self.turns.len() {
                self.all.push(self.turns[index], index);
            }
            self.in_all = self.turns.len();
            return self.all.pop(calls).map_or(Partner::None, Partner::Call);
        };
        match self.by_id.get_mut(id) {
            Some(Namesakes::One(index)) if is_unanswered(calls, *index) => Partner::Call(*index),
            Some(Namesakes::One(_)) => Partner::Echo,
            Some(Namesakes::Several { waiting, .. }) => waiting.pop(calls).map_or(Partner::Echo, Partner::Call),
            None => self.without_id.pop(calls).map_or(Partner::None, Partner::Call),
        }
    }
}

fn is_unanswered(calls: &[Call], index: usize) -> bool {
    calls.get(index).is_some_and(|call| call.result.is_none())
}

/// The calls that may still lack a result, grouped by the turn that made them.
#[derive(Default)]
struct Waiting(Vec<Turn>);

struct Turn {
    number: usize,
    calls: SmallVec<[usize; 1]>,
    visited: usize,
}

impl Waiting {
    fn push(&mut self, turn: usize, call: usize) {
        match self.0.last_mut() {
            Some(last) if last.number == turn => last.calls.push(call),
            _ => self.0.push(Turn { number: turn, calls: [call].into(), visited: 0 }),
        }
    }

    /// The first unanswered call of the latest turn. Each entry is visited once, so pairing is linear.
    fn pop(&mut self, calls: &[Call]) -> Option<usize> {
        loop {
            let turn = self.0.last_mut()?;
            turn.visited += 1;
            match turn.calls.get(turn.visited - 1).copied() {
                Some(index) if is_unanswered(calls, index) => return Some(index),
                Some(_) => {}
                None => drop(self.0.pop()),
            }
        }
    }
}
