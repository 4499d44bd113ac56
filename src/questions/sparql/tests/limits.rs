//! Does a translation that a limit has cut say so?

use crate::SparqlOptions;
use crate::index::testing::Turtles;

fn is_complete(sources: &[String], keywords: &[&str]) -> bool {
    let options = SparqlOptions::default();
    let found = Turtles::new(sources)
        .index
        .sparql(keywords, &options)
        .unwrap();
    assert!(!found.queries.is_empty(), "{keywords:?}");
    found.complete
}

fn copies(turtle: &str, times: usize) -> Vec<String> {
    let numbers = (0..times).map(|number| number.to_string());
    numbers.map(|it| turtle.replace('#', &it)).collect()
}

#[test]
fn each_limit_makes_a_translation_incomplete() {
    for (turtle, too_many, keyword) in [
        (":n# rdfs:label 'Heron' . ", 401, "heron"),
        (":n# rdfs:label 'heron#' . ", 40, "hero*"),
        (":pond :has <http://example.org/#/heron> . ", 13, "heron"),
    ] {
        assert!(
            is_complete(&[copies(turtle, 5).concat()], &[keyword]),
            "{turtle}"
        );
        assert!(
            !is_complete(&[copies(turtle, too_many).concat()], &[keyword]),
            "{turtle}"
        );
    }
    let source = ":n# rdfs:label 'Heron' .";
    assert!(is_complete(&copies(source, 3), &["heron"]));
    assert!(!is_complete(&copies(source, 4), &["heron"]));
}

#[test]
fn matches_that_are_too_far_to_count_leave_it_complete() {
    let near = ":n0 :nest :oak . :oak rdfs:label 'Oak' .";
    let source = copies(":n# rdfs:label 'Heron' . ", 500).concat() + near;
    assert!(is_complete(&[source], &["heron", "oak"]));
}
