//! Names as spreadsheets have them, matched against a small federation.

use crate::index::testing::Turtles;
use crate::{Index, ReconcileOptions};

fn federation() -> Turtles {
    Turtles::new(&[
        r#":gogh a :Person ; rdfs:label "Vincent van Gogh" ; :born "1853-03-30"^^xsd:date .
        :ada a :Person ; rdfs:label "Lovelace, Ada, 1815-1852" .
        :planet a :Planet ; rdfs:label "Mercury" . :metal a :Metal ; rdfs:label "Mercury" .
        :Metal rdfs:subClassOf :Element .
        :s1 rdfs:label "Springfield" ; :state :ohio ; :founded "1801-03-17"^^xsd:date .
        :s2 rdfs:label "Springfield" ; :state :oregon ; :founded "1885-02-25"^^xsd:date .
        :ohio rdfs:label "Ohio" . :oregon rdfs:label "Oregon" .
        :fifth rdfs:label "The Great Symphony in C minor number 5" .
        :tulip xl:prefLabel [ a xl:Label ; xl:literalForm "Garden tulips" ] ; skos:altLabel "Tulipa gesneriana" ."#,
        r#":vincent owl:sameAs :gogh ; rdfs:label "Vincent van Gogh" ."#,
    ])
}

/// The local name of the first candidate, followed by `!` if it is a match.
fn first(index: &Index, name: &str, class: &[&str], properties: &[(&str, &str)]) -> String {
    let classes = class
        .iter()
        .map(|it| format!("http://example.org/{it}"))
        .collect();
    let options = ReconcileOptions {
        k: 1,
        classes,
        ..ReconcileOptions::default()
    };
    let found = index.reconcile(name, properties, &options).unwrap();
    let shown = found.candidates.iter().map(|it| {
        format!(
            "{}{}",
            crate::local_name(&it.thing.node),
            if it.is_match { "!" } else { "" }
        )
    });
    shown.collect()
}

#[test]
fn a_name_is_found_through_order_typos_spaces_and_qualifiers() {
    let Turtles { index, .. } = &federation();
    for (name, expected) in [
        ("Vincent van Gogh", "gogh!"),
        ("gogh, vincent van", "gogh!"),
        ("Vincent van Gohg", "gogh!"),
        ("Vincent vn Gogh", "gogh!"),
        ("Vincent vanGogh", "gogh!"),
        ("Vin cent van Gogh", "gogh!"),
        ("Vincent van Gogh (painter)", "gogh!"),
        ("Ada Lovelace", "ada!"),
        ("garden tulips", "tulip!"),
        ("Tulipa gesneriana", "tulip!"),
        ("http://example.org/metal", "metal!"),
        ("van Gogh", "gogh"),
        ("The Great Symphony in C minor number 6", "fifth"),
        ("zzzz", ""),
        (" ? ", ""),
    ] {
        assert_eq!(first(index, name, &[], &[]), expected, "{name}");
    }
}

#[test]
fn namesakes_are_no_match_until_evidence_tells_them_apart() {
    let Turtles { index, .. } = &federation();
    assert!(!first(index, "Mercury", &[], &[]).ends_with('!'));
    assert_eq!(first(index, "Mercury", &["Planet"], &[]), "planet!");
    assert_eq!(first(index, "Mercury", &["Element"], &[]), "metal!");
    assert_eq!(first(index, "Vincent van Gogh", &["Planet"], &[]), "gogh");
    let state = "http://example.org/state";
    let founded = "http://example.org/founded";
    for (property, expected) in [
        ((state, "Oregon"), "s2!"),
        ((state, "http://example.org/ohio"), "s1!"),
        ((founded, "1885"), "s2!"),
        (("a column", "ohio"), "s1!"),
        ((state, "Texas"), "s1"),
    ] {
        assert_eq!(
            first(index, "Springfield", &[], &[property]),
            expected,
            "{property:?}"
        );
    }
}

#[test]
fn a_name_that_differs_in_a_word_is_no_match() {
    let cases = [
        ("mature naive B lymphocyte", "mature naive T lymphocyte"),
        ("Oswin III of the Fens", "Oswin II of the Fens"),
        ("dissolved inorganic carbon", "dissolved organic carbon"),
        ("atypical river meander", "typical river meander"),
        ("applied microeconomics", "applied macroeconomics"),
        ("potassium hydrogen sulfite", "potassium hydrogen sulfate"),
        ("circular RNA molecule", "circular DNA molecule"),
        ("History of the wild house", "History of the wild horse"),
        ("Compiler handbook 14.2", "Compiler handbook 2.14"),
        ("Harbour lighthouse 1 23", "Harbour lighthouse 12 3"),
        ("Introduction to C++ idioms", "Introduction to C# idioms"),
        (
            "non volatile memory controller for satellites",
            "volatile memory controller for satellites",
        ),
        (
            "fat soluble vitamin deficiency",
            "fat soluble vitamin A deficiency",
        ),
        (
            "translations from Greek to Latin",
            "translations from Latin to Greek",
        ),
    ];
    let named = cases.iter().enumerate();
    let named = named.map(|(number, (_, name))| format!(":n{number} rdfs:label '{name}' .\n"));
    let Turtles { index, .. } =
        &Turtles::new(&[String::from_iter(named) + ":home rdfs:label 'house' ."]);
    for (number, (cell, name)) in cases.into_iter().enumerate() {
        assert!(!first(index, cell, &[], &[]).ends_with('!'), "{cell}");
        assert_eq!(first(index, name, &[], &[]), format!("n{number}!"));
    }
    for (cell, expected) in [
        ("mature naive T lymphocite", "n0!"),
        ("OSWIN II OF TEH FENS", "n1!"),
        ("disolved organic carbon", "n2!"),
        ("History of wild horse", "n7"),
        ("History of the wild house", "n7"),
    ] {
        assert_eq!(first(index, cell, &[], &[]), expected, "{cell}");
    }
}

#[test]
fn a_property_that_differs_in_a_word_is_no_evidence() {
    let Turtles { index, .. } = &Turtles::new(&[
        ":a rdfs:label 'Ines Roth' ; :school 'College of Northern Arden' .
        :b rdfs:label 'Ines Roth' ; :school 'College of Southern Arden' .",
    ]);
    let school = ("http://example.org/school", "College of Southern Arden");
    assert_eq!(first(index, "Ines Roth", &[], &[school]), "b!");
}

#[test]
fn repeated_words_and_the_parts_of_a_word_align_where_they_belong() {
    let cases = [
        (
            "the Battle of the Marshes at Lower Winterbourne Abbas",
            "Battle of the Marshes at Lower Winterbourne Abbas",
            true,
        ),
        (
            "ronald mcdonald and donald grey",
            "Ronald McDonald and Donald Gray",
            true,
        ),
        (
            "Tiffany studios of Louis Tifany",
            "Tiffany Studios of Louis Tiffany",
            true,
        ),
        ("Quartet no. 3, opus 18", "Quartet no. 18, opus 3", false),
        ("New York New York stories", "New York stories", false),
    ];
    for (cell, name, is_match) in cases {
        let Turtles { index, .. } = &Turtles::new(&[format!(":it rdfs:label '{name}' .")]);
        let expected = if is_match { "it!" } else { "it" };
        assert_eq!(first(index, cell, &[], &[]), expected, "{cell}");
    }
}

#[test]
fn a_typing_error_is_a_match_only_where_it_has_one_reading() {
    let common = (0..30).map(|number| format!(":note{number} rdfs:comment 'total Marten' .\n"));
    let turtle = ":a rdfs:label 'Elmford' . :b rdfs:label 'Ashby' .
        :c rdfs:label 'Oakland' . :d rdfs:label 'Oatlands' .
        :e rdfs:label 'total copper' . :f rdfs:label 'Ines Marten' . :rare rdfs:comment 'toal Martin' .
        :g rdfs:label 'bread (toasted)' . :h rdfs:label 'bread' . :i rdfs:label 'Côte (wine)' .
        :j a crm:E12_Production ; rdfs:label 'Casting of the bell' .";
    let Turtles { index, .. } = &Turtles::new(&[String::from_iter(common) + turtle]);
    for (cell, expected) in [
        ("Elmfrod", "a!"),
        ("Ashyb", "b"),
        ("Oatland", "d"),
        ("toal copper", "e!"),
        ("tota lcopper", "e!"),
        ("Ines Martin", "f"),
        ("bread (toatsed)", "g!"),
        ("côte", "i!"),
        ("cote", "i"),
        ("Casting of the bell", "j!"),
    ] {
        assert_eq!(first(index, cell, &[], &[]), expected, "{cell}");
    }
}

const VOCABULARIES: &str =
    "@prefix schema: <https://schema.org/> . @prefix dbo: <http://dbpedia.org/ontology/> .
@prefix dct: <http://purl.org/dc/terms/> . @prefix wdt: <http://www.wikidata.org/prop/direct/> .
@prefix oio: <http://www.geneontology.org/formats/oboInOwl#> .";

#[test]
fn a_name_is_found_as_publishers_model_it() {
    let turtle = r#":kai schema:givenName "Kai" ; schema:familyName "Holm" . :eva schema:givenName "Eva" ; schema:familyName "Holm" .
        :dept rdfs:label "Department of Marine Geology" ; schema:identifier "05ab12c34" .
        :town rdfs:label "Elmford" . :old rdfs:label "Elm Ferry" ; dbo:wikiPageRedirects :town .
        <http://example.org/wiki/Elmford> schema:name "Elmford" ; schema:about :town .
        :news schema:name "Harbour floods" ; schema:about :town .
        :carts rdfs:label "horseless carriages" ; owl:deprecated true ; dct:isReplacedBy :cars . :cars rdfs:label "cars" .
        :ping rdfs:label "Ping" ; dbo:wikiPageRedirects :pong . :pong rdfs:label "Pong" ; dbo:wikiPageRedirects :ping .
        :rust rdfs:label "leaf rust" ; oio:hasRelatedSynonym "brown spot" . :scab rdfs:label "scab" ; oio:hasExactSynonym "brown spot" ."#;
    let Turtles { index, .. } = &Turtles::new(&[[VOCABULARIES, turtle].concat()]);
    for (name, expected) in [
        ("Eva Holm", "eva!"),
        ("Holm, Kai", "kai!"),
        ("Dep Marine Geol", "dept"),
        ("Dept. of Marine Geology", "dept"),
        ("05AB12C34", "dept!"),
        ("Elmford", "town!"),
        ("Elm Ferry", "town!"),
        ("http://example.org/old", "old!"),
        ("Harbour floods", "news!"),
        ("horseless carriages", "cars"),
        ("Ping", "ping!"),
        ("brown spot", "scab!"),
    ] {
        assert_eq!(first(index, name, &[], &[]), expected, "{name}");
    }
}

#[test]
fn evidence_counts_in_the_forms_that_spreadsheets_give_it() {
    let turtle = r#":a rdfs:label "Alder" ; :opened "1961-04-12"^^xsd:date ; :lat 59.3293 ; :code "X1" ; wdt:P31 :Ferry .
        :b rdfs:label "Alder" ; :opened "1990-10-03"^^xsd:date ; :lat 59.3312 ; :code "X2" ; wdt:P31 :Inn .
        :Ferry wdt:P279 :Ship . :Ship wdt:P279 :Ferry ."#;
    let Turtles { index, .. } = &Turtles::new(&[[VOCABULARIES, turtle].concat()]);
    for (name, predicate, value, expected) in [
        ("Alder", "opened", "3 October 1990", "b!"),
        ("Alder", "opened", "1990-10-03 00:00:00", "b!"),
        ("Alder", "opened", "04/12/1961", "a!"),
        ("Alder", "lat", "59.331", "b!"),
        ("Alder", "lat", "59.329", "a!"),
        ("", "code", "x2", "b!"),
        ("", "code", "X3", ""),
    ] {
        let predicate = format!("http://example.org/{predicate}");
        assert_eq!(
            first(index, name, &[], &[(&predicate, value)]),
            expected,
            "{value}"
        );
    }
    assert!(!first(index, "Alder", &[], &[("http://example.org/lat", "59.33")]).ends_with('!'));
    assert_eq!(first(index, "Alder", &["Ship"], &[]), "a!");
    assert_eq!(first(index, "Alder", &["Inn"], &[]), "b!");
}
