//! Does `eval` score `ask` on judged queries by the rule in the manual?

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Project, label, link, list};

fn iri(name: &str) -> String {
    format!("http://example.org/{name}")
}

fn lines(queries: &[Value]) -> String {
    queries.iter().map(|query| format!("{query}\n")).collect()
}

/// Four queries get the right response first, one gets it second, and two never.
fn project() -> Project {
    let project = Project::sample();
    let second = project.run("ask john --json").json()["answers"][1]["node"].clone();
    let backus = iri("person/backus");
    let fortran = iri("language/fortran");
    let queries = [
        json!({"id": 1, "text": "john backus", "kind": "name", "answers": [[iri("nobody")], [backus]]}),
        json!({"text": "john", "kind": "name", "answers": [[second]]}),
        json!({"text": "lisp", "kind": "name", "answers": [[iri("nobody")]]}),
        json!({"text": "who designed fortran", "kind": "proof", "answers": [[backus, fortran]]}),
        json!({"text": "xyzzyq", "kind": "none", "answers": []}),
        json!({"text": "john backus xyzzyq", "kind": "none", "answers": []}),
        json!({"text": "cobol", "kind": "none", "answers": []}),
    ];
    project.write("judged", format!("# a comment\n{}", lines(&queries)));
    project
}

#[test]
fn the_figures_follow_from_the_ranks() {
    let project = project();
    let result = project.run("eval judged --json").exits(0).json();
    for (field, expected) in [
        ("p_at_1", 4.0 / 7.0),
        ("p_at_k", 5.0 / 7.0),
        ("mrr", 4.5 / 7.0),
    ] {
        assert!(
            (result[field].as_f64().unwrap() - expected).abs() < 1e-9,
            "{field}: {result}"
        );
    }
    assert_eq!([&result["right"], &result["confident_and_right"]], [2, 2]);
    let names = &result["by_kind"]["name"];
    let none = &result["by_kind"]["none"];
    assert_eq!(
        [&names["queries"], &none["confident"], &none["right"]],
        [3, 1, 0]
    );
    assert_eq!(names["mrr"], 0.5);
    let misses = list(&result["misses"])
        .iter()
        .map(|miss| json!([miss["line"], miss["rank"]]));
    assert_eq!(
        json!(misses.collect_vec()),
        json!([[3, 2], [4, null], [8, null]])
    );
    assert_eq!(result["misses"][1]["first"]["node"], iri("language/lisp"));

    let first_only = project.run("eval judged --json -k 1").json();
    assert_eq!(first_only["mrr"], result["p_at_1"]);
    project
        .run("eval judged")
        .prints("P@10")
        .prints("0.571")
        .prints("COBOL");
}

#[test]
fn one_item_has_to_be_the_answer_and_a_value_counts_by_its_start() {
    let project = Project::with_sources(&[("things", "things.nt")]);
    let motto = "é".repeat(100);
    let triples = [
        label("ada", "Ada Lovelace"),
        label("byron", "Byron"),
        link("ada", "father", "byron"),
        format!(
            "<{}> <{}> \"{motto} and more\" .\n",
            iri("ada"),
            iri("motto")
        ),
        format!(
            "<{}> <http://www.w3.org/2002/07/owl#sameAs> <{}> .\n",
            iri("ada"),
            iri("twin")
        ),
    ];
    project.write("things.nt", triples.concat());
    project.run("index").exits(0);
    for (text, items, p_at_1) in [
        ("father of ada lovelace", vec![iri("byron")], 1.0),
        ("father of ada lovelace", vec![iri("ada")], 0.0),
        (
            "father of ada lovelace",
            vec![iri("ada"), iri("byron")],
            1.0,
        ),
        (
            "father of ada lovelace",
            vec![iri("nobody"), iri("byron")],
            0.0,
        ),
        ("ada lovelace", vec![iri("twin")], 1.0),
        ("motto of ada lovelace", vec![motto.clone()], 1.0),
        ("motto of ada lovelace", vec!["é".repeat(99)], 0.0),
    ] {
        let query = json!({"text": text, "answers": [items]});
        let result = project
            .run_with_input("eval - --json", query.to_string())
            .json();
        assert_eq!(
            result["by_kind"]["other"]["p_at_1"], p_at_1,
            "{query}: {result}"
        );
    }
}

#[test]
fn the_minimums_are_a_gate() {
    let project = project();
    project
        .run("eval judged --min-precision 0.57 --min-mrr 0.64")
        .exits(0);
    project
        .run("eval judged --min-precision 0.58")
        .exits(1)
        .says("P@1 is 0.5714");
    project
        .run("eval judged --min-mrr 0.65")
        .exits(1)
        .says("MRR is 0.6429");
}

#[test]
fn a_bad_or_mixed_file_names_its_line_and_gives_no_figures() {
    let project = Project::sample();
    let good = r#"{"text": "lisp", "answers": []}"#;
    let too_long = json!({"text": "long ".repeat(300), "answers": []}).to_string();
    for (line, cause) in [
        (r#"{"text": "a", "answer": []}"#, "did you mean `answers`"),
        (r#"{"txt": "a", "answers": []}"#, "did you mean `text`"),
        (
            r#"{"text": "a", "knid": "b", "answers": []}"#,
            "did you mean `kind`",
        ),
        (r#"{"text": "a"}"#, "`answers` must be given"),
        (r#"{"text": 1, "answers": []}"#, "`text` must be given"),
        (r#"{"text": "a", "answers": ["b"]}"#, "list of lists"),
        (r#"{"text": "a", "answers": [[]]}"#, "empty list"),
        (r#"{"text": "a", "answers": ["#, "write a judged query"),
        (r#"{"keywords": ["lisp"]}"#, "is a judged one"),
        ("lisp fortran", "is a judged one"),
        (&too_long, "at most 1000"),
    ] {
        for (file, number) in [
            (format!("{good}\n{line}"), 2),
            (format!("{line}\n{good}"), 1),
        ] {
            let run = project.run_with_input("eval -", file).fails();
            run.says(&format!("standard input, line {number}: "))
                .says(cause);
        }
    }
    for flag in ["--trec out", "--model d"] {
        project
            .run_with_input(&format!("eval - {flag}"), good)
            .fails()
            .says("about plans");
    }
}

#[test]
fn the_files_hold_the_figures_and_keep_text_as_text() {
    let project = Project::sample();
    let queries = [
        json!({"text": "lisp", "answers": [[iri("language/lisp")]]}),
        json!({"text": "<script>\u{1b}[2J lisp", "kind": "=<i>\u{1b}", "answers": [["<img>"]]}),
    ];
    let run = project.run_with_input(
        "eval - --csv figures.csv --report page.html",
        lines(&queries),
    );
    assert!(!run.exits(0).prints("<script>").stdout.contains('\u{1b}'));
    let csv = project.read("figures.csv");
    assert!(
        csv.contains("\n,2,p_at_1,0.5\n") && csv.contains("\n'=<i>\\u001B,1,mrr,0\n"),
        "{csv}"
    );
    let page = project.read("page.html");
    for tag in ["script", "i", "img"] {
        assert!(
            page.contains(&format!("&lt;{tag}&gt;")) && !page.contains(&format!("<{tag}>")),
            "{page}"
        );
    }
}

#[test]
fn an_answer_may_be_given_as_a_curie() {
    let project = Project::with_sources(&[("people", "people.nt")]);
    let triple =
        label("x", "Ada Lovelace").replace("example.org/x", "www.wikidata.org/entity/Q7259");
    project.write("people.nt", triple);
    project.run("index").exits(0);
    let query = |answer| json!({"text": "ada lovelace", "answers": [[answer]]});
    project.write("judged", lines(&[query("wd:Q7259"), query("wd:Q1")]));
    assert_eq!(project.run("eval judged --json").json()["p_at_1"], 0.5);
}
