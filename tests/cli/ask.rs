//! Does `ask` take what people type, and give answers that people and programs can read?

use oxrdf::{Term, Triple};
use serde_json::{Value, json};

use crate::support::{Project, label, link, list};

const BIRTHPLACE: &str = "where was the designer of Fortran born";

/// A text that tries to drive a terminal, a spreadsheet and a Turtle parser, as N-Triples spells it.
const HOSTILE: &str = r#"=HYPERLINK(\"x\"), \u001B[2J\u202E\n> . # trap"#;

fn indexed(triples: &[String]) -> Project {
    let project = Project::with_sources(&[("things", "things.nt")]);
    project.write("things.nt", triples.concat());
    project.run("index").exits(0);
    project
}

fn value(node: &str, predicate: &str, literal: &str) -> String {
    format!("<http://example.org/{node}> <http://example.org/{predicate}> {literal} .\n")
}

fn mountains() -> Project {
    indexed(&[
        label("k2", "Chogori"),
        value(
            "k2",
            "elevation",
            "\"8611\"^^<http://www.w3.org/2001/XMLSchema#integer>",
        ),
        link("k2", "range", "karakoram"),
        label("karakoram", "Karakoram"),
        value("karakoram", "length", "\"500\""),
        label("trap", HOSTILE),
        value("trap", "motto", &format!("\"{HOSTILE}\"@en")),
        link("trap", "range", "karakoram"),
    ])
}

fn nodes(found: &Value) -> Vec<String> {
    let node = |answer: &Value| {
        answer["node"]
            .as_str()
            .unwrap()
            .replace("http://example.org/", "")
    };
    list(&found["answers"]).iter().map(node).collect()
}

fn triples(turtle: &str) -> Vec<Triple> {
    let parsed = oxttl::TurtleParser::new().for_slice(turtle);
    parsed
        .map(|triple| triple.unwrap_or_else(|cause| panic!("{cause} in {turtle}")))
        .collect()
}

#[test]
fn the_sample_has_a_question_that_no_source_answers_alone() {
    let project = Project::sample();
    let found = project
        .run(&format!("ask {BIRTHPLACE} --json"))
        .exits(0)
        .json();
    assert_eq!(nodes(&found)[0], "place/philadelphia");
    assert_eq!(found["answers"][0]["confident"], true);
    assert_eq!(
        found["plans"][0]["sources"],
        json!(["encyclopedia", "languages"])
    );
    for source in ["encyclopedia", "languages"] {
        let found = project
            .run(&format!("ask {BIRTHPLACE} --json --exclude {source}"))
            .json();
        assert_ne!(found["answers"][0]["confident"], true, "{found}");
    }
    project
        .run(&format!("ask {BIRTHPLACE} -k 1 --explain"))
        .prints("1. Philadelphia  (City, in encyclopedia + languages)\n   └─ birth")
        .prints("Fortran (name)");
}

#[test]
fn a_minus_word_is_text_wherever_the_flags_stand() {
    let project = Project::sample();
    for (arguments, query, answers) in [
        (
            "ask john -kids -quiet -hq -V -k 2",
            "john -kids -quiet -hq -V",
            2,
        ),
        ("ask -k2 -q -kids john", "-kids john", 2),
        (
            "--index .keyroute -q ask -quiet -k=3 john",
            "-quiet john",
            3,
        ),
        (
            "ask john -k 1 -40 '-\"von neumann\"'",
            "john -40 -\"von neumann\"",
            1,
        ),
        ("ask '-kids john' --offset 1 -k 1", "-kids john", 1),
        ("ask -k 1 -- john -k -q --json", "john -k -q --json", 1),
    ] {
        let found = project.run(&format!("--json {arguments}")).exits(0).json();
        assert_eq!(
            (&found["query"], nodes(&found).len()),
            (&json!(query), answers)
        );
    }
    let has_nash = |query: &str| {
        let found = project.run(&format!("ask --json -k 50 {query}")).json();
        nodes(&found).contains(&"person/nash".to_owned())
    };
    assert!(has_nash("john") && !has_nash("john -mathematician"));
    project
        .run("ask john -h")
        .exits(0)
        .prints("Usage: keyroute ask");
}

#[test]
fn a_mistake_in_the_flags_is_an_error() {
    let project = Project::sample();
    for (arguments, cause) in [
        ("ask john --ofset 3", "--offset"),
        ("ask -kids john --jsn", "--json"),
        ("ask john -k", "a value is required"),
        ("ask john -k 0", "-k"),
        ("ask", "TEXT"),
        ("ask john --batch -", "--batch"),
        ("ask john --json --format csv", "give one"),
        (
            "ask john --format csv --class ex:Nothing",
            "no source uses the class",
        ),
        ("ask --batch - --format csv --sources musik", "`music`"),
        (
            "ask --batch missing.txt --format csv",
            "cannot read queries",
        ),
        (&format!("ask {}", "long ".repeat(300)), "at most 1000"),
        ("route ask -word", "unexpected argument"),
    ] {
        project.run(arguments).fails().says(cause);
    }
}

#[test]
fn pages_join_up_to_the_whole_list() {
    let project = Project::sample();
    let whole = project.run("ask john -k 100 --json").json();
    assert!(nodes(&whole).len() > 6 && whole["more"] == false);
    let mut paged = Vec::new();
    loop {
        let page = project
            .run(&format!("ask john -k 3 --offset {} --json", paged.len()))
            .exits(0)
            .json();
        paged.extend_from_slice(list(&page["answers"]));
        if page["more"] == false {
            break;
        }
    }
    assert_eq!(paged, list(&whole["answers"]));

    let run = project.run("ask john -k 2 --offset 2").says("--offset 4");
    assert!(run.stdout.starts_with("3. "), "{run:?}");
    project
        .run("ask john -k 1 --offset 2 --format csv")
        .prints("\njohn,3,");
    for offset in [paged.len(), usize::MAX] {
        project
            .run(&format!("ask john --offset {offset}"))
            .exits(1)
            .prints("smaller --offset");
    }
}

#[test]
fn no_answer_comes_with_its_cause() {
    let project = Project::sample();
    for (query, cause) in [
        ("xyzzyq", "no source mentions \"xyzzyq\""),
        ("'&'", "no word to look for"),
        ("''", "no word to look for"),
        ("-fortran", "no word to look for"),
        ("fortran --sources music", "none of the chosen sources"),
        ("fortran -fortran", "excluded"),
    ] {
        project
            .run(&format!("ask {query}"))
            .exits(1)
            .prints("No answer: ")
            .prints(cause);
    }
    let run = project
        .run("ask xyzzyq --format csv")
        .exits(1)
        .says("No answer");
    assert_eq!(run.stdout.lines().count(), 1);
    assert_eq!(
        project.run("ask xyzzyq --json").exits(1).json()["unknown"],
        json!(["xyzzyq"])
    );
}

#[test]
fn a_partial_answer_is_marked() {
    let project = Project::sample();
    project
        .run("ask john backus xyzzyq -k 1")
        .exits(0)
        .prints("1. John Backus  (Person, in encyclopedia)  [not confident]\n")
        .prints("Not used: xyzzyq\n")
        .says("No source mentions \"xyzzyq\"");
    assert!(
        !project
            .run("ask john backus -k 1")
            .stdout
            .contains("confident")
    );
}

#[test]
fn a_value_comes_first_and_turtle_has_its_statement() {
    let project = mountains();
    project
        .run("ask elevation of chogori --explain")
        .prints("8611\n\nRead as: ")
        .prints("1. 8611  (elevation of Chogori, in things)\n");
    project
        .run_with_input("ask --batch - --format csv", "elevation of chogori")
        .prints(",1,8611,http://example.org/k2,Chogori,");
    let turtle = project
        .run("ask elevation of chogori --format turtle")
        .exits(0)
        .stdout;
    let statement = value(
        "k2",
        "elevation",
        "\"8611\"^^<http://www.w3.org/2001/XMLSchema#integer>",
    );
    assert!(
        triples(&turtle)
            .iter()
            .any(|triple| format!("{triple} .\n") == statement),
        "{turtle}"
    );
}

#[test]
fn the_proof_of_a_value_behind_a_structure_ends_in_the_value() {
    let project = indexed(&[
        label("k2", "Chogori"),
        value("k2", "prominence", "_:measure"),
        "_:measure <http://www.w3.org/1999/02/22-rdf-syntax-ns#value> \"4020\" .\n".to_owned(),
    ]);
    project
        .run("ask prominence of chogori --explain")
        .prints("1. 4020  (about Chogori, in things)\n   Chogori\n   └─ prominence → ")
        .prints("└─ value → \"4020\"  (things)\n");
}

#[test]
fn hostile_text_stays_text_in_every_format() {
    let project = mountains();
    let queries =
        "hyperlink trap\nmotto of trap\ntrap karakoram\n=trap \u{1b}[2J\n@xyzzyq\u{202e}\n";
    let [text, csv, turtle, _] =
        ["--explain", "--format csv", "--format turtle", "--json"].map(|flag| {
            let run = project
                .run_with_input(&format!("ask --batch - {flag}"), queries)
                .exits(0);
            let output = format!("{}{}", run.stdout, run.stderr);
            assert!(
                output.contains("HYPERLINK") && !output.contains(['\u{1b}', '\u{202e}']),
                "{output}"
            );
            run.stdout
        });
    assert_eq!(text.lines().filter(|line| line.starts_with('>')).count(), 5);
    assert!(
        csv.contains(r#","'=HYPERLINK(""x""), "#) && csv.contains("\n'=trap"),
        "{csv}"
    );
    assert!(
        ![",=", "\n=", ",\"=", "\n@"]
            .iter()
            .any(|formula| csv.contains(formula)),
        "{csv}"
    );
    let motto = triples(&turtle)
        .into_iter()
        .find(|triple| triple.predicate.as_str().ends_with("motto"));
    let Term::Literal(motto) = motto.unwrap().object else {
        panic!("the motto is no literal in {turtle}");
    };
    assert_eq!(
        motto.value(),
        "=HYPERLINK(\"x\"), \u{1b}[2J\u{202e}\n> . # trap"
    );
    assert_eq!(motto.language(), Some("en"));
}

#[test]
fn a_batch_takes_each_line_as_typed() {
    let project = Project::sample();
    let queries = [
        "# fortran",
        "12\" lisp",
        "{jazz}",
        "'tis c# \\",
        " -kids john ",
        "xyzzyq",
    ];
    let file = format!("\u{feff}{}\n \n", queries.join("\r\n\n"));
    let results = project
        .run_with_input("ask --json --batch -", &file)
        .exits(0)
        .json_lines();
    assert_eq!(
        results
            .iter()
            .map(|result| &result["query"])
            .collect::<Vec<_>>(),
        queries
    );
    assert_eq!(nodes(&results[0])[0], "language/fortran");

    project
        .run_with_input("ask --batch - -k 1", "lisp\nxyzzyq")
        .prints("> lisp\n1. Lisp")
        .prints("> xyzzyq\nNo answer")
        .says("1 with answers, 1 without, 0 bad lines");
    let csv = project
        .run_with_input("ask --batch - -k 1 --format csv", "xyzzyq\nlisp")
        .stdout;
    let rows: Vec<_> = csv.lines().collect();
    assert!(
        rows.len() == 3 && rows[1] == "xyzzyq,,,,,,,,,,," && rows[2].starts_with("lisp,1,Lisp,"),
        "{csv}"
    );
}

#[test]
fn a_bad_line_of_a_batch_is_named_and_keeps_its_place() {
    let file = format!("lisp\n\n{}\nfortran\n", "long ".repeat(300));
    let run = Project::sample().run_with_input("ask --json --batch -", file);
    let results = run.exits(2).says("standard input, line 3: ").json_lines();
    assert_eq!(
        (&results[1]["line"], &results[2]["query"]),
        (&json!(3), &json!("fortran"))
    );
}

#[test]
fn the_api_gives_the_json_of_the_command() {
    let project = Project::sample();
    let server = project.serve();
    for (parameters, arguments) in [
        ("q=john+-nash&k=2&offset=1", "john -nash -k 2 --offset 1"),
        ("q=12%22+lisp+%26+%23", "'12\" lisp & #'"),
        (
            "q=john&class=foaf:Person&exclude=music",
            "john --class foaf:Person --exclude music",
        ),
    ] {
        let (status, found) = server.get(&format!("/api/ask?{parameters}"));
        assert!(
            status == 200 && !nodes(&found).is_empty(),
            "{parameters}: {found}"
        );
        assert_eq!(
            found["answers"],
            project.run(&format!("ask --json {arguments}")).json()["answers"]
        );
    }
    for (parameters, cause) in [
        ("k=3", "`q`"),
        ("q=john&offset=10001", "10000"),
        ("q=john&ofset=1", "did you mean `offset`"),
        ("q=john&class=ex:Nothing", "class"),
    ] {
        let (status, body) = server.get(&format!("/api/ask?{parameters}"));
        assert!(
            status == 400 && body["error"].as_str().unwrap().contains(cause),
            "{parameters}: {body}"
        );
    }
}
