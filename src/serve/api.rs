//! What do the routes under `/api` answer?

use std::cmp::Reverse;

use itertools::Itertools;
use serde_json::json;

use super::Server;
use super::overview::Overview;
use super::parameters::Parameters;
use super::reply::{self, Outcome, Refusal};
use crate::text::keyword_words;
use crate::{PathOptions, RouteOptions, SearchOptions, SparqlOptions};

const COMPLETIONS: usize = 8;
/// The most words that are looked through for the commonest.
const WORDS_SCANNED: usize = 100_000;

pub(super) async fn route(server: &Server, asked: Parameters) -> Outcome {
    let (open, keywords) = (server.current.get()?, asked.keywords()?);
    let mut options: RouteOptions = asked.options()?;
    options.synonyms.clone_from(&server.synonyms);
    options.timeout = asked.timeout(server.timeout)?;

    let work = move |cancel| {
        options.cancel = cancel;
        reply::json(&open.index.route(&keywords, &options)?)
    };
    server.pools.routes.run(work).await
}

pub(super) async fn search(server: &Server, asked: Parameters) -> Outcome {
    let (open, keywords) = (server.current.get()?, asked.keywords()?);
    let mut options: SearchOptions = asked.options()?;
    options.synonyms.clone_from(&server.synonyms);
    options.timeout = asked.timeout(server.timeout)?;

    let work = move |cancel| {
        options.cancel = cancel;
        reply::json(&open.index.search(&keywords, &options)?)
    };
    server.pools.searches.run(work).await
}

pub(super) async fn sparql(server: &Server, asked: Parameters) -> Outcome {
    let (open, keywords) = (server.current.get()?, asked.keywords()?);
    let mut options: SparqlOptions = asked.options()?;
    options.synonyms.clone_from(&server.synonyms);
    options.timeout = asked.timeout(server.timeout)?;

    let work = move |cancel| {
        options.cancel = cancel;
        reply::json(&open.index.sparql(&keywords, &options)?)
    };
    server.pools.searches.run(work).await
}

pub(super) async fn paths(server: &Server, asked: Parameters, templates: bool) -> Outcome {
    let (open, keywords) = (server.current.get()?, asked.keywords()?);
    let mut options: PathOptions = asked.options()?;
    options.synonyms.clone_from(&server.synonyms);
    options.timeout = asked.timeout(server.timeout)?;
    options.templates = templates;
    let source = asked
        .given("source")
        .ok_or_else(|| Refusal::bad("name a `source`, as /api/status lists them"))?;
    let work = move |cancel| {
        options.cancel = cancel;
        reply::json(&open.index.paths(&source, &keywords, &options, &())?)
    };
    server.pools.paths.run(work).await
}

pub(super) async fn status(server: &Server) -> Outcome {
    let open = server.current.get()?;
    server
        .pools
        .routes
        .run(move |_| reply::json(&open.index.status()?))
        .await
}

pub(super) async fn overview(server: &Server) -> Outcome {
    let open = server.current.get()?;
    let work = move |_| {
        let overview = open.overview.get_or_init(|| Overview::of(&open.index));
        reply::json(overview.as_ref().map_err(Clone::clone)?)
    };
    server.pools.routes.run(work).await
}

pub(super) async fn complete(server: &Server, asked: Parameters) -> Outcome {
    let open = server.current.get()?;
    let work = move |_| {
        let mut words = Vec::new();
        if let Some(start) = keyword_words(asked.text("q")).last() {
            open.index
                .generation()
                .vocabulary
                .scan(start, |word, elements| {
                    let goes_on = word.starts_with(start.as_str()) && words.len() < WORDS_SCANNED;
                    words.extend(goes_on.then(|| (Reverse(elements), word.to_owned())));
                    goes_on
                })?;
        }
        let commonest = words
            .into_iter()
            .k_smallest(asked.number("k").unwrap_or(COMPLETIONS));
        let words =
            commonest.map(|(Reverse(elements), word)| json!({"word": word, "elements": elements}));
        reply::json(&json!({"words": words.collect_vec()}))
    };
    server.pools.routes.run(work).await
}
