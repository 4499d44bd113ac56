//! Do `route` and `search` find a word in another spelling, and in an index with older rules for words?

use serde_json::Value;
use xxhash_rust::xxh3::xxh3_64;

use crate::support::{Project, label};

/// A project in which `n0`, `n1` and so on have these names.
fn named(names: &[&str]) -> Project {
    let project = Project::with_sources(&[("names", "names.nt")]);
    let labels = names.iter().enumerate();
    let labels = labels.map(|(number, name)| label(&format!("n{number}"), name));
    project.write("names.nt", labels.collect::<String>());
    project.run("index").exits(0);
    project
}

fn assert_first(project: &Project, cases: &[(&str, &str)]) {
    for (keywords, node) in cases {
        let found = project
            .run(&format!("search --json -k 1 {keywords}"))
            .exits(0)
            .json();
        assert_eq!(
            found["answers"][0]["matches"][0]["node"],
            format!("http://example.org/{node}"),
            "{keywords}"
        );
    }
}

#[test]
fn an_unknown_word_is_tried_in_its_other_spellings() {
    let project = named(&[
        "Kur",
        "Kür",
        "Kuhr",
        "Grünhöfe",
        "Jaegerstaette",
        "البحر",
        "نهر",
        "۱۹۸۴",
    ]);
    assert_first(
        &project,
        &[
            ("kuer", "n1"),
            ("gruenhoefe", "n3"),
            ("Jägerstätte", "n4"),
            ("بحر", "n5"),
            ("النهر", "n6"),
            ("1984", "n7"),
        ],
    );
    project.run("search --match exact kuer").exits(1);
}

#[test]
fn a_known_word_also_matches_the_letters_of_another_keyboard() {
    let project = named(&["كرسي", "کرسی"]);
    for keyword in ["كرسي", "کرسی"] {
        project
            .run(&format!("search --json {keyword}"))
            .prints("/n0")
            .prints("/n1");
    }
}

#[test]
fn invisible_characters_and_references_do_not_cut_a_word() {
    let project = named(&["Berg\u{ad}bau", "Tal sperre", "N&icirc;mes", "قـــلم"]);
    assert_first(
        &project,
        &[
            ("--match exact bergbau", "n0"),
            ("--match exact Be\u{200d}rgbau", "n0"),
            ("--match exact Tal\u{200b}sperre", "n1"),
            ("--match exact nimes", "n2"),
            ("--match exact قلم", "n3"),
        ],
    );
}

#[test]
fn tags_are_no_words_where_the_datatype_says_that_they_are_tags() {
    let project = named(&["<dfn>plain</dfn>"]);
    let html = "\"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#HTML> .";
    let typed = label("n1", "<cite>typed</cite>").replace("\" .", html);
    project.write("names.nt", project.read("names.nt") + &typed);
    project.run("index").exits(0);
    assert_first(&project, &[("dfn", "n0"), ("typed", "n1")]);
    project.run("route --match exact cite").exits(1);
}

#[test]
fn symbols_outweigh_further_words() {
    let project = named(&["J", "J# for beginners", "J++ for beginners"]);
    for (keyword, node) in [("J", "n0"), ("J#", "n1"), ("J++", "n2")] {
        assert_first(&project, &[(keyword, node)]);
        let plans = project.route(keyword)["plans"].to_string();
        assert!(plans.contains(&format!("/{node}\"")), "{keyword}: {plans}");
    }
}

#[test]
fn shards_with_older_rules_for_words_are_remade_without_their_dumps() {
    let project = named(&["Berg\u{ad}bau"]);
    let manifest = project.read(".keyroute/MANIFEST");
    let lines = Vec::from_iter(manifest.lines());
    let older = format!(
        "{}\n{}",
        lines[0],
        lines[1].replace("\"word_rules\":1,", "")
    );
    project.write(
        ".keyroute/MANIFEST",
        format!("{older}\n{:016x}\n", xxh3_64(older.as_bytes())),
    );
    std::fs::remove_file(project.path("names.nt")).unwrap();
    let generation = || -> Value {
        project.run("index");
        project.run("status --json").json()["generation"].take()
    };
    assert_eq!([generation(), generation()], [2, 2]);
    assert_first(&project, &[("bergbau", "n0")]);
}
