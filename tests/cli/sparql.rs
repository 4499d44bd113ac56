//! Does `keyroute sparql` give queries that run, here and on real engines?

use std::fs::File;
use std::path::Path;
use std::time::Duration;
use std::{env, fs};

use itertools::Itertools;
use serde_json::Value;

use crate::servers::{Running, client, shared_folder};
use crate::support::{Project, label, link, list, strings};

/// The rows of a result in JSON, sorted. Engines label blank nodes and spell typed values as they like.
fn rows(result: &Value) -> Vec<String> {
    let cell = |(name, term): (&String, &Value)| match term["type"] == "bnode"
        || term["datatype"].is_string()
    {
        true => name.clone(),
        false => format!(
            "{name}={}@{}",
            term["value"],
            term["xml:lang"].to_string().to_lowercase()
        ),
    };
    let row = |row: &Value| row.as_object().unwrap().iter().map(cell).sorted().join(" ");
    list(&result["results"]["bindings"])
        .iter()
        .map(row)
        .sorted()
        .collect()
}

/// None if the engine fails or takes too long.
fn rows_at(engine: &Running, query: &Value) -> Option<Vec<String>> {
    let request = client()
        .post(format!("{}/query", engine.url))
        .header("content-type", "application/sparql-query")
        .header("accept", "application/sparql-results+json")
        .timeout(Duration::from_secs(30))
        .body(query["sparql"].as_str()?.to_owned());
    Some(rows(
        &serde_json::from_slice(&request.send().ok()?.bytes().ok()?).ok()?,
    ))
}

#[test]
fn readings_are_shown_picked_and_run() {
    let project = Project::sample();
    let sparql = |arguments: &str| project.run(&format!("sparql fortran pennsylvania {arguments}"));
    let first = sparql("--json").exits(0).json()["queries"][0].take();
    assert_eq!(
        strings(&first["sources"]),
        ["encyclopedia", "languages", "places"]
    );
    sparql("").prints(first["reading"].as_str().unwrap());
    sparql("--pick 1")
        .exits(0)
        .prints(first["sparql"].as_str().unwrap());
    sparql("--pick 99").fails().says("there is no query 99");
    sparql("--run").exits(0).prints("John Backus").says("1 row");
    sparql("--run --format csv").prints(",John Backus,");
    sparql("--run --format tsv").prints("\t\"John Backus\"");
    assert_eq!(
        rows(&sparql("--run --format json").json()),
        rows(&sparql("--run --json").json())
    );
    sparql("--federated")
        .exits(0)
        .says("no endpoint is known for encyclopedia, languages, places");
    project
        .run("sparql jazz stanford")
        .exits(1)
        .prints("not connected");
    assert_eq!(
        project.serve().get("/api/sparql?q=fortran+pennsylvania").1["queries"][0],
        first
    );
}

#[test]
fn no_cell_is_a_formula() {
    let project = Project::with_sources(&[("a", "a.nt")]);
    project.write(
        "a.nt",
        label("a", "amber") + &link("a", "near", "b") + &label("b", "=SUM(A1)"),
    );
    project.run("index").exits(0);
    project
        .run("sparql amber near --run --format csv")
        .prints(",'=SUM(A1)");
    project
        .run("sparql amber near --run --format tsv")
        .prints("\t\"\\u003DSUM(A1)\"");
}

#[test]
#[ignore = "needs `oxigraph` on the PATH"]
fn a_federated_query_runs_across_two_endpoints() {
    let project = Project::empty();
    let people = label("ada", "Ada") + &link("ada", "bornIn", "london") + &label("bob", "Bob");
    let places = label("london", "London") + &link("london", "in", "uk") + &label("uk", "England");
    let (mut config, mut engines) = (String::new(), Vec::new());
    for (name, triples) in [
        ("people", people),
        ("places", places),
        ("nothing", String::new()),
    ] {
        let dump = format!("{name}.nt");
        project.write(&dump, &triples);
        let engine = project.oxigraph(name, &[dump]);
        if !triples.is_empty() {
            config += &format!(
                "[[source]]\nname = '{name}'\nsparql = '{}/query'\n",
                engine.url
            );
        }
        engines.push(engine);
    }
    project.write("sources.toml", config);
    project.run("index").exits(0);
    for method in ["summary", "paths"] {
        let result = project
            .run(&format!(
                "sparql ada england --federated --run --json --method {method}"
            ))
            .json();
        let query = &result["queries"][0];
        assert_eq!(
            query["sparql"]
                .as_str()
                .unwrap()
                .matches("SERVICE <")
                .count(),
            2,
            "{query}"
        );
        assert_eq!(rows(&result).len(), 1);
        assert_eq!(rows_at(&engines[2], query), Some(rows(&result)), "{query}");
    }
}

#[test]
#[ignore = "needs KEYROUTE_SHARED"]
fn a_professor_is_joined_to_universities_by_all_three_degrees() {
    let (project, config) = (Project::empty(), shared_folder().join("lubm/sources.toml"));
    project
        .run(&format!(
            "index --config '{}' --index .keyroute",
            config.display()
        ))
        .exits(0);
    let result = project
        .run("sparql FullProfessor0 University --method paths -k 3 --timeout 2min --json")
        .json();
    let degrees = "(ub:doctoralDegreeFrom|ub:mastersDegreeFrom|ub:undergraduateDegreeFrom)";
    assert!(
        list(&result["queries"])
            .iter()
            .any(|query| query["sparql"].as_str().unwrap().contains(degrees)),
        "{result}"
    );
}

/// Every twelfth query on the sources that it needs, or with `KEYROUTE_WHOLE_CORPUS` all on all.
#[test]
#[ignore = "needs KEYROUTE_SHARED, and `oxigraph` on the PATH"]
fn first_queries_of_the_corpus_have_the_same_rows_on_oxigraph() {
    let (project, corpus) = (Project::empty(), shared_folder().join("corpus"));
    let is_whole = env::var_os("KEYROUTE_WHOLE_CORPUS").is_some();
    let lines = fs::read_to_string(corpus.join("queries.jsonl")).unwrap();
    let queries = lines
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let queries = queries.filter(|query| !list(&query["plans"]).is_empty());
    let queries = queries.step_by(if is_whole { 1 } else { 12 }).collect_vec();
    let needed = queries
        .iter()
        .filter(|_| !is_whole)
        .flat_map(|query| strings(&query["search"]["sources"]));
    let config = corpus.join("sources.toml");
    project
        .run(&format!(
            "index --config '{}' --index .keyroute {}",
            config.display(),
            needed.unique().join(" ")
        ))
        .exits(0);

    let server = Running::keyroute(project.command("serve --timeout 30s"));
    let status = server.get("/api/status").1;
    let loaded = list(&status["sources"])
        .iter()
        .filter(|source| source["triples"] != 0);
    let dumps =
        loaded.map(|source| export(&server, source["name"].as_str().unwrap(), &project.path("")));
    let engine = project.oxigraph("corpus", &dumps.collect_vec());
    // A part of the corpus may lack a source that only lends a link.
    let (drawn, spelled) = (
        queries.len(),
        queries
            .iter()
            .map(|query| strings(&query["keywords"]).join("+")),
    );
    let has_plan = |keywords: &String| {
        !list(&server.get(&format!("/api/route?q={keywords}")).1["plans"]).is_empty()
    };
    let queries = spelled
        .filter(|keywords| is_whole || has_plan(keywords))
        .collect_vec();
    assert!(queries.len() * 10 > drawn * 9);
    for method in ["summary", "paths"] {
        let agrees = |keywords: &&String| {
            let (_, result) = server.get(&format!("/api/sparql?q={keywords}&method={method}&run"));
            let Some(ours) = result.get("results").map(|_| rows(&result)) else {
                println!("{method}, {keywords}: {}", result["error"]);
                return false;
            };
            let theirs = rows_at(&engine, &result["queries"][0]);
            match &theirs {
                None => println!("{method}, {keywords}: Oxigraph did not finish"),
                Some(theirs) if *theirs != ours => {
                    println!("{method}, {keywords}: {ours:?} against {theirs:?}")
                }
                Some(_) => {}
            }
            !ours.is_empty() && theirs == Some(ours)
        };
        let agreeing = queries.iter().filter(agrees).count();
        println!("{method}: {agreeing} of {}", queries.len());
        assert!(agreeing * 100 >= queries.len() * 95);
    }
}

fn export(server: &Running, source: &str, folder: &Path) -> String {
    let packed = client()
        .get(format!("{}/node/v1/shards/{source}", server.url))
        .send()
        .unwrap();
    let name = format!("{source}.nt");
    zstd::stream::copy_decode(packed, File::create(folder.join(&name)).unwrap()).unwrap();
    name
}
