//! Runs read-only SPARQL queries on the shards, with Oxigraph's engine, spareval.
//!
//! `parse` reads a query, `guard` prepares it so that `meter` can stop it, `shortcuts` points it at stored counts
//! and values, `mend` rewrites what the engine would get wrong, and `order` arranges its joins. `dataset`
//! gives the engine its triples, from the subjects that `candidates` finds.

mod aggregate;
mod candidates;
mod dataset;
mod elements;
mod functions;
mod guard;
mod mend;
mod meter;
mod number;
mod options;
mod order;
mod parse;
mod patterns;
mod result;
mod rows;
mod shortcuts;
mod sort_key;
mod stand_in;
mod syntax;
mod terms;
#[cfg(test)]
mod tests;
mod tokens;
mod values;
mod walk;
mod wanted;

use std::time::Instant;

use oxrdf::{Term, Variable};
use spareval::{QueryDatasetSpecification, QueryEvaluationError, QueryResults};
use spargebra::Query;

pub use options::QueryOptions;
pub use result::{QueryResult, ResultFormat};
pub use rows::{RowValue, Rows};
pub(crate) use stand_in::stand_in;

use dataset::Dataset;
use result::Form;

use crate::base::deadline::Deadline;
use crate::base::error::{Error, Result};
use crate::read::generation::Generation;
use crate::storage::graph::Scope;

/// Runs a query that a user wrote.
pub(crate) fn query(
    generation: &Generation,
    sparql: &str,
    options: &QueryOptions,
) -> Result<QueryResult> {
    crate::settings::options::check(options)?;
    Evaluation {
        generation,
        scope: &generation.scope(&options.sources, &options.exclude)?,
        deadline: Deadline::after(Instant::now(), options.timeout, &options.cancel),
        max_steps: u64::MAX,
        orders_joins: true,
    }
    .run(sparql, options)
}

/// Where a query runs, and for how long.
pub(crate) struct Evaluation<'a> {
    pub generation: &'a Generation,
    pub scope: &'a Scope,
    pub deadline: Deadline<'a>,
    /// How many triples and subjects the engine may read.
    pub max_steps: u64,
    /// Without this, the engine orders the joins itself and reads every triple, as it does in a store without statistics.
    pub orders_joins: bool,
}

impl Evaluation<'_> {
    /// Returns all rows of a SELECT query.
    pub(crate) fn rows(&self, sparql: &str) -> Result<Rows> {
        Ok(self.run(sparql, &QueryOptions::default())?.rows)
    }

    fn run(&self, sparql: &str, options: &QueryOptions) -> Result<QueryResult> {
        meter::run(self.deadline, options.max_mib, || {
            let mut query = parse::parse(sparql, self.generation.lexicon()?)?;
            let mut dataset = Dataset::new(self.generation, self.scope, query.dataset(), options)?;
            let describes = matches!(query, Query::Describe { .. });
            let (Query::Select { pattern, .. }
            | Query::Ask { pattern, .. }
            | Query::Construct { pattern, .. }
            | Query::Describe { pattern, .. }) = &mut query;
            guard::prepare(pattern)?;
            if self.orders_joins {
                shortcuts::take(pattern, &mut dataset, describes)?;
            }
            let engine = mend::mend(pattern, &|| dataset.named_graphs())?;
            if self.orders_joins {
                *pattern = order::arrange(pattern, &dataset, &engine)?;
            }
            meter::limit_steps(self.max_steps);
            let mut prepared = engine.prepare(&query);
            // `FROM` is in the dataset already. The engine would repeat a triple that two graphs have.
            *prepared.dataset_mut() = QueryDatasetSpecification::new();
            let results = prepared.execute(&dataset).map_err(engine_error)?;
            collect(results, options)
        })
    }
}

/// Reads the page of the results that the options ask for.
fn collect(results: QueryResults<'_>, options: &QueryOptions) -> Result<QueryResult> {
    type Row = Result<Vec<Option<Term>>, QueryEvaluationError>;
    let page = |form, variables, all: &mut dyn Iterator<Item = Row>| {
        let mut rows = Vec::new();
        let mut more = false;
        for (number, row) in all.enumerate() {
            let row = row.map_err(engine_error)?;
            more = Some(rows.len()) == options.k;
            if more {
                break;
            } else if number >= options.offset {
                let terms = row.iter().flatten().map(meter::bytes_of);
                meter::keep(size_of_val(&row[..]) + terms.sum::<usize>());
                rows.push(row);
            }
        }
        let rows = Rows { variables, rows };
        Ok(QueryResult { form, rows, more })
    };
    match results {
        QueryResults::Boolean(answer) => page(Form::Ask(answer), Vec::new(), &mut [].into_iter()),
        QueryResults::Solutions(solutions) => page(
            Form::Select,
            solutions.variables().to_vec(),
            &mut solutions.map(|solution| Ok(solution?.values().to_vec())),
        ),
        QueryResults::Graph(triples) => page(
            Form::Graph,
            ["subject", "predicate", "object"]
                .map(Variable::new_unchecked)
                .into(),
            &mut itertools::Itertools::unique_by(triples, |triple| {
                // The triples are a set. Errors have no hash, and the first of them ends the query.
                let triple = triple.as_ref().ok().map(ToString::to_string);
                meter::keep(2 * size_of::<u128>());
                triple.map(|text| xxhash_rust::xxh3::xxh3_128(text.as_bytes()))
            })
            .map(|triple| {
                let triple = triple?;
                let terms = [
                    triple.subject.into(),
                    triple.predicate.into(),
                    triple.object,
                ];
                Ok(terms.map(Some).into())
            }),
        ),
    }
}

fn engine_error(error: QueryEvaluationError) -> Error {
    Error::input(format_args!("the query cannot be run: {error}"))
}
