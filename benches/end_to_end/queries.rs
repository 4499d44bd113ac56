//! Times queries, one at a time.

use std::fs;
use std::path::Path;

use keyroute::{Algorithm, Index, RouteOptions, SearchOptions};
use serde::Deserialize;

use crate::Result;
use crate::server::Server;

#[derive(Deserialize)]
struct Query {
    keywords: Vec<String>,
    /// Where to search, if the query is to be searched too.
    search: Option<Scope>,
}

#[derive(Deserialize)]
struct Scope {
    sources: Vec<String>,
}

pub fn time_file(index: &Index, path: &Path, searches: bool) -> Result<()> {
    let queries = read_queries(path)?;
    println!("{}", path.display());
    time("route", &queries, |query| {
        let routing = index.route(&query.keywords, &RouteOptions::default())?;
        Ok((routing.took_ms, routing.complete))
    })?;
    if searches && queries.iter().all(|query| query.search.is_some()) {
        time_search(index, &queries, Algorithm::Summ)?;
        time_search(index, &queries, Algorithm::Backward)?;
    }
    Ok(())
}

pub fn time_sparql(server: &Server, path: &Path) -> Result<()> {
    let queries = read_queries(path)?;
    for method in ["summary", "paths"] {
        time(&format!("sparql by {method}"), &queries, |query| {
            let keywords = shlex::try_join(query.keywords.iter().map(String::as_str))?;
            server.time("sparql", &[("q", &keywords), ("method", method)])
        })?;
    }
    Ok(())
}

fn time_search(index: &Index, queries: &[Query], algorithm: Algorithm) -> Result<()> {
    let mut nodes = 0_u64;
    let mut portals = 0_u64;
    let mut searches = 0_u64;
    time(&format!("{algorithm:?}"), queries, |query| {
        let mut options = SearchOptions::default();
        options.algorithm = algorithm;
        options.explain = true;
        options
            .sources
            .extend(query.search.iter().flat_map(|scope| scope.sources.clone()));
        let search = index.search(&query.keywords, &options)?;
        for work in search
            .explain
            .iter()
            .flat_map(|explanation| explanation.sources.values())
        {
            nodes += work.nodes_visited;
            portals += work.portals_bounded;
        }
        searches += 1;
        Ok((search.took_ms, search.complete))
    })?;
    let searches = searches.max(1);
    println!(
        "    mean nodes visited {}, portals bounded {}",
        nodes / searches,
        portals / searches
    );
    Ok(())
}

fn read_queries(path: &Path) -> Result<Vec<Query>> {
    let query = |line: &str| {
        let keywords = line.split_whitespace().map(str::to_owned).collect();
        serde_json::from_str(line).unwrap_or(Query {
            keywords,
            search: None,
        })
    };
    Ok(fs::read_to_string(path)?
        .lines()
        .filter(|line| !line.is_empty())
        .map(query)
        .collect())
}

/// Runs the queries twice, and reports the second pass, when the index's pages are mapped.
pub fn time<Q>(
    name: &str,
    queries: &[Q],
    mut run: impl FnMut(&Q) -> Result<(f64, bool)>,
) -> Result<()> {
    queries.iter().try_for_each(|query| run(query).map(drop))?;
    let mut runs = queries.iter().map(run).collect::<Result<Vec<_>>>()?;
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let percentile = |percent: usize| {
        runs.get(runs.len() * percent / 100)
            .map_or(0.0, |run| run.0)
    };
    let incomplete = runs.iter().filter(|run| !run.1).count();
    println!(
        "  {name}: median {:.2} ms, p99 {:.1} ms, {incomplete} incomplete",
        percentile(50),
        percentile(99)
    );
    Ok(())
}
