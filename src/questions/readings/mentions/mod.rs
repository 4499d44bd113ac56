//! Links the words of a question to things, values, sources, classes and predicates. A run of words keeps several meanings.

mod sources;
mod terms;
mod things;
mod values;

use std::rc::Rc;

use itertools::Itertools;

pub(super) use sources::SourceMention;
use things::Named;

pub(super) use terms::{Affinity, TermMatch, Terms, Usage};

use super::model::{Score, Scorer, Tally, magnitude, up_to, yes_no};
use super::outline::{Nature, Outline, Sort, SpotId, Surroundings, Way};
use super::reading::{Containment, Step, Test};
use super::run::{Term, Triples};
use super::sentence::Sentence;
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::language::lexicon::{Cue, Role};
use crate::language::vectors::Vector;
use crate::questions::matches::cost::Cost;
use crate::questions::matches::{
    Cuts, Form, QueryWords, Variant, WordSet, ends, other_forms, positions,
};
use crate::read::fit::Typed;
use crate::read::matching::Matcher;

/// A name has at most so many words that are not small.
const MAX_RUN: usize = 10;
/// So many things and values are kept of those that begin at one word.
const MAX_AT_WORD: usize = 4;

/// In a large index, one that scores less than this is not worth following.
const MIN_SCORE: f32 = -1.6;
/// Nor is one that scores this much less than another which has all its words.
const MARGIN: f32 = 3.0;
/// A surname is not taken to be that of a longer name if more things than this have it as their whole name.
const FEW_NAMESAKES: usize = 8;
/// So many terms of an anchor are looked at to see where it leads.
const SAMPLE: usize = 16;

/// Some things or a value that words of the question name. The paths of a reading are tied to the data by these.
pub(super) struct Anchor {
    pub words: WordSet,
    pub test: Test,
    /// Some of the terms that pass the test.
    pub sample: Vec<Term>,
    pub spot: SpotId,
    /// What its best name costs for being inexact.
    pub doubt: Cost,
    pub score: Score,
    /// Whether the words are written as a name is, and are all of one.
    pub is_clear: bool,
    pub is_whole: bool,
    /// The things of which the rest of the question is to choose one, the best first. They are the sample.
    pub namesakes: Vec<Named>,
    /// Whether the words may instead mean all that pass the test.
    pub may_be_all: bool,
}

impl Anchor {
    pub(super) fn is_value(&self) -> bool {
        !matches!(self.test, Test::Among(_))
    }
}

/// What the words of a question name.
pub(super) struct Mentions {
    pub anchors: Vec<Anchor>,
    pub sources: Vec<SourceMention>,
}

/// The runs of words that begin at a position, without their small ones, shortest first.
fn runs(sentence: &Sentence<'_>, first: usize) -> impl Iterator<Item = WordSet> {
    let later = first..sentence.words.len();
    let telling = later
        .filter(|at| sentence.small >> at & 1 == 0)
        .take(MAX_RUN);
    telling.scan(0, |run, at| {
        *run |= 1 << at;
        Some(*run)
    })
}

/// Finds the mentions of one question.
pub(super) struct Linker<'l, 'a> {
    pub sentence: &'l Sentence<'l>,
    pub scorer: Scorer<'l>,
    pub matcher: &'l Matcher<'l>,
    pub outline: &'l mut Outline<'a>,
    pub triples: &'l mut Triples<'a>,
    pub deadline: Deadline<'l>,
}

/// A thing or a value that has been scored, but not yet looked into.
struct Offer {
    words: WordSet,
    score: Score,
    doubt: Cost,
    is_clear: bool,
    is_whole: bool,
    terms: Vec<Term>,
    namesakes: Vec<Named>,
    may_be_all: bool,
    /// For a value, its sort and those of its holders.
    value: Option<(Sort, Vec<Sort>)>,
}

impl<'l, 'a> Linker<'l, 'a> {
    pub(super) fn link(mut self) -> Result<Mentions, Interrupt> {
        let nodes = self.triples.nodes;
        let (words, forms) = self.query_words()?;
        let sources = sources::find(self.sentence, self.outline.survey, nodes, self.scorer)?;
        let namings = things::find(
            self.sentence,
            &words,
            &forms,
            !self.outline.is_whole,
            nodes,
            self.deadline,
        )?;
        let offers = namings
            .iter()
            .map(|it| self.thing_offer(it, &namings))
            .collect::<Result<_>>()?;
        let mut anchors = self.anchors(offers, &sources, &[])?;
        for anchor in anchors.iter().filter(|it| it.is_clear) {
            self.outline.hops(anchor.spot, self.triples)?;
        }
        let valuings = values::find(
            self.sentence,
            &words,
            &forms,
            self.outline,
            self.triples,
            self.deadline,
        )?;
        let offers = valuings
            .iter()
            .map(|it| self.value_offer(it, &valuings, &namings))
            .collect::<Result<_>>()?;
        let values = self.anchors(offers, &sources, &anchors)?;
        anchors.extend(values);

        let wholes = Vec::from_iter(
            anchors
                .iter()
                .filter(|it| it.is_whole)
                .map(|it| (it.words, it.is_value())),
        );
        for anchor in &mut anchors {
            let mut tally = self.scorer.tally();
            tally.include(anchor.score);
            let has_rival = wholes.contains(&(anchor.words, !anchor.is_value()));
            tally.add_if(
                has_rival,
                &[
                    "anchor",
                    "has a rival",
                    yes_no(anchor.is_value()),
                    yes_no(anchor.is_whole),
                ],
            );
            let mut named = sources
                .iter()
                .filter(|it| it.words & self.sentence.names != 0)
                .peekable();
            if let Some(rival) = named.clone().find(|it| it.words & anchor.words != 0) {
                tally.add(&[
                    "anchor",
                    "is a source",
                    yes_no(anchor.words & !rival.words == 0),
                    yes_no(rival.words & !anchor.words == 0),
                ]);
            } else if named.peek().is_some() {
                let own = &self.outline[anchor.spot].sources;
                tally.add(&[
                    "anchor",
                    "in a source",
                    yes_no(named.any(|it| it.sources.iter().any(|source| own.contains(source)))),
                ]);
            }
            anchor.score = tally.finish();
        }
        Ok(Mentions { anchors, sources })
    }

    /// The words as the aligner takes them, and the forms of each.
    fn query_words(&self) -> Result<(QueryWords<'a>, Vec<Vec<String>>), Interrupt> {
        let sentence = self.sentence;
        let mut words = QueryWords {
            typed: Typed::new(self.triples.nodes.generation)?,
            required: sentence.all() & !sentence.small,
            optional: 0,
            stop_words: sentence.small,
            phrases: Vec::new(),
            cuts: Cuts::default(),
        };
        let mut forms = Vec::new();
        for (position, word) in sentence.words.iter().enumerate() {
            self.deadline.check()?;
            words.typed.add_word(sentence.text, word.range.clone());
            let mut own = vec![(word.text.clone(), Variant::Same)];
            let is_guess = words.required >> position & 1 == 1
                && self.matcher.vocabulary.count(&word.text)? == 0;
            if words.required >> position & 1 == 1 {
                own.extend(other_forms(
                    word,
                    sentence.typed(1 << position),
                    sentence.lexicon,
                    self.matcher,
                    &words,
                )?);
                own.extend(
                    sentence
                        .grammar
                        .codes(&word.text)
                        .iter()
                        .map(|code| (code.clone(), Variant::Synonym)),
                );
                // A word of the language is no typo, even if the index lacks it.
                if Vector::of(&word.text).is_some()
                    || word.text.contains(|it: char| it.is_ascii_digit())
                {
                    own.retain(|(_, variant)| !variant.is_correction());
                }
            }
            let own = own
                .into_iter()
                .unique_by(|(text, _)| text.clone())
                .collect_vec();
            let singulars = sentence.lexicon.singulars(&word.text);
            for &(ref text, variant) in &own {
                let is_singular = singulars.contains(text);
                words.typed.add_form(
                    position,
                    text,
                    Form {
                        variant,
                        is_singular,
                        is_guess,
                    },
                )?;
            }
            forms.push(own.into_iter().map(|(text, _)| text).collect());
        }
        Ok((words, forms))
    }

    /// The features that a thing and a value share. `rivals` are the runs that are whole names or values.
    fn tally(
        &self,
        kind: &str,
        words: WordSet,
        doubt: Cost,
        is_whole: bool,
        mut rivals: impl Iterator<Item = WordSet>,
    ) -> Result<Tally<'l>> {
        let sentence = self.sentence;
        let whole = if is_whole { "whole" } else { "part" };
        let look = sentence.look(words);
        let (first, last) = ends(words);
        let mut tally = self.scorer.tally();
        tally.add(&[kind, "doubt", up_to(doubt.div_ceil(60) as usize, 6), whole]);
        tally.add(&[kind, "looks", look, whole]);
        tally.add(&[kind, "words", up_to(words.count_ones() as usize, 3), whole]);
        tally.add(&["name after", sentence.token_before(words)]);
        tally.add_if(
            rivals.any(|other| other != words && words & !other == 0),
            &[kind, "within another", whole],
        );
        let is_beside = |at: usize, mark: usize| {
            (sentence.capitals & !sentence.small) >> at & 1 == 1
                && sentence.mark_before(mark).is_none()
        };
        tally.add_if(
            first > 0 && is_beside(first - 1, first) || is_beside(last + 1, last + 1),
            &[kind, "beside a capital", whole],
        );
        let is_marked = (first + 1..=last).any(|at| sentence.mark_before(at).is_some());
        tally.add_if(is_marked, &[kind, "marked", whole]);
        let inside = sentence.around(words, 0, 0) & !words;
        tally.add_if(inside != 0, &[kind, "small inside", whole, look]);
        let cued = sentence.signals.iter().any(|it| words & !it.words == 0);
        tally.add_if(cued, &[kind, "is a cue"]);
        let constant = sentence.constants.iter().find(|it| {
            it.words & words != 0
                && it
                    .text
                    .as_ref()
                    .is_none_or(|_| it.number.is_some() || !it.periods.is_empty())
        });
        if let Some(constant) = constant {
            tally.add(&[
                kind,
                "has a constant",
                yes_no(constant.words == words),
                yes_no(constant.words & !words == 0),
            ]);
        }
        let mut is_term = true;
        for position in positions(words) {
            is_term &= !self
                .triples
                .nodes
                .schema
                .with_stem(&sentence.words[position].stem)?
                .is_empty();
        }
        let is_common = positions(words).all(|at| {
            Vector::of(&sentence.words[at].stem).is_some()
                || Vector::of(&sentence.words[at].text).is_some()
        });
        tally.add(&[
            kind,
            "common",
            yes_no(is_common),
            yes_no(is_term),
            yes_no(words & sentence.names != 0),
            yes_no(self.outline.is_whole),
        ]);
        Ok(tally)
    }

    fn thing_offer(&self, naming: &things::Naming, all: &[things::Naming]) -> Result<Offer> {
        let best = naming.best;
        let rivals = all.iter().filter(|it| it.best.is_whole).map(|it| it.words);
        let mut tally = self.tally("thing", naming.words, best.doubt, best.is_whole, rivals)?;
        let rank = naming.rank.map_or("all", |rank| up_to(rank, 2));
        tally.add(&[
            "thing",
            "rank",
            rank,
            yes_no(best.is_whole),
            magnitude(naming.namesakes.min(5)),
        ]);
        tally.add(&[
            "thing",
            "obscurity",
            up_to(best.obscurity as usize / 60, 5),
            yes_no(best.is_whole),
        ]);
        tally.add_if(best.role == Role::Identifier, &["thing", "identifier"]);
        Ok(Offer {
            words: naming.words,
            doubt: best.doubt,
            score: tally.finish(),
            is_clear: naming.words & !(self.sentence.names | self.sentence.rare) == 0
                || naming.words.count_ones() > if best.is_whole { 1 } else { 2 },
            is_whole: best.is_whole,
            terms: naming.things.iter().copied().map(Term::Thing).collect(),
            namesakes: naming.choices.clone(),
            may_be_all: naming.may_be_all,
            value: None,
        })
    }

    fn value_offer(
        &self,
        valuing: &values::Valuing,
        all: &[values::Valuing],
        namings: &[things::Naming],
    ) -> Result<Offer> {
        let named = namings
            .iter()
            .filter(|it| it.best.is_whole)
            .map(|it| it.words);
        let rivals = all
            .iter()
            .filter(|it| it.is_whole)
            .map(|it| it.words)
            .chain(named);
        let mut tally = self.tally(
            "value",
            valuing.words,
            valuing.doubt,
            valuing.is_whole,
            rivals,
        )?;
        let length = self
            .triples
            .literal(valuing.value)
            .map_or(0, |it| it.text.len());
        tally.add(&[
            "value",
            "length",
            magnitude(length),
            yes_no(valuing.is_whole),
        ]);
        Ok(Offer {
            words: valuing.words,
            doubt: valuing.doubt,
            score: tally.finish(),
            is_clear: valuing.is_whole && valuing.words & !self.sentence.names == 0,
            is_whole: valuing.is_whole,
            terms: vec![valuing.value],
            namesakes: Vec::new(),
            may_be_all: true,
            value: Some((valuing.sort, valuing.holders.clone())),
        })
    }

    /// Looks into the best offers. One of more words has the better chance, as it leaves fewer over.
    fn anchors(
        &mut self,
        mut offers: Vec<Offer>,
        sources: &[SourceMention],
        earlier: &[Anchor],
    ) -> Result<Vec<Anchor>> {
        let worth = |offer: &Offer| offer.score.value + offer.words.count_ones() as f32;
        offers.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
        let cued = self
            .sentence
            .signals
            .iter()
            .filter(|it| it.cue.is_operator())
            .fold(0, |all, it| all | it.words);
        let compared = self.sentence.compared() | cued & !self.sentence.names;
        let is_whole = self.outline.is_whole;
        if !is_whole {
            let wholes = offers
                .iter()
                .filter(|it| it.is_whole && it.is_clear)
                .map(|it| it.words);
            let wholes = wholes.chain(
                earlier
                    .iter()
                    .filter(|it| it.is_whole && it.is_clear)
                    .map(|it| it.words),
            );
            let named = sources.iter().map(|it| it.words & self.sentence.names);
            let longer = wholes.chain(named.filter(|&it| it != 0)).collect_vec();
            offers.retain(|it| !self.is_by_chance(it, &longer));
        }
        // What is written as a name has to be some thing, however obscure.
        let of_sources = sources
            .iter()
            .filter(|it| it.is_likely)
            .fold(0, |all, it| all | it.words);
        let written = (self.sentence.names | self.sentence.rare) & !of_sources;
        let is_a_name = |it: &Offer| !is_whole && it.value.is_none() && it.words & !written == 0;
        let mut anchors: Vec<Anchor> = Vec::new();
        for offer in offers.into_iter().filter(|it| {
            (is_whole || worth(it) > MIN_SCORE || is_a_name(it)) && it.words & !compared != 0
        }) {
            let beside = anchors
                .iter()
                .filter(|it| ends(it.words).0 == ends(offer.words).0);
            let is_beaten = anchors.iter().any(|it| {
                (it.words != offer.words
                    || it.namesakes.len() > FEW_NAMESAKES && !offer.is_whole
                    || offer.words.count_ones() > 1
                    || !is_a_name(&offer))
                    && offer.words & !it.words == 0
                    && it.score.value + it.words.count_ones() as f32 > worth(&offer) + MARGIN
            });
            if !is_beaten
                && anchors.len() < self.outline.limits.anchors
                && beside.count() < MAX_AT_WORD
            {
                anchors.push(self.anchor(offer)?);
            }
        }
        Ok(anchors)
    }

    /// Whether some words are only by chance those of a name, as any may be in a large index. The `longer` runs are whole names.
    fn is_by_chance(&self, offer: &Offer, longer: &[WordSet]) -> bool {
        let sentence = self.sentence;
        let words = offer.words;
        let (first, last) = ends(words);
        let is_cut_from = |&name: &WordSet| {
            if name == 0 {
                return false;
            }
            let is_one_run =
                sentence.around(name, 0, 0) & !name & sentence.cued(&[Cue::And, Cue::Or]) == 0;
            name != words && words & !name == 0 && name & !sentence.names == 0 && is_one_run
        };
        let inside = sentence.around(words, 0, 0) & !words;
        let is_marked = (first + 1..=last).any(|at| sentence.mark_before(at).is_some());
        let is_mixed =
            words & sentence.names != 0 && (1 << first | 1 << last) & !sentence.names != 0;
        let is_stretched = inside & sentence.cued(&[Cue::And, Cue::Or]) != 0
            && words & sentence.quoted() == 0
            || inside != 0 && (is_mixed || words & sentence.names == 0)
            || is_marked && words & sentence.quoted() == 0
            || words & sentence.compared() != 0;
        let has_bound = words & sentence.bounds() != 0 && words & sentence.quoted() == 0;
        longer.iter().any(is_cut_from)
            || has_bound
            || is_marked && is_mixed
            || !offer.is_whole && is_stretched
    }

    fn anchor(&mut self, mut offer: Offer) -> Result<Anchor> {
        let things = offer.terms.iter().filter_map(|term| match term {
            Term::Thing(thing) => Some(*thing),
            _ => None,
        });
        let sample = match offer.namesakes.is_empty() {
            true => things.clone().take(SAMPLE).collect_vec(),
            false => offer.namesakes.iter().map(|it| it.thing).collect(),
        };
        let (test, surroundings) = match offer.value {
            Some((sort @ Sort::Values(predicate, _), holders)) => {
                let text = self
                    .triples
                    .literal(offer.terms[0])
                    .map(|it| it.text.to_lowercase());
                let step = Step::forward(predicate).reversed();
                let mut ways: Vec<_> = holders
                    .into_iter()
                    .map(|to| Way {
                        step,
                        to,
                        is_many: true,
                    })
                    .collect();
                ways.sort_unstable();
                (
                    Test::Text(Containment::Whole, text.unwrap_or_default().into()),
                    Surroundings {
                        ways,
                        sorts: vec![sort],
                        ..Surroundings::default()
                    },
                )
            }
            _ => {
                let around = self.outline.surveyor(self.triples).around(&sample)?;
                (Test::Among(Rc::from_iter(things)), around)
            }
        };
        let spot = self.outline.spot_of(surroundings, self.triples)?;
        let mut tally = self.scorer.tally();
        tally.include(offer.score);
        let nature = self.outline[spot].nature;
        tally.add(&["anchor", nature.name(), self.sentence.look(offer.words)]);
        tally.add_if(
            nature == Nature::Schema,
            &["anchor", "schema", yes_no(self.outline.is_whole)],
        );
        if !sample.is_empty() {
            offer.terms = sample.into_iter().map(Term::Thing).collect();
        }
        Ok(Anchor {
            words: offer.words,
            doubt: offer.doubt,
            test,
            sample: offer.terms,
            namesakes: offer.namesakes,
            may_be_all: offer.may_be_all,
            spot,
            score: tally.finish(),
            is_whole: offer.is_whole && nature != Nature::Schema,
            is_clear: offer.is_clear && nature != Nature::Schema,
        })
    }
}
