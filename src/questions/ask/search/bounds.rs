//! Gives the least that the words which a tree lacks can add to its cost.

use foldhash::HashMap;

use crate::questions::ask::context::Context;
use crate::questions::ask::cost::{self, Cost};
use crate::questions::matches::{WordSet, positions};

/// The lower bounds for one set of words.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// The least that it costs to explain the words or to leave them out.
    pub in_any_way: Cost,
    /// The same, if a text has some of them. It is [`Cost::MAX`] if none can.
    pub with_a_text: Cost,
}

/// The lower bounds of one question. Each is worked out when it is first needed.
pub(super) struct Bounds {
    required: WordSet,
    /// By position: the least that a word costs outside any text. That is nothing for one that may be part of
    /// a class or a relation, as several words may share the price of one.
    alone: Vec<Cost>,
    term_words: WordSet,
    member_words: WordSet,
    floors: HashMap<WordSet, Cost>,
    least: HashMap<WordSet, Cost>,
    known: HashMap<WordSet, Bound>,
}

impl Bounds {
    pub(super) fn new(context: &Context<'_>) -> Self {
        let term_words = context.meanings.words;
        let alone = (0..context.question.words.len()).map(|position| {
            let unmatched = context.unmatched_cost(position);
            if term_words >> position & 1 == 1 {
                0
            } else if context.source_words.words >> position & 1 == 1 {
                cost::IN_SOURCE_NAME.min(unmatched)
            } else {
                unmatched
            }
        });
        Self {
            required: context.question.required,
            alone: alone.collect(),
            term_words,
            member_words: context.meanings.member_words,
            floors: context.floors.clone(),
            least: HashMap::default(),
            known: HashMap::default(),
        }
    }

    /// The bounds for the required words that are not `explained`.
    pub(super) fn after(&mut self, explained: WordSet) -> Bound {
        let words = self.required & !explained;
        if let Some(&known) = self.known.get(&words) {
            return known;
        }
        let mut with_a_text = Cost::MAX;
        for first in positions(words) {
            let mut run = 0;
            for position in positions(words & WordSet::MAX << first) {
                run |= 1 << position;
                if let Some(&floor) = self.floors.get(&run) {
                    with_a_text = with_a_text.min(floor + cost::JOIN + self.least(words & !run));
                }
            }
        }
        // A class beside a name costs next to nothing, but without a further name it has its whole price.
        let terms = match words & self.term_words {
            0 => 0,
            terms if terms & self.member_words != 0 => cost::MEMBER_WORD,
            _ => cost::SCHEMA_MATCH,
        };
        let without_texts = terms + positions(words).map(|at| self.alone[at]).sum::<Cost>();
        let bound = Bound {
            in_any_way: with_a_text.min(without_texts),
            with_a_text,
        };
        self.known.insert(words, bound);
        bound
    }

    /// The least that some words cost, each alone or in a run.
    fn least(&mut self, words: WordSet) -> Cost {
        let Some(first) = positions(words).next() else {
            return 0;
        };
        if let Some(&known) = self.least.get(&words) {
            return known;
        }
        let mut least = self.alone[first] + self.least(words & !(1 << first));
        let mut run = 0;
        for position in positions(words) {
            run |= 1 << position;
            if let Some(&floor) = self.floors.get(&run) {
                least = least.min(floor + self.least(words & !run));
            }
        }
        self.least.insert(words, least);
        least
    }
}
