//! How good are each model's plans? Precision and recall at k, as in Tran et al., section 5.

mod generate;
mod judge;
mod measures;
mod query;
mod trial;

pub(crate) use generate::Generator;
pub use measures::{Evaluation, Intent, ModelFigures, Slice};
pub use query::{EvalOptions, KnownPlan, TestQuery};
pub(crate) use trial::{Ranked, Trial};

use crate::error::{Error, ErrorKind, Result};
use crate::generation::Generation;
use crate::route::Model;

/// From the coarsest to the exact.
pub(crate) const MODELS: [Model; 4] = [Model::Ks, Model::D, Model::S, Model::E];

pub(crate) fn evaluate(
    generation: &Generation,
    queries: &[TestQuery],
    options: &EvalOptions,
) -> Result<Evaluation> {
    if options.k == 0 {
        return Err(Error::input(
            "k is 0, so no plan would count; give 1 or more",
        ));
    }
    let trials = (1..).zip(queries).map(|(number, query)| {
        Trial::run(
            generation,
            number,
            query.clone(),
            options.k,
            options.timeout,
        )
        .map_err(|error| match error.kind() {
            ErrorKind::Input => Error::input(format_args!("query {number}: {error}")),
            _ => error,
        })
    });
    Ok(Evaluation::of(
        &trials.collect::<Result<Vec<_>>>()?,
        options.k,
        generation.d_max(),
    ))
}

#[cfg(test)]
mod tests;
