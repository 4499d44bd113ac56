//! A request as its handler sees it, and the questions to the index that keep to its time.

use std::time::{Duration, Instant};

use axum::http::StatusCode;
use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::entity;
use crate::mcp::MAX_PUBLIC_RANK;
use crate::serve::body::Fields;
use crate::serve::response::HttpError;
use crate::{Cancel, DescribeOptions, Description, Index, SuggestOptions, TermSuggestions};

/// An IRI that was not escaped is found if it has fewer `&` than this.
const MAX_AMPERSANDS: usize = 16;

/// A request, on a thread that may block.
pub(super) struct Asked<'a> {
    pub index: &'a Index,
    pub fields: Fields,
    /// The query string, as it was sent.
    pub query: String,
    /// The languages to show names in.
    pub lang: Vec<String>,
    pub cancel: Cancel,
    pub started: Instant,
    /// The server's limit on the time of one request.
    pub timeout: Duration,
    /// The server's URL, as the client knows it.
    pub base: String,
    /// Why the client may not list a whole source, if it may not.
    pub refusal: Option<HttpError>,
}

impl Asked<'_> {
    /// How many of `wanted` results the caller may have. More would let a stranger list a source.
    pub(super) fn allowed(&self, wanted: usize) -> usize {
        match self.refusal {
            Some(_) => wanted.min(MAX_PUBLIC_RANK),
            None => wanted,
        }
    }

    pub(super) fn json<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, HttpError> {
        let parsed = self.fields.get(name)?.map(serde_json::from_str).transpose();
        parsed.map_err(|cause| {
            HttpError::bad_request(format_args!(
                "`{name}` is not as the standard has it: {cause}"
            ))
        })
    }

    pub(super) fn required(&self, name: &str) -> Result<&str, HttpError> {
        self.fields
            .get(name)?
            .ok_or_else(|| HttpError::bad_request(format_args!("give `{name}`")))
    }

    pub(super) fn number(&self, name: &str) -> Result<Option<usize>, HttpError> {
        let parsed = self.fields.get(name)?.map(str::parse).transpose();
        parsed.map_err(|_| HttpError::bad_request(format_args!("`{name}` must be a whole number")))
    }

    /// The IRIs that a field may hold, the longest first. OpenRefine leaves the `+` and `&` of an IRI as they
    /// are, so the field may go on past any `&`.
    pub(super) fn unescaped(&self, name: &str) -> Vec<String> {
        let query = format!("&{}&", self.query);
        let Some((_, rest)) = query.split_once(&format!("&{name}=")) else {
            return Vec::new();
        };
        let ends = Vec::from_iter(rest.match_indices('&').take(MAX_AMPERSANDS));
        let decoded = |end: usize| percent_decode_str(&rest[..end]).decode_utf8_lossy();
        ends.iter().rev().map(|it| decoded(it.0).into()).collect()
    }

    /// Fails if the time is up, or the client has hung up.
    pub(super) fn time_left(&self) -> Result<Duration, HttpError> {
        if self.cancel.is_cancelled() {
            return Err(HttpError::bad_request("the client hung up"));
        }
        let left = self.timeout.checked_sub(self.started.elapsed());
        left.ok_or_else(out_of_time)
    }

    /// Describes a node, and fails rather than leave statements out for lack of time.
    pub(super) fn describe(
        &self,
        node: &str,
        mut options: DescribeOptions,
    ) -> Result<Description, HttpError> {
        options.timeout = self.time_left()?;
        options.cancel = self.cancel.clone();
        options.lang.clone_from(&self.lang);
        let found = self.index.describe(node, &options)?;
        found.complete.then_some(found).ok_or_else(out_of_time)
    }

    /// The first `count` classes and predicates that fit a text.
    pub(super) fn terms(&self, text: &str, count: usize) -> Result<TermSuggestions, HttpError> {
        self.time_left()?;
        let mut options = SuggestOptions::default();
        options.k = count;
        options.lang.clone_from(&self.lang);
        Ok(self.index.suggest_terms(text, &options)?)
    }

    /// A predicate with its name.
    pub(super) fn predicate(&self, id: &str) -> Result<Value, HttpError> {
        let known = id.contains(':').then(|| self.terms(id, 1));
        let known = known.transpose()?.unwrap_or_default().predicates;
        Ok(entity(id, known.first().map(|term| &term.name)))
    }
}

fn out_of_time() -> HttpError {
    HttpError::new(
        StatusCode::GATEWAY_TIMEOUT,
        "the request passed the server's --timeout; ask for less at once",
    )
}
