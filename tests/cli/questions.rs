//! Does every front end give the whole result of a question: a number, a yes or a no, or a table?

use serde_json::{Value, json};

use crate::serve::standards::{call_tool, json_of};
use crate::support::{Project, label, link, list};

const COUNT: &str = "how many rivers are in France";
const LIST: &str = "which rivers are in France";

fn thing(name: &str, text: &str, class: &str) -> String {
    let is_a = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
    label(name, text)
        + &format!("<http://example.org/{name}> {is_a} <http://example.org/{class}> .\n")
}

fn river(name: &str, text: &str, country: &str, length: Option<u32>) -> String {
    let integer = "<http://www.w3.org/2001/XMLSchema#integer>";
    let length = length.map(|it| {
        format!("<http://example.org/{name}> <http://example.org/length> \"{it}\"^^{integer} .\n")
    });
    thing(name, text, "River") + &link(name, "country", country) + &length.unwrap_or_default()
}

/// France has three rivers, in two sources. One has no length, and a name that could do harm.
fn project() -> Project {
    let project = Project::with_sources(&[
        ("places", "places.nt"),
        ("rivers", "rivers.nt"),
        ("brooks", "brooks.nt"),
    ]);
    let places = [
        thing("france", "France", "Country"),
        thing("spain", "Spain", "Country"),
        thing("lyon", "Lyon", "City") + &link("lyon", "country", "france"),
        thing("madrid", "Madrid", "City") + &link("madrid", "country", "spain"),
    ];
    let rivers = [
        river("loire", "Loire", "france", Some(1006)),
        river("seine", "Seine", "france", Some(777)),
    ];
    let brooks = [
        river("ebro", "Ebro", "spain", Some(930)),
        river("odd", "=Odd\\u001B[2J", "france", None),
    ];
    project.write("places.nt", places.concat());
    project.write("rivers.nt", rivers.concat());
    project.write("brooks.nt", brooks.concat());
    project.run("index").exits(0);
    project
}

#[test]
fn a_number_is_printed_as_a_number_and_explained_on_request() {
    let project = project();
    let run = project.run(&format!("ask {COUNT}")).exits(0);
    let run = run.prints("rivers 2").prints("brooks 1");
    assert!(
        run.stdout.starts_with("3\n\nRead as: ") && !run.stdout.contains("SELECT"),
        "{run:#?}"
    );
    let explained = project.run(&format!("ask {COUNT} --explain"));
    explained
        .prints("SELECT")
        .prints("http://example.org/loire");
    let longest = project.run("ask the longest river").exits(0);
    longest
        .prints("Loire")
        .prints("Left out: 1 thing without a usable value");
}

#[test]
fn a_no_is_an_answer_too() {
    let project = project();
    project
        .run("ask is Lyon in France")
        .exits(0)
        .prints("Yes\n\nRead as");
    let no = project.run("ask is Lyon in Spain").exits(0);
    no.prints("No\nThe sources do not state it");
}

#[test]
fn a_table_has_its_true_total_and_harmless_text() {
    let project = project();
    let all = project.run(&format!("ask {LIST}")).exits(0);
    all.prints("\nLoire\n")
        .prints("=Odd\\u{1b}[2J")
        .prints("(3 rows)");
    let page = project.run(&format!("ask {LIST} -k 1 --offset 1")).exits(0);
    page.prints("(2 to 2 of 3 rows)")
        .says("-k 3")
        .says("--offset 2");
    project
        .run(&format!("ask {LIST} --offset 3"))
        .exits(1)
        .prints("smaller --offset");
}

#[test]
fn another_reading_is_offered_and_can_be_run() {
    let project = project();
    let found = project.run(&format!("ask {COUNT} --json")).json();
    let text = |position: usize| found["readings"][position]["text"].as_str().unwrap();
    let first = project.run(&format!("ask {COUNT}"));
    first
        .prints("--reading N")
        .prints(&format!("  2. {}", text(1)));
    let second = project.run(&format!("ask {COUNT} --reading 2"));
    second
        .prints(&format!("Read as: {}", text(1)))
        .prints(&format!("  1. {}", text(0)));
}

#[test]
fn csv_has_the_table_and_turtle_the_proofs() {
    let project = project();
    let table = project
        .run(&format!("ask {LIST} --format csv"))
        .exits(0)
        .says("Read as: ");
    let table = table
        .prints("_iri\n")
        .prints("\nLoire,http://example.org/loire\n")
        .prints("\n'=Odd\\u001B[2J,");
    assert_eq!(table.stdout.lines().count(), 4);
    let count = project.run(&format!("ask {COUNT} --format csv"));
    assert_eq!(Vec::from_iter(count.stdout.lines().skip(1)), ["3"]);
    let proofs = project.run(&format!("ask {COUNT} --format turtle"));
    proofs.prints(&link("loire", "country", "france"));

    let queries = format!("{COUNT}\nis Lyon in Spain\n{LIST}\nmadrid\nxyzzyq\n");
    let batch = project
        .run_with_input("ask --batch - --format csv", queries)
        .exits(0);
    assert!(
        batch
            .stdout
            .lines()
            .all(|line| line.matches(',').count() == 11),
        "{batch:#?}"
    );
    batch
        .prints(&format!("\n{COUNT},1,3,"))
        .prints("\nis Lyon in Spain,1,false,")
        .prints(",Loire,http://example.org/loire,Loire,River,")
        .prints("\nmadrid,1,Madrid,")
        .prints("\nxyzzyq,,");
}

#[test]
fn http_and_mcp_give_the_same_and_keep_to_the_sources_asked_for() {
    let project = project();
    let server = project.serve();
    let tool = |arguments: Value| {
        let reply = json_of(call_tool(&server, "ask", arguments).send().unwrap());
        reply["result"]["structuredContent"].clone()
    };
    for reading in [1, 2] {
        let printed = project
            .run(&format!("ask {COUNT} --json --reading {reading}"))
            .json();
        let served = server
            .get(&format!("/api/ask?q={COUNT}&reading={reading}"))
            .1;
        let called = tool(json!({"query": COUNT, "reading": reading}));
        for field in ["result", "readings"] {
            assert_eq!([&served[field], &called[field]], [&printed[field]; 2]);
        }
    }
    let narrowed = server.get(&format!("/api/ask?q={COUNT}&exclude=brooks")).1;
    assert_eq!(narrowed["result"]["rows"][0][0]["value"], "2");
    assert!(!narrowed.to_string().contains("brooks"), "{narrowed}");
    let no = tool(json!({"query": "is Lyon in Spain"}));
    assert_eq!(
        [&no["result"]["boolean"], &no["hint"]],
        [&json!(false), &Value::Null]
    );
}

#[test]
fn eval_counts_the_results_that_are_exact() {
    let project = project();
    let iri = |name: &str| json!([[format!("http://example.org/{name}")]]);
    let questions = [
        json!({"text": COUNT, "lang": "en", "kind": "count", "answer": {"rows": [[[3]]]}}),
        json!({"text": "is Lyon in France", "answer": {"boolean": true}}),
        json!({"text": LIST, "kind": "list", "answer": {"rows": [[["seine"]], iri("odd"), iri("loire")]}}),
        json!({"text": LIST, "kind": "list", "answer": {"rows": [iri("seine"), iri("loire")]}}),
        json!({"text": "xyzzyq", "kind": "none", "answer": {"rows": []}}),
    ];
    project.write("questions", questions.map(|it| format!("{it}\n")).concat());
    // The whole result is judged, however few rows a page has.
    let figures = project.run("eval questions --json -k 1").exits(0).json();
    assert_eq!(
        [&figures["exact"], &figures["by_kind"]["list"]["exact"]],
        [0.8, 0.5],
        "{figures}"
    );
    assert_eq!(
        Vec::from_iter(list(&figures["misses"]).iter().map(|it| &it["line"])),
        [4]
    );

    let run = project.run("eval questions --min-exact 0.8 --csv all.csv --report all.html");
    run.exits(0)
        .prints(&format!("line 4: {LIST}"))
        .prints("→ 3 rows")
        .prints("exact of confident");
    assert!(project.read("all.csv").contains("\n,5,exact,0.8\n"));
    assert!(project.read("all.html").contains(LIST));
    project
        .run("eval questions --min-exact 0.9")
        .exits(1)
        .says("below 0.9");
    project
        .run("eval questions --min-precision 0.9")
        .fails()
        .says("use --min-exact");

    let first = project.read("questions");
    for (line, problem) in [
        (
            r#"{"text": "a", "answer": {"rows": [[["a"]], []]}}"#,
            "rows of one width",
        ),
        (r#"{"text": "a", "answers": []}"#, "separate files"),
        ("rivers", "write a question as"),
    ] {
        let run = project.run_with_input("eval -", format!("{first}{line}\n"));
        run.fails().says("line 6").says(problem);
    }
}
