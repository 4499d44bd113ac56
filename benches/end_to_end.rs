//! Builds an index from nothing, then times queries on it, one at a time.
//!
//! `cargo bench --bench end_to_end -- SOURCES.toml QUERIES…`, where a query file has plain words
//! or a JSON object with `keywords` on each line. Without arguments it measures the sample.

use std::collections::HashMap;
use std::error::Error;
use std::sync::Mutex;
use std::time::Instant;
use std::{env, fs};

use bytesize::ByteSize;
use keyroute::{
    Algorithm, BuildOptions, Index, Progress, RouteOptions, SearchOptions, Stage, Status,
};
use serde::Deserialize;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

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

fn main() -> Result<()> {
    let mut arguments = env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with("--"));
    let mut options = BuildOptions::new(arguments.next().unwrap_or_else(|| "sources.toml".into()));
    let folder = tempfile::tempdir()?;
    options.index = Some(folder.path().to_owned());
    let report = keyroute::build(&options, &Stopwatch::default())?;
    let index = Index::open(folder.path())?;
    let status = index.status()?;
    println!(
        "index: {:.1} s, peak memory {}",
        report.took_ms / 1e3,
        peak_memory()
    );
    println!(
        "on disk: {}, {:?}",
        ByteSize(status.bytes.total),
        status.bytes
    );
    println!("stored: {:?}\n{:?}", status.pairs, status.summary);
    for path in arguments {
        let queries = read_queries(&path)?;
        println!("{path}");
        time("route", &queries, |query| {
            let routing = index.route(&query.keywords, &RouteOptions::default())?;
            Ok((routing.took_ms, routing.complete))
        })?;
        if queries.iter().all(|query| query.search.is_some()) {
            time_search(&index, &queries, Algorithm::Summ)?;
            time_search(&index, &queries, Algorithm::Backward)?;
        }
    }
    drop(index);
    time_refreshes(&options, &status)
}

/// Indexes again with nothing changed, and then with one more triple in the source of median size.
fn time_refreshes(options: &BuildOptions, status: &Status) -> Result<()> {
    println!(
        "nothing changed: {:.2} s",
        keyroute::build(options, &())?.took_ms / 1e3
    );
    let mut by_size: Vec<_> = status.sources.iter().collect();
    by_size.sort_by_key(|source| source.triples);
    let median = by_size[by_size.len() / 2].name.as_str();
    let (scratch, home) = (
        tempfile::tempdir()?,
        options.config.canonicalize()?.with_file_name(""),
    );
    let extra = scratch.path().join("extra.nt");
    fs::write(&extra, "<urn:bench:a> <urn:bench:b> <urn:bench:c> .\n")?;
    let mut config: toml::Table = fs::read_to_string(&options.config)?.parse()?;
    for source in config["source"].as_array_mut().into_iter().flatten() {
        let dumps = source["dump"]
            .as_array()
            .cloned()
            .unwrap_or_else(|| vec![source["dump"].clone()]);
        let anchored = |dump: &str| {
            if dump.contains("://") {
                dump.to_owned()
            } else {
                home.join(dump).display().to_string()
            }
        };
        let mut dumps: Vec<_> = dumps
            .iter()
            .filter_map(toml::Value::as_str)
            .map(anchored)
            .collect();
        dumps
            .extend((source["name"].as_str() == Some(median)).then(|| extra.display().to_string()));
        source["dump"] = dumps.into();
    }
    let mut options = options.clone();
    options.config = scratch.path().join("sources.toml");
    fs::write(&options.config, config.to_string())?;
    println!(
        "{median} changed: {:.1} s",
        keyroute::build(&options, &Stopwatch::default())?.took_ms / 1e3
    );
    Ok(())
}

fn time_search(index: &Index, queries: &[Query], algorithm: Algorithm) -> Result<()> {
    let (mut nodes, mut portals, mut searches) = (0_u64, 0_u64, 0_u64);
    time(&format!("{algorithm:?}"), queries, |query| {
        let mut options = SearchOptions::default();
        (options.algorithm, options.explain) = (algorithm, true);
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

fn read_queries(path: &str) -> Result<Vec<Query>> {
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
fn time(
    name: &str,
    queries: &[Query],
    mut run: impl FnMut(&Query) -> Result<(f64, bool)>,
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
        "  {name}: median {:.2} ms, p99 {:.1} ms, {incomplete} out of time",
        percentile(50),
        percentile(99)
    );
    Ok(())
}

fn peak_memory() -> String {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    peak.map_or("unknown", str::trim).to_owned()
}

#[derive(Default)]
struct Stopwatch(Mutex<HashMap<Stage, Instant>>);

impl Progress for Stopwatch {
    fn start(&self, stage: Stage, _total: u64) {
        self.0.lock().unwrap().insert(stage, Instant::now());
    }

    fn finish(&self, stage: Stage) {
        let took = self.0.lock().unwrap()[&stage].elapsed();
        println!(
            "{stage:?}: {took:.1?}, peak memory so far {}",
            peak_memory()
        );
    }
}
