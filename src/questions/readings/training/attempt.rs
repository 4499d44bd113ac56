//! Reads one question, and judges each reading that is found.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::examples::{Example, Graph};
use super::fit::Sample;
use super::judge::Judge;
use crate::base::cancel::Cancel;
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::questions::matches::positions;
use crate::questions::readings::confidence::Trust;
use crate::questions::readings::model::{Score, Scorer, Trace, Weights};
use crate::questions::readings::rank::Tried;
use crate::questions::readings::run::{Runner, Triples};
use crate::questions::readings::search::{History, Meant};
use crate::questions::readings::sentence::Sentence;
use crate::questions::readings::{Effort, USUAL, limits, propose};
use crate::questions::translation::Translation;
use crate::read::generation::NodeReader;
use crate::read::matching::Matcher;
use crate::storage::graph::Scope;

/// The best readings may visit so many terms to be judged, if they were too much work to try.
const JUDGED_WORK: u64 = 400_000;
const JUDGED_AT_LENGTH: usize = 3;
/// So many turns of a question's beam are learnt from: those at which its right drafts were placed worst.
const TURNS: usize = 2;

/// What one round found for one question.
#[derive(Default)]
pub(super) struct Attempt {
    /// The finished readings.
    pub samples: Vec<Sample>,
    /// The drafts in the beam at some turns. Those are right that led to a right reading.
    pub turns: Vec<Vec<Sample>>,
    /// The features by which the best reading is trusted, against none.
    pub trust: Vec<Sample>,
    /// Each word with its stem, and whether a right reading takes it as a name.
    pub words: Vec<([String; 2], bool)>,
    pub is_exact: bool,
    pub is_confident: bool,
}

impl Attempt {
    pub(super) fn new(
        example: &Example,
        graph: &Graph,
        weights: &Weights,
        effort: Effort,
        trace: &RefCell<Trace>,
    ) -> Result<Self> {
        let cancel = Cancel::default();
        let deadline = Deadline::after(Instant::now(), Duration::MAX, &cancel);
        let generation = &graph.generation;
        let mut runner = Runner::new(Triples::new(
            NodeReader::new(generation, &Scope::All)?,
            deadline,
        ));
        let mut matcher = Matcher::auto(generation);
        let translation = Translation::of(&example.line.text, &[], generation, &mut matcher)?;
        let english = translation
            .as_ref()
            .map_or(&example.line.text, |it| &it.english);
        let Some(sentence) = Sentence::new(english, generation.lexicon()?) else {
            return Ok(Self::default());
        };
        trace.borrow_mut().clear();
        let scorer = Scorer {
            weights,
            trace: Some(trace),
        };
        let (tried, history) = match propose(
            &sentence,
            &mut runner,
            &graph.survey,
            &matcher,
            scorer,
            effort,
            deadline,
        ) {
            Ok(found) => found,
            Err(Interrupt::Limit) => return Ok(Self::default()),
            Err(Interrupt::Failed(error)) => return Err(error),
        };
        let sample = |score: Score, differences| Sample {
            features: trace
                .borrow()
                .features(score)
                .into_iter()
                .sorted_unstable()
                .collect(),
            differences,
        };
        // `ask` runs only the first drafts.
        let usual = &tried[..tried.len().min(USUAL.tried)];
        let Some(best) = usual
            .iter()
            .position_min_by(|a, b| b.score.value.total_cmp(&a.score.value))
        else {
            return Ok(Self::default());
        };
        let verdicts = judge_all(example, &tried, best, &sentence, &mut runner)?;
        let fewest = verdicts.iter().flatten().min().copied();
        let right = tried
            .iter()
            .zip(&verdicts)
            .filter(|(_, it)| it.is_some() && **it == fewest)
            .map(|(one, _)| one)
            .collect_vec();
        let turns = worst_turns(&history, &right).map(|turn| {
            let samples = history[turn]
                .iter()
                .enumerate()
                .filter_map(|(place, &score)| {
                    let is_right = right.iter().any(|it| it.draft.places[turn] == place);
                    (is_right || place < limits::SMALL.drafts)
                        .then(|| sample(score, fewest.filter(|_| is_right)))
                });
            samples.collect()
        });
        let words = right.first().into_iter().flat_map(|one| {
            let uses = one
                .draft
                .uses
                .iter()
                .filter(|it| matches!(it.meant, Meant::Name | Meant::Sources));
            let names = uses.fold(0, |all, it| all | it.words);
            let words =
                positions(sentence.all() & !sentence.small).map(|at| (at, &sentence.words[at]));
            words.map(move |(at, word)| {
                ([word.text.clone(), word.stem.clone()], names >> at & 1 == 1)
            })
        });
        let is_exact = verdicts[best].is_some();
        let trust = Trust::new(usual, best, &sentence, scorer);
        Ok(Self {
            samples: tried
                .iter()
                .zip(&verdicts)
                .map(|(one, &verdict)| sample(one.score, verdict))
                .collect(),
            turns: turns.collect(),
            trust: vec![
                sample(trust.score, is_exact.then_some(0)),
                sample(Score::default(), (!is_exact).then_some(0)),
            ],
            words: words.collect(),
            is_exact,
            is_confident: trust.is_confident(),
        })
    }

    pub(super) fn has_exact(&self) -> bool {
        self.samples.iter().any(|it| it.differences.is_some())
    }
}

/// For each reading that is exact, in how many ways it differs from the published query.
fn judge_all(
    example: &Example,
    tried: &[Tried],
    best: usize,
    sentence: &Sentence<'_>,
    runner: &mut Runner<'_>,
) -> Result<Vec<Option<usize>>> {
    let mut judge = Judge::new(example);
    let mut verdicts = Vec::new();
    for (place, one) in tried.iter().enumerate() {
        let mut at_length = None;
        if one.outcome.is_none() && (place < JUDGED_AT_LENGTH || place == best) {
            runner.triples.allow(JUDGED_WORK);
            at_length = runner.run(&one.draft.reading).ok();
        }
        let is_exact = match one.outcome.as_ref().or(at_length.as_ref()) {
            Some(outcome) => judge.is_exact(outcome, &runner.triples)?,
            None => false,
        };
        verdicts.push(
            is_exact
                .then(|| judge.differences(&one.draft, sentence, &runner.triples))
                .transpose()?,
        );
    }
    // Of readings that are equally like the query, one with many more variables only goes round about.
    let sizes = tried.iter().map(|it| it.draft.reading.variables.len());
    let smallest = verdicts
        .iter()
        .zip(sizes.clone())
        .filter_map(|(verdict, size)| Some(((*verdict)?, size)))
        .min();
    for (verdict, size) in verdicts.iter_mut().zip(sizes) {
        *verdict =
            verdict.map(|it| it + usize::from(smallest.is_some_and(|(_, least)| size > least + 1)));
    }
    Ok(verdicts)
}

/// The turns at which the drafts that led to some right readings came nearest to dropping out of the beam.
fn worst_turns(history: &History, right: &[&Tried]) -> impl Iterator<Item = usize> + use<> {
    let best_place = |&turn: &usize| {
        right
            .iter()
            .map(|it| it.draft.places[turn])
            .min()
            .unwrap_or(0)
    };
    let behind = (0..history.len()).filter(|turn| best_place(turn) >= 2);
    behind
        .dedup_by(|a, b| best_place(a) == best_place(b))
        .k_largest_by_key(TURNS, best_place)
}
