//! Queries a SPARQL endpoint, and makes sure that each result is complete.
//!
//! Endpoints cut results off at a limit without saying so. So the rows are counted first, and a
//! result is accepted only if it has that many. A query that is too large is split.

use std::time::Instant;

use oxrdf::{LiteralRef, NamedNodeRef, Term};
use reqwest::blocking::{RequestBuilder, Response};
use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderMap, LOCATION};
use url::{Url, form_urlencoded};

use super::results::{self, Row};
use super::{MAX_REDIRECTS, body, client, describe, failure, is_same_server, retry};
use crate::config::{Address, Headers};
use crate::error::{Error, Result};

/// The triples of one subject are split by at most this many digits of a hash.
const MAX_HASH_DIGITS: usize = 4;
/// A query with this many rows or more is always split.
const MAX_ROWS: u64 = 200_000;

/// A SPARQL endpoint, with what has been learnt about it so far.
pub(crate) struct Endpoint {
    address: Address,
    /// The URL that queries go to, after any redirects.
    url: Url,
    headers: HeaderMap,
    /// When the search that asks must end. A crawl has no deadline.
    deadline: Option<Instant>,
    accepts_post: bool,
    /// Whether the data is in named graphs, because the default graph is empty.
    uses_named_graphs: bool,
    /// A query with this many rows or more is split. The limit falls when a result comes short.
    row_limit: u64,
}

impl Endpoint {
    /// Sends a first query, to find out whether the data is in the default graph or in named
    /// graphs.
    pub(crate) fn connect(
        address: &Address,
        headers: &Headers,
        deadline: Option<Instant>,
    ) -> Result<Self> {
        let mut endpoint = Self {
            address: address.clone(),
            url: address.with_credentials().clone(),
            headers: headers.resolve()?,
            deadline,
            accepts_post: true,
            uses_named_graphs: false,
            row_limit: MAX_ROWS,
        };
        endpoint.uses_named_graphs = endpoint
            .select("SELECT ?s WHERE { ?s ?p ?o } LIMIT 1")?
            .is_empty();
        Ok(endpoint)
    }

    /// A SPARQL pattern that matches one of the endpoint's triples, in whichever graphs hold them.
    pub(crate) fn triple(&self, subject: &str, predicate: &str, object: &str) -> String {
        if self.uses_named_graphs {
            format!("GRAPH {predicate}_graph {{ {subject} {predicate} {object} }} ")
        } else {
            format!("{subject} {predicate} {object} . ")
        }
    }

    /// Runs a query. The endpoint may have cut the result short.
    pub(crate) fn select(&mut self, query: &str) -> Result<Vec<Row>> {
        self.try_select(query)?
            .map_err(|problem| self.failure(problem))
    }

    /// Counts the distinct `?s ?p ?o` that match `pattern`.
    pub(crate) fn count(&mut self, pattern: &str) -> Result<u64> {
        self.try_count(pattern)?
            .map_err(|problem| self.failure(problem))
    }

    /// Returns every distinct `?s ?p ?o` that matches `pattern`. The inner error says why the
    /// endpoint could not send them all at once, and means that a smaller query may succeed.
    pub(crate) fn all(&mut self, pattern: &str) -> Result<Result<Vec<Row>, String>> {
        let count = match self.try_count(pattern)? {
            Ok(0) => return Ok(Ok(Vec::new())),
            Ok(count) if count < self.row_limit => count,
            Ok(count) => return Ok(Err(format!("it does not send {count} rows at once"))),
            Err(problem) => return Ok(Err(problem)),
        };
        Ok(self.try_select(&distinct(pattern))?.and_then(|rows| {
            let sent = rows.len() as u64;
            if sent == count {
                return Ok(rows);
            }
            // Later queries of this size are split without being tried. The limit falls by at most
            // half, in case this result was short for another reason.
            self.row_limit = self.row_limit.min(count).min(sent.max(count / 2) + 1);
            Err(format!(
                "it sent {sent} rows of the {count} that it counted"
            ))
        }))
    }

    /// Calls `on_rows` with all the triples of `subjects` that pass `filter`, in as many parts as
    /// the endpoint needs.
    pub(crate) fn triples_of(
        &mut self,
        subjects: &[&str],
        filter: &str,
        on_rows: &mut dyn FnMut(Vec<Row>) -> Result<()>,
    ) -> Result<()> {
        // A part that is too large is halved. Once it is a single subject, its triples are divided
        // by the leading hexadecimal digits of a hash.
        let mut parts = vec![(subjects, String::new())];
        while let Some((subjects, digits)) = parts.pop() {
            let mut pattern = among("?s", subjects) + &self.triple("?s", "?p", "?o") + filter;
            if !digits.is_empty() {
                pattern +=
                    &format!(" FILTER(STRSTARTS(MD5(CONCAT(STR(?p), STR(?o))), \"{digits}\"))");
            }
            match (self.all(&pattern)?, subjects.split_at(subjects.len() / 2)) {
                (Ok(rows), _) => on_rows(rows)?,
                (Err(problem), ([], _)) if digits.len() == MAX_HASH_DIGITS => {
                    return Err(self.failure(problem));
                }
                (Err(_), ([], _)) => {
                    parts.extend((0..16).map(|digit| (subjects, format!("{digits}{digit:x}"))))
                }
                (Err(_), (first, second)) => {
                    parts.extend([(second, String::new()), (first, String::new())])
                }
            }
        }
        Ok(())
    }

    /// An error that names this endpoint.
    pub(crate) fn failure(&self, problem: impl std::fmt::Display) -> Error {
        failure(format_args!(
            "the endpoint {} failed: {problem}",
            self.address
        ))
    }

    fn try_count(&mut self, pattern: &str) -> Result<Result<u64, String>> {
        let query = format!(
            "SELECT (COUNT(*) AS ?count) WHERE {{ {} }}",
            distinct(pattern)
        );
        Ok(self.try_select(&query)?.and_then(|rows| {
            let count = match rows.first().and_then(|row| row.count.as_ref()) {
                Some(Term::Literal(count)) => count.value().parse().ok(),
                _ => None,
            };
            count.ok_or_else(|| "it cannot count".to_owned())
        }))
    }

    /// Runs a query. The inner error is one that a smaller query may avoid.
    fn try_select(&mut self, query: &str) -> Result<Result<Vec<Row>, String>> {
        let response = self.send(query)?;
        let status = response.status();
        let is_partial = status.as_u16() == 206 || response.headers().contains_key("x-sql-state");
        if !status.is_success() {
            let text = body(response).unwrap_or_default();
            let text = String::from_utf8_lossy(&text);
            let reason = String::from_iter(text.chars().take_while(|c| !c.is_control()).take(200));
            let problem = format!("it answered {status} {reason}");
            return match status.as_u16() {
                400 | 413 | 414 | 431 | 500 | 504 => Ok(Err(problem)),
                _ => Err(self.failure(problem)),
            };
        }
        if is_partial {
            return Ok(Err(
                "it ran out of time, and sent part of a result".to_owned()
            ));
        }
        let not_whole = |cause| format!("it sent no whole SPARQL result in JSON ({cause})");
        Ok(body(response)
            .map_err(|cause| cause.to_string())
            .and_then(|json| results::parse(&json).map_err(not_whole)))
    }

    /// Sends a query, by POST or else by GET, and returns the response whatever its status.
    ///
    /// Redirects are followed here, since an HTTP client would turn the POST into an empty GET.
    fn send(&mut self, query: &str) -> Result<Response> {
        let mut redirects = 0;
        loop {
            let response = retry::send(self.request(query)?, &self.address, self.deadline)
                .map_err(|cause| self.failure(describe(&cause)))?;
            let location = response.headers().get(LOCATION);
            let next = location.and_then(|location| self.url.join(location.to_str().ok()?).ok());
            match (response.status().as_u16(), next) {
                (301..=303 | 307 | 308, Some(next))
                    if redirects < MAX_REDIRECTS && next.scheme().starts_with("http") =>
                {
                    self.move_to(next);
                    redirects += 1;
                }
                (403 | 405 | 415 | 501, _) if self.accepts_post => self.accepts_post = false,
                _ => return Ok(response),
            }
        }
    }

    /// Sends all further queries to `next`. Another server gets neither the source's headers nor
    /// any URL parameter that could be a token: only those that name graphs.
    fn move_to(&mut self, mut next: Url) {
        next.set_query(self.url.query());
        if !is_same_server(&self.url, &next) {
            self.headers.clear();
            let graphs = self
                .url
                .query_pairs()
                .filter(|(name, _)| name.ends_with("-graph-uri"));
            next.query_pairs_mut().clear().extend_pairs(graphs);
        }
        self.url = next;
    }

    fn request(&self, query: &str) -> Result<RequestBuilder> {
        let (client, mut url) = (client(&self.url)?, self.url.clone());
        let request = if self.accepts_post {
            let form = form_urlencoded::Serializer::new(String::new())
                .append_pair("query", query)
                .finish();
            client
                .post(url)
                .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
                .body(form)
        } else {
            url.query_pairs_mut().append_pair("query", query);
            client.get(url)
        };
        Ok(request
            .header(ACCEPT, "application/sparql-results+json")
            .headers(self.headers.clone()))
    }
}

fn distinct(pattern: &str) -> String {
    format!("SELECT DISTINCT ?s ?p ?o WHERE {{ {pattern} }}")
}

/// A SPARQL clause that restricts `variable` to `iris`. An invalid IRI cannot be written in a
/// query, so it is compared as a string, and must be the only one given.
pub(crate) fn among(variable: &str, iris: &[&str]) -> String {
    match iris {
        [invalid] if NamedNodeRef::new(invalid).is_err() => {
            format!(
                "FILTER(isIRI({variable}) && STR({variable}) = {}) ",
                LiteralRef::new_simple_literal(invalid)
            )
        }
        _ => format!("VALUES {variable} {{ <{}> }} ", iris.join("> <")),
    }
}
