//! Does `rollback` bring back what the index held, and does that last?

use std::fs;

use serde_json::json;

use crate::servers::eventually;
use crate::support::{Project, label};

fn write_lake(project: &Project, name: &str) {
    project.write("lakes.nt", label("1", name) + &label("2", "Garda"));
}

/// An index in which the lake Geneva has been replaced by Constance.
fn refreshed() -> Project {
    let project = Project::with_sources(&[("lakes", "lakes.nt"), ("rivers", "rivers.nt")]);
    project.write("rivers.nt", label("3", "Rhine"));
    for name in ["Geneva", "Constance"] {
        write_lake(&project, name);
        project.run("index").exits(0);
    }
    project
}

fn knows(project: &Project, word: &str) -> bool {
    !project.plans(&format!("{word} --match exact")).is_empty()
}

fn is_rolled_back(project: &Project) -> bool {
    project.run("status --json").json()["sources"][0]["rolled_back"] == true
}

#[test]
fn a_rollback_restores_the_generation_before_and_a_second_undoes_it() {
    let project = refreshed();
    let server = project.serve();
    let report = project.run("rollback --json").exits(0).json();
    let sources = json!([{"name": "lakes", "added": 1, "removed": 1}]);
    assert_eq!(
        report,
        json!({"generation": 3, "restored": 1, "sources": sources})
    );
    assert!(knows(&project, "geneva") && !knows(&project, "constance"));
    project
        .run("status --verify")
        .exits(0)
        .prints("lakes is rolled back");
    eventually(|| server.get("/api/status").1["generation"] == 3);

    project.run("rollback").exits(0);
    assert!(knows(&project, "constance") && !is_rolled_back(&project));
}

#[test]
fn the_same_triples_stay_out_until_the_dump_changes() {
    let project = refreshed();
    project.run("rollback").exits(0);
    let report = project
        .run("index --json")
        .exits(0)
        .says("was rolled back")
        .json();
    assert_eq!(report["sources"][0]["outcome"], "rolled_back");
    assert_eq!(report["published"], false);

    // Neither other bytes for the same triples, nor a rollback of another source, bring them back.
    project.write("lakes.nt", label("2", "Garda") + &label("1", "Constance"));
    project.write("rivers.nt", label("3", "Danube"));
    for command in ["index", "rollback", "index"] {
        project.run(command).exits(0);
        assert!(knows(&project, "geneva") && is_rolled_back(&project));
    }
    assert!(knows(&project, "rhine"));

    write_lake(&project, "Como");
    project.run("index").exits(0);
    assert!(knows(&project, "como") && !is_rolled_back(&project));
}

#[test]
fn force_takes_a_dump_that_was_rolled_back() {
    let project = refreshed();
    project.run("rollback").exits(0);
    project.run("index lakes --force").exits(0);
    assert!(knows(&project, "constance") && !is_rolled_back(&project));
}

#[test]
fn a_run_that_changes_no_triple_does_not_use_up_the_kept_generation() {
    let project = refreshed();
    project.run("index").exits(0);
    project.run("index --force").exits(0);
    project.write("rivers.nt", label("3", "Rhine") + "# A comment.\n");
    project.run("index").exits(0);
    project.run("rollback").exits(0);
    assert!(knows(&project, "geneva"));
}

#[test]
fn a_new_source_stays_out_and_a_renamed_one_comes_back() {
    let project = refreshed();
    project.write("seas.nt", label("4", "Baltic"));
    project.run("add seas.nt").exits(0);
    let config = project.read("sources.toml");
    project.write("sources.toml", config.replace("\"rivers\"", "\"streams\""));
    project.run("index").exits(0);
    project.run("rollback").exits(0);
    assert_eq!(project.plans("rhine"), ["rivers"]);
    for command in ["index --due", "index"] {
        project.run(command).exits(0);
        assert_eq!(project.plans("rhine"), ["streams"]);
        assert!(!knows(&project, "baltic"));
    }
}

#[test]
fn there_must_be_an_intact_generation_to_go_back_to() {
    let fresh = Project::with_sources(&[("lakes", "lakes.nt")]);
    fresh.run("rollback").fails().says("there is no index");
    assert!(!fresh.path(".keyroute").exists());
    write_lake(&fresh, "Geneva");
    fresh.run("index").exits(0);
    fresh
        .run("rollback")
        .fails()
        .says("nothing to roll back to");

    let project = refreshed();
    fs::write(project.path(".keyroute/generation-1/graph"), "").unwrap();
    let run = project.run("rollback").fails();
    run.says("cannot roll back to generation 1").says("graph");
    assert!(knows(&project, "constance"));
}

#[test]
fn a_rollback_takes_the_writers_lock_and_leaves_a_damaged_generation_behind() {
    let project = refreshed();
    let lock = fs::File::open(project.path(".keyroute/writer.lock")).unwrap();
    lock.lock().unwrap();
    project.run("rollback").fails().says("is already indexing");
    lock.unlock().unwrap();

    fs::remove_dir_all(project.path(".keyroute/generation-2")).unwrap();
    project.run("rollback").exits(0);
    project.run("index").exits(0);
    assert!(knows(&project, "geneva"));
}
