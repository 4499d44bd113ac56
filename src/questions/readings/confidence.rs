//! Says how likely it is that the result of a reading is exactly what was asked for.
//!
//! This is a logistic model. It is fitted to readings of questions that the ranking had not been trained on.

use super::model::{Score, Scorer, up_to, yes_no};
use super::rank::{Tried, form, size};
use super::reading::Test;
use super::sentence::Sentence;
use crate::language::lexicon::WordList;
use crate::questions::matches::{WordSet, those_of};

/// A result is confident from this probability on.
const CONFIDENT: f64 = 0.85;
/// The shares of all the probability by which a reading's own is graded.
const SHARES: [f64; 8] = [0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96, 0.99];

/// How far one reading can be trusted.
pub(super) struct Trust {
    /// The logarithm of the odds that it is exact.
    pub score: Score,
    /// Whether it leaves a cue or a constant unused.
    ignores_a_cue: bool,
}

impl Trust {
    /// `tried` has all the readings that were run, and `place` is that of the one in question.
    pub(super) fn new(
        tried: &[Tried],
        place: usize,
        sentence: &Sentence<'_>,
        scorer: Scorer<'_>,
    ) -> Self {
        let own = &tried[place];
        let reading = &own.draft.reading;
        let odds = |it: &Tried| f64::from(it.score.value - own.score.value).exp();
        let all: f64 = tried.iter().map(odds).sum();
        let agreeing: f64 = tried
            .iter()
            .filter(|it| it.outcome == own.outcome && it.outcome.is_some())
            .map(odds)
            .sum();
        let grade = |share: f64| up_to(SHARES.partition_point(|&it| it <= share), SHARES.len());
        let left = !own.draft.explained;
        let cues = sentence
            .signals
            .iter()
            .filter(|it| it.cue.is_operator() && it.words & !left == 0)
            .map(|it| it.words);
        let ignores_a_cue = cues
            .chain(sentence.constants.iter().map(|it| it.words))
            .any(|words| words & !left == 0);
        let telling = sentence
            .signals
            .iter()
            .fold(sentence.all() & !sentence.small, |words, it| {
                words & !it.words
            });
        let is_weak = |at: usize| {
            sentence
                .lexicon
                .has(WordList::Weak, &sentence.words[at].text)
        };
        let count = |words: WordSet| words.count_ones() as usize;
        let per_word = own.score.value / (count(sentence.all() & !sentence.small) as f32).max(1.0);
        let unsaid = reading
            .slots()
            .filter(|&it| own.draft.words_of(it) == 0)
            .count();
        let has_name = reading
            .variables
            .iter()
            .flat_map(|it| &it.tests)
            .any(|it| !matches!(it, Test::Class(_)));

        let mut tally = scorer.tally();
        // A grade counts all those below it too, so that the model stays smooth where questions are few.
        let mut add_grades = |name: &str, grade: usize| {
            (0..=grade.min(9)).for_each(|it| tally.add(&["sure", name, up_to(it, 9)]))
        };
        add_grades(
            "agreeing",
            SHARES.partition_point(|&it| it <= agreeing / all),
        );
        add_grades("score", (own.score.value / 2.0 + 2.0) as usize);
        add_grades("score per word", (per_word * 3.0 + 1.0) as usize);
        add_grades(
            "left",
            count(telling & left & !those_of(telling, is_weak)).min(3),
        );
        add_grades("name doubt", own.draft.name_doubt.div_ceil(60) as usize);
        add_grades(
            "only implied",
            count(telling & own.draft.explained & !own.draft.taken).min(3),
        );
        add_grades(
            "plurals left",
            count(those_of(telling & left, |at| sentence.words[at].is_plural)).min(2),
        );
        add_grades("unsaid", unsaid.min(4));
        add_grades("variables", reading.variables.len());
        add_grades("words", sentence.words.len() / 4);
        tally.add(&["sure", "share", grade(1.0 / all)]);
        tally.add(&[
            "sure",
            "gives",
            form(reading),
            size(reading, own.outcome.as_ref()),
        ]);
        tally.add(&[
            "sure",
            "columns",
            up_to(reading.columns.len(), 4),
            yes_no(has_name),
        ]);
        tally.add_if(
            telling & left & (sentence.names | sentence.rare) != 0,
            &["sure", "name left"],
        );
        let first_column = reading
            .columns
            .first()
            .map(|it| own.draft.words_of(it.slot));
        tally.add_if(
            first_column == Some(0),
            &["sure", "column unnamed", yes_no(telling & left != 0)],
        );
        tally.add_if(
            own.draft.is_empty(),
            &["sure", "gave nothing", form(reading)],
        );
        tally.add_if(ignores_a_cue, &["sure", "cue left"]);
        Self {
            score: tally.finish(),
            ignores_a_cue,
        }
    }

    pub(super) fn probability(&self) -> f64 {
        1.0 / (1.0 + f64::from(-self.score.value).exp())
    }

    pub(super) fn is_confident(&self) -> bool {
        !self.ignores_a_cue && self.probability() >= CONFIDENT
    }
}
