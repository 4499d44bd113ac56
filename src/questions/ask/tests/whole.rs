//! Does a question get its whole result, and a proof for each row?

use std::collections::BTreeMap;
use std::time::Duration;

use super::shown;
use crate::index::testing::Turtles;
use crate::{Answers, AskAnswer, AskCell, AskOptions, AskResult, ErrorKind, MatchKind};

/// The Loire is in both sources, under two IRIs, and each source says only a part of what is known of it.
fn rivers() -> Turtles {
    Turtles::new(&[
        ":france a :Country ; rdfs:label 'France' .
         :spain a :Country ; rdfs:label 'Spain' .
         :loire a :River ; rdfs:label 'Loire' ; :country :france .
         :seine a :River ; rdfs:label 'Seine' ; :country :france ; :length 777 .
         :rhone a :River ; rdfs:label 'Rhone' ; :country :france ; :length 813 .
         :tarn a :River ; rdfs:label 'Tarn' ; :country :france .
         :ebro a :River ; rdfs:label 'Ebro' ; :country :spain ; :length 930 .",
        ":r1 a :River ; owl:sameAs :loire ; :length 1006 .",
    ])
}

/// What the likeliest reading gives, however likely it is.
fn read(data: &Turtles, query: &str, options: AskOptions) -> (AskResult, Answers) {
    let options = AskOptions {
        reading: Some(1),
        ..options
    };
    let found = data.index.ask(query, &options).unwrap();
    assert!(found.complete, "{found:#?}");
    found.answers.iter().for_each(assert_joined);
    let result = found.result.clone();
    (result.unwrap_or_else(|| panic!("{found:#?}")), found)
}

fn first_column(result: &AskResult) -> Vec<&str> {
    let cells = result.rows.iter().map(|row| match &row[0] {
        Some(AskCell::Thing { name, .. }) => name.as_deref().unwrap(),
        Some(AskCell::Value { value, .. }) => value,
        None => "",
    });
    cells.collect()
}

/// Asserts that an answer's links join its node to every match, and to the subject of its value.
fn assert_joined(answer: &AskAnswer) {
    let mut reached = vec![&answer.node];
    for _ in &answer.links {
        for link in &answer.links {
            let ends = [&link.subject, &link.object];
            if ends.iter().any(|it| reached.contains(it)) {
                reached.extend(ends);
            }
        }
    }
    let matched = answer.matches.iter().map(|it| &it.node);
    for node in matched.chain(answer.statement.as_ref().map(|it| &it.subject)) {
        assert!(reached.contains(&node), "{answer:#?}");
    }
}

#[test]
fn a_count_is_one_row_and_its_answers_are_what_was_counted() {
    let (result, found) = read(
        &rivers(),
        "how many rivers are in France",
        Default::default(),
    );
    assert_eq!((first_column(&result), result.total), (vec!["4"], 1));
    let shares = BTreeMap::from([("s0".to_owned(), 4), ("s1".to_owned(), 1)]);
    assert_eq!(result.by_source, shares);
    assert_eq!((found.answers.len(), found.more), (4, false));
    let best = &found.answers[0];
    let kinds = Vec::from_iter(best.matches.iter().map(|it| (&*it.words, it.kind)));
    assert_eq!(
        kinds,
        [("rivers", MatchKind::Class), ("France", MatchKind::Name)]
    );
    assert_eq!(best.links[0].object, "http://example.org/france");
    assert!((1..=3).contains(&found.readings.len()));
    assert!(found.readings[0].sparql.contains("COUNT"));
    assert_eq!(found.readings[0].sources, ["s0"]);
}

#[test]
fn pages_make_up_the_whole_list() {
    let data = rivers();
    let page = |k, offset| {
        let options = AskOptions {
            k,
            offset,
            ..Default::default()
        };
        read(&data, "which rivers are in France", options)
    };
    let (whole, all) = page(usize::MAX, 0);
    assert_eq!((whole.total, first_column(&whole)[0]), (4, "Loire"));
    for offset in 0..6 {
        let (result, found) = page(1, offset);
        assert_eq!(result.rows.first(), whole.rows.get(offset));
        assert_eq!(found.answers.first(), all.answers.get(offset));
        assert_eq!((result.total, found.more), (4, offset < 3));
    }
}

#[test]
fn a_value_comes_with_its_thing_and_the_identity_link_to_it() {
    let (result, found) = read(
        &rivers(),
        "what is the length of the Loire",
        Default::default(),
    );
    assert_eq!(first_column(&result), ["1006"]);
    let best = &found.answers[0];
    assert_eq!(
        (shown(best), &*best.node),
        ("1006", "http://example.org/loire")
    );
    assert_eq!(best.statement.as_ref().unwrap().source, "s1");
    assert!(best.links[0].predicate.ends_with("sameAs"));
    assert_eq!(best.sources, ["s0", "s1"]);
}

#[test]
fn things_without_the_value_are_counted() {
    let query = "which rivers have a length greater than 900";
    let (result, _) = read(&rivers(), query, Default::default());
    assert_eq!(first_column(&result), ["Loire", "Ebro"]);
    assert_eq!(result.without_value, 1);
}

#[test]
fn the_first_few_come_in_the_order_of_their_key() {
    let query = "the 3 rivers with the smallest length";
    let (result, _) = read(&rivers(), query, Default::default());
    assert_eq!(first_column(&result), ["Seine", "Rhone", "Ebro"]);
}

#[test]
fn each_scope_gets_its_own_result() {
    let data = rivers();
    for (source, count) in [("s0", "5"), ("s1", "1"), ("s0", "5")] {
        let options = AskOptions {
            sources: vec![source.to_owned()],
            ..Default::default()
        };
        let (result, _) = read(&data, "how many rivers are there", options);
        assert_eq!(first_column(&result), [count]);
    }
}

#[test]
fn names_exclusions_and_prefixes_are_searched_for() {
    let data = rivers();
    for query in ["loire", "rivers in France -seine", "rivers in Fra*"] {
        let found = data.index.ask(query, &Default::default()).unwrap();
        assert!(found.result.is_none() && found.readings.is_empty());
        assert!(!found.answers.is_empty(), "{query}");
    }
}

#[test]
fn a_reading_that_does_not_exist_is_refused() {
    let data = rivers();
    for number in [0, 99] {
        let options = AskOptions {
            reading: Some(number),
            ..Default::default()
        };
        let error = data
            .index
            .ask("how many rivers are there", &options)
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains(&format!("no reading {number}")));
    }
}

#[test]
fn a_question_that_is_stopped_has_no_count() {
    let options = AskOptions {
        timeout: Duration::from_nanos(1),
        ..Default::default()
    };
    let found = rivers()
        .index
        .ask("how many rivers are there", &options)
        .unwrap();
    assert!(!found.complete && found.result.is_none());
}
