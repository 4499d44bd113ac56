//! The questions that Python can put to an index.

use std::path::PathBuf;
use std::sync::Arc;

use keyroute::{
    AskOptions, DescribeOptions, LatestIndex, LinkFiles, LinkOptions, PathOptions, QueryOptions,
    ResultFormat, RouteOptions, SearchOptions, SparqlOptions, Synonyms,
};
use pyo3::prelude::*;
use serde::Serialize;

use crate::convert::{bad_input, exception, from_json, memory, threads, to_json};
use crate::work::{self, Job};

/// Keywords as a list, or as a line that is split as the command splits it.
#[derive(FromPyObject)]
enum Keywords {
    Line(String),
    List(Vec<String>),
}

impl Keywords {
    fn split(self) -> keyroute::Result<Vec<String>> {
        match self {
            Self::Line(line) => keyroute::split_keywords(&line),
            Self::List(keywords) => Ok(keywords),
        }
    }
}

fn load(synonyms: Option<PathBuf>) -> keyroute::Result<Option<Arc<Synonyms>>> {
    synonyms
        .map(|path| Synonyms::load(path).map(Arc::new))
        .transpose()
}

/// The arguments of `Index.link`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Link {
    sources: Vec<String>,
    exclude: Vec<String>,
    min_probability: Option<f64>,
    config: PathBuf,
    review: Option<PathBuf>,
    save: bool,
    threads: Option<i64>,
    memory: Option<String>,
}

/// An index folder, whose newest generation answers each question.
#[pyclass(frozen, module = "keyroute._native")]
pub(crate) struct Index {
    folder: PathBuf,
    latest: LatestIndex,
}

impl Index {
    fn current(&self) -> keyroute::Result<Arc<keyroute::Index>> {
        self.latest.refresh()?;
        match self.latest.get() {
            Some(index) => Ok(index),
            // This says why there is none.
            None => keyroute::Index::open(&self.folder).map(Arc::new),
        }
    }

    fn answer<T: Serialize + Send>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(&keyroute::Index, &Job) -> keyroute::Result<T> + Send,
    ) -> PyResult<String> {
        to_json(&work::run(py, None, |job| {
            question(&*self.current()?, job)
        })?)
    }
}

#[pymethods]
impl Index {
    #[new]
    fn open(py: Python<'_>, folder: PathBuf) -> PyResult<Self> {
        let latest = LatestIndex::new(&folder);
        let index = Self { folder, latest };
        work::run(py, None, |_| index.current())?;
        Ok(index)
    }

    fn ask(
        &self,
        py: Python<'_>,
        query: &str,
        options: &str,
        synonyms: Option<PathBuf>,
    ) -> PyResult<String> {
        let mut options: AskOptions = from_json(options)?;
        self.answer(py, |index, job| {
            options.cancel = job.cancel.clone();
            options.synonyms = load(synonyms)?;
            index.ask(query, &options)
        })
    }

    fn route(
        &self,
        py: Python<'_>,
        keywords: Keywords,
        options: &str,
        synonyms: Option<PathBuf>,
    ) -> PyResult<String> {
        let mut options: RouteOptions = from_json(options)?;
        self.answer(py, |index, job| {
            options.cancel = job.cancel.clone();
            options.synonyms = load(synonyms)?;
            index.route(&keywords.split()?, &options)
        })
    }

    fn search(
        &self,
        py: Python<'_>,
        keywords: Keywords,
        options: &str,
        synonyms: Option<PathBuf>,
    ) -> PyResult<String> {
        let mut options: SearchOptions = from_json(options)?;
        self.answer(py, |index, job| {
            options.cancel = job.cancel.clone();
            options.synonyms = load(synonyms)?;
            index.search(&keywords.split()?, &options)
        })
    }

    fn sparql(
        &self,
        py: Python<'_>,
        keywords: Keywords,
        options: &str,
        synonyms: Option<PathBuf>,
    ) -> PyResult<String> {
        let mut options: SparqlOptions = from_json(options)?;
        self.answer(py, |index, job| {
            options.cancel = job.cancel.clone();
            options.synonyms = load(synonyms)?;
            index.sparql(&keywords.split()?, &options)
        })
    }

    fn paths(
        &self,
        py: Python<'_>,
        source: &str,
        keywords: Keywords,
        options: &str,
        synonyms: Option<PathBuf>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<String> {
        let mut options: PathOptions = from_json(options)?;
        to_json(&work::run(py, progress, |job| {
            options.cancel = job.cancel.clone();
            options.synonyms = load(synonyms)?;
            self.current()?
                .paths(source, &keywords.split()?, &options, job)
        })?)
    }

    fn query(&self, py: Python<'_>, sparql: &str, options: &str) -> PyResult<QueryResult> {
        let mut options: QueryOptions = from_json(options)?;
        work::run(py, None, |job| {
            options.cancel = job.cancel.clone();
            self.current()?.query(sparql, &options).map(QueryResult)
        })
    }

    fn describe(&self, py: Python<'_>, node: &str, options: &str) -> PyResult<String> {
        let mut options: DescribeOptions = from_json(options)?;
        self.answer(py, |index, job| {
            options.cancel = job.cancel.clone();
            index.describe(node, &options)
        })
    }

    fn schema(&self, py: Python<'_>, source: &str, options: &str) -> PyResult<String> {
        let options = from_json(options)?;
        self.answer(py, |index, _| index.schema(source, &options))
    }

    fn suggest(&self, py: Python<'_>, text: &str, options: &str) -> PyResult<String> {
        let options = from_json(options)?;
        self.answer(py, |index, _| index.suggest(text, &options))
    }

    fn complete(&self, py: Python<'_>, text: &str, options: &str) -> PyResult<String> {
        let options = from_json(options)?;
        self.answer(py, |index, _| index.complete(text, &options))
    }

    fn reconcile(
        &self,
        py: Python<'_>,
        name: &str,
        properties: Vec<(String, String)>,
        options: &str,
    ) -> PyResult<String> {
        let options = from_json(options)?;
        let properties = Vec::from_iter(properties.iter().map(|(key, value)| (&**key, &**value)));
        self.answer(py, |index, _| index.reconcile(name, &properties, &options))
    }

    fn link(&self, py: Python<'_>, asked: Link, progress: Option<Py<PyAny>>) -> PyResult<String> {
        let mut options = LinkOptions::default();
        options.sources = asked.sources;
        options.exclude = asked.exclude;
        options.min_probability = asked.min_probability.unwrap_or(options.min_probability);
        options.threads = threads(asked.threads)?;
        options.memory = memory(asked.memory)?;
        let files = LinkFiles::beside(asked.config);
        to_json(&work::run(py, progress, |job| {
            asked.review.map(|table| files.review(table)).transpose()?;
            options.decisions = files.decisions()?;
            let linkset = self.current()?.link(&options, job)?;
            asked.save.then(|| files.save(&linkset)).transpose()?;
            Ok(linkset)
        })?)
    }

    fn status(&self, py: Python<'_>) -> PyResult<String> {
        self.answer(py, |index, _| index.status())
    }

    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        let index = work::run(py, None, |_| self.current())?;
        work::run_or_abandon(py, move || index.verify())
    }
}

/// The result of a SPARQL query, which is kept so that it can be written in any format.
#[pyclass(frozen, module = "keyroute._native")]
pub(crate) struct QueryResult(keyroute::QueryResult);

#[pymethods]
impl QueryResult {
    fn json(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| to_json(&self.0))
    }

    fn write(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        let format = match format {
            "json" => ResultFormat::Json,
            "xml" => ResultFormat::Xml,
            "csv" => ResultFormat::Csv,
            "tsv" => ResultFormat::Tsv,
            "turtle" => ResultFormat::Turtle,
            "ntriples" => ResultFormat::NTriples,
            "rdfxml" => ResultFormat::RdfXml,
            "jsonld" => ResultFormat::JsonLd,
            _ => {
                return Err(bad_input(
                    "`format` must be json, xml, csv, tsv, turtle, ntriples, rdfxml or jsonld",
                ));
            }
        };
        py.detach(|| self.0.write(format)).map_err(exception)
    }
}
