//! How good are each model's plans? Precision and recall at k, as in Tran et al., section 5.
//!
//! `judged` and `answers` measure `ask` instead, against the answers that people expect, and `question` and
//! `results` measure its whole results.

mod answers;
mod generate;
mod judge;
mod judged;
mod measures;
mod query;
mod question;
mod results;
mod trial;

pub(crate) use answers::evaluate_answers;
pub use answers::{AnswerEvaluation, AnswerFigures, Miss};
pub(crate) use generate::Generator;
pub use judged::JudgedQuery;
pub use measures::{Evaluation, Intent, ModelFigures, Slice};
pub use query::{EvalOptions, KnownPlan, TestQuery};
pub use question::JudgedQuestion;
pub(crate) use results::evaluate_results;
pub use results::{ResultEvaluation, ResultFigures, ResultMiss};
pub use trial::{JudgedPlan, Trial};

use crate::base::error::{Error, ErrorKind, Result};
use crate::questions::route::Model;
use crate::read::generation::Generation;

/// The models, from the coarsest to the exact one.
const MODELS: [Model; 4] = [Model::Ks, Model::D, Model::S, Model::E];

pub(crate) fn evaluate(
    generation: &Generation,
    queries: &[TestQuery],
    options: &EvalOptions,
) -> Result<Evaluation> {
    let trials = (1..).zip(queries).map(|(number, query)| {
        Trial::run(generation, query, options).map_err(|error| placed(error, "query", number))
    });
    check_k(options)?;
    measure(generation, &trials.collect::<Result<Vec<_>>>()?, options)
}

pub(crate) fn measure(
    generation: &Generation,
    trials: &[Trial],
    options: &EvalOptions,
) -> Result<Evaluation> {
    check_k(options)?;
    let d_max = generation.d_max();
    if trials
        .iter()
        .any(|trial| trial.listings[0].len() != usize::from(d_max) + 1)
    {
        return Err(Error::input(
            "a trial comes from an index with another d_max; run it on this one",
        ));
    }
    Ok(Evaluation::of(trials, options.k, d_max))
}

/// Adds to an error in the input the `number` of the query or line that has caused it.
fn placed(error: Error, unit: &str, number: u64) -> Error {
    match error.kind() {
        ErrorKind::Input => Error::input(format_args!("{unit} {number}: {error}")),
        _ => error,
    }
}

/// A list that was cut short would give misleading figures, so a cancellation is an error.
fn check_cancel(options: &EvalOptions) -> Result<()> {
    if options.cancel.is_cancelled() {
        let problem = "the evaluation was cancelled";
        return Err(Error::new(ErrorKind::Stopped, problem));
    }
    Ok(())
}

fn check_k(options: &EvalOptions) -> Result<()> {
    if options.k == 0 {
        return Err(Error::input(
            "k is 0, so no plan would count; give 1 or more",
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
