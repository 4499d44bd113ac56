//! Does `route --batch` answer every line, in order, as the lines come?

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Project, strings};

#[test]
fn many_results_come_in_the_order_asked() {
    let project = Project::sample();
    let queries: Vec<String> = (0..1500)
        .map(|number| match number % 3 {
            0 => "stanford john award".to_owned(),
            _ => format!("unknown{number}"),
        })
        .collect();
    let run = project.run_with_input("route --json --batch -", queries.join("\n"));
    let results = run.exits(0).json_lines();
    let asked = |result: &Value| strings(&result["keywords"]).join(" ");
    assert_eq!(results.iter().map(asked).collect::<Vec<_>>(), queries);
    assert_eq!(results[999]["plans"], project.route(&queries[0])["plans"]);
}

#[test]
fn a_file_may_mix_shell_lines_json_lines_and_comments() {
    let project = Project::sample();
    project.write(
        "queries.txt",
        "# places\r\n'new york' fortran  # Backus\r\n\r\n{\"keywords\": [\"jazz\", \"stanford\"]}",
    );
    let run = project.run("route --batch queries.txt").exits(0);
    run.prints("> \"new york\" fortran\n1. ")
        .prints("> jazz stanford\nNo plan: ")
        .says("1 with plans, 1 without, 0 bad lines");
}

#[test]
fn a_bad_line_is_named_and_keeps_its_place() {
    let input = "lisp\n# fine\n'new york\n{\"keywords\": []}\n'?!'\n{broken\nfortran\n";
    let run = Project::sample().run_with_input("route --json --batch -", input);
    let results = run.json_lines();
    let lines: Vec<_> = results.iter().map(|result| &result["line"]).collect();
    assert_eq!(json!(lines), json!([null, 3, 4, 5, 6, null]));
    assert!(results[1]["error"].is_string());
    assert_eq!(results[5]["plans"][0]["sources"], json!(["languages"]));
    run.exits(2)
        .says("standard input, line 3: a quote is not closed")
        .says("standard input, line 6: ");
}

#[test]
fn a_bad_flag_is_reported_once() {
    let project = Project::sample();
    for flag in ["--sources nowhere", "--d-max 5"] {
        let run = project.run_with_input(&format!("route --batch - {flag}"), "lisp\nfortran\n");
        assert_eq!(run.fails().stderr.matches("error:").count(), 1);
    }
}

#[test]
fn a_file_that_cannot_be_read_is_named() {
    let project = Project::sample();
    for path in ["missing.txt", "sample"] {
        let run = project.run(&format!("route --batch {path}"));
        run.fails()
            .says(&format!("cannot read queries from {path}"));
    }
}

#[test]
fn each_answer_comes_before_the_next_query_is_written() {
    let project = Project::sample();
    let mut command = project.command("route --json --batch -");
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut queries = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for keyword in ["lisp", "jazz"] {
        writeln!(queries, "{keyword}").unwrap();
        let answer: Value = serde_json::from_str(&answers.next().unwrap().unwrap()).unwrap();
        assert_eq!(answer["keywords"], json!([keyword]));
    }

    // Its input stays open, so only the closed output can end it.
    drop(answers);
    let status = loop {
        // A process that another test is starting may hold the pipe open a moment longer.
        let _ = writeln!(queries, "lisp");
        if let Some(status) = child.try_wait().unwrap() {
            break status;
        }
    };
    assert_eq!(status.code(), Some(0));
}
