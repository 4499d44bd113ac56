//! Finds the runs of a query's words that one text has, and prices how well it has them.

use std::ops::Range;

use super::cost::{self, Cost};
use super::cuts::Cuts;
use super::form::{Form, Variant, spelling_cost};
use super::word_set::{WordSet, ends, positions, run, splits_no_phrase};
use crate::read::fit::{Aligner, Fit, Hit, Name, Order, Rank, Spare, Typed};

/// In a description, words with more than this between them are no phrase.
const MAX_DESCRIPTION_GAP: usize = 3;
/// A match that lies wholly in brackets counts as having so many more spare words.
const SPARE_FOR_ASIDE: usize = 3;

/// The words of a query with their forms, and the rules for the runs that they make.
pub(crate) struct QueryWords<'a> {
    pub typed: Typed<'a, Form>,
    /// A run has at least one of these words, and skips none of them.
    pub required: WordSet,
    /// A run has these if the text does.
    pub optional: WordSet,
    /// These are in no run, but a text may have them beside one at no cost.
    pub stop_words: WordSet,
    /// Each quoted phrase has to be matched whole, in order and without a gap.
    pub phrases: Vec<WordSet>,
    /// What limits have left out. All that read the words add to it.
    pub cuts: Cuts,
}

impl QueryWords<'_> {
    /// The stop words within a run, and those that stand right before or after it.
    fn stop_words_around(&self, words: WordSet) -> WordSet {
        let is_stop = |position: &usize| self.stop_words >> position & 1 == 1;
        let (first, last) = ends(words);
        let first = (0..first).rev().take_while(is_stop).last().unwrap_or(first);
        let later = last + 1..WordSet::BITS as usize;
        let last = later.take_while(is_stop).last().unwrap_or(last);
        run(first, last) & self.stop_words
    }

    /// The order of names in which the likely cheapest matches of a run come first.
    pub(crate) fn cheapest_first(words: WordSet) -> Order {
        let spare = |index: usize| (index + 1).saturating_sub(words.count_ones() as usize);
        Order {
            by_length: std::array::from_fn(|index| Some(cost::spare_words(spare(index), true))),
            // A step of a name's rank is half a doubling of its thing's links.
            per_step: Cost::from(cost::PER_DOUBLING_OF_LINKS / 2),
            last: Rank::LAST,
        }
    }

    /// Notes that a limit may have left out a match with this doubt, of any run of words.
    pub(crate) fn note_any_run(&self, doubt: Cost) {
        self.cuts.note(self.required, cost::SPAN + doubt);
    }
}

/// A run of the query's words that a text has.
pub(crate) struct SpanMatch {
    pub words: WordSet,
    /// For the forms of the words, their order, and the words of the text that were not typed.
    pub cost: Cost,
    /// Whether the text has no word but these and stop words.
    pub is_whole: bool,
    /// Whether its symbols, its unit or the order of a number's parts make it something else.
    pub has_other_marks: bool,
    /// Whether the last word is a plural in the query and a singular in the text.
    pub is_plural: bool,
    /// Which of the text's smallest words the run reaches over.
    pub slots: Range<u32>,
}

/// Matches one text after another against a query.
pub(crate) struct SpanFinder<'a> {
    pub words: &'a QueryWords<'a>,
    aligner: Aligner<'a, Form>,
    /// The words of the query that the current text has.
    found: WordSet,
}

impl<'a> SpanFinder<'a> {
    pub(crate) fn new(words: &'a QueryWords<'a>) -> Self {
        Self {
            words,
            aligner: Aligner::new(&words.typed),
            found: 0,
        }
    }

    /// Makes a stored name the current text. Returns whether it has a required word.
    pub(crate) fn read_name(&mut self, name: &Name<'_>) -> bool {
        self.found = self.aligner.read_name(name, spelling_cost);
        self.found & self.words.required != 0
    }

    /// Does the same for any other text.
    pub(crate) fn read_text(&mut self, text: &str) -> bool {
        self.found = self.aligner.read_text(text, spelling_cost);
        self.found & self.words.required != 0
    }

    /// Calls `each` with every run of the query's words that the current text has.
    pub(crate) fn for_each_span(&self, is_name: bool, mut each: impl FnMut(SpanMatch)) {
        let required = self.words.required;
        let usable = self.found & (required | self.words.optional);
        for first in positions(usable) {
            for last in positions(usable & WordSet::MAX << first) {
                let within = run(first, last);
                if within & required & !self.found != 0 {
                    break;
                }
                let words = within & usable;
                if words & required != 0
                    && splits_no_phrase(words, &self.words.phrases)
                    && let Some(span) = self.cheapest(words, is_name)
                {
                    each(span);
                }
            }
        }
    }

    /// The cheapest way in which the current text has a run, if it has that.
    pub(crate) fn cheapest(&self, words: WordSet, is_name: bool) -> Option<SpanMatch> {
        if words.count_ones() > 1 && self.aligner.has_more_starts(words) {
            let doubt = if is_name { 0 } else { cost::OTHER_TEXT };
            self.words.cuts.note(words, cost::SPAN + doubt);
        }
        let excused = self.found & self.words.stop_words_around(words);
        let fits = self.aligner.fits(words, excused);
        let priced = fits.filter_map(|fit| self.price(&fit, words, is_name));
        priced.min_by_key(|span| span.cost)
    }

    fn price(&self, fit: &Fit<Form>, words: WordSet, is_name: bool) -> Option<SpanMatch> {
        let is_typo = |hit: &Hit<Form>| hit.form.variant == Variant::Typo;
        if fit.hits.iter().all(is_typo) || (!is_name && fit.hits.iter().any(is_typo)) {
            return None;
        }
        // People leave out the stop words of a name, and what it has in brackets.
        let minor = |spare: &Spare| if is_name { spare.stop + spare.aside } else { 0 };
        let major = |spare: &Spare| (spare.total() - minor(spare)) as usize;
        let gaps = major(&fit.between);
        let mut spare = major(&fit.spare);
        // What stands in brackets only tells namesakes apart, so by itself it names nothing.
        if spare > 0 && is_name && fit.is_minor {
            spare += SPARE_FOR_ASIDE;
        }
        let mut quoted = self.words.phrases.iter().filter(|it| it.count_ones() > 1);
        if (gaps > 0 || fit.reversals > 0) && quoted.any(|phrase| phrase & words != 0) {
            return None;
        }
        if !is_name && gaps > MAX_DESCRIPTION_GAP * (fit.hits.len() - 1) {
            return None;
        }
        let differences = [
            (
                fit.hits.iter().any(|hit| hit.has_other_symbols),
                cost::OTHER_SYMBOLS,
            ),
            (fit.has_other_unit, cost::OTHER_UNIT),
            (fit.has_other_number, cost::OTHER_NUMBER),
        ];
        let cost = fit.cost()
            + cost::spare_words(spare, is_name)
            + cost::SPARE_STOP_WORD * minor(&fit.spare).min(4)
            + cost::GAP * gaps.min(5) as Cost
            + cost::OUT_OF_ORDER * fit.reversals
            + cost::of_those(differences);
        Some(SpanMatch {
            words,
            cost,
            is_whole: spare == 0,
            has_other_marks: differences.iter().any(|&(differs, _)| differs),
            is_plural: fit.hits.last()?.form.is_singular,
            slots: fit.slots.clone(),
        })
    }
}
