//! Is a list of answers either whole, or not called complete?

use crate::AskOptions;
use crate::index::testing::Turtles;

/// Asks for everything in a source that has `each` so many times, with a number for its `#`.
fn found(once: &str, each: &str, times: usize, query: &str) -> (usize, bool) {
    let copies = (0..times).map(|number| each.replace('#', &number.to_string()) + "\n");
    let data = Turtles::new(&[format!("{once}\n{}", String::from_iter(copies))]);
    let options = AskOptions {
        k: 10_000,
        ..AskOptions::default()
    };
    let found = data.index.search_trees(query, &options).unwrap();
    let listed = found
        .answers
        .iter()
        .filter(|it| it.node.contains("/wanted"));
    (listed.count(), found.complete)
}

#[test]
fn a_short_list_is_whole_and_a_cut_one_says_so() {
    let ilse = ":ilse rdfs:label 'Ilse' .";
    for (once, each, too_many, query) in [
        (
            "",
            ":wanted# a :Vessel ; rdfs:label 'Jug #' .",
            1001,
            "vessels",
        ),
        ("", ":wanted# rdfs:label 'Heron' .", 201, "heron"),
        (
            "",
            ":wanted# rdfs:label 'No. #' ; rdfs:comment 'A heron' .",
            40,
            "heron",
        ),
        ("", ":wanted# rdfs:label 'heron#' .", 40, "heron*"),
        (
            ilse,
            ":wanted# a :Vessel ; :potter :ilse .",
            4001,
            "vessels potter ilse",
        ),
        (
            "",
            ":i# rdfs:label 'Ilse' ; :mother :wanted# .",
            30,
            "mother of ilse",
        ),
        (
            ilse,
            ":ilse :pupil :p# . :p# :mother :wanted# .",
            70,
            "mother of pupil of ilse",
        ),
        (
            ":name a xl:Label ; xl:literalForm 'Heron' .",
            ":wanted# xl:prefLabel :name .",
            12,
            "heron",
        ),
    ] {
        assert_eq!(found(once, each, 5, query), (5, true), "{query}");
        let (listed, complete) = found(once, each, too_many, query);
        assert!(listed == too_many || !complete, "{query}: {listed}");
    }
}

#[test]
fn a_word_of_more_classes_than_are_priced_finds_the_one_that_it_names() {
    let class = |number| {
        format!(":A{number} rdfs:label 'kind{number} protein' . :m{number} a :A{number} .\n")
    };
    let classes = String::from_iter((0..1500).map(class));
    let data = Turtles::new(&[classes + ":wanted a :Protein ."]);
    let found = data.ask("proteins");
    let first = found.answers.iter().find(|it| !it.node.contains("/A"));
    assert!(first.unwrap().node.ends_with("/wanted") && !found.complete);
}

#[test]
fn a_long_description_is_read_when_no_name_has_the_words() {
    let long = format!("A heron stands here{}", " and so on".repeat(40));
    let data = Turtles::new(&[format!(":a rdfs:label 'Pond' ; rdfs:comment '{long}' .")]);
    for query in ["heron", "pond heron"] {
        let found = data.ask(query);
        assert!(
            found.answers[0].unmatched.is_empty() && found.complete,
            "{query}"
        );
    }
}

#[test]
fn a_limit_that_costs_no_answer_leaves_a_page_complete() {
    let notes = (0..100).map(|number| format!(":n{number} rdfs:comment 'A heron' .\n"));
    let names = ":a rdfs:label 'Heron' . :b rdfs:label 'Heron' .";
    let data = Turtles::new(&[String::from_iter(notes) + names]);
    let found = data.ask("heron");
    assert_eq!((found.answers.len(), found.complete), (2, true));
}
