//! Indexes a `sources.toml`, and prints the plans, the answers and the precision for some keywords.
//!
//! `cargo run --example plans -- sources.toml stanford john award`

use std::error::Error;

use keyroute::{BuildOptions, EvalOptions, Index, RouteOptions, SearchOptions, TestQuery};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let config = arguments
        .next()
        .ok_or("give a sources.toml, and some keywords")?;
    let keywords: Vec<String> = arguments.collect();

    let folder = tempfile::tempdir()?;
    let mut build = BuildOptions::new(config);
    build.index = Some(folder.path().to_owned());
    keyroute::build(&build, &())?;
    let index = Index::open(folder.path())?;

    let mut route = RouteOptions::default();
    route.k = 3;
    let routing = index.route(&keywords, &route)?;
    if let Some(reason) = routing.reason {
        return Err(format!("there is no plan: {reason:?}").into());
    }
    for plan in routing.plans {
        println!("plan: {}", plan.sources.join(" + "));
    }

    for answer in index.search(&keywords, &SearchOptions::default())?.answers {
        println!("answer: {} (score {})", answer.root, answer.score);
    }

    let evaluation = index.evaluate(&[TestQuery::new(&keywords)], &EvalOptions::default())?;
    for figures in evaluation.models {
        let precision = figures.overall.precision.unwrap_or_default();
        println!("precision of model {:?}: {precision:.2}", figures.model);
    }
    Ok(())
}
