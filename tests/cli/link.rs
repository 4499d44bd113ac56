//! Does `link` find what two sources have in common, and nothing else, and keep what a person has decided?

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Project, list, strings};

const PREFIXES: &str = "@prefix a: <http://a.example/> . @prefix b: <http://b.example/> . @prefix c: <http://c.example/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix schema: <http://schema.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
";

fn indexed(sources: &[(&str, &str)]) -> Project {
    let files = Vec::from_iter(sources.iter().map(|(name, _)| format!("{name}.ttl")));
    let listed = sources
        .iter()
        .zip(&files)
        .map(|((name, _), file)| (*name, file.as_str()));
    let project = Project::with_sources(&Vec::from_iter(listed));
    for ((_, turtle), file) in sources.iter().zip(&files) {
        project.write(file, format!("{PREFIXES}{turtle}"));
    }
    project.run("index").exits(0);
    project
}

/// The two sources have different vocabularies. Each has a painter whose namesake, or whose portrait, is in the other.
fn painters() -> Project {
    indexed(&[
        (
            "museum",
            "a:venn a a:Artist ; rdfs:label 'Venn, Ada' ; a:born '1830' .
             a:holm a a:Artist ; rdfs:label 'Nils Holm' ; a:born '1801' .
             a:quist a a:Artist ; rdfs:label 'Mira Quist' ; a:born '1866' .
             a:father a a:Artist ; rdfs:label 'Pieter Brandt' ; a:born '1790' .
             a:harbour a a:Painting ; rdfs:label 'Harbour at Dusk' ; a:creator a:venn .
             a:portrait a a:Painting ; rdfs:label 'Olaf Strand' ; a:creator a:holm .",
        ),
        (
            "people",
            "b:venn a schema:Person ; schema:name 'Ada Venn' ; schema:birthDate '1830-04-02' ; schema:birthPlace b:tornby .
             b:holm a schema:Person ; schema:name 'Nils Holm' ; schema:birthDate '1801-11-20' .
             b:quist a schema:Person ; schema:name 'Mira Quist' ; schema:birthDate '1866-06-09' .
             b:son a schema:Person ; schema:name 'Pieter Brandt' ; schema:birthDate '1824-03-03' .
             b:strand a schema:Person ; schema:name 'Olaf Strand' ; schema:birthDate '1770-02-05' .
             b:tornby a schema:City ; schema:name 'Tornby' .",
        ),
    ])
}

/// Each link as the local names of its nodes.
fn pairs(linkset: &Value) -> BTreeSet<String> {
    let name = |end: &Value| keyroute::local_name(end["node"].as_str().unwrap()).into_owned();
    let links = list(&linkset["links"]).iter();
    links
        .map(|link| format!("{}={}", name(&link["a"]), name(&link["b"])))
        .collect()
}

fn linked(project: &Project, flags: &str) -> Vec<String> {
    Vec::from_iter(pairs(&project.run(&format!("link --json {flags}")).json()))
}

#[test]
fn a_father_and_a_portrait_are_not_linked_to_their_namesakes() {
    let project = painters();
    assert_eq!(
        linked(&project, ""),
        ["holm=holm", "quist=quist", "venn=venn"]
    );
    let linkset = project.run("link --json").json();
    let mut links = list(&linkset["links"]).iter();
    let venn = links.find(|it| it["b"]["name"] == "Ada Venn").unwrap();
    assert_eq!(strings(&venn["evidence"]), ["same name", "both born 1830"]);
    assert_eq!(venn["a"]["source"], "museum");
    assert!(!project.read("sources.toml").contains("proposed-links"));
}

#[test]
fn a_code_that_has_proved_to_be_a_key_links_things_whose_names_differ() {
    let area = |prefix: &str, field: &str, code: usize, name: &str| {
        format!(
            "{prefix}:n{code} a {prefix}:Area ; rdfs:label '{name}' ; {prefix}:{field} '{code}' .\n"
        )
    };
    let shared = [
        "Orsk Vale",
        "Lumen Hill",
        "Tarn Edge",
        "Velde Moor",
        "Quarn Dale",
        "Istra Bay",
    ];
    let source = |prefix: &str, field: &str, last: &str| {
        let names = shared.iter().chain([&last]);
        String::from_iter(
            (401..)
                .zip(names)
                .map(|(code, name)| area(prefix, field, code, name)),
        )
    };
    let project = indexed(&[
        ("one", &source("a", "code", "Ivory Shore")),
        ("two", &source("b", "m49", "Costa Marfil")),
    ]);
    let linkset = project.run("link --json").json();
    assert_eq!(pairs(&linkset).len(), 7);
    let mut links = list(&linkset["links"]).iter();
    let last = links.find(|it| it["a"]["name"] == "Ivory Shore").unwrap();
    assert_eq!(strings(&last["evidence"]), ["code 407 is unique in both"]);
}

#[test]
fn row_numbers_that_are_equal_by_chance_link_nothing() {
    let source = |prefix: &str, names: [&str; 4]| {
        let rows = (1..).zip(names);
        String::from_iter(rows.map(|(id, name)| {
            format!("{prefix}:n{id} rdfs:label '{name}' ; schema:identifier '{id}' .\n")
        }))
    };
    let one = source("a", ["Ada Venn", "Nils Holm", "Mira Quist", "Ivo Lund"]);
    let two = source("b", ["Tam Reddy", "Ada Venn", "Orla Finch", "Kai Berg"]);
    assert_eq!(
        linked(&indexed(&[("one", &one), ("two", &two)]), ""),
        ["n1=n2"]
    );
}

#[test]
fn names_in_two_languages_are_compared_in_english() {
    let project = indexed(&[
        (
            "one",
            "a:horse rdfs:label 'horse'@en . a:forest rdfs:label 'forest'@en . a:sea rdfs:label 'sea'@en .",
        ),
        (
            "two",
            "b:pferd rdfs:label 'Pferd'@de . b:wald rdfs:label 'Wald'@de . b:stadt rdfs:label 'Stadt'@de .",
        ),
    ]);
    assert_eq!(linked(&project, ""), ["forest=wald", "horse=pferd"]);
}

#[test]
fn a_chain_does_not_join_two_who_differ() {
    let person = |node: &str, more: &str| {
        format!("{node} a schema:Person ; schema:name 'Pieter Brandt' {more} .")
    };
    let project = indexed(&[
        ("one", &person("a:father", "; schema:birthDate '1790'")),
        ("two", &person("b:either", "")),
        ("three", &person("c:son", "; schema:birthDate '1824'")),
    ]);
    assert_eq!(linked(&project, "").len(), 1);
}

#[test]
fn what_a_source_has_linked_is_not_proposed() {
    let project = indexed(&[
        (
            "one",
            "a:venn rdfs:label 'Ada Venn' ; owl:sameAs b:venn . a:holm rdfs:label 'Nils Holm' .",
        ),
        (
            "two",
            "b:venn rdfs:label 'Ada Venn' . b:holm rdfs:label 'Nils Holm' .",
        ),
    ]);
    assert_eq!(linked(&project, ""), ["holm=holm"]);
}

#[test]
fn saved_links_join_two_islands_and_show_in_the_proof() {
    let project = painters();
    project.run("status").prints("museum, people are islands");
    project
        .run("route harbour tornby")
        .exits(1)
        .says("`keyroute link` proposes links");
    let before = linked(&project, "");
    project
        .run("link --save")
        .exits(0)
        .says("run `keyroute index`");
    project.run("index").exits(0);
    assert_eq!(
        strings(&project.route("harbour tornby")["plans"][0]["via"]),
        ["proposed-links"]
    );

    // The saved links are not taken for facts, and saving again adds no second source.
    assert_eq!(linked(&project, "--save"), before);
    assert_eq!(
        project
            .read("sources.toml")
            .matches("name = \"proposed-links\"")
            .count(),
        1
    );
    // A run that does not compare these sources leaves their links alone.
    project.run("link --save --sources museum").exits(1);
    assert_eq!(
        project
            .read("proposed-links.ttl")
            .matches("owl:sameAs")
            .count(),
        3
    );
}

#[test]
fn decisions_from_a_spreadsheet_stay_on_later_runs() {
    let project = painters();
    let table = project.run("link --format csv").exits(0).stdout;
    let mark = |line: &str| {
        if line.contains("a.example/holm") {
            format!("No{line}")
        } else {
            line.to_owned()
        }
    };
    let table = Vec::from_iter(table.lines().map(mark)).join("\r\n");
    project.write("links.csv", format!("\u{feff}{table}"));
    project.write(
        "more.csv",
        "A;B;Decision\nhttp://b.example/son;http://a.example/father; yes \n",
    );
    assert_eq!(
        linked(&project, "--review links.csv"),
        ["quist=quist", "venn=venn"]
    );
    let expected = ["father=son", "quist=quist", "venn=venn"];
    assert_eq!(linked(&project, "--review more.csv"), expected);
    assert_eq!(linked(&project, ""), expected);
}

#[test]
fn rejecting_one_link_leaves_the_others() {
    let source = |prefix| {
        format!("{prefix}:venn rdfs:label 'Ada Venn' . {prefix}:holm rdfs:label 'Nils Holm' .")
    };
    let project = indexed(&[("one", &source("a")), ("two", &source("b"))]);
    project.write(
        "links.csv",
        "a,b,decision\nhttp://a.example/holm,http://b.example/holm,no\n",
    );
    assert_eq!(linked(&project, "--review links.csv"), ["venn=venn"]);
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let project = painters();
    project.write("bad.csv", "a,b,decision\nhttp://a.example/venn,http://b.example/venn,no\nhttp://a.example/holm,http://b.example/holm,maybe\n");
    project
        .run("link --review bad.csv")
        .exits(2)
        .says("line 3 has the decision \"maybe\"");
    assert!(!project.path("link-decisions.csv").exists());
    project.write("bad.csv", "a,b\n");
    project
        .run("link --review bad.csv")
        .exits(2)
        .says("no column `decision`");
    project
        .run("link --min-probability 70")
        .exits(2)
        .says("from 0 to 1");
    project
        .run("link --sources nowhere")
        .exits(2)
        .says("nowhere");
    project.write("proposed-links.ttl", "# mine\n");
    project.run("link --save").exits(2).says("rename it");
    assert_eq!(project.read("proposed-links.ttl"), "# mine\n");
}

#[test]
fn the_links_are_the_same_with_any_threads_and_memory() {
    let project = painters();
    let links = |flags: &str| project.run(&format!("link --json {flags}")).json()["links"].clone();
    assert_eq!(links("--threads 1 --memory 1MiB"), links("--threads 3"));
}

#[test]
fn a_keyword_that_is_the_name_of_a_source_gets_advice_of_its_own() {
    let run = painters().run("route harbour people").exits(1);
    assert!(!run.prints("--sources people").stdout.contains("d_max"));
}
