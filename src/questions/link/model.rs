//! Gives each candidate pair its probability, in rounds: each learns from the pairs that the one before believed.

use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;

use super::candidates::{Pair, put_in_order};
use super::classes::Classes;
use super::contexts::Contexts;
use super::fields::{Match, Values};
use super::keys;
use super::likeness::{Comparer, Likeness, Shape};
use super::records::{RecordId, Records};
use super::rivals::Seats;
use super::synonyms::{difference, is_often};
use super::work::Work;
use crate::base::error::Result;
use crate::base::progress::Stage;
use crate::storage::store::{Buffer, SpillMap};

const MAX_ROUNDS: u32 = 8;
/// Keys are looked for after this round, when the fields are known.
const KEY_ROUND: u32 = 2;
/// The rounds end when fewer than one in so many of the believed pairs change.
const SETTLED: usize = 500;
/// A match is taken as known from this probability on.
const SURE: f32 = 0.8;
/// The odds of a pair fall by so many nats for each point by which its names are less alike than those of its best rival.
const SHARPNESS: f32 = 10.0;
/// The odds of a pair that a source states or a person has accepted.
const CERTAIN: f32 = 1e7;
/// The fields of two groups are learnt from at most so many likely pairs, and as many unlikely ones.
const MAX_EXAMPLES: usize = 2_000;
/// So many pairs have to show a habit, and names that differ only by one get this score.
const MIN_HABIT: u32 = 3;
const HABIT_SCORE: f32 = 0.85;
const NONE: u32 = u32::MAX;

/// What is known of a pair before any evidence is weighed: true if it is one thing, and false if a person has said that it is not.
pub(super) type Verdicts<'a> = &'a (dyn Fn([RecordId; 2]) -> Option<bool> + Sync);

pub(super) struct Model<'a> {
    comparer: Comparer<'a>,
    classes: &'a Classes,
    verdict: Verdicts<'a>,
    pub pairs: Buffer<Pair>,
    pub probabilities: Buffer<f32>,
    contexts: Contexts,
    seats: Seats,
    /// By two groups.
    fields: HashMap<[u32; 2], Vec<Match>>,
    /// For each thing that is believed to be another, one that stands for both.
    clusters: HashMap<u32, u32>,
}

impl<'a> Model<'a> {
    pub(super) fn fit(
        comparer: Comparer<'a>,
        classes: &'a Classes,
        verdict: Verdicts<'a>,
        mut pairs: Buffer<Pair>,
        work: Work<'_>,
    ) -> Result<Self> {
        work.start(Stage::Evidence, MAX_ROUNDS.into());
        let records = comparer.records;
        // A rejected pair is dropped, and not counted as a mistake. A person who reviews only a few picks the doubtful ones.
        pairs.retain(|pair| {
            let may_be = || {
                classes
                    .bits(pair.ids.map(|it| records.get(it).group))
                    .is_some()
            };
            verdict(pair.ids).unwrap_or_else(may_be)
        });
        let contexts = Contexts::new(records, &mut pairs);
        let mut model = Self {
            comparer,
            classes,
            verdict,
            probabilities: Buffer::filled(0.0, pairs.len()),
            seats: Seats::new(records, &pairs),
            contexts,
            pairs,
            fields: HashMap::default(),
            clusters: HashMap::default(),
        };
        for round in 0..MAX_ROUNDS {
            let is_settled = model.round(round == 0);
            if round == KEY_ROUND {
                model.learn_habits();
                model.add_keys();
            }
            work.advance(Stage::Evidence, 1)?;
            if is_settled && round > KEY_ROUND + 1 {
                break;
            }
        }
        work.finish(Stage::Evidence);
        Ok(model)
    }

    fn records(&self) -> &'a Records {
        self.comparer.records
    }

    pub(super) fn values(&self) -> Values<'_> {
        Values {
            records: self.records(),
            clusters: &self.clusters,
        }
    }

    /// How alike the names of a pair were taken to be.
    pub(super) fn likeness(&self, ids: [RecordId; 2]) -> Option<Likeness> {
        let at = self
            .pairs
            .binary_search_by_key(&ids, |pair| pair.ids)
            .ok()?;
        Some(self.pairs[at].likeness)
    }

    /// The fields in which two records are compared. The first has the lower id.
    pub(super) fn fields(&self, ids: [RecordId; 2]) -> &[Match] {
        self.fields
            .get(&ids.map(|id| self.records().get(id).group))
            .map_or(&[], Vec::as_slice)
    }

    /// Returns whether little has changed.
    fn round(&mut self, is_first: bool) -> bool {
        let best_scores = self.count_best(is_first);
        let odds_of = |at: usize| {
            let Pair { ids, likeness } = self.pairs[at];
            if (self.verdict)(ids) == Some(true) {
                return CERTAIN;
            }
            let context = &self.contexts.all[self.contexts.of_pair[at] as usize];
            let [first, second] = self.seats.of_pair[at].map(|seat| best_scores[seat as usize]);
            let behind = (first.max(second) - likeness.score).max(0.0);
            let bits = self.values().bits(ids, self.fields(ids), likeness.shape)
                + self.classes.bits(context.groups).unwrap_or(0.0);
            context.odds(likeness) * (-SHARPNESS * behind).exp() * bits.exp2()
        };
        let mut odds = Buffer::filled(0.0, self.pairs.len());
        odds.par_iter_mut()
            .enumerate()
            .for_each(|(at, odds)| *odds = odds_of(at));
        let earlier = std::mem::replace(&mut self.probabilities, self.seats.probabilities(&odds));
        self.link_neighbours();
        self.learn_fields();
        let both = earlier
            .iter()
            .zip(&self.probabilities)
            .map(|(&old, &new)| (old >= SURE, new >= SURE));
        both.clone().filter(|(old, new)| old != new).count() * SETTLED
            <= both.filter(|it| it.1).count()
    }

    /// By seat: the pair that surely has it.
    fn taken(&self) -> Buffer<u32> {
        let mut taken = Buffer::filled(NONE, self.seats.count);
        for (at, seats) in (0..).zip(&self.seats.of_pair) {
            if self.probabilities[at as usize] >= SURE
                || (self.verdict)(self.pairs[at as usize].ids) == Some(true)
            {
                seats.iter().for_each(|&seat| taken[seat as usize] = at);
            }
        }
        taken
    }

    /// Has each context count its best candidates and its decoys, and fit its odds. Returns the best score of each seat.
    /// A record that surely has another match is no candidate.
    fn count_best(&mut self, is_first: bool) -> Buffer<f32> {
        let taken = self.taken();
        let score = |at: u32| {
            self.pairs
                .get(at as usize)
                .map_or(0.0, |it| it.likeness.score)
        };
        // By seat: its best pair that is not the taken one, and whose other record is free. And how likely it has any match.
        let mut free = Buffer::filled(NONE, self.seats.count);
        let mut filled = Buffer::filled(0.0, self.seats.count);
        for (at, &[first, second]) in (0..).zip(&self.seats.of_pair) {
            for (own, other) in [
                (first as usize, second as usize),
                (second as usize, first as usize),
            ] {
                filled[own] += self.probabilities[at as usize];
                if taken[other] == NONE && score(at) > score(free[own]) {
                    free[own] = at;
                }
            }
        }
        self.contexts
            .all
            .iter_mut()
            .for_each(|context| context.clear());
        for (at, seats) in (0..).zip(&self.seats.of_pair) {
            let number = self.contexts.of_pair[at as usize];
            let context = &mut self.contexts.all[number as usize];
            let seat = seats[context.own] as usize;
            let likeness = self.pairs[at as usize].likeness;
            if taken[seat] == at {
                context.add_best(likeness, self.probabilities[at as usize]);
                let decoy = self
                    .pairs
                    .get(free[seat] as usize)
                    .filter(|_| self.contexts.of_pair[free[seat] as usize] == number);
                context.add_matched(decoy.map(|it| it.likeness));
            } else if taken[seat] == NONE && free[seat] == at {
                context.add_best(likeness, filled[seat].min(1.0));
            }
        }
        self.contexts
            .all
            .par_iter_mut()
            .for_each(|context| context.fit(is_first));
        taken
            .iter()
            .zip(&free)
            .map(|(&taken, &free)| score(taken).max(score(free)))
            .collect()
    }

    fn link_neighbours(&mut self) {
        self.clusters.clear();
        for (pair, _) in self
            .pairs
            .iter()
            .zip(&self.probabilities)
            .filter(|&(_, &it)| it >= SURE)
        {
            let things = pair.ids.map(|id| self.comparer.records.get(id).thing);
            let [first, second] = things.map(|thing| self.clusters.get(&thing).copied());
            let cluster = first.or(second).unwrap_or(things[0]);
            things
                .iter()
                .for_each(|&thing| _ = self.clusters.entry(thing).or_insert(cluster));
        }
    }

    fn learn_fields(&mut self) {
        let is_example = |&at: &u32| {
            self.probabilities[at as usize] > 0.1 || self.pairs[at as usize].likeness.score > 0.5
        };
        let mut examples = Buffer::from_iter((0..self.pairs.len() as u32).filter(is_example));
        let context_of = |at: u32| self.contexts.of_pair[at as usize];
        examples.par_sort_unstable_by_key(|&at| (context_of(at), at));
        let learnt = examples
            .par_chunk_by(|&a, &b| context_of(a) == context_of(b))
            .map(|own| {
                let pairs = own
                    .iter()
                    .map(|&at| (self.pairs[at as usize].ids, self.probabilities[at as usize]));
                let sample = |is_likely: bool| {
                    let own = pairs.clone().filter(move |it| (it.1 > 0.5) == is_likely);
                    own.clone()
                        .step_by(own.count().div_ceil(MAX_EXAMPLES).max(1))
                };
                let matches = self
                    .values()
                    .learn(&sample(true).chain(sample(false)).collect_vec());
                (
                    self.contexts.all[context_of(own[0]) as usize].groups,
                    matches,
                )
            });
        let learnt: Vec<_> = learnt.filter(|(_, matches)| !matches.is_empty()).collect();
        self.fields = learnt.into_iter().collect();
    }

    /// Finds the words that one group writes where the other has another, or none, and takes such names for variants.
    /// If a difference made two things, one of them would often have a match of its own.
    fn learn_habits(&mut self) {
        let best_scores = self.count_best(false);
        let records = self.records();
        let taken = self.taken();
        let habit = |at: usize| {
            let Pair { ids, likeness } = self.pairs[at];
            let context = self.contexts.of_pair[at];
            if likeness.shape <= Shape::Variant || !self.contexts.all[context as usize].is_dense() {
                return None;
            }
            let name = |side: usize| {
                records
                    .names(ids[side])
                    .get(usize::from(likeness.names[side]))
                    .map(|it| records.words_of(it))
            };
            Some((context, difference(records, [name(0)?, name(1)?])?))
        };
        let is_best = |at: usize| {
            self.seats.of_pair[at]
                .iter()
                .all(|&seat| best_scores[seat as usize] <= self.pairs[at].likeness.score)
        };
        // By habit: the pairs whose records are the best for each other, and those of which one has another match.
        let mut counts = SpillMap::<_, [u32; 2]>::default();
        let habits =
            Buffer::from_iter((0..self.pairs.len()).filter_map(|at| Some((at, habit(at)?))));
        for &(at, habit) in &habits {
            let has_rival = self.seats.of_pair[at]
                .iter()
                .any(|&seat| ![NONE, at as u32].contains(&taken[seat as usize]));
            if has_rival || is_best(at) {
                counts.entry(habit).or_default()[usize::from(has_rival)] += 1;
            }
        }
        for (at, habit) in habits {
            let [free, rivalled] = counts.get(&habit).copied().unwrap_or_default();
            if free >= MIN_HABIT && free >= rivalled && is_often(records, habit.1, 2 * free) {
                let likeness = &mut self.pairs[at].likeness;
                likeness.shape = Shape::Variant;
                likeness.score = likeness.score.max(HABIT_SCORE);
            }
        }
    }

    /// Adds the pairs that share the value of a key.
    fn add_keys(&mut self) {
        let records = self.records();
        let is_believed = |ids| {
            let at = self.pairs.binary_search_by_key(&ids, |pair| pair.ids);
            at.is_ok_and(|at| self.probabilities[at] >= 0.5)
        };
        let new = keys::pairs(self.comparer, &self.fields, is_believed);
        if new.is_empty() {
            return;
        }
        let believed = self
            .pairs
            .iter()
            .zip(&self.probabilities)
            .map(|(pair, &probability)| (pair.ids, probability));
        let mut believed = SpillMap::from_iter(believed.filter(|it| it.1 > 0.01));
        for pair in new.iter().filter(|it| it.likeness.shape == Shape::Code) {
            believed
                .entry(pair.ids)
                .and_modify(|it| *it = it.max(0.5))
                .or_insert(0.5);
        }
        self.pairs.extend(new);
        put_in_order(&mut self.pairs);
        self.contexts = Contexts::new(records, &mut self.pairs);
        self.seats = Seats::new(records, &self.pairs);
        self.probabilities = self
            .pairs
            .iter()
            .map(|it| believed.get(&it.ids).copied().unwrap_or(0.0))
            .collect();
    }
}
