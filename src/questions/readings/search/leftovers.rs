//! Scores the words that a reading leaves unexplained.

use crate::base::error::Result;
use crate::language::lexicon::{Cue, WordList};
use crate::questions::matches::{WordSet, positions};
use crate::questions::readings::mentions::{Anchor, Mentions};
use crate::questions::readings::model::{RULE, Score, Scorer, yes_no};
use crate::questions::readings::run::Triples;
use crate::questions::readings::sentence::Sentence;

/// What it scores to leave each word of a question over.
pub(super) struct Leftovers {
    scores: Vec<Score>,
    /// The words of cues, constants and likely sources. They have their turn after all others.
    pub operators: WordSet,
}

impl Leftovers {
    pub(super) fn new(
        sentence: &Sentence<'_>,
        mentions: &Mentions,
        triples: &Triples<'_>,
        scorer: Scorer<'_>,
    ) -> Result<Self> {
        let bounds = sentence.bounds();
        let mut scores = Vec::new();
        let likely = mentions.sources.iter().filter(|it| it.is_likely);
        let mut operators = likely.fold(0, |all, it| all | it.own);
        for position in positions(sentence.all()) {
            let word = 1 << position;
            let token = sentence.token(position);
            let mut tally = scorer.tally();
            let signal = sentence
                .signals
                .iter()
                .find(|it| it.words & word != 0 && it.cue.is_operator());
            let constant = sentence.constants.iter().find(|it| it.words & word != 0);
            if let Some(words) = signal.map(|it| it.words).or(constant.map(|it| it.words)) {
                operators |= word;
                if words.trailing_zeros() as usize == position {
                    let kind = signal.map_or("constant", |it| it.cue.name());
                    tally.add(&["left", kind]);
                    tally.add_if(bounds & word != 0, &[RULE, "left", "bound"]);
                    tally.add(&["left", kind, token]);
                    tally.add(&["left", kind, "before", sentence.token_after(words)]);
                }
            } else if (sentence.small | sentence.cued(&[Cue::Direct, Cue::Deep])) & word == 0 {
                let anchors = mentions.anchors.iter().filter(|it| it.words & word != 0);
                let is_term = !triples
                    .nodes
                    .schema
                    .with_stem(&sentence.words[position].stem)?
                    .is_empty();
                let is_weak = sentence.lexicon.has(WordList::Weak, token);
                tally.add(&["left", "looks", sentence.look(word)]);
                tally.add(&["left", "word", token]);
                let begins_name = |it: &Anchor| {
                    it.is_whole
                        && it.words & !sentence.names == 0
                        && it.words.trailing_zeros() as usize == position
                };
                tally.add_if(
                    !is_term && anchors.clone().any(begins_name),
                    &[RULE, "left", "name"],
                );
                tally.add(&["left", "term", yes_no(is_term), yes_no(is_weak)]);
                tally.add_if(anchors.clone().any(|it| it.is_clear), &["left", "name"]);
                tally.add_if(
                    anchors.clone().any(|it| it.is_whole),
                    &["left", "whole name", yes_no(is_term)],
                );
            }
            scores.push(tally.finish());
        }
        Ok(Self { scores, operators })
    }

    pub(super) fn scores(&self, words: WordSet) -> impl Iterator<Item = Score> {
        positions(words).map_while(|position| self.scores.get(position).copied())
    }

    pub(super) fn value(&self, words: WordSet) -> f32 {
        self.scores(words).map(|score| score.value).sum()
    }
}
