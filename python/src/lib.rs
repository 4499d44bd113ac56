//! `keyroute._native`, which the Python package in `../keyroute` wraps.
//!
//! Options come in as JSON and results go out as JSON, so both are the same as in every other front end.

mod convert;
mod index;
mod work;

use std::ffi::OsString;
use std::path::PathBuf;

use keyroute::{BuildOptions, Cluster, ClusterSecret};
use pyo3::prelude::*;
use schemars::generate::SchemaSettings;

use convert::{bad_input, memory, threads, to_json};

/// The arguments of `keyroute.build`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Build {
    config: PathBuf,
    index: Option<PathBuf>,
    sources: Vec<String>,
    force: bool,
    due: bool,
    threads: Option<i64>,
    memory: Option<String>,
    workers: Vec<String>,
}

#[pyfunction]
fn build(py: Python<'_>, asked: Build, progress: Option<Py<PyAny>>) -> PyResult<String> {
    let mut options = BuildOptions::new(asked.config);
    options.index = asked.index;
    options.sources = asked.sources;
    options.force = asked.force;
    options.due = asked.due;
    options.threads = threads(asked.threads)?;
    options.memory = memory(asked.memory)?;
    if !asked.workers.is_empty() {
        let secret = ClusterSecret::from_environment().map_err(bad_input)?;
        options.cluster = Some(Cluster::new(asked.workers, secret));
    }
    to_json(&work::run(py, progress, |job| {
        keyroute::build(&options, job)
    })?)
}

#[pyfunction]
fn rollback(py: Python<'_>, folder: PathBuf) -> PyResult<String> {
    to_json(&work::run(py, None, |_| keyroute::rollback(folder))?)
}

/// Runs the `keyroute` command, and ends the process.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) {
    py.detach(|| -> () { keyroute::cli::run(arguments) });
}

/// The JSON Schemas of the results and options, from which `scripts/python-types` writes their Python types.
#[pyfunction]
fn schemas() -> PyResult<String> {
    let mut generator = SchemaSettings::default().for_serialize().into_generator();
    macro_rules! add {
        ($($name:ident)*) => { $(generator.subschema_for::<keyroute::$name>();)* };
    }
    add!(Answers BuildReport Completions Description Paths Reconciliation Routing Search SourceSchema);
    add!(Linkset RollbackReport Status Suggestions Translation);
    add!(AskOptions CompletionOptions DescribeOptions PathOptions QueryOptions ReconcileOptions);
    add!(RouteOptions SchemaOptions SearchOptions SparqlOptions SuggestOptions);
    to_json(generator.definitions())
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<index::Index>()?;
    module.add_class::<index::QueryResult>()?;
    module.add_function(wrap_pyfunction!(build, module)?)?;
    module.add_function(wrap_pyfunction!(rollback, module)?)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(schemas, module)?)
}
