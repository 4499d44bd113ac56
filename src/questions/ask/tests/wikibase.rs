//! Is a Wikibase understood on any host, with its statements, its qualifiers and its classes?

use super::idioms::{first, given};
use crate::DescribeOptions;
use crate::index::testing::Turtles;

const PREFIXES: &str = "@prefix wikibase: <http://wikiba.se/ontology#> . @prefix e: <https://base.test/entity/> .
@prefix t: <https://base.test/prop/direct/> . @prefix p: <https://base.test/prop/> .
@prefix ps: <https://base.test/prop/statement/> . @prefix psv: <https://base.test/prop/statement/value/> .
@prefix pq: <https://base.test/prop/qualifier/> . @prefix x: <http://www.w3.org/2001/XMLSchema#> .";

const LABELS: &str = "e:P1 rdfs:label 'instance of' . e:P2 rdfs:label 'subclass of' . e:P3 rdfs:label 'population' .
e:P4 rdfs:label 'point in time' . e:P5 rdfs:label 'award received' . e:P6 rdfs:label 'date of birth' .
e:P7 rdfs:label 'mayor' . e:P8 rdfs:label 'start time' . e:P9 rdfs:label 'end time' . e:P10 rdfs:label 'country' .
e:Q1 rdfs:label 'Kai Holm' . e:Q2 rdfs:label 'Eva Berg' . e:Q3 rdfs:label 'Elmford' . e:Q4 rdfs:label 'Oakley' .
e:Q5 rdfs:label 'Silver Oar' . e:Q6 rdfs:label 'Golden Quill' . e:Q7 rdfs:label 'town' . e:Q8 rdfs:label 'market town' .
e:Q9 rdfs:label 'Westland' . e:Q10 rdfs:label 'Ashby' . e:Q11 rdfs:label 'Eastland' .";

fn wikibase(turtle: &str) -> Turtles {
    Turtles::new(&[[PREFIXES, LABELS, turtle].concat()])
}

fn date(day: &str) -> String {
    format!("'{day}T00:00:00Z'^^x:dateTime")
}

/// A statement of normal rank. Each qualifier is a property with a year.
fn statement(subject: &str, property: &str, value: &str, qualifiers: &[(&str, u16)]) -> String {
    let qualifiers = qualifiers
        .iter()
        .map(|(property, year)| format!("; pq:{property} {}", date(&format!("{year}-01-01"))));
    format!(
        "e:{subject} p:{property} [ a wikibase:Statement ; wikibase:rank wikibase:NormalRank ; ps:{property} {value} {} ] .",
        String::from_iter(qualifiers)
    )
}

#[test]
fn a_predicate_goes_by_the_labels_of_the_property_that_declares_it() {
    let data = wikibase(
        ":d7 a owl:ObjectProperty . e:P7 wikibase:directClaim :d7 . e:Q3 :d7 e:Q1 ; :d8 e:Q2 .",
    );
    assert_eq!(given(&data, "who is the mayor of Elmford"), ["Kai Holm"]);
}

#[test]
fn a_year_picks_the_statement_of_that_time() {
    let statements = [
        statement("Q3", "P3", "410", &[("P4", 1950)]),
        statement("Q3", "P3", "980", &[("P4", 2000)]),
        statement("Q3", "P7", "e:Q1", &[("P8", 1940), ("P9", 1960)]),
        statement("Q3", "P7", "e:Q2", &[("P8", 1961)]),
    ];
    let data = wikibase(&(statements.concat() + "e:Q3 t:P3 980 ; t:P7 e:Q2 ."));
    assert_eq!(given(&data, "what is the population of Elmford"), ["980"]);
    assert_eq!(given(&data, "population of Elmford in 1950"), ["410"]);
    assert_eq!(
        given(&data, "who was the mayor of Elmford in 1955"),
        ["Kai Holm"]
    );
    assert_eq!(
        given(&data, "who was the mayor of Elmford in 1990"),
        ["Eva Berg"]
    );
}

#[test]
fn the_time_of_a_claim_is_its_qualifier() {
    let data = wikibase(&format!(
        "e:Q1 t:P5 e:Q5, e:Q6 ; t:P6 {} . {} {}",
        date("1901-02-03"),
        statement("Q1", "P5", "e:Q5", &[("P4", 1931)]),
        statement("Q1", "P5", "e:Q6", &[("P4", 1944)]),
    ));
    for (question, year) in [
        ("when did Kai Holm receive the Silver Oar", "1931"),
        ("in what year did Kai Holm win the Golden Quill", "1944"),
        ("when was Kai Holm born", "1901"),
    ] {
        assert!(first(&data, question).starts_with(year), "{question}");
    }
}

#[test]
fn a_date_is_shown_as_far_as_it_is_known() {
    let day = date("1901-01-01");
    let born = |person: &str, precision: u8| {
        format!(
            "e:{person} t:P6 {day} ; p:P6 [ a wikibase:Statement ; wikibase:rank wikibase:NormalRank ; ps:P6 {day} ;
                psv:P6 [ wikibase:timeValue {day} ; wikibase:timePrecision {precision} ] ] ."
        )
    };
    let data = wikibase(&(born("Q1", 9) + &born("Q2", 10)));
    assert_eq!(given(&data, "when was Kai Holm born"), ["1901"]);
    assert_eq!(given(&data, "when was Eva Berg born"), ["1901-01"]);
    let options = DescribeOptions::default();
    let described = data.index.describe("https://base.test/entity/Q1", &options);
    let held = Vec::from_iter(described.unwrap().held.into_values());
    assert_eq!(held, ["1901", "1901"]);
}

#[test]
fn an_instance_is_of_its_class_and_of_those_above() {
    let data = wikibase(
        "e:Q8 t:P2 e:Q7 . e:Q3 t:P1 e:Q7 ; t:P10 e:Q9 . e:Q4 t:P1 e:Q8 ; t:P10 e:Q9 . e:Q10 t:P1 e:Q7 ; t:P10 e:Q11 .",
    );
    assert!(given(&data, "how many towns are there").contains(&"3".to_owned()));
    assert_eq!(
        given(&data, "which towns are in Westland"),
        ["Elmford", "Oakley"]
    );
}
