//! Evaluates a query on the shards, with Oxigraph's engine.

use spareval::{QueryEvaluationError, QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

use super::Rows;
use super::dataset::Dataset;
use crate::error::{Error, Result};

/// Parses and evaluates `sparql`.
pub(super) fn run(sparql: &str, dataset: &Dataset<'_>) -> Result<Rows> {
    let query = SparqlParser::new().parse_query(sparql);
    let query = query.map_err(|cause| {
        Error::input(format_args!(
            "the query cannot be run, as a term of the data is not valid: {cause}"
        ))
    })?;
    let QueryResults::Solutions(solutions) = QueryEvaluator::new()
        .prepare(&query)
        .execute(dataset)
        .map_err(evaluation_error)?
    else {
        return Err(Error::input("only a SELECT query can be run"));
    };
    let variables = solutions.variables().to_vec();
    let rows = solutions.map(|solution| Ok(solution.map_err(evaluation_error)?.values().to_vec()));
    Ok(Rows {
        variables,
        rows: rows.collect::<Result<_>>()?,
    })
}

/// Returns the dataset's own error if that stopped the engine, and otherwise an input error.
fn evaluation_error(error: QueryEvaluationError) -> Error {
    match &error {
        QueryEvaluationError::Dataset(cause) => cause.downcast_ref().cloned(),
        _ => None,
    }
    .unwrap_or_else(|| Error::input(format_args!("the query cannot be run: {error}")))
}
