//! Does what a released keyroute stored still open, whole, and give the same results?
//!
//! Each folder of `tests/formats` is from the release that brought its format, and is never edited.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use xxhash_rust::xxh3::xxh3_64;

use crate::support::{Project, label, list};

fn formats() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats");
    let formats: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!formats.is_empty());
    formats
}

/// Every file below a folder, by its path from there.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let pattern = format!("{}/**/*", glob::Pattern::escape(folder.to_str().unwrap()));
    let paths = glob::glob(&pattern)
        .unwrap()
        .map(Result::unwrap)
        .filter(|path| path.is_file());
    paths
        .map(|path| {
            (
                path.strip_prefix(folder).unwrap().to_owned(),
                fs::read(&path).unwrap(),
            )
        })
        .collect()
}

fn copy_of(format: &Path) -> Project {
    let project = Project::empty();
    for (name, content) in files(format) {
        let path = project.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    fs::rename(project.path("index"), project.path(".keyroute")).unwrap();
    project
}

/// An object may have gained fields. `"*"` stands for what varies from run to run, such as a time.
fn still_holds(stored: &Value, now: &Value) -> bool {
    match (stored, now) {
        (Value::Object(stored), Value::Object(now)) => stored
            .iter()
            .all(|(key, value)| now.get(key).is_some_and(|now| still_holds(value, now))),
        (Value::Array(stored), Value::Array(now)) => {
            stored.len() == now.len()
                && stored
                    .iter()
                    .zip(now)
                    .all(|(stored, now)| still_holds(stored, now))
        }
        _ => stored == now || stored == "*",
    }
}

/// Answers of one score may come in another order, and so others of them may make the best `k`. This
/// replaces each answer of a search by the one that has the stored root, which must have the same score.
fn with_stored_ties(project: &Project, command: &str, stored: &Value, mut now: Value) -> Value {
    let without_k = command.split(" -k ").next().unwrap();
    let all = project.run(&format!("{without_k} -k 1000 --json")).json();
    let all = list(&all["answers"]);
    let answers = now["answers"].as_array_mut().unwrap();
    assert!(all.starts_with(answers), "{command}");
    for (answer, stored) in answers.iter_mut().zip(list(&stored["answers"])) {
        let mut tied = all.iter().filter(|other| other["score"] == answer["score"]);
        let found = tied.find(|other| other["root"] == stored["root"]);
        *answer = found.cloned().unwrap_or_default();
    }
    now
}

/// A release may improve the ranking by relevance, which chooses the witnesses, scores and order of
/// proved plans. Which plans there are may not change.
fn keep_only_the_set_of_proved_plans(result: &mut Value) {
    let plans = result["plans"].as_array_mut().unwrap();
    if plans.iter().all(|plan| plan.get("witness").is_some()) {
        plans
            .iter_mut()
            .for_each(|plan| *plan = plan["sources"].take());
        plans.sort_by_key(Value::to_string);
    }
}

/// A release may write a query's patterns in a way that suits more engines. Its reading, columns,
/// order, limit and rows may not change.
fn drop_the_patterns_of_queries(result: &mut Value) {
    for query in result["queries"].as_array_mut().unwrap() {
        let lines = query["sparql"].as_str().unwrap().lines();
        let outer = lines.filter(|line| !line.starts_with(' ') && !line.starts_with("PREFIX "));
        query["sparql"] = outer.collect::<Value>();
    }
}

#[test]
fn every_stored_index_gives_its_stored_results() {
    for format in formats() {
        let project = copy_of(&format);
        let results = project.read("results.jsonl");
        assert!(results.lines().count() > 20);
        for line in results.lines() {
            let mut stored: Value = serde_json::from_str(line).unwrap();
            let command = &stored["command"].as_str().unwrap().to_owned();
            let run = project
                .run(&format!("{command} --json"))
                .exits(stored["exit"].as_i64().unwrap() as i32);
            let mut now = run.json();
            if command.starts_with("search ") {
                now = with_stored_ties(&project, command, &stored["result"], now);
            }
            if command.starts_with("route ") && !command.contains("--rank distance") {
                [&mut stored["result"], &mut now]
                    .into_iter()
                    .for_each(keep_only_the_set_of_proved_plans);
            }
            if command.starts_with("sparql ") {
                [&mut stored["result"], &mut now]
                    .into_iter()
                    .for_each(drop_the_patterns_of_queries);
            }
            assert!(
                still_holds(&stored["result"], &now),
                "{command}\n{}\n{}",
                stored["result"],
                run.stdout
            );
        }
    }
}

#[test]
fn a_stored_index_takes_a_new_source_without_its_old_dumps() {
    for format in formats() {
        let project = copy_of(&format);
        let triples = || {
            let status = project.run("status --verify --json").exits(0).json();
            list(&status["sources"])
                .iter()
                .map(|source| source["triples"].as_u64().unwrap())
                .sum::<u64>()
        };
        let before = triples();
        fs::remove_dir_all(project.path("dumps")).unwrap();
        project.write("new.nt", label("new", "Newcomer"));
        project.run("add new.nt").exits(0);
        project.run("index new").exits(0);
        assert_eq!(triples(), before + 1);
        project.run("rollback").exits(0);
        assert_eq!(triples(), before);
    }
}

#[test]
fn an_index_of_an_earlier_format_is_migrated_without_its_dumps() {
    for format in formats().into_iter().filter(|it| !it.ends_with("3")) {
        let project = copy_of(&format);
        let answers = || {
            let commands = [
                "query 'SELECT * { GRAPH ?g { ?s ?p ?o } FILTER(!isBlank(?s) && !isBlank(?o)) \
                 FILTER(?g != <urn:keyroute:source:wells>) } ORDER BY ?g ?s ?p ?o'",
                "query 'SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p ORDER BY ?p'",
                "query 'SELECT ?s { ?s rdfs:label ?name FILTER(STR(?name) = \"Rhine\") }'",
                "ask rhine --format csv",
            ];
            commands.map(|command| project.run(command).exits(0).stdout)
        };
        let before = answers();
        fs::remove_dir_all(project.path("dumps")).unwrap();
        project.run("index").exits(1);
        let manifest = project.read(".keyroute/MANIFEST");
        assert!(manifest.starts_with("keyroute index, format 3\n"));
        assert_eq!(answers(), before);
        let status = project.run("status --verify --json").exits(0).json();
        assert!(status["pairs"]["e"]["postings"].as_u64() > Some(0));
        let generation = format!(".keyroute/generation-{}", status["generation"]);
        let mut names = files(&project.path(generation)).into_keys();
        assert!(names.all(|name| name.extension().is_none_or(|it| it != "lookups")));
    }
}

#[test]
fn an_explanation_counts_the_half_postings_of_a_stored_index() {
    let project = copy_of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/2"));
    let run = project.run("route deep well --explain").exits(0);
    assert!(
        run.stdout.contains("Read 2 half postings."),
        "{}",
        run.stdout
    );
}

#[test]
fn an_index_of_a_newer_release_is_refused_and_left_untouched() {
    let project = copy_of(&formats()[0]);
    let content = "keyroute index, format 9999\n{\"unheard\": \"of\"}";
    project.write(
        ".keyroute/MANIFEST",
        format!("{content}\n{:016x}\n", xxh3_64(content.as_bytes())),
    );
    let before = files(&project.path(".keyroute"));
    for command in [
        "status",
        "route rhine",
        "search rhine",
        "sparql rhine",
        "paths rivers",
        "eval --generate 1",
        "index",
        "index --force",
        "index --watch",
        "rollback",
        "serve --listen 127.0.0.1:0",
        "serve --listen 127.0.0.1:0 --watch",
    ] {
        project
            .run(command)
            .fails()
            .says("format 9999")
            .says("upgrade keyroute");
        assert!(files(&project.path(".keyroute")) == before, "{command}");
    }
}

#[test]
fn the_manifest_of_another_program_is_not_overwritten() {
    let project = Project::empty();
    project.run("init").exits(0);
    project.write("MANIFEST", "setup.py\n");
    let before = files(&project.path(""));
    project
        .run("index --index .")
        .fails()
        .says("MANIFEST is not keyroute's");
    assert!(files(&project.path("")) == before);
}
