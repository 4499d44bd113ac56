//! Which words gain most from stored pair postings.

use std::cmp::Reverse;

use crate::config::PairBudget;

/// No budget short of "all" reaches past the pairs among this many words.
const MAX_CANDIDATES: usize = 1 << 17;
/// How much less likely than a real word a number or a piece of an address is in a query.
const UNLIKELY: usize = 64;

/// A word, and how many elements mention it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Candidate {
    cost: Reverse<usize>,
    pub word: Box<[u8]>,
    pub elements: usize,
}

/// Keeps the costliest of the words offered.
pub(crate) struct Costliest {
    /// How many words were offered.
    pub words: u64,
    candidates: Vec<Candidate>,
    most: usize,
    /// A later word of this cost or less cannot be among the `most`.
    floor: usize,
}

impl Costliest {
    pub(super) fn new(budget: PairBudget) -> Self {
        let most = if budget == PairBudget::All {
            usize::MAX / 2
        } else {
            MAX_CANDIDATES
        };
        Self {
            words: 0,
            candidates: Vec::new(),
            most,
            floor: 0,
        }
    }

    /// Words must come in ascending order.
    pub(super) fn offer(&mut self, word: &[u8], elements: usize) {
        self.words += 1;
        let cost = if is_seldom_asked(word) {
            elements
        } else {
            elements * UNLIKELY
        };
        if cost > self.floor {
            self.candidates.push(Candidate {
                cost: Reverse(cost),
                word: word.into(),
                elements,
            });
        }
        if self.candidates.len() == 2 * self.most {
            self.floor = self.candidates.select_nth_unstable(self.most).1.cost.0;
            self.candidates.truncate(self.most);
        }
    }

    pub(super) fn into_sorted(mut self) -> Vec<Candidate> {
        self.candidates.sort_unstable();
        self.candidates.truncate(self.most);
        self.candidates
    }
}

fn is_seldom_asked(word: &[u8]) -> bool {
    let is_one_letter = str::from_utf8(word).is_ok_and(|word| word.chars().count() == 1);
    word.len() <= 2
        || is_one_letter
        || word.iter().any(u8::is_ascii_digit)
        || matches!(
            word,
            b"http" | b"https" | b"www" | b"org" | b"com" | b"edu" | b"html"
        )
}
