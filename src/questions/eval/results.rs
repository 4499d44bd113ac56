//! How often is the whole result of a question exactly the one that is expected?

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use super::question::{Given, JudgedQuestion};
use super::{EvalOptions, check_cancel, placed};
use crate::base::error::{Error, Result};
use crate::questions::ask::{self, AskOptions, AskResult};
use crate::read::generation::Generation;

/// A result may repeat its rows, so it is read up to so many beyond the expected number.
const MAX_REPEATED_ROWS: usize = 2000;

/// How `ask` did on some questions with complete answers. It serialises to the JSON of `keyroute eval --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ResultEvaluation {
    /// The figures of all questions.
    #[serde(flatten)]
    pub overall: ResultFigures,
    /// The figures of each kind of question.
    pub by_kind: BTreeMap<String, ResultFigures>,
    /// The questions whose result is not exact, in the order asked.
    pub misses: Vec<ResultMiss>,
}

/// The figures of one or more questions.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ResultFigures {
    /// How many questions there are.
    pub questions: usize,
    /// The share of them whose result is exact.
    pub exact: f64,
    /// How many results are exact.
    pub right: usize,
    /// How many results are confident.
    pub confident: usize,
    /// How many results are both.
    pub confident_and_right: usize,
    /// The median time to get the first `k` rows.
    pub median_ms: f64,
    /// Its 99th percentile.
    pub p99_ms: f64,
}

/// A question whose result is not exact.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ResultMiss {
    /// The question.
    #[serde(flatten)]
    pub question: JudgedQuestion,
    /// Whether `ask` was confident all the same.
    pub confident: bool,
    /// How it was read, in plain words, if it was read as a question.
    pub reading: Option<String>,
    /// What that reading gave, with the first `k` rows.
    pub result: Option<AskResult>,
}

/// How `ask` did on one question.
#[derive(Clone, Copy)]
struct Verdict {
    is_exact: bool,
    is_confident: bool,
    took_ms: f64,
}

pub(crate) fn evaluate_results(
    generation: &Generation,
    surveys: &ask::Surveys,
    questions: impl IntoIterator<Item = JudgedQuestion>,
    options: &EvalOptions,
) -> Result<ResultEvaluation> {
    crate::settings::options::check(options)?;
    let mut by_kind = BTreeMap::<String, Vec<Verdict>>::new();
    let mut misses = Vec::new();
    for question in questions {
        let first_rows = |k: usize| {
            let asking = AskOptions {
                k,
                timeout: options.timeout,
                cancel: options.cancel.clone(),
                ..AskOptions::default()
            };
            ask::ask(generation, surveys, &question.text, &asking)
                .map_err(|error| placed(error, "line", question.line))
        };
        let found = first_rows(options.k)?;
        let mut given = Given::of(&found);
        if question.needs_rest_of(&given) {
            given = Given::of(&first_rows(question.row_count() + MAX_REPEATED_ROWS)?);
        }
        check_cancel(options)?;
        let verdict = Verdict {
            is_exact: question.is_met_by(&given),
            is_confident: given.is_confident,
            took_ms: found.took_ms,
        };
        by_kind
            .entry(question.kind.clone())
            .or_default()
            .push(verdict);
        if !verdict.is_exact {
            let reading = found.readings.into_iter().next();
            misses.push(ResultMiss {
                question,
                confident: verdict.is_confident,
                reading: reading.filter(|_| found.result.is_some()).map(|it| it.text),
                result: found.result,
            });
        }
    }
    if by_kind.is_empty() {
        return Err(Error::input("there are no questions to evaluate"));
    }
    let all = by_kind.values().flatten().copied().collect_vec();
    let kinds = by_kind.into_iter();
    Ok(ResultEvaluation {
        overall: ResultFigures::of(&all),
        by_kind: kinds
            .map(|(kind, verdicts)| (kind, ResultFigures::of(&verdicts)))
            .collect(),
        misses,
    })
}

impl ResultFigures {
    /// `verdicts` is not empty.
    fn of(verdicts: &[Verdict]) -> Self {
        let count = |test: fn(&&Verdict) -> bool| verdicts.iter().filter(test).count();
        let questions = verdicts.len();
        let right = count(|one| one.is_exact);
        let times = verdicts.iter().map(|one| one.took_ms);
        let times = times.sorted_by(f64::total_cmp).collect_vec();
        Self {
            questions,
            exact: right as f64 / questions as f64,
            right,
            confident: count(|one| one.is_confident),
            confident_and_right: count(|one| one.is_confident && one.is_exact),
            median_ms: times[questions / 2],
            p99_ms: times[questions * 99 / 100],
        }
    }
}
