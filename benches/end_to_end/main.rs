//! Builds an index from nothing, then times queries on it, and then its refresh.
//!
//! `cargo bench --bench end_to_end -- --help` lists the arguments. Without any it measures the sample.

mod copies;
mod paths;
mod queries;
mod refresh;
mod server;
mod stopwatch;

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use bytesize::ByteSize;
use clap::Parser;
use keyroute::{BuildOptions, Index};

use stopwatch::Stopwatch;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

#[derive(Parser)]
struct Arguments {
    #[arg(default_value = "sources.toml")]
    config: PathBuf,
    /// Files with plain words, or a JSON object with `keywords`, on each line
    queries: Vec<PathBuf>,
    /// Index so many renamed copies of the sources instead, and time only routing
    #[arg(long, value_name = "N")]
    copies: Option<u8>,
    /// Also time the translation of the queries into SPARQL
    #[arg(long)]
    sparql: bool,
    /// Also build every source's path index, and time the queries of the largest
    #[arg(long)]
    paths: bool,
    /// As for `keyroute index`
    #[arg(long, value_name = "SIZE")]
    memory: Option<ByteSize>,
    /// Leave the copies and the index in this new folder
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let scratch = tempfile::tempdir()?;
    let folder = match &arguments.keep {
        Some(folder) => fs::create_dir(folder).map(|()| folder.as_path())?,
        None => scratch.path(),
    };
    let mut options = BuildOptions::new(match arguments.copies {
        Some(count) => copies::write(&arguments.config, count, folder)?,
        None => arguments.config,
    });
    options.index = Some(folder.join("index"));
    options.memory = arguments.memory.map(|ByteSize(bytes)| bytes);
    let stopwatch = Stopwatch::default();
    let report = keyroute::build(&options, &stopwatch)?;
    if let Some(error) = report
        .sources
        .iter()
        .find_map(|source| source.error.clone())
    {
        return Err(error.into());
    }
    let index = Index::open(folder.join("index"))?;
    let status = index.status()?;
    let triples: u64 = status.sources.iter().map(|source| source.triples).sum();
    let seconds = report.took_ms / 1e3;
    let peak = *stopwatch.peak.lock().unwrap();
    println!("index: {seconds:.1} s, peak memory {peak}");
    println!(
        "{triples} triples in {} sources; {} nodes, {} links, {} words",
        status.sources.len(),
        status.nodes,
        status.links,
        status.words
    );
    println!(
        "{:?}\n{:?}\n{:?}",
        status.bytes, status.pairs, status.summary
    );
    for path in &arguments.queries {
        queries::time_file(&index, path, arguments.copies.is_none())?;
        if arguments.sparql {
            queries::time_sparql(&server::Server::start(&folder.join("index"))?, path)?;
        }
    }
    drop(index);
    if arguments.paths {
        let names = Vec::from_iter(status.sources.iter().map(|source| source.name.as_str()));
        paths::time_all(&server::Server::start(&folder.join("index"))?, &names)?;
    }
    if arguments.copies.is_none() {
        refresh::time(&options, &status)?;
    }
    Ok(())
}
