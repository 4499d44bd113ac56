//! Does `eval` tell the models apart, write its files, and act as a gate?

use crate::support::{Project, list};

/// On the sample, each of the first three has a false plan that the next model avoids.
const QUERIES: &str = "jazz stanford\nnobel john california\nstanford john princeton\n\
    {\"keywords\": [\"fortran\", \"pennsylvania\"], \"drawn_from\": [\"places\", \"languages\"]}\n";

fn project() -> Project {
    let project = Project::sample();
    project.write("queries", QUERIES);
    project
}

#[test]
fn only_the_exact_model_has_no_invalid_plan() {
    let project = project();
    let result = project.run("eval queries --json").exits(0).json();
    let precision: Vec<f64> = list(&result["models"])
        .iter()
        .map(|model| model["precision"].as_f64().unwrap())
        .collect();
    assert!(
        precision[1] < precision[2] && precision[2] < 1.0 && precision[3] == 1.0,
        "{precision:?}"
    );
    assert_eq!(
        [
            &result["queries_without_valid_plan"],
            &result["models"][0]["false_alarms"]
        ],
        [1, 1]
    );
    assert_eq!(result["models"][3]["exactly"]["mrr"], 1.0);
    project
        .run("eval queries")
        .prints("P@10")
        .prints("by d_max")
        .prints("MRR within");
}

#[test]
fn the_minimums_are_a_gate() {
    let project = project();
    project
        .run("eval queries --min-precision 1 --min-mrr 1")
        .exits(0);
    project
        .run("eval queries --min-precision 1 --model d")
        .exits(1)
        .says("below 1");
    project
        .run("eval queries --min-precision 97")
        .fails()
        .says("from 0 to 1");
    project
        .run_with_input("eval - --min-mrr 0.5", "john")
        .exits(2)
        .says("`drawn_from`");
    // The file's own plans overrule the router.
    let disagreeing =
        r#"{"keywords": ["fortran", "pennsylvania"], "plans": [{"sources": ["music"]}]}"#;
    project
        .run_with_input("eval - --min-precision 0.1", disagreeing)
        .exits(1);
}

#[test]
fn a_bad_file_gives_no_figures() {
    let project = project();
    project
        .run_with_input("eval -", "john\n???\n")
        .fails()
        .says("line 2");
    project
        .run_with_input("eval -", r#"{"keywords": ["john"], "plans": 3}"#)
        .fails()
        .says("line 1");
    project
        .run_with_input("eval -", "# nothing\n")
        .fails()
        .says("no queries");
    project
        .run("eval queries --csv ./queries")
        .fails()
        .says("holds the queries");
    project
        .run("eval queries --generate 3")
        .fails()
        .says("exists");
    assert_eq!(project.read("queries"), QUERIES);
}

#[test]
fn the_files_hold_the_figures_and_keep_text_as_text() {
    let project = project();
    project.write(
        "queries",
        format!(
            "{QUERIES}'<b>' john\n{}",
            r#"{"keywords": ["john"], "drawn_from": ["<script>"]}"#
        ),
    );
    project
        .run("eval queries --model s --report page.html --csv figures.csv --trec s")
        .exits(0);
    assert!(
        project
            .read("figures.csv")
            .contains("\ne,all,,4,precision,1\n")
    );
    assert!(
        project
            .read("s.run")
            .contains("4 Q0 languages+places 1 1 keyroute-s\n")
    );
    assert!(project.read("s.qrels").contains("4 0 languages+places 1\n"));
    let page = project.read("page.html");
    assert!(
        page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains("http:")
    );
    assert!(page.matches("<figure>").count() == 9 && page.contains("stanford · john · princeton"));
}

#[test]
fn generated_queries_can_be_evaluated_and_hard_ones_mislead_model_d() {
    let project = project();
    project.run("eval --generate 20 --seed 3 drawn").exits(0);
    assert_eq!(
        project.run("eval --generate 20 --seed 3").stdout,
        project.read("drawn")
    );
    assert_eq!(
        project.run("eval drawn --json").json()["queries_without_valid_plan"],
        0
    );
    let hard = project.run("eval --generate 1 --hard").exits(0).stdout;
    project
        .run_with_input("eval - --model d --min-precision 1", hard)
        .exits(1);
}
