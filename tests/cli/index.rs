//! Do `index` and `status` report what became of each source, in words and in the exit code?

use std::fs;

use serde_json::{Value, json};

use crate::support::{Project, label, list};

fn two_sources() -> Project {
    let project = Project::with_sources(&[("lakes", "lakes.nt"), ("rivers", "rivers.nt")]);
    project.write("lakes.nt", label("1", "Lake Geneva"));
    project.write("rivers.nt", label("2", "Rhône") + &label("3", "Rhine"));
    project
}

fn outcomes(report: &Value) -> Vec<&str> {
    let sources = list(&report["sources"]).iter();
    sources
        .map(|source| source["outcome"].as_str().unwrap())
        .collect()
}

#[test]
fn only_what_changed_is_indexed_again_unless_forced() {
    let project = two_sources();
    let run = project.run("index").exits(0);
    run.says("Published generation 1")
        .says("2 sources indexed, 3 triples");
    let run = project.run("index").exits(0);
    run.says("Kept generation 1").says("2 sources unchanged");

    let forced = project.run("index --force --threads 1 --json").exits(0);
    assert_eq!(outcomes(&forced.json()), ["indexed", "indexed"]);
    assert_eq!(forced.json()["published"], true);
}

#[test]
fn naming_a_source_leaves_the_others_as_they_are() {
    let project = two_sources();
    project.run("index").exits(0);
    project.write("lakes.nt", label("1", "Lake Constance"));
    project.write("rivers.nt", label("2", "Danube"));

    let report = project.run("index rivers --json").exits(0).json();
    assert_eq!(outcomes(&report), ["not_fetched", "indexed"]);
    assert_eq!(project.plans("danube"), ["rivers"]);
    assert_eq!(project.plans("geneva"), ["lakes"]);
}

#[test]
fn a_missing_file_fails_its_source_and_the_others_are_published() {
    let project = two_sources();
    fs::remove_file(project.path("rivers.nt")).unwrap();
    let run = project.run("index --quiet").exits(1);
    run.says("source rivers failed").says("rivers.nt");
    assert_eq!(project.plans("geneva"), ["lakes"]);

    let run = project.run("status").exits(0);
    run.prints("never").prints("rivers failed: ");
    let status = project.run("status --json").json();
    assert_eq!(status["sources"][0]["error"], json!(null));
    assert!(status["sources"][1]["error"].is_string());
}

#[test]
fn a_source_that_fails_later_keeps_its_last_good_copy() {
    let project = two_sources();
    project.run("index").exits(0);
    fs::remove_file(project.path("rivers.nt")).unwrap();
    project.run("index").exits(1).says("last good copy");
    assert_eq!(project.plans("rhine"), ["rivers"]);

    fs::remove_file(project.path("lakes.nt")).unwrap();
    project
        .run("index")
        .fails()
        .says("no source could be loaded");
    assert_eq!(project.plans("geneva"), ["lakes"]);
}

#[test]
fn a_syntax_error_is_named_with_its_file_and_line() {
    let project = two_sources();
    project.write("rivers.nt", label("2", "Rhône") + "not a statement\n");
    let run = project.run("index");
    assert!(matches!(run.code, Some(0 | 1)), "{run:#?}");
    run.says("source rivers").says("rivers.nt").says("line 2");
}

#[test]
fn the_index_lies_beside_the_config_unless_told_otherwise() {
    let project = Project::empty();
    project.run("init data").exits(0);
    project.run("index --config data/sources.toml").exits(0);
    assert!(project.path("data/.keyroute").is_dir());
    project
        .run("--config data/sources.toml route lisp")
        .exits(0);

    let run = project.run("index --config data/sources.toml --index elsewhere");
    run.exits(0);
    fs::remove_dir_all(project.path("data")).unwrap();
    project.run("route lisp --index elsewhere").exits(0);
    project.run("status --index elsewhere").exits(0);
}

#[test]
fn status_has_a_row_for_each_source_and_level() {
    let project = two_sources();
    project.run("index").exits(0);
    let run = project.run("status").exits(0);
    let row = run.stdout.lines().find(|line| line.starts_with("rivers"));
    let cells: Vec<_> = row.unwrap().split_whitespace().collect();
    assert_eq!(cells[..5], ["rivers", "2", "0", "0", "0"]);
    assert_eq!(cells.last(), Some(&"ok"));
    run.prints("elements (e)")
        .prints("classes (s)")
        .prints("sources (d)")
        .prints("3 nodes (0 shared between sources), 0 links, 4 words");
}
