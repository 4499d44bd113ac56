//! Learns the weights of the model from questions and their answers. The same questions give the same weights.
//!
//! Each round reads every question with a model that was not fitted to its fold, which gives the figures, and adds the
//! readings that it finds to those of earlier rounds. The models of the folds, and one of all the questions, are then fitted
//! to those readings.
//!
//! The questions on small indexes come first. Those on large ones, which are few, then give what features weigh more there.

mod attempt;
mod examples;
mod figures;
mod fit;
mod judge;

use std::cell::RefCell;
use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;

pub use examples::QuestionFile;

use attempt::Attempt;
use examples::{Example, Examples, FOLDS};
use fit::{Contest, Numbering, Prior, Sample};

use super::model::{FeatureId, LARGE, RULE, Weights, weighted_names};
use super::reading::hash_of;
use super::{Effort, USUAL};
use crate::base::error::Result;

const PRIORS: &str = include_str!("../model/priors.txt");
const CREDIT: &str = "# Written by scripts/train. docs/internals/readings.md credits the questions that these weights were learnt from.\n";
const SEED: u64 = 1;
/// A weight that is smaller than this is left out.
const MIN_WEIGHT: f32 = 0.06;
/// So many wrong readings of a question are kept, and so many turns of its beam, the newest first.
const MAX_SAMPLES: usize = 90;
const MAX_TURNS: usize = 4;
/// What a turn of the beam weighs, beside the finished readings.
const TURN_WEIGHT: f32 = 0.2;
/// A question weighs more by this power of how much smaller its set is than the largest, which would else drown it.
const SMALL_SET_POWER: f32 = 0.3;
/// So many questions are read by one task.
const BATCH: usize = 20;
/// All drafts are run, so that each can be judged.
const JUDGED: Effort = Effort {
    tried: usize::MAX,
    margin: f32::INFINITY,
    ..USUAL
};
const WIDE: Effort = Effort {
    breadth: 3,
    ..JUDGED
};

/// One pass over the questions.
#[derive(Clone, Copy)]
struct Round {
    /// Of a set of many graphs, it reads one question in so many. The other sets are smaller, and need more rounds.
    one_in: usize,
    /// Whether a question that has never had a right reading is searched again, more widely.
    widens: bool,
}

/// The rounds for the questions on small indexes, and then those for the others.
const SMALL_ROUNDS: [Round; 7] = [
    Round::new(4, false),
    Round::new(3, true),
    Round::new(50, true),
    Round::new(2, false),
    Round::new(50, true),
    Round::new(3, true),
    Round::new(1, false),
];
const LARGE_ROUNDS: [Round; 5] = [
    Round::new(1, false),
    Round::new(1, true),
    Round::new(1, false),
    Round::new(1, true),
    Round::new(1, false),
];

impl Round {
    const fn new(one_in: usize, widens: bool) -> Self {
        Self { one_in, widens }
    }
}

/// Returns the text of the weights. `report` gets the figures of each round as it ends.
pub fn train(files: &[QuestionFile], mut report: impl FnMut(&str)) -> Result<String> {
    let examples = Examples::read(files)?;
    let mut weights = PRIORS.to_owned();
    for (is_large, rounds) in [(false, &SMALL_ROUNDS[..]), (true, &LARGE_ROUNDS)] {
        let mut trainer = Trainer {
            examples: &examples,
            is_large,
            models: vec![Model::new(weights.clone(), is_large); FOLDS + 1],
            priors: weights,
            found: examples.all.iter().map(|_| Attempt::default()).collect(),
            names: HashMap::default(),
        };
        for &round in rounds {
            let attempts = trainer.read(round)?;
            report(&figures::figures(&examples, &attempts));
            for (index, attempt) in attempts {
                remember(&mut trainer.found[index], attempt);
            }
            trainer.fit();
        }
        weights = trainer.models.swap_remove(FOLDS).text;
    }
    Ok(format!("{CREDIT}{weights}"))
}

/// The text of some weights, and what it gives for indexes of one size.
#[derive(Clone)]
struct Model {
    text: String,
    weights: Weights,
}

impl Model {
    fn new(text: String, is_large: bool) -> Self {
        Self {
            weights: Weights::read(&text, is_large),
            text,
        }
    }
}

/// Learns from the questions on indexes of one size.
struct Trainer<'e> {
    examples: &'e Examples,
    /// If so, it fits only what features weigh more in a large index.
    is_large: bool,
    /// The text of the weights that it starts from.
    priors: String,
    /// The weights without each fold, and then those with all.
    models: Vec<Model>,
    /// For each question, what all rounds have found.
    found: Vec<Attempt>,
    names: HashMap<FeatureId, Box<str>>,
}

fn remember(known: &mut Attempt, mut new: Attempt) {
    let samples = new
        .samples
        .into_iter()
        .chain(std::mem::take(&mut known.samples));
    let samples = samples.unique_by(|it| hash_of(&it.features)).enumerate();
    let kept = samples.filter(|(place, it)| *place < MAX_SAMPLES || it.differences.is_some());
    new.samples = kept.map(|(_, sample)| sample).collect();
    new.turns.append(&mut known.turns);
    new.turns.truncate(MAX_TURNS);
    if new.words.is_empty() {
        new.words = std::mem::take(&mut known.words);
    }
    *known = new;
}

impl Trainer<'_> {
    /// Reads the questions of a round, and returns each one's index with what was found.
    fn read(&mut self, round: Round) -> Result<Vec<(usize, Attempt)>> {
        let all = &self.examples.all;
        let chosen = (0..all.len())
            .filter(|&it| self.examples.graphs[all[it].graph].is_large == self.is_large)
            .filter(|&it| !all[it].is_of_many || it % round.one_in == 0)
            .collect_vec();
        let read_batch = |batch: &[usize]| {
            let trace = RefCell::default();
            let mut attempts = Vec::new();
            for &index in batch {
                let example = &all[index];
                let graph = &self.examples.graphs[example.graph];
                let weights = &self.models[example.fold].weights;
                let attempt = Attempt::new(example, graph, weights, JUDGED, &trace)?;
                let mut wide = None;
                if round.widens && !attempt.has_exact() && !self.found[index].has_exact() {
                    wide = Some(Attempt::new(example, graph, weights, WIDE, &trace)?);
                }
                attempts.push((index, attempt, wide));
            }
            Ok((attempts, trace.into_inner().names))
        };
        let batches: Vec<_> = chosen
            .par_chunks(BATCH)
            .map(read_batch)
            .collect::<Result<_>>()?;
        let mut attempts = Vec::new();
        for (own, names) in batches {
            self.names.extend(names);
            for (index, attempt, wide) in own {
                if let Some(mut wide) = wide {
                    wide.samples.retain(|it| it.differences.is_some());
                    remember(&mut self.found[index], wide);
                }
                attempts.push((index, attempt));
            }
        }
        Ok(attempts)
    }

    /// Fits all the models to the readings that have been found.
    fn fit(&mut self) {
        let mut numbering = Numbering::default();
        let contests = self.contests(&mut numbering);
        let name_of = |id: &FeatureId| match self.is_large {
            true => format!("{LARGE} {}", self.names[id]),
            false => self.names[id].to_string(),
        };
        let names = numbering.ids.iter().map(name_of).collect_vec();
        let known = BTreeMap::from_iter(weighted_names(&self.priors));
        // No feature may have a word that mostly names a thing, as one in a question without capitals can.
        let mut as_names = HashMap::<&str, i32>::default();
        for (forms, is_name) in self.found.iter().flat_map(|it| &it.words) {
            forms.iter().for_each(|form| {
                *as_names.entry(form).or_default() += if *is_name { 1 } else { -1 }
            });
        }
        weighted_names(PRIORS)
            .flat_map(|(name, _)| name.split(' '))
            .for_each(|word| as_names.extend([(word, 0)]));
        let weight_of = |name: &str| known.get(name).copied().unwrap_or(0.0);
        let common = |id: &FeatureId| {
            if self.is_large {
                weight_of(&self.names[id])
            } else {
                0.0
            }
        };
        let common = numbering.ids.iter().map(common).collect_vec();
        let is_name = |word: &str| as_names.get(word).is_some_and(|&it| it > 0);
        let priors = names.iter().zip(&common).map(|(name, common)| Prior {
            weight: common + weight_of(name),
            is_fixed: name.split(' ').take(2).any(|word| word == RULE)
                || name.split(' ').any(is_name),
        });
        let priors = priors.collect_vec();
        let pace = if self.is_large {
            fit::FOR_LARGE
        } else {
            fit::FOR_SMALL
        };
        self.models
            .par_iter_mut()
            .enumerate()
            .for_each(|(fold, model)| {
                let own = contests.iter().filter(|it| it.fold != fold).collect_vec();
                let fitted = fit::fit(&own, &priors, pace, SEED);
                let added = fitted.iter().zip(&common).map(|(all, common)| all - common);
                let learnt = names.iter().map(String::as_str).zip(added);
                let mut weights = known.clone();
                weights.extend(learnt.filter(|(name, weight)| {
                    weight.abs() >= MIN_WEIGHT || known.contains_key(name)
                }));
                *model = Model::new(
                    weights
                        .iter()
                        .map(|(name, weight)| format!("{weight:.2} {name}\n"))
                        .collect(),
                    self.is_large,
                );
            });
    }

    fn contests(&self, numbering: &mut Numbering) -> Vec<Contest> {
        let is_own = |it: &&Example| self.examples.graphs[it.graph].is_large == self.is_large;
        let sizes = self
            .examples
            .all
            .iter()
            .filter(is_own)
            .map(|it| it.set)
            .counts();
        let largest = sizes.values().copied().max().unwrap_or(1) as f32;
        let mut contests = Vec::new();
        for (example, found) in self
            .examples
            .all
            .iter()
            .zip(&self.found)
            .filter(|(it, _)| is_own(it))
        {
            let weight = (largest / sizes[&example.set] as f32).powf(SMALL_SET_POWER);

            let turns = found.turns.iter().map(|it| (it, weight * TURN_WEIGHT));
            let weighted = [(&found.samples, weight), (&found.trust, 1.0)]
                .into_iter()
                .chain(turns);
            let contest = |(samples, weight): (&Vec<Sample>, f32)| {
                Contest::new(samples, example.fold, weight, numbering)
            };
            contests.extend(weighted.filter_map(contest));
        }
        contests
    }
}
