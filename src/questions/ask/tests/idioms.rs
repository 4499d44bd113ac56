//! Are things named, and questions answered, as publishers mean their data?

use crate::index::testing::Turtles;
use crate::{AskCell, AskOptions};

const VOCABULARIES: &str =
    "@prefix schema: <http://schema.org/> . @prefix wikibase: <http://wikiba.se/ontology#> .
@prefix aat: <http://vocab.getty.edu/aat/> .";

fn data(turtle: &str) -> Turtles {
    Turtles::new(&[[VOCABULARIES, turtle].concat()])
}

/// All that is given for a question, by the result or by an answer: values, and the names of things.
pub(super) fn given(data: &Turtles, question: &str) -> Vec<String> {
    let found = data.index.ask(question, &AskOptions::default()).unwrap();
    let confident = found.answers.iter().filter(|it| it.confident);
    let answers = confident.filter_map(|it| it.value.as_ref().or(it.names.get(&it.node)));
    let cells = found
        .result
        .iter()
        .flat_map(|it| &it.rows)
        .flatten()
        .flatten();
    let cells = cells.filter_map(|cell| match cell {
        AskCell::Thing { name, .. } => name.as_ref(),
        AskCell::Value { value, .. } => Some(value),
    });
    let mut all = Vec::from_iter(answers.chain(cells).cloned());
    all.sort();
    all.dedup();
    all
}

#[test]
fn a_thing_goes_by_its_whole_or_its_primary_name() {
    let data = data(
        ":kai schema:givenName 'Kai' ; schema:familyName 'Holm' .
         :eva schema:name 'Eva M. Holm' ; schema:givenName 'Eva' ; schema:familyName 'Holm' .
         :work crm:P1_is_identified_by [ a crm:E41_Appellation ; rdf:value 'A Mill' ],
            [ a crm:E41_Appellation ; rdf:value 'Winter at the Weir' ; crm:P2_has_type aat:300404670 ] .",
    );
    assert_eq!(given(&data, "Kai Holm"), ["Kai Holm"]);
    assert_eq!(given(&data, "Eva M. Holm"), ["Eva M. Holm"]);
    assert_eq!(given(&data, "Winter at the Weir"), ["Winter at the Weir"]);
}

#[test]
fn a_withdrawn_statement_is_no_answer() {
    let data = data(
        ":tower rdfs:label 'Bell Tower' ; :height :wrong, :right ; :architect :doubted .
         :wrong a wikibase:Statement ; wikibase:rank wikibase:DeprecatedRank ; rdf:value 31 .
         :right a wikibase:Statement ; wikibase:rank wikibase:NormalRank ; rdf:value 44 .
         :doubted a wikibase:Statement ; wikibase:rank wikibase:DeprecatedRank ; rdf:value 'Jon Berg' .",
    );
    assert_eq!(given(&data, "what is the height of the Bell Tower"), ["44"]);
    assert!(
        !given(&data, "who is the architect of the Bell Tower").contains(&"Jon Berg".to_owned())
    );
}

#[test]
fn a_negated_restriction_is_no_link() {
    let some = "a owl:Restriction ; owl:onProperty :hasPart";
    let data = data(&format!(
        ":bird a owl:Class ; rdfs:label 'bird' . :wing a owl:Class ; rdfs:label 'wing' . :hasPart rdfs:label 'has part' .
         :gull a owl:Class ; rdfs:label 'gull' ; rdfs:subClassOf :bird, [ {some} ; owl:someValuesFrom :wing ] .
         :moa a owl:Class ; rdfs:label 'moa' ; rdfs:subClassOf :bird, [ a owl:Class ; owl:complementOf [ {some} ; owl:someValuesFrom :wing ] ] .
         :kiwi a owl:Class ; rdfs:label 'kiwi' ; rdfs:subClassOf :bird, [ {some} ; owl:onClass :wing ; owl:maxQualifiedCardinality 0 ] ."
    ));
    assert_eq!(given(&data, "birds that have a wing"), ["gull"]);
}

/// The value or the name of the first answer.
pub(super) fn first(data: &Turtles, question: &str) -> String {
    let found = data.index.ask(question, &AskOptions::default()).unwrap();
    let answer = found.answers.first().expect(question);
    let name = || answer.names.get(&answer.node).cloned();
    answer.value.clone().or_else(name).unwrap_or_default()
}

#[test]
fn a_restriction_is_a_link_in_the_direction_of_its_property() {
    let part_of = "a owl:Restriction ; owl:onProperty :r1 ; owl:someValuesFrom";
    let data = data(&format!(
        ":r1 a owl:ObjectProperty ; rdfs:label 'part of' . :c1 a owl:Class ; rdfs:label 'flower' .
         :c2 a owl:Class ; rdfs:label 'stamen' ; rdfs:subClassOf [ {part_of} :c1 ] .
         :c3 a owl:Class ; rdfs:label 'anther' ; rdfs:subClassOf [ {part_of} :c2 ] ."
    ));
    assert_eq!(given(&data, "what is the stamen part of"), ["flower"]);
    assert_eq!(given(&data, "what is part of the stamen"), ["anther"]);
}

#[test]
fn a_role_or_a_measure_names_the_relation_of_its_node() {
    let data = data(
        "@prefix prov: <http://www.w3.org/ns/prov#> . @prefix qb: <http://purl.org/linked-data/cube#> .
         :film rdfs:label 'Low Tide' ; :credit [ :agent :kai ; prov:hadRole :r1 ], [ :agent :eva ; prov:hadRole :r2 ] .
         :r1 rdfs:label 'editor' . :r2 rdfs:label 'narrator' . :kai rdfs:label 'Kai Holm' . :eva rdfs:label 'Eva Berg' .
         :d1 rdfs:label 'Rainfall' . :d2 rdfs:label 'Sunshine' . :elm rdfs:label 'Elmford' . :oak rdfs:label 'Oakley' .
         [] qb:dataSet :d1 ; :area :elm ; :obsValue 610 . [] qb:dataSet :d1 ; :area :oak ; :obsValue 720 .
         [] qb:dataSet :d2 ; :area :elm ; :obsValue 1500 .",
    );
    assert_eq!(first(&data, "editor of Low Tide"), "Kai Holm");
    assert_eq!(first(&data, "narrator of Low Tide"), "Eva Berg");
    assert_eq!(first(&data, "rainfall in Oakley"), "720");
    assert_eq!(first(&data, "sunshine in Elmford"), "1500");
}

#[test]
fn a_class_lies_under_each_part_of_an_intersection_but_not_of_a_union() {
    let data = data(
        ":c1 a owl:Class ; rdfs:label 'vessel' . :c2 a owl:Class ; rdfs:label 'aircraft' .
         :c3 a owl:Class ; rdfs:label 'seaplane' ; owl:equivalentClass [ owl:intersectionOf ( :c2 :c1 ) ] .
         :c4 a owl:Class ; rdfs:label 'craft' ; owl:equivalentClass [ owl:unionOf ( :c2 :c1 ) ] .",
    );
    assert_eq!(given(&data, "types of vessel"), ["seaplane"]);
}

#[test]
fn a_place_holds_what_lies_below_it_and_not_what_lies_above() {
    let data = data(
        ":land a schema:Country ; schema:name 'Norland' . :shire a schema:State ; schema:name 'Westshire' ; schema:containedInPlace :land .
         :town a schema:City ; schema:name 'Elmford' ; schema:containedInPlace :shire .
         :s1 a schema:School ; schema:name 'Mill Lane' ; schema:location :town .
         :s2 a schema:School ; schema:name 'High Cross' ; schema:location :land .",
    );
    assert_eq!(first(&data, "schools in Westshire"), "Mill Lane");
}

#[test]
fn a_property_is_answered_by_its_inverse() {
    let data = Turtles::new(&[
        ":kai rdfs:label 'Kai Holm' ; :hasMentor :eva . :jon rdfs:label 'Jon Roe' ; :hasMentor :eva .
         :eva rdfs:label 'Eva Berg' ; :hasMentor :ada . :ada rdfs:label 'Ada Lind' .",
        ":hasApprentice owl:inverseOf :hasMentor .",
    ]);
    data.assert_answers(&[
        ("apprentice of Ada Lind", "eva"),
        ("mentor of Eva Berg", "ada"),
    ]);
    assert_eq!(
        given(&data, "who are the apprentices of Eva Berg"),
        ["Jon Roe", "Kai Holm"]
    );
    assert!(given(&data, "how many apprentices does Eva Berg have").contains(&"2".to_owned()));
}

#[test]
fn a_redirect_or_a_replaced_term_leads_to_its_target() {
    let data = data(
        "@prefix dbo: <http://dbpedia.org/ontology/> .
         :town rdfs:label 'Elmford' ; :population 980 . :old rdfs:label 'Ulmton' ; dbo:wikiPageRedirects :town .
         :c1 rdfs:label 'wireless' ; schema:supersededBy :c2 . :c2 rdfs:label 'radio' .
         :c3 rdfs:label 'ping' ; dbo:wikiPageRedirects :c4 . :c4 rdfs:label 'pong' ; dbo:wikiPageRedirects :c3 .",
    );
    data.assert_answers(&[("Ulmton", "town"), ("wireless", "c2"), ("ping", "c3")]);
    assert_eq!(
        data.best("wireless").links[0].predicate,
        "http://schema.org/supersededBy"
    );
    assert_eq!(given(&data, "what is the population of Ulmton"), ["980"]);
}

#[test]
fn a_span_of_time_and_coordinates_show_as_their_value() {
    let span = |first: u16, last: u16| {
        format!(
            "crm:P4_has_time-span [ a crm:E52_Time-Span ; crm:P82a_begin_of_the_begin '{first}-03-01' ; crm:P82b_end_of_the_end '{last}-09-01' ]"
        )
    };
    let data = data(&format!(
        ":e1 a :Voyage ; rdfs:label 'Northern Run' ; {} . :e2 a :Voyage ; rdfs:label 'Long Haul' ; {} .
         :mill rdfs:label 'Old Mill' ; schema:geo [ a schema:GeoCoordinates ; schema:latitude 51.5 ; schema:longitude 3.25 ] .",
        span(1820, 1821),
        span(1830, 1836)
    ));
    let has = |question, value: &str| given(&data, question).contains(&value.to_owned());
    assert!(has(
        "what is the time span of the Long Haul",
        "1830-03-01 – 1836-09-01"
    ));
    assert!(has(
        "what are the coordinates of the Old Mill",
        "51.5, 3.25"
    ));
    assert_eq!(given(&data, "which voyages were in 1833"), ["Long Haul"]);
}
