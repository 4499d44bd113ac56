//! Finds the runs of a query's words that one text has, and how well it has them.

use std::ops::Range;

use super::cost::{self, Cost};
use super::forms::{Form, Forms, Variant};
use super::question::{Question, WordSet, ends, positions, run};
use crate::language::lexicon::{Lexicon, WordList};
use crate::language::text::spelling::{as_read, spelled_out};
use crate::language::text::{Analyser, Symbols};

/// A run's first word is tried at this many of its occurrences in a text.
const MAX_STARTS: usize = 4;
/// In a description, words with more than this between them are no phrase.
const MAX_DESCRIPTION_GAP: usize = 3;
/// The symbols that give a number its unit.
const UNITS: [char; 3] = ['%', '$', '°'];

/// A run of the query's words that a text has.
#[derive(Clone, Debug)]
pub(super) struct SpanMatch {
    pub words: WordSet,
    /// For the forms of the words, their order, and the words of the text that were not typed.
    pub cost: Cost,
    /// Whether the text has no word but these and stop words.
    pub is_whole: bool,
    /// Whether the last word is a plural in the query and a singular in the text.
    pub is_plural: bool,
    /// Where the words are in the text, in bytes.
    pub range: Range<usize>,
}

/// A word of a text that stands for a word of the query.
#[derive(Clone)]
struct Hit {
    form: Form,
    /// What the form costs, with the accents that the text has.
    cost: Cost,
    range: Range<usize>,
}

/// Matches texts against one query. It reuses its buffers from one text to the next.
pub(super) struct SpanFinder<'a> {
    question: &'a Question<'a>,
    forms: &'a Forms,
    lexicon: &'a Lexicon,
    analyser: Analyser,
    /// The smallest words of the text, each with whether it is a stop word or in brackets.
    slots: Vec<(Range<usize>, bool)>,
    hits: Vec<Hit>,
}

impl<'a> SpanFinder<'a> {
    pub(super) fn new(question: &'a Question<'a>, forms: &'a Forms, lexicon: &'a Lexicon) -> Self {
        Self {
            question,
            forms,
            lexicon,
            analyser: Analyser::default(),
            slots: Vec::new(),
            hits: Vec::new(),
        }
    }

    /// Every run of the query's words that `text` has. Stop words and optional words within a run may
    /// be missing from the text.
    pub(super) fn find(&mut self, text: &str, is_name: bool) -> Vec<SpanMatch> {
        let found = self.read(text, is_name);
        let question = self.question;
        let mut spans = Vec::new();
        if found & question.required == 0 {
            return spans;
        }
        let usable = found & question.usable();
        for first in positions(usable) {
            for last in positions(usable).filter(|&last| last >= first) {
                let within = run(first, last);
                if within & question.required & !found != 0 {
                    break;
                }
                let words = within & usable;
                if words & question.required != 0 && question.keeps_phrases(words) {
                    spans.extend(self.best_alignment(text, words, found, is_name));
                }
            }
        }
        spans
    }

    /// The words of the query that a text has.
    pub(super) fn words_in(&mut self, text: &str) -> WordSet {
        self.read(text, false)
    }

    /// Fills `slots` and `hits` for a text, and returns the words of the query that it has.
    fn read(&mut self, text: &str, is_name: bool) -> WordSet {
        let Self {
            analyser,
            slots,
            hits,
            forms,
            lexicon,
            question,
            ..
        } = self;
        slots.clear();
        hits.clear();
        let bracket = text
            .find(" (")
            .or_else(|| text.find("_("))
            .unwrap_or(text.len());
        analyser.mentions(text, |word, range| {
            // A run is reported just before its parts, so its first part replaces it. The pairs of a
            // script without spaces come after their characters, and are no further slots.
            slots.pop_if(|(run, _)| run.start == range.start && run.end > range.end);
            if slots.last().is_none_or(|(last, _)| last.end <= range.start) {
                let is_stop = is_name
                    && (range.start > bracket
                        || (word.len() <= 5 && lexicon.has(WordList::Stop, word)));
                slots.push((range.clone(), is_stop));
            }
            for &form in forms.of(word) {
                let typed = &question.text[question.span(1 << form.position)];
                hits.extend(
                    spelling_cost(form, typed, &text[range.clone()]).map(|cost| Hit {
                        form,
                        cost,
                        range: range.clone(),
                    }),
                );
            }
        });
        hits.iter()
            .fold(0, |found, hit| found | 1 << hit.form.position)
    }

    fn hits_of(&self, position: usize) -> impl Iterator<Item = &Hit> {
        self.hits
            .iter()
            .filter(move |hit| hit.form.position == position)
    }

    fn best_alignment(
        &self,
        text: &str,
        words: WordSet,
        found: WordSet,
        is_name: bool,
    ) -> Option<SpanMatch> {
        let starts = || self.hits_of(ends(words).0);
        if words.count_ones() > 1 && starts().nth(MAX_STARTS).is_some() {
            let doubt = if is_name { 0 } else { cost::OTHER_TEXT };
            self.forms.cuts.note(words, cost::SPAN + doubt);
        }
        let starts = starts().take(MAX_STARTS);
        let aligned = starts.filter_map(|start| self.align(start, words));
        let priced = aligned.filter_map(|chosen| self.price(text, &chosen, words, found, is_name));
        priced.min_by_key(|span| span.cost)
    }

    /// Chooses a hit for each word: the next one in the text, or else the nearest earlier one.
    fn align<'h>(&'h self, start: &'h Hit, words: WordSet) -> Option<Vec<&'h Hit>> {
        let mut chosen = vec![start];
        for position in positions(words).skip(1) {
            let previous = chosen[chosen.len() - 1].range.start;
            let is_free = |hit: &&Hit| {
                chosen
                    .iter()
                    .all(|taken| taken.range.start != hit.range.start)
            };
            let nearest = self.hits_of(position).filter(is_free).min_by_key(|hit| {
                (
                    hit.range.start < previous,
                    hit.range.start.abs_diff(previous),
                    hit.cost,
                )
            });
            chosen.push(nearest?);
        }
        Some(chosen)
    }

    fn price(
        &self,
        text: &str,
        chosen: &[&Hit],
        words: WordSet,
        found: WordSet,
        is_name: bool,
    ) -> Option<SpanMatch> {
        let question = self.question;
        let is_typo = |hit: &&Hit| hit.form.variant == Variant::Typo;
        if chosen.iter().all(is_typo) || (!is_name && chosen.iter().any(is_typo)) {
            return None;
        }
        let start = chosen.iter().map(|hit| hit.range.start).min()?;
        let end = chosen.iter().map(|hit| hit.range.end).max()?;
        let typed_stop_words = found & self.stop_words_around(words);
        let mut spare = 0;
        let mut spare_stop_words = 0;
        let mut gaps = 0;
        // In a description, only the words between the hits have to be looked at one by one.
        let position_of = |byte| self.slots.partition_point(|(slot, _)| slot.start < byte);
        let near = if is_name {
            0..self.slots.len()
        } else {
            position_of(start)..position_of(end)
        };
        if !is_name
            && near.len() > (MAX_DESCRIPTION_GAP + 2) * chosen.len()
            && chosen.len() > 1
            && end - start > 30 * chosen.len()
        {
            return None;
        }
        spare += self.slots.len() - near.len();
        for (slot, is_stop) in &self.slots[near] {
            let covers = |hit: &Hit| hit.range.start <= slot.start && slot.end <= hit.range.end;
            let is_typed = |hit: &&Hit| typed_stop_words >> hit.form.position & 1 == 1;
            if chosen.iter().any(|hit| covers(hit)) || self.hits.iter().filter(is_typed).any(covers)
            {
                continue;
            }
            if *is_stop {
                spare_stop_words += 1;
            } else {
                spare += 1;
                gaps += usize::from((start..end).contains(&slot.start));
            }
        }
        // What stands in brackets only tells namesakes apart, so by itself it names nothing.
        let is_aside = |hit: &&Hit| {
            self.slots
                .iter()
                .any(|(slot, is_minor)| *is_minor && slot.start == hit.range.start)
        };
        if spare > 0 && chosen.iter().all(is_aside) {
            spare += 3;
        }
        let reversals = chosen
            .windows(2)
            .filter(|pair| pair[1].range.start < pair[0].range.start)
            .count();
        let is_quoted = question
            .phrases
            .iter()
            .any(|&phrase| phrase & words != 0 && phrase.count_ones() > 1);
        if (is_quoted && gaps + reversals > 0)
            || (!is_name && gaps > MAX_DESCRIPTION_GAP * (chosen.len() - 1))
        {
            return None;
        }
        let has_other_symbols = chosen.iter().any(|hit| {
            let typed = question.span(1 << hit.form.position);
            Symbols::at(text, &hit.range) != Symbols::at(question.text, &typed)
        });
        let has_other_unit =
            unit_after(text, end) != unit_after(question.text, question.span(words).end);
        let cost = chosen.iter().map(|hit| hit.cost).sum::<Cost>()
            + cost::spare_words(spare, is_name)
            + cost::SPARE_STOP_WORD * Cost::min(spare_stop_words, 4)
            + cost::GAP * gaps.min(5) as Cost
            + cost::OUT_OF_ORDER * reversals as Cost
            + cost::OTHER_SYMBOLS * Cost::from(has_other_symbols)
            + cost::OTHER_UNIT * Cost::from(has_other_unit);
        Some(SpanMatch {
            words,
            cost,
            is_whole: spare == 0,
            is_plural: chosen.last()?.form.is_singular,
            range: start..end,
        })
    }

    /// The stop words within a run, and those that stand right before or after it.
    fn stop_words_around(&self, words: WordSet) -> WordSet {
        let usable = self.question.usable();
        let count = self.question.words.len();
        let is_stop = |position: &usize| usable >> position & 1 == 0;
        let (first, last) = ends(words);
        let first = (0..first).rev().take_while(is_stop).last().unwrap_or(first);
        let last = (last + 1..count).take_while(is_stop).last().unwrap_or(last);
        run(first, last) & !usable
    }
}

/// What a form costs, now that the accents of the word in the text are known. Returns `None` if they show
/// it to be another word, as `pot` is for `poet`.
fn spelling_cost(form: Form, typed: &str, written: &str) -> Option<Cost> {
    match form.variant {
        Variant::Same
            if typed.eq_ignore_ascii_case(written) || as_read(typed) == as_read(written) =>
        {
            Some(0)
        }
        Variant::Same if typed.is_ascii() => Some(cost::UNTYPED_ACCENTS),
        Variant::Same => Some(cost::OTHER_ACCENTS),
        Variant::Umlaut if spelled_out(typed) != spelled_out(written) => {
            form.is_guess.then_some(cost::UNKNOWN_WORD)
        }
        variant => Some(variant.cost()),
    }
}

/// The unit that directly follows the byte `end` of a text.
fn unit_after(text: &str, end: usize) -> &str {
    let rest = &text[end..];
    &rest[..rest.len() - rest.trim_start_matches(UNITS).len()]
}
