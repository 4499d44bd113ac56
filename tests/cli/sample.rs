//! Does the sample federation show what it is there to show?
//!
//! The false plans are those of section 4.3 of Tran and Zhang's "Keyword Query Routing".

use serde_json::json;

use crate::support::{Project, list, strings};

/// The plans that one model gives and the next finer one does not.
fn false_plans(project: &Project, query: &str, coarse: &str, fine: &str) -> Vec<String> {
    let plans = |model| project.plans(&format!("{query} --model {model} -k 100"));
    let mut coarse = plans(coarse);
    let fine = plans(fine);
    assert!(fine.iter().all(|plan| coarse.contains(plan)));
    coarse.retain(|plan| !fine.contains(plan));
    coarse
}

#[test]
fn every_source_loads_cleanly_and_every_pair_is_stored() {
    let project = Project::sample();
    let status = project.run("status --json").exits(0).json();
    assert_eq!(list(&status["sources"]).len(), 7);
    for source in list(&status["sources"]) {
        assert!(source["triples"].as_u64() > Some(30), "{source}");
        assert!(source["linked_sources"].as_u64() > Some(0), "{source}");
        assert_eq!(source["skipped"], 0, "{source}");
        assert_eq!(source["error"], json!(null), "{source}");
    }
    for level in ["e", "s", "d"] {
        let pairs = &status["pairs"][level];
        assert_eq!(pairs["words"], status["words"], "{level}");
        assert!(pairs["postings"].as_u64() > Some(0), "{level}");
        assert!(pairs["bytes"].as_u64() > Some(0), "{level}");

        let postings = &project.route(&format!("stanford john award --model {level}"))["postings"];
        assert!(postings["stored"].as_u64() >= Some(3), "{level}");
        assert_eq!(postings["derived"], 0, "{level}");
    }
}

#[test]
fn stanford_john_award_spans_sources() {
    let expected = [
        "awards+encyclopedia+universities",
        "awards+music+universities",
        "awards+universities",
    ];
    assert_eq!(Project::sample().plans("stanford john award"), expected);
}

#[test]
fn a_source_that_only_lends_a_link_is_named_in_via() {
    let project = Project::sample();
    let routing = project.route("fortran pennsylvania");
    let [plan] = list(&routing["plans"]) else {
        panic!("not one plan: {routing}");
    };
    assert_eq!(strings(&plan["sources"]), ["languages", "places"]);
    assert_eq!(strings(&plan["via"]), ["encyclopedia"]);

    let query = "route fortran pennsylvania --sources languages,places";
    project.run(query).exits(1);
    project.run(&format!("{query},encyclopedia")).exits(0);
}

#[test]
fn ks_joins_keywords_that_nothing_connects() {
    let plans = false_plans(&Project::sample(), "jazz stanford", "ks", "d");
    assert_eq!(plans, ["music+universities"]);
}

/// In `music`, the John near a Nobel Prize is an album, and the one near California a musician.
#[test]
fn d_takes_an_album_and_a_musician_for_one_john() {
    let plans = false_plans(&Project::sample(), "nobel john california", "d", "s");
    assert_eq!(plans, ["awards+music+universities"]);
}

/// In `music`, John Cage is near Stanford and John Deacon near Princeton, and neither near both.
#[test]
fn s_takes_two_musicians_for_one_john() {
    let plans = false_plans(&Project::sample(), "stanford john princeton", "s", "e");
    assert_eq!(plans, ["music+universities"]);
}
