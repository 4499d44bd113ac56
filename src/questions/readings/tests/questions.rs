//! Is each kind of question read as it is meant, on data that the model was not trained on?

use itertools::Itertools;

use crate::AskCell;
use crate::index::testing::Turtles;

const ATLAS: &str = "
    :france a :Country ; rdfs:label 'France' . :spain a :Country ; rdfs:label 'Spain' . :italy a :Country ; rdfs:label 'Italy' .
    :loire a :River ; rdfs:label 'Loire' ; :country :france ; :length 1006 .
    :seine a :River ; rdfs:label 'Seine' ; :country :france ; :length '777' .
    :rhone a :River ; rdfs:label 'Rhone' ; :country :france ; :length 813 .
    :ebro a :River ; rdfs:label 'Ebro' ; :country :spain ; :length 930 .
    :neuf a :Bridge ; rdfs:label 'Pont Neuf' ; :river :seine ; :opened '1607-12-01' ; :material 'stone' .
    :arts a :Bridge ; rdfs:label 'Pont des Arts' ; :river :seine ; :opened '1804' ; :material 'iron' .
    :wilson a :Bridge ; rdfs:label 'Pont Wilson' ; :river :loire ; :opened '1778-06' ; :material 'stone' .";

/// The rows of a question's result, sorted, or its yes or no.
fn result(data: &Turtles, question: &str) -> String {
    let found = data.index.ask(question, &Default::default()).unwrap();
    let Some(result) = found.result else {
        return "no result".to_owned();
    };
    let text = |cell: &Option<AskCell>| match cell {
        Some(AskCell::Thing { name, .. }) => name.clone().unwrap_or_default(),
        Some(AskCell::Value { value, .. }) => value.clone(),
        None => String::new(),
    };
    let rows = result
        .rows
        .iter()
        .map(|row| row.iter().map(text).sorted().join(" "));
    result
        .boolean
        .map_or_else(|| rows.sorted().join(", "), |it| it.to_string())
}

#[test]
fn each_kind_of_question_gets_its_whole_answer() {
    let data = Turtles::new(&[ATLAS]);
    let results = [
        ("Which rivers are in France?", "Loire, Rhone, Seine"),
        ("How many rivers are in France?", "3"),
        ("How many rivers are in Italy?", "0"),
        ("How many rivers are longer than 5000?", "0"),
        ("rivers with length under 930", "Rhone, Seine"),
        ("What is the total length of the rivers in France?", "2596"),
        ("What is the average length of the rivers?", "881.5"),
        ("What is the longest river?", "1006 Loire"),
        ("What are the two shortest rivers?", "777 Seine, 813 Rhone"),
        ("Which rivers are longer than the Rhone?", "Ebro, Loire"),
        (
            "Which bridges opened before 1800?",
            "Pont Neuf, Pont Wilson",
        ),
        ("Which bridges opened in the 17th century?", "Pont Neuf"),
        ("Which rivers have no bridge?", "Ebro, Rhone"),
        ("Which river has the most bridges?", "Seine"),
        ("How many rivers are in Spain or France?", "4"),
        (
            "How many bridges are there for each material?",
            "1 iron, 2 stone",
        ),
        ("Which countries have more than 2 rivers?", "France"),
        ("Is the Ebro in Spain?", "true"),
        ("Is the Ebro in France?", "false"),
        ("Loire", "no result"),
    ]
    .map(|(question, expected)| (question, result(&data, question), expected));
    let wrong = results.iter().filter(|it| it.1 != it.2).collect_vec();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn each_source_answers_by_its_own_path_and_one_thing_counts_once() {
    let data = Turtles::new(&[
        ":moran a :Person ; rdfs:label 'Thomas Moran' . :cole a :Person ; rdfs:label 'Thomas Cole' .
         :a a :Painting ; rdfs:label 'Green River' ; :creator :moran .
         :b a :Painting ; rdfs:label 'Mountain Light' ; :creator :moran .
         :c a :Painting ; rdfs:label 'The Oxbow' ; :creator :cole .",
        "@prefix m: <http://museum.test/> .
         m:moran rdfs:label 'Moran, Thomas' ; owl:sameAs :moran .
         m:a a m:Painting ; owl:sameAs :a ; m:production [ m:carriedOutBy m:moran ] .
         m:d a m:Painting ; rdfs:label 'Venice' ; m:production [ m:carriedOutBy m:moran ] .",
    ]);
    assert_eq!(
        result(&data, "paintings by Thomas Moran"),
        "Green River, Mountain Light, Venice"
    );
    assert_eq!(
        result(&data, "How many paintings are by Thomas Moran?"),
        "3"
    );
}

#[test]
fn a_cue_that_a_reading_cannot_use_rules_confidence_out() {
    let data = Turtles::new(&[
        ":loire a :River ; rdfs:label 'Loire' . :seine a :River ; rdfs:label 'Seine' .",
    ]);
    let is_confident = |question| {
        let found = data.index.ask(question, &Default::default()).unwrap();
        found.result.is_some_and(|it| it.confident)
    };
    assert!(is_confident("How many rivers are there?"));
    assert!(!is_confident("How many rivers are longer than 900?"));
}
