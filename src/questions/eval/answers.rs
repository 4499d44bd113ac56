//! How often does `ask` give the answer that was meant? docs/internals/measures.md defines each figure.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use super::{EvalOptions, JudgedQuery, check_cancel, placed};
use crate::base::error::{Error, Result};
use crate::questions::ask::{self, AskAnswer, AskOptions};
use crate::read::generation::Generation;

/// How `ask` did on some judged queries. It serialises to the JSON of `keyroute eval --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AnswerEvaluation {
    /// How many answers of each list counted.
    pub k: usize,
    /// The figures of all queries.
    #[serde(flatten)]
    pub overall: AnswerFigures,
    /// The figures of each kind of query.
    pub by_kind: BTreeMap<String, AnswerFigures>,
    /// The queries that did not get the right response first, in the order asked.
    pub misses: Vec<Miss>,
}

/// The figures of one or more judged queries.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct AnswerFigures {
    /// How many queries there are.
    pub queries: usize,
    /// The share of them whose first answer is right. A query that has no right answer counts as
    /// right, here and in the next two figures, if it gets no confident one.
    pub p_at_1: f64,
    /// The share of them with a right answer among the first `k`.
    pub p_at_k: f64,
    /// The mean of one over the rank of the first right answer.
    pub mrr: f64,
    /// How many first answers are right. This leaves out the queries that have no right answer.
    pub right: usize,
    /// How many first answers are confident.
    pub confident: usize,
    /// How many first answers are both.
    pub confident_and_right: usize,
    /// How many queries a limit cut short.
    pub incomplete: usize,
    /// The median time to find `k` answers.
    pub median_ms: f64,
    /// Its 99th percentile.
    pub p99_ms: f64,
}

/// A judged query that did not get the right response first.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Miss {
    /// The query.
    #[serde(flatten)]
    pub query: JudgedQuery,
    /// The rank of the first right answer, from 1, if there is one among the first `k`.
    pub rank: Option<usize>,
    /// The answer that came first, if any did.
    pub first: Option<AskAnswer>,
}

/// How `ask` did on one query.
#[derive(Clone, Copy)]
struct Outcome {
    /// The rank of the right response, which for a query without answers is to give no confident one.
    rank: Option<usize>,
    is_answerable: bool,
    is_confident: bool,
    is_complete: bool,
    took_ms: f64,
}

pub(crate) fn evaluate_answers(
    generation: &Generation,
    surveys: &ask::Surveys,
    queries: impl IntoIterator<Item = JudgedQuery>,
    options: &EvalOptions,
) -> Result<AnswerEvaluation> {
    crate::settings::options::check(options)?;
    let asking = AskOptions {
        k: options.k,
        timeout: options.timeout,
        cancel: options.cancel.clone(),
        ..AskOptions::default()
    };
    let lexicon = generation.lexicon()?;
    let mut by_kind = BTreeMap::<String, Vec<Outcome>>::new();
    let mut misses = Vec::new();
    for (number, query) in (1..).zip(queries) {
        let found = query
            .check()
            .and_then(|()| ask::ask(generation, surveys, &query.text, &asking));
        let found = found.map_err(|error| match query.line {
            Some(line) => placed(error, "line", line),
            None => placed(error, "query", number),
        })?;
        check_cancel(options)?;
        let is_answerable = !query.answers.is_empty();
        let is_confident = found.answers.first().is_some_and(|first| first.confident);
        let rank = if is_answerable {
            let position = found
                .answers
                .iter()
                .position(|answer| query.is_met_by(answer, lexicon));
            position.map(|position| position + 1)
        } else {
            (!is_confident).then_some(1)
        };
        by_kind
            .entry(query.kind.clone())
            .or_default()
            .push(Outcome {
                rank,
                is_answerable,
                is_confident,
                is_complete: found.complete,
                took_ms: found.took_ms,
            });
        if rank != Some(1) {
            let first = found.answers.into_iter().next();
            misses.push(Miss { query, rank, first });
        }
    }
    if by_kind.is_empty() {
        return Err(Error::input("there are no queries to evaluate"));
    }
    Ok(AnswerEvaluation {
        k: options.k,
        overall: AnswerFigures::of(&by_kind.values().flatten().copied().collect_vec()),
        by_kind: by_kind
            .into_iter()
            .map(|(kind, outcomes)| (kind, AnswerFigures::of(&outcomes)))
            .collect(),
        misses,
    })
}

impl AnswerFigures {
    /// `outcomes` is not empty.
    fn of(outcomes: &[Outcome]) -> Self {
        let count =
            |test: &dyn Fn(&Outcome) -> bool| outcomes.iter().filter(|one| test(one)).count();
        let is_right = |one: &Outcome| one.is_answerable && one.rank == Some(1);
        let queries = outcomes.len();
        let ranks = outcomes.iter().filter_map(|one| one.rank);
        let times = outcomes
            .iter()
            .map(|one| one.took_ms)
            .sorted_by(f64::total_cmp)
            .collect_vec();
        Self {
            queries,
            p_at_1: count(&|one| one.rank == Some(1)) as f64 / queries as f64,
            p_at_k: count(&|one| one.rank.is_some()) as f64 / queries as f64,
            // An empty `sum` is negative zero, which would be printed with its sign.
            mrr: ranks.fold(0.0, |sum, rank| sum + 1.0 / rank as f64) / queries as f64,
            right: count(&is_right),
            confident: count(&|one| one.is_confident),
            confident_and_right: count(&|one| one.is_confident && is_right(one)),
            incomplete: count(&|one| !one.is_complete),
            median_ms: times[queries / 2],
            p99_ms: times[queries * 99 / 100],
        }
    }
}
