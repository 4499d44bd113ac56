//! Names as spreadsheets have them, matched against a small federation.

use crate::testing::Turtles;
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
    let (state, founded) = ("http://example.org/state", "http://example.org/founded");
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
