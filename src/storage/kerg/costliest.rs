//! Chooses the words whose half postings and pair postings are worth storing.
//!
//! A posting is slow to derive if its words have many elements, and is worth more if they are
//! likely to be asked for. A word's *cost* combines the two.

use std::cmp::Reverse;

use crate::settings::config::PairBudget;

/// The number of words that are kept, unless the budget is "all". Other budgets run out sooner.
const MAX_KEPT_WORDS: usize = 1 << 17;
/// An ordinary word counts this many times as much as a number or a piece of an address, which are
/// seldom asked for.
const ORDINARY_WORD_WEIGHT: usize = 64;

/// A word that may be covered. Such words sort by descending cost, and then by word.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct CostlyWord {
    cost: Reverse<usize>,
    pub word: Box<[u8]>,
    /// The number of elements that mention the word.
    pub elements: usize,
}

impl CostlyWord {
    /// Returns whether the word costs as much as an ordinary one with so many elements.
    pub(super) fn is_as_costly_as(&self, elements: usize) -> bool {
        self.cost.0 >= elements * ORDINARY_WORD_WEIGHT
    }
}

/// Keeps the costliest of the words that it is offered, in bounded memory.
pub(crate) struct CostliestWords {
    /// The number of words offered.
    pub words: u64,
    kept: Vec<CostlyWord>,
    max_words: usize,
    /// A later word of this cost or less cannot be among the best `max_words`.
    floor: usize,
}

impl CostliestWords {
    pub(super) fn new(budget: PairBudget) -> Self {
        let max_words = if budget == PairBudget::All {
            usize::MAX / 2
        } else {
            MAX_KEPT_WORDS
        };
        Self {
            words: 0,
            kept: Vec::new(),
            max_words,
            floor: 0,
        }
    }

    /// Considers a word. Words must come in ascending order, so that a later one loses any tie.
    pub(super) fn offer(&mut self, word: &[u8], elements: usize) {
        self.words += 1;
        let cost = if is_seldom_asked(word) {
            elements
        } else {
            elements * ORDINARY_WORD_WEIGHT
        };
        if cost > self.floor {
            self.kept.push(CostlyWord {
                cost: Reverse(cost),
                word: word.into(),
                elements,
            });
        }
        // Cutting back only when the list has doubled takes constant time for each word on average.
        if self.kept.len() == 2 * self.max_words {
            self.floor = self.kept.select_nth_unstable(self.max_words).1.cost.0;
            self.kept.truncate(self.max_words);
        }
    }

    /// Returns the kept words, costliest first.
    pub(super) fn into_sorted(mut self) -> Vec<CostlyWord> {
        self.kept.sort_unstable();
        self.kept.truncate(self.max_words);
        self.kept
    }
}

/// Returns whether a word is very short, has a digit, or is a common piece of a web address.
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
