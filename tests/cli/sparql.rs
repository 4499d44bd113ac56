//! Does `keyroute sparql` give queries that run, here and on real engines?

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Duration;
use std::{env, fs};

use itertools::Itertools;
use serde_json::{Value, json};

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

/// The rows that an engine finds for a query, or `None` if it takes too long. Any other failure
/// fails the test.
fn rows_at(engine: &Running, sparql: &str) -> Option<Vec<String>> {
    let body = client()
        .post(format!("{}/query", engine.url))
        .header("content-type", "application/sparql-query")
        .header("accept", "application/sparql-results+json")
        .timeout(Duration::from_secs(30))
        .body(sparql.to_owned())
        .send()
        .and_then(|response| response.error_for_status()?.bytes());
    match body {
        Ok(body) => Some(rows(&serde_json::from_slice(&body).expect(sparql))),
        Err(error) if error.is_timeout() => None,
        Err(error) => panic!("{error}\n{sparql}"),
    }
}

/// Asserts that an engine agrees with the rows of `result`, which keyroute found for the first
/// query in it. Returns `None` if the engine takes too long to tell.
fn assert_agrees(engine: &Running, result: &Value) -> Option<()> {
    let sparql = result["queries"][0]["sparql"].as_str().unwrap();
    let ours = rows(result);
    let theirs = rows_at(engine, sparql)?;
    let (unlimited, limit) = sparql.rsplit_once("\nLIMIT ").unwrap();
    let bindings = list(&result["results"]["bindings"]);
    let has_blank_node = |row: &Value| {
        row.as_object()
            .unwrap()
            .values()
            .any(|term| term["type"] == "bnode")
    };
    // SPARQL leaves the order among blank nodes to the engine.
    let is_order_total = unlimited.contains("\nORDER BY ") && !bindings.iter().any(has_blank_node);
    let is_cut = ours.len() == limit.trim().parse::<usize>().unwrap();
    if ours == theirs || is_order_total || !is_cut {
        assert_eq!(ours, theirs, "{sparql}");
        return Some(());
    }

    // Each engine may keep other rows. They still have to keep equally many, and each of ours has
    // to be a result of the query without its LIMIT. VALUES narrows that query to our rows' IRIs.
    assert_eq!(ours.len(), theirs.len(), "{sparql}");
    let variables = strings(&result["head"]["vars"]);
    let iri = |term: &Value| match term["value"].as_str() {
        Some(iri) if term["type"] == "uri" => format!("<{iri}>"),
        _ => "UNDEF".to_owned(),
    };
    let iris = |row: &Value| {
        variables
            .iter()
            .map(|variable| iri(&row[variable]))
            .join(" ")
    };
    let narrowed = format!(
        "WHERE {{ VALUES (?{}) {{ ({}) }}",
        variables.join(" ?"),
        bindings.iter().map(iris).unique().join(") (")
    );
    let all = rows_at(engine, &unlimited.replacen("WHERE {", &narrowed, 1))?;
    let available = all.iter().counts();
    for (row, count) in ours.iter().counts() {
        assert!(
            available.get(row) >= Some(&count),
            "{row} is no result of\n{sparql}"
        );
    }
    Some(())
}

#[test]
#[ignore = "needs `oxigraph` on the PATH"]
fn rows_that_a_limit_cut_without_an_order_are_checked_one_by_one() {
    let project = Project::empty();
    project.write("a.nt", link("a", "near", "b") + &link("c", "near", "d"));
    let engine = project.oxigraph("a", &["a.nt".to_owned()]);
    let agrees = |subject: &str| {
        let result = json!({
            "queries": [{"sparql": "SELECT DISTINCT ?s WHERE {\n ?s ?p ?o .\n}\nLIMIT 1"}],
            "head": {"vars": ["s"]},
            "results": {"bindings": [{"s": {"type": "uri", "value": subject}}]},
        });
        catch_unwind(AssertUnwindSafe(|| {
            assert_agrees(&engine, &result).unwrap()
        }))
        .is_ok()
    };
    let iri = |name: &str| {
        link(name, "near", "b")
            .split(['<', '>'])
            .nth(1)
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        ["a", "b", "c"].map(|name| agrees(&iri(name))),
        [true, false, true]
    );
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
    let mut config = String::new();
    let mut engines = Vec::new();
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
        assert_agrees(&engines[2], &result).expect("Oxigraph did not finish");
    }
}

#[test]
#[ignore = "needs KEYROUTE_SHARED"]
fn a_professor_is_joined_to_universities_by_all_three_degrees() {
    let project = Project::empty();
    let config = shared_folder().join("lubm/sources.toml");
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
    let project = Project::empty();
    let corpus = shared_folder().join("corpus");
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
    let drawn = queries.len();
    let spelled = queries
        .iter()
        .map(|query| strings(&query["keywords"]).join("+"));
    let has_plan = |keywords: &String| {
        !list(&server.get(&format!("/api/route?q={keywords}")).1["plans"]).is_empty()
    };
    let queries = spelled
        .filter(|keywords| is_whole || has_plan(keywords))
        .collect_vec();
    assert!(queries.len() * 10 > drawn * 9);
    for method in ["summary", "paths"] {
        let mut timed_out = 0;
        for keywords in &queries {
            let (status, result) =
                server.get(&format!("/api/sparql?q={keywords}&method={method}&run"));
            let has_rows = result["results"]["bindings"].get(0).is_some();
            if status == 504 || (result["complete"] == false && !has_rows) {
                println!("{method}, {keywords}: keyroute did not finish");
                timed_out += 1;
                continue;
            }
            assert!(has_rows, "{method}, {keywords}: {result}");
            if assert_agrees(&engine, &result).is_none() {
                println!("{method}, {keywords}: Oxigraph did not finish");
                timed_out += 1;
            }
        }
        let agreeing = queries.len() - timed_out;
        println!("{method}: {agreeing} agree, and {timed_out} timed out");
        assert!(
            agreeing > timed_out,
            "too few queries finished to show anything"
        );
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
