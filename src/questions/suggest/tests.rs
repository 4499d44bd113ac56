//! Which things are suggested, and in which order?

use crate::index::testing::Turtles;
use crate::{SuggestOptions, Suggestions};

fn suggest(data: &Turtles, text: &str) -> Suggestions {
    data.index.suggest(text, &Default::default()).unwrap()
}

fn names(data: &Turtles, text: &str) -> Vec<String> {
    let found = suggest(data, text);
    found.things.into_iter().map(|thing| thing.name).collect()
}

#[test]
fn every_word_counts_and_the_last_may_be_unfinished() {
    let data = Turtles::new(&[":a rdfs:label 'Ada van Goor' . :b rdfs:label 'Government' . :c rdfs:label 'Goor, Ada van' .
        :d rdfs:label 'Portrait of Ada van Goor' . :e rdfs:label 'Letter' ; rdfs:comment 'From Ada van Goor' ."]);
    let expected = ["Ada van Goor", "Goor, Ada van", "Portrait of Ada van Goor"];
    for text in ["ada van go", "Ada van G", "ada van goor ", "ada van gorr"] {
        assert_eq!(names(&data, text), expected, "{text}");
    }
    for text in ["", "?!", "zzz", "ada van zzz"] {
        assert_eq!(names(&data, text), [""; 0], "{text}");
    }
}

#[test]
fn a_rare_word_is_found_behind_many_commoner_ones_with_its_prefix() {
    let common = ('a'..='z')
        .flat_map(|a| ('a'..='b').map(move |b| format!("[] rdfs:label 'g{a}{b}' . ").repeat(2)));
    let data = Turtles::new(&[String::from_iter(common) + ":a rdfs:label 'Ada Gzzz' ."]);
    assert_eq!(names(&data, "ada g"), ["Ada Gzzz"]);
}

#[test]
fn a_well_linked_thing_comes_first_and_is_one_suggestion_with_all_its_sources() {
    let data = Turtles::new(&[
        ":hamlet rdfs:label 'York' . :city rdfs:label 'York' ; a :City ; rdfs:comment 'A city in <b>England</b>' .
         :a :in :city . :b :in :city .",
        ":twin rdfs:label 'York' ; owl:sameAs :city .",
    ]);
    let things = suggest(&data, "yo").things;
    let nodes = Vec::from_iter(things.iter().map(|thing| thing.node.as_str()));
    assert_eq!(
        nodes,
        ["http://example.org/city", "http://example.org/hamlet"]
    );
    assert_eq!(things[0].sources, ["s0", "s1"]);
    assert_eq!(things[0].class.as_deref(), Some("http://example.org/City"));
    assert_eq!(things[0].description.as_deref(), Some("A city in England"));
    let options = SuggestOptions {
        sources: vec!["s1".to_owned()],
        ..SuggestOptions::default()
    };
    let things = data.index.suggest("yo", &options).unwrap().things;
    assert_eq!(
        (things.len(), &things[0].sources[..]),
        (1, &["s1".to_owned()][..])
    );
}

#[test]
fn an_alias_a_linked_label_and_a_local_name_are_names_too() {
    let data = Turtles::new(&[
        ":a skos:prefLabel 'Maize' ; skos:altLabel 'Corn' ; :grownIn :Lower_Saxony .
        :b xl:prefLabel [ a xl:Label ; xl:literalForm 'Barley' ] .",
    ]);
    let corn = &suggest(&data, "cor").things[0];
    assert_eq!((&*corn.name, &*corn.matched), ("Maize", "Corn"));
    let barley = &suggest(&data, "barl").things[0];
    assert_eq!(barley.node, "http://example.org/b");
    assert_eq!(names(&data, "lower sa"), ["Lower Saxony"]);
}

#[test]
fn the_end_of_a_question_is_completed() {
    let data = Turtles::new(&[":a rdfs:label 'New York' ; :partOf :b . :b rdfs:label 'America' ."]);
    let found = suggest(&data, "who was born in new yo");
    assert_eq!(found.before, "who was born in ");
    assert_eq!(
        found.things[0].description.as_deref(),
        Some("part of: America")
    );
}

#[test]
fn a_deprecated_thing_comes_last_however_its_mark_is_written() {
    for (mark, first) in [("true", "B"), ("'1'^^xsd:boolean", "B"), ("false", "A")] {
        let turtle =
            format!(":a rdfs:label 'Rust A' ; owl:deprecated {mark} . :b rdfs:label 'Rust B' .");
        let found = names(&Turtles::new(&[turtle]), "rust");
        assert_eq!(found[0], format!("Rust {first}"), "{mark}");
    }
}
