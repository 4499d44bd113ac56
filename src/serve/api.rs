//! What do the routes under `/api` answer?

use std::cmp::Reverse;

use itertools::Itertools;
use serde_json::json;

use super::Server;
use super::overview::Overview;
use super::parameters::Parameters;
use super::reply::{self, Outcome, Refusal};
use crate::paths::{Limits, PathOptions, Selection};
use crate::text::keyword_words;
use crate::translate::{TranslateOptions, translate};
use crate::{RouteOptions, SearchOptions};

const COMPLETIONS: usize = 8;
/// The most words that are looked through for the commonest.
const WORDS_SCANNED: usize = 100_000;

/// The options for finding `k` plans.
fn routing(server: &Server, asked: &Parameters, k: usize) -> Result<RouteOptions, Refusal> {
    Ok(RouteOptions {
        k,
        d_max: asked.number("d_max"),
        sources: asked.names("sources"),
        exclude: asked.names("exclude"),
        advise: asked.switch("advise"),
        matching: asked.choice("match"),
        synonyms: server.synonyms.clone(),
        timeout: asked.timeout(server.timeout)?,
        ..RouteOptions::default()
    })
}

pub(super) async fn route(server: &Server, asked: Parameters) -> Outcome {
    let (open, keywords) = (server.current.get()?, asked.keywords()?);
    let options = RouteOptions {
        model: asked.choice("model"),
        rank: asked.choice("rank"),
        explain: asked.switch("explain"),
        ..routing(
            server,
            &asked,
            asked.number("k").unwrap_or(RouteOptions::default().k),
        )?
    };
    let work = move |abandoned| {
        reply::json(&open.index.route(
            &keywords,
            &RouteOptions {
                abandoned,
                ..options
            },
        )?)
    };
    server.pools.routes.run(work).await
}

pub(super) async fn search(server: &Server, asked: Parameters) -> Outcome {
    let (open, keywords, usual) = (
        server.current.get()?,
        asked.keywords()?,
        SearchOptions::default(),
    );
    let options = SearchOptions {
        k: asked.number("k").unwrap_or(usual.k),
        algorithm: asked.choice("algorithm"),
        explain: asked.switch("explain"),
        ..SearchOptions::after(routing(
            server,
            &asked,
            asked.number("plans").unwrap_or(usual.plans),
        )?)
    };
    let work = move |abandoned| {
        reply::json(&open.index.search(
            &keywords,
            &SearchOptions {
                abandoned,
                ..options
            },
        )?)
    };
    server.pools.searches.run(work).await
}

pub(super) async fn sparql(server: &Server, asked: Parameters) -> Outcome {
    let (open, keywords, usual) = (
        server.current.get()?,
        asked.keywords()?,
        TranslateOptions::default(),
    );
    let rank = asked.number("pick").unwrap_or(1);
    let mut options = TranslateOptions {
        k: asked.number("k").unwrap_or(usual.k).max(rank),
        method: asked.choice("method"),
        cost: asked.choice("cost"),
        limit: asked.number("limit").unwrap_or(usual.limit),
        federated: asked.switch("federated"),
        run: asked.switch("run").then_some(rank),
        routing: routing(
            server,
            &asked,
            asked.number("plans").unwrap_or(usual.routing.k),
        )?,
    };
    let work = move |abandoned| {
        options.routing.abandoned = abandoned;
        let keywords = keywords.iter().map(String::as_str).collect_vec();
        reply::json(&translate(open.index.generation(), &keywords, &options)?)
    };
    server.pools.searches.run(work).await
}

pub(super) async fn paths(server: &Server, asked: Parameters, templates: bool) -> Outcome {
    let open = server.current.get()?;
    let source = asked
        .given("source")
        .ok_or_else(|| Refusal::bad("name a `source`, as /api/status lists them"))?;
    let selection = Selection {
        keywords: asked.keywords()?,
        templates,
        through: asked.given("through"),
        ending_at: asked.given("ending_at"),
        meeting: asked.number("meeting"),
        path: asked.number("path"),
        after: asked.given("after"),
        before: asked.given("before"),
        meets: asked.number("meets"),
    };
    let mut options = PathOptions {
        question: selection.question()?,
        page: asked.number("page").unwrap_or(1),
        limits: Limits::default(),
        routing: routing(
            server,
            &asked,
            asked.number("k").unwrap_or(RouteOptions::default().k),
        )?,
    };
    let work = move |abandoned| {
        options.routing.abandoned = abandoned;
        reply::json(
            &open
                .paths
                .ask(open.index.generation(), &source, &options, &())?,
        )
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
