//! Queries a SPARQL endpoint, and makes sure that each result is complete.
//!
//! Endpoints cut results off at a limit without saying so. So the rows are counted first, and a
//! result is accepted only if it has that many. A query that is too large is split.

use std::time::Instant;

use oxrdf::LiteralRef;

use super::batch::BatchSize;
use super::connection::{ANY_TRIPLE, Attempt, Cause, CheckStop, Connection, Refusal};
use super::patterns::{Graph, among, text_of, union};
use super::results::{Row, Term};
use crate::base::error::{Error, Result};
use crate::settings::config::{Address, Headers};

pub(crate) const SUBJECTS_PER_QUERY: usize = 500;
const IRIS_PER_PAGE: usize = 10_000;
/// The triples of one subject are split by at most this many digits of a hash.
const MAX_HASH_DIGITS: usize = 4;
/// A query with this many rows or more is always split.
const MAX_ROWS: u64 = 200_000;

/// A SPARQL endpoint, with what has been learnt about it so far.
pub(crate) struct Endpoint<'a> {
    connection: Connection<'a>,
    /// The graphs that are read. There is at least one.
    graphs: Vec<Graph>,
    /// The variables that tell one row from another.
    variables: &'static str,
    /// A query with this many rows or more is split. The limit falls when a result comes short.
    row_limit: u64,
    subjects_per_query: BatchSize,
}

/// A position in the sorted list of an endpoint's subjects or predicates.
///
/// Each page starts after the last IRI of the one before. `OFFSET` is not used, since endpoints
/// refuse large sorted offsets, and unsorted ones are unstable.
pub(crate) struct Pages {
    variable: &'static str,
    /// A clause that restricts the triples whose IRIs are listed.
    values: String,
    /// The last IRI of each page so far.
    ends: Vec<String>,
    size: BatchSize,
}

impl Pages {
    /// The IRIs in `variable`, which is `?s` or `?p`.
    pub(crate) fn of(variable: &'static str) -> Self {
        Self {
            variable,
            values: String::new(),
            ends: Vec::new(),
            size: BatchSize::new(IRIS_PER_PAGE),
        }
    }

    /// Those of the IRIs yet to come that occur with `predicate`.
    pub(crate) fn rest_with(&self, predicate: &str) -> Self {
        Self {
            values: among("?p", &[predicate]),
            ends: Vec::from_iter(self.ends.last().cloned()),
            ..Self::of(self.variable)
        }
    }
}

impl<'a> Endpoint<'a> {
    /// Sends the first queries, which find out whether the data is in the default graph, in named
    /// graphs, or in both.
    pub(crate) fn connect(
        address: &Address,
        headers: &Headers,
        deadline: Option<Instant>,
        check_stop: CheckStop<'a>,
    ) -> Result<Self> {
        let mut connection = Connection::new(address, headers, deadline, check_stop)?;
        let has_default = !connection.select(ANY_TRIPLE)?.is_empty();
        let url = &connection.last_url;
        let has_parameter = |wanted| url.query_pairs().any(|(name, _)| name == wanted);
        // By the protocol such a URL leaves no named graphs, but Virtuoso would show them all.
        let chooses_default = url
            .query_pairs()
            .any(|(name, graph)| name == "default-graph-uri" && !graph.is_empty())
            && !has_parameter("named-graph-uri");
        let any_named = "SELECT ?s WHERE { GRAPH ?g { ?s ?p ?o } } LIMIT 1";
        let has_named = !chooses_default
            && match connection.try_select(any_named)? {
                Ok(rows) => !rows.is_empty(),
                // A store that holds only triples rejects the keyword GRAPH.
                Err(refusal) => match refusal.cause {
                    Cause::Status(400 | 422 | 501) if has_default => false,
                    _ => {
                        return Err(connection.failure(format_args!(
                            "it does not show whether it has named graphs ({}); try again, or give \
                             `default-graph-uri` in the URL to read the default graph alone",
                            refusal.problem
                        )));
                    }
                },
            };
        Ok(Self {
            connection,
            graphs: match (has_default, has_named) {
                (true, true) => vec![Graph::Default, Graph::Named],
                (false, true) => vec![Graph::Named],
                (_, false) => vec![Graph::Default],
            },
            variables: "?s ?p ?o",
            row_limit: MAX_ROWS,
            subjects_per_query: BatchSize::new(SUBJECTS_PER_QUERY),
        })
    }

    /// From now on a triple has a row for each named graph that holds it.
    pub(crate) fn keep_graph_names(&mut self) {
        if self.graphs.contains(&Graph::Named) {
            self.variables = "?s ?p ?o ?g";
            if let [default, _] = &mut self.graphs[..] {
                *default = Graph::OnlyDefault;
            }
        }
    }

    pub(crate) fn graphs(&self) -> &[Graph] {
        &self.graphs
    }

    /// A pattern for the triples `?s ?p ?o` that agree with `values` and pass `filter`. Both are
    /// repeated for each kind of graph, since not every engine would move them into a union.
    pub(crate) fn triples(&self, values: &str, filter: &str) -> String {
        let pattern = |graph: &Graph| format!("{values}{}{filter}", graph.triple());
        union(self.graphs.iter().map(pattern))
    }

    /// The next page of IRIs. The endpoint may cut a page short, so only an empty one is the end.
    /// A page that is refused is asked for again with fewer IRIs, down to one.
    pub(crate) fn next_page(&mut self, pages: &mut Pages) -> Attempt<Vec<String>> {
        let variable = pages.variable;
        let text = text_of(pages.variable);
        let last = LiteralRef::new_simple_literal(pages.ends.last().map_or("", String::as_str));
        let filter = format!("FILTER(isIRI({variable}) && {text} > {last})");
        let pattern = self.triples(&pages.values, &filter);
        let rows = loop {
            let size = pages.size.get();
            match self.connection.try_select(&format!(
                "SELECT {variable} WHERE {{ {{ SELECT DISTINCT {variable} WHERE {{ {pattern} }} }} }} \
                 ORDER BY {text} LIMIT {size}"
            ))? {
                Ok(rows) => break rows,
                Err(refusal) if size == 1 => return Ok(Err(refusal)),
                Err(_) => pages.size.shrink_to(size / 4),
            }
        };
        pages.size.note_success();
        let iri = |row: Row| row.s.or(row.p)?.into_iri();
        let page = Vec::from_iter(rows.into_iter().filter_map(iri));
        if let Some(end) = page.last() {
            // An endpoint that ignores the paging would otherwise be crawled for ever.
            if pages.ends.contains(end) {
                let problem = "it sent the same page of IRIs twice";
                return Ok(Err(Refusal::new(Cause::BadReply, problem)));
            }
            pages.ends.push(end.clone());
        }
        Ok(Ok(page))
    }

    /// Counts the distinct triples that match `pattern`.
    pub(crate) fn count(&mut self, pattern: &str) -> Attempt<u64> {
        let query = format!(
            "SELECT (COUNT(*) AS ?count) WHERE {{ SELECT DISTINCT {} WHERE {{ {pattern} }} }}",
            self.variables
        );
        Ok(self.connection.try_select(&query)?.and_then(|rows| {
            let count = match rows.first().and_then(|row| row.count.as_ref()) {
                Some(Term::Literal(count)) => count.value.parse().ok(),
                _ => None,
            };
            count.ok_or_else(|| Refusal::new(Cause::BadReply, "it cannot count"))
        }))
    }

    /// Returns every distinct triple that matches `pattern`, from one response.
    pub(crate) fn all(&mut self, pattern: &str) -> Attempt<Vec<Row>> {
        match self.count(pattern)? {
            Ok(count) => self.all_counted(pattern, count),
            Err(refusal) => Ok(Err(refusal)),
        }
    }

    /// Does what [`Self::all`] does, for a pattern that is known to match `count` triples.
    pub(crate) fn all_counted(&mut self, pattern: &str, count: u64) -> Attempt<Vec<Row>> {
        let too_many = |problem| Refusal::new(Cause::TooManyRows, problem);
        if count == 0 {
            return Ok(Ok(Vec::new()));
        }
        if count >= self.row_limit {
            let problem = format!("it does not send {count} rows at once");
            return Ok(Err(too_many(problem)));
        }
        let query = self.rows_query(pattern);
        Ok(self.connection.try_select(&query)?.and_then(|rows| {
            let sent = rows.len() as u64;
            if sent == count {
                return Ok(rows);
            }
            // Later queries of this size are split without being tried. The limit falls by at most
            // half, in case this result was short for another reason, and never shuts out one row.
            let limit = count.min(sent.max(count / 2) + 1);
            self.row_limit = self.row_limit.min(limit.max(2));
            Err(too_many(format!(
                "it sent {sent} rows of the {count} that it counted"
            )))
        }))
    }

    /// Does what [`Self::all`] does without a count: the result is whole if no row lies beyond it.
    pub(crate) fn all_uncounted(&mut self, pattern: &str) -> Attempt<Vec<Row>> {
        let query = self.rows_query(pattern);
        let first = format!("{query} LIMIT {}", self.row_limit);
        let rows = match self.connection.try_select(&first)? {
            Ok(rows) if !rows.is_empty() => rows,
            none => return Ok(none),
        };
        let next = format!("{query} LIMIT 1 OFFSET {}", rows.len());
        Ok(self.connection.try_select(&next)?.and_then(|beyond| {
            let refusal = || Refusal::new(Cause::TooManyRows, "it does not send all rows at once");
            beyond.is_empty().then_some(rows).ok_or_else(refusal)
        }))
    }

    fn rows_query(&self, pattern: &str) -> String {
        format!(
            "SELECT DISTINCT {} (IF(isNumeric(?o), STR(?o), \"\") AS ?digits) WHERE {{ {pattern} }}",
            self.variables
        )
    }

    /// Calls `on_rows` with all the triples of `subjects` that pass `filter`, in as many parts as
    /// the endpoint needs.
    pub(crate) fn triples_of(
        &mut self,
        subjects: &[&str],
        filter: &str,
        on_rows: &mut dyn FnMut(Vec<Row>) -> Result<()>,
    ) -> Result<()> {
        let mut size = self.subjects_per_query;
        let outcome = size.for_batches(subjects, |batch| {
            let values = among("?s", batch);
            if batch.len() == 1 {
                return self.in_parts(&values, filter, on_rows);
            }
            match self.all(&self.triples(&values, filter))? {
                Ok(rows) => on_rows(rows).map(Ok),
                Err(refusal) => Ok(Err(refusal)),
            }
        })?;
        self.subjects_per_query = size;
        outcome.map_err(|refusal| self.failure(refusal.problem))
    }

    /// Calls `on_rows` with all that [`Self::triples`] matches. If that is too much for one
    /// response, it is divided by the leading hexadecimal digits of a hash.
    pub(crate) fn in_parts(
        &mut self,
        values: &str,
        filter: &str,
        on_rows: &mut dyn FnMut(Vec<Row>) -> Result<()>,
    ) -> Attempt<()> {
        // `STR` fails on a triple term, which would then be in no part.
        let hash = "MD5(CONCAT(STR(?p), COALESCE(STR(?o), \"\")))";
        let mut parts = vec![String::new()];
        while let Some(digits) = parts.pop() {
            let mut filter = filter.to_owned();
            if !digits.is_empty() {
                filter += &format!(" FILTER(STRSTARTS({hash}, \"{digits}\"))");
            }
            match self.all(&self.triples(values, &filter))? {
                Ok(rows) => on_rows(rows)?,
                Err(refusal) if digits.len() == MAX_HASH_DIGITS => return Ok(Err(refusal)),
                Err(_) => parts.extend((0..16).map(|digit| format!("{digits}{digit:x}"))),
            }
        }
        Ok(Ok(()))
    }

    /// Returns whether the endpoint has a solution for some triple patterns, in whichever graphs.
    pub(crate) fn has_match(&mut self, triples: &[[String; 3]]) -> Result<bool> {
        let mut pattern = String::new();
        for (step, triple) in triples.iter().enumerate() {
            let triple = triple.join(" ");
            pattern += &union(self.graphs.iter().map(|graph| graph.around(&triple, step)));
        }
        let query = format!("SELECT (1 AS ?count) WHERE {{ {pattern} }} LIMIT 1");
        Ok(!self.connection.select(&query)?.is_empty())
    }

    /// An error that names this endpoint.
    pub(crate) fn failure(&self, problem: impl std::fmt::Display) -> Error {
        self.connection.failure(problem)
    }
}
