//! Learns the weights of the model from questions and their answers. The same questions give the same weights.
//!
//! Each round reads every question with a model that was not trained on its fold, which gives the figures, and adds the
//! readings that it finds to those of earlier rounds. The models of the folds, and one of all the questions, are then fitted
//! to those readings.

mod examples;
mod fit;
mod judge;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::{Duration, Instant};

use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;

pub use examples::QuestionFile;

use examples::{Example, Examples, FOLDS};
use fit::{Contest, Numbering, Sample};
use judge::Judge;

use super::model::{FeatureId, LARGE, Scorer, Trace, Weights, weighted_names};
use super::run::{Runner, Triples};
use super::sentence::Sentence;
use super::{Effort, USUAL, propose};
use crate::base::cancel::Cancel;
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::language::lexicon::{Grammar, Lexicon};
use crate::read::generation::NodeReader;
use crate::read::matching::Matcher;
use crate::storage::graph::Scope;

const PRIORS: &str = include_str!("../model/priors.txt");
const SEED: u64 = 1;
/// A weight that is smaller than this is left out.
const MIN_WEIGHT: f32 = 0.03;
/// So many readings of a question are kept, the newest first.
const MAX_SAMPLES: usize = 90;
/// All drafts are run, so that each can be judged. A question without a right one is searched again, more widely.
const JUDGED: Effort = Effort {
    tried: usize::MAX,
    margin: f32::INFINITY,
    ..USUAL
};
const WIDE: Effort = Effort {
    drafts: 4 * USUAL.drafts,
    ..JUDGED
};

/// What one round found for one question.
#[derive(Default)]
struct Attempt {
    samples: Vec<Sample>,
    turns: Vec<Vec<Sample>>,
    is_exact: bool,
    has_exact: bool,
    milliseconds: f64,
    note: String,
}

/// The text of some weights, and what it gives for a small index and for a large one.
#[derive(Clone)]
struct Model {
    text: String,
    weights: [Weights; 2],
}

impl Model {
    fn new(text: String) -> Self {
        Self {
            weights: [false, true].map(|is_large| Weights::read(&text, is_large)),
            text,
        }
    }
}

/// The state of a training.
pub struct Trainer {
    examples: Examples,
    pub lexicon: Lexicon,
    pub grammar: Grammar,
    /// The weights without each fold, and then those with all.
    models: Vec<Model>,
    /// For each question, the turns at which its right drafts came nearest to dropping out of the beam.
    turns: Vec<Vec<Vec<Sample>>>,
    samples: Vec<Vec<Sample>>,
    names: HashMap<FeatureId, Box<str>>,
    pub notes: String,
    pub widen: bool,
}

impl Trainer {
    pub fn new(files: &[QuestionFile], lexicon: Lexicon, grammar: Grammar) -> Result<Self> {
        let examples = Examples::read(files)?;
        Ok(Self {
            lexicon,
            grammar,
            models: vec![Model::new(PRIORS.to_owned()); FOLDS + 1],
            turns: vec![Vec::new(); examples.all.len()],
            samples: vec![Vec::new(); examples.all.len()],
            names: HashMap::default(),
            notes: String::new(),
            widen: true,
            examples,
        })
    }

    pub fn resume(&mut self, model: usize, text: &str) {
        let old = std::fs::read_to_string("/tmp/h/w/priors").unwrap_or_default();
        let removed = weighted_names(&old)
            .map(|(name, weight)| format!("{} {name}\n", -weight))
            .join("");
        self.models[model] = Model::new(format!("{PRIORS}{removed}{text}"));
    }

    pub fn priors(&self) -> &str {
        PRIORS
    }

    pub fn explain(&self, part: &str) -> Result<()> {
        for example in self
            .examples
            .all
            .iter()
            .filter(|it| it.line.text.contains(part))
            .take(1)
        {
            let trace = RefCell::default();
            let effort = if std::env::var("WIDE").is_ok() {
                WIDE
            } else {
                JUDGED
            };
            println!("{}", self.attempt(example, effort, &trace, true)?.note);
        }
        Ok(())
    }

    fn attempt(
        &self,
        example: &Example,
        effort: Effort,
        trace: &RefCell<Trace>,
        verbose: bool,
    ) -> Result<Attempt> {
        let started = Instant::now();
        let graph = &self.examples.graphs[example.graph];
        let cancel = Cancel::default();
        let deadline = Deadline::after(started, Duration::from_secs(2), &cancel);
        let mut runner = Runner::new(Triples::new(
            NodeReader::new(&graph.generation, &Scope::All)?,
            deadline,
        ));
        let Some(mut sentence) = Sentence::new(&example.line.text, &self.lexicon, &self.grammar)
        else {
            return Ok(Attempt::default());
        };
        trace.borrow_mut().clear();
        let scorer = Scorer {
            weights: &self.models[example.fold].weights[usize::from(graph.is_large)],
            trace: Some(trace).filter(|_| effort.tried > USUAL.tried),
        };
        let matcher = Matcher::auto(&graph.generation);
        let (tried, history) = match propose(
            &mut sentence,
            &mut runner,
            &graph.survey,
            &matcher,
            scorer,
            effort,
            deadline,
        ) {
            Ok(tried) => tried,
            Err(Interrupt::Limit) => Default::default(),
            Err(Interrupt::Failed(error)) => return Err(error),
        };
        let mut attempt = Attempt {
            milliseconds: started.elapsed().as_secs_f64() * 1e3,
            ..Attempt::default()
        };
        let mut judge = Judge::new(&example.line);
        let best = (0..tried.len().min(USUAL.tried))
            .rev()
            .max_by(|&a, &b| tried[a].score.value.total_cmp(&tried[b].score.value));
        let mut lines = Vec::new();
        for (place, one) in tried.iter().enumerate() {
            // A draft that was too much work to run may still be right.
            let mut outcome = one.outcome.clone();
            if outcome.is_none() && (place < 3 || Some(place) == best) {
                runner.triples.allow(400_000);
                outcome = runner.run(&one.draft.reading).ok();
                runner.triples.allow(u64::MAX);
            }
            let Some(outcome) = outcome.as_ref() else {
                attempt.samples.push(Sample {
                    features: trace
                        .borrow()
                        .features(one.score)
                        .into_iter()
                        .sorted_unstable()
                        .collect(),
                    differences: None,
                });
                continue;
            };
            let is_exact = judge.is_exact(outcome, &runner.triples)?;
            let differences = is_exact
                .then(|| judge.differences(&one.draft, &sentence, &runner.triples))
                .transpose()?;
            attempt.has_exact |= is_exact;
            attempt.is_exact |= is_exact && Some(place) == best;
            let features = trace
                .borrow()
                .features(one.score)
                .into_iter()
                .sorted_unstable()
                .collect_vec();
            if verbose || Some(place) == best || is_exact {
                lines.push((
                    Some(place) != best,
                    differences,
                    place,
                    super::debug::describe(one, &sentence, &runner.triples)?,
                    features.clone(),
                ));
            }
            attempt.samples.push(Sample {
                features,
                differences,
            });
        }
        if let Some(fewest) = attempt.samples.iter().filter_map(|it| it.differences).min() {
            let right = tried
                .iter()
                .zip(&attempt.samples)
                .filter(|(_, it)| it.differences == Some(fewest))
                .map(|(one, _)| &one.draft.places)
                .collect_vec();
            let best_place =
                |turn: usize| right.iter().map(|places| places[turn]).min().unwrap_or(0);
            let worst = (0..history.len())
                .filter(|&turn| best_place(turn) >= 2)
                .dedup_by(|&a, &b| best_place(a) == best_place(b))
                .k_largest_by_key(2, |&turn| best_place(turn));
            for turn in worst {
                let samples = history[turn]
                    .iter()
                    .enumerate()
                    .filter_map(|(place, &score)| {
                        let is_right = right.iter().any(|places| places[turn] == place);
                        let features = || {
                            trace
                                .borrow()
                                .features(score)
                                .into_iter()
                                .sorted_unstable()
                                .collect()
                        };
                        (is_right || place < USUAL.drafts).then(|| Sample {
                            features: features(),
                            differences: is_right.then_some(fewest),
                        })
                    });
                attempt.turns.push(samples.collect());
            }
        }
        if started.elapsed().as_secs_f32() > 1.5 {
            eprintln!(
                "SLOW {:?} {:.0} {}",
                started.elapsed(),
                attempt.milliseconds,
                example.line.text
            );
        }
        if verbose || !attempt.is_exact {
            lines.sort_by_key(|it| (it.0, it.1.unwrap_or(99), it.2));
            let _ = writeln!(
                attempt.note,
                "## {} {} {} {} | {}\n   Q {}",
                self.examples.sets[example.set],
                graph.folder.file_name().unwrap_or_default().display(),
                example.line.kind,
                if attempt.has_exact { "RANK" } else { "MISS" },
                example.line.text,
                example.line.query.split_whitespace().join(" ")
            );
            for (_, differences, place, text, _) in lines.iter().take(if verbose { 14 } else { 2 })
            {
                let _ = writeln!(
                    attempt.note,
                    "   {} {place} {text}",
                    differences.map_or("-".into(), |it| format!("+{it}"))
                );
            }
            if verbose {
                for (own, other) in [(0, 1), (1, 0)] {
                    let (Some(own), Some(other)) = (lines.get(own), lines.get(other)) else {
                        break;
                    };
                    let ids = own
                        .4
                        .iter()
                        .filter(|it| !other.4.contains(it) || own.1.is_none() && other.1.is_none());
                    let named = ids
                        .map(|id| {
                            (
                                trace.borrow().names[id].to_string(),
                                scorer.weights.0.get(id).copied().unwrap_or(0.0),
                            )
                        })
                        .filter(|it| it.1.abs() > 0.1);
                    let _ = writeln!(
                        attempt.note,
                        "  only {}: {}",
                        own.2,
                        named
                            .sorted_by(|a, b| a.1.total_cmp(&b.1))
                            .map(|(name, weight)| format!("{name} {weight:.1}"))
                            .join("; ")
                    );
                }
            }
        }
        Ok(attempt)
    }

    /// Reads every question, and returns the figures.
    pub fn read_all(&mut self, is_timed: bool) -> Result<String> {
        let work = |examples: &[(&Example, &Vec<Sample>)]| -> Result<_> {
            let trace = RefCell::default();
            let mut attempts = Vec::new();
            for (example, known) in examples {
                let mut attempt = self.attempt(
                    example,
                    if is_timed { USUAL } else { JUDGED },
                    &trace,
                    false,
                )?;
                if self.widen
                    && !is_timed
                    && !attempt.has_exact
                    && known.iter().all(|it| it.differences.is_none())
                {
                    let wide = self.attempt(example, WIDE, &trace, false)?;
                    attempt.turns = wide.turns;
                    attempt.samples.extend(
                        wide.samples
                            .into_iter()
                            .filter(|it| it.differences.is_some()),
                    );
                }
                attempts.push(attempt);
            }
            Ok((attempts, trace.into_inner().names))
        };
        let all = Vec::from_iter(self.examples.all.iter().zip(&self.samples));
        let parts: Vec<_> = all
            .par_chunks(all.len().div_ceil(40).min(100))
            .map(work)
            .collect::<Result<_>>()?;
        let mut attempts = Vec::new();
        for (own, names) in parts {
            attempts.extend(own);
            self.names.extend(names);
        }
        let mut figures = String::new();
        for (set, name) in self.examples.sets.iter().enumerate() {
            let own = Vec::from_iter(
                self.examples
                    .all
                    .iter()
                    .zip(&attempts)
                    .filter(|(it, _)| it.set == set),
            );
            let share = |count: usize| count as f64 / own.len() as f64;
            let mut kinds = BTreeMap::<&str, (usize, usize)>::new();
            for (example, attempt) in &own {
                let kind = kinds.entry(&example.line.kind).or_default();
                *kind = (kind.0 + usize::from(attempt.is_exact), kind.1 + 1);
            }
            let times = Vec::from_iter(
                own.iter()
                    .map(|it| it.1.milliseconds)
                    .sorted_by(f64::total_cmp),
            );
            let _ = writeln!(
                figures,
                "{name}: exact {:.3}, in the beam {:.3}; {:.1} / {:.0} ms; {}",
                share(own.iter().filter(|it| it.1.is_exact).count()),
                share(own.iter().filter(|it| it.1.has_exact).count()),
                times[times.len() / 2],
                times[times.len() * 99 / 100],
                kinds
                    .iter()
                    .map(|(kind, (right, all))| format!("{kind} {right}/{all}"))
                    .join(", ")
            );
        }
        self.notes = attempts.iter().map(|it| it.note.as_str()).collect();
        for ((known, turns), attempt) in self.samples.iter_mut().zip(&mut self.turns).zip(attempts)
        {
            turns.splice(0..0, attempt.turns);
            turns.truncate(4);
            let all = attempt
                .samples
                .into_iter()
                .chain(std::mem::take(known))
                .unique_by(|it| super::reading::hash_of(&it.features));
            *known = all
                .enumerate()
                .filter(|(place, it)| *place < MAX_SAMPLES || it.differences.is_some())
                .map(|(_, it)| it)
                .collect();
        }
        Ok(figures)
    }

    /// Fits all the models to the readings that have been found.
    pub fn fit(&mut self) {
        let sizes = self.examples.all.iter().map(|it| it.set).counts();
        let largest = sizes.values().copied().max().unwrap_or(1) as f32;
        let mut numbering = Numbering::default();
        let mut contests = Vec::new();
        for ((example, samples), turns) in
            self.examples.all.iter().zip(&self.samples).zip(&self.turns)
        {
            // A small set would else be drowned by a large one.
            let weight = (largest / sizes[&example.set] as f32).powf(knob("SET", 0.3));
            let is_large = self.examples.graphs[example.graph].is_large;
            let weighted = [(samples, weight)]
                .into_iter()
                .chain(turns.iter().map(|it| (it, weight * knob("TURN", 0.3))));
            contests.extend(weighted.filter_map(|(samples, weight)| {
                Contest::new(samples, example.fold, weight, is_large, &mut numbering)
            }));
        }
        let name_of = |&(id, is_large): &(FeatureId, bool)| match is_large {
            true => format!("{LARGE} {}", self.names[&id]),
            false => self.names[&id].to_string(),
        };
        let names = Vec::from_iter(numbering.ids.iter().map(name_of));
        let priors = BTreeMap::from_iter(weighted_names(PRIORS));
        let start = Vec::from_iter(
            names
                .iter()
                .map(|name| priors.get(name.as_str()).copied().unwrap_or(0.0)),
        );
        self.models
            .par_iter_mut()
            .enumerate()
            .for_each(|(fold, model)| {
                let own = Vec::from_iter(contests.iter().filter(|it| it.fold != fold));
                let mut weights = priors.clone();
                let learnt = names
                    .iter()
                    .map(String::as_str)
                    .zip(fit::fit(&own, &start, SEED));
                weights.extend(learnt.filter(|(name, weight)| {
                    weight.abs() >= MIN_WEIGHT || priors.contains_key(name)
                }));
                *model = Model::new(
                    weights
                        .iter()
                        .map(|(name, weight)| format!("{weight:.2} {name}\n"))
                        .collect(),
                );
            });
    }

    /// The text of one model's weights.
    pub fn weights(&self, model: usize) -> &str {
        &self.models[model].text
    }
}

fn knob(name: &str, default: f32) -> f32 {
    std::env::var(name).map_or(default, |it| it.parse().unwrap())
}
