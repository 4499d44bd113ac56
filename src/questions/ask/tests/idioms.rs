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
fn given(data: &Turtles, question: &str) -> Vec<String> {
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
