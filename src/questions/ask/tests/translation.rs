//! Is a question in another language read as its English is, and does a word find its other forms?

use super::shown;
use crate::index::testing::Turtles;
use crate::language::lexicon::Lexicon;
use crate::{Answers, AskCell, AskOptions, Matching, RouteOptions};

const RIVERS: &str = ":france a :Country ; rdfs:label 'France'@en .
    :spain a :Country ; rdfs:label 'Spain'@en .
    :loire a :River ; rdfs:label 'Loire' ; :country :france ; :length 1006 .
    :seine a :River ; rdfs:label 'Seine' ; :country :france ; :length 777 .
    :rhone a :River ; rdfs:label 'Rhone' ; :country :france ; :length 813 .
    :ebro a :River ; rdfs:label 'Ebro' ; :country :spain ; :length 930 .";

const WOODS: &str =
    ":wood rdfs:label 'Wald'@de, 'bos'@nl, 'bosque'@es . :walter rdfs:label 'Walter' .
    :rain rdfs:label 'Regenwurm'@de . :concerto rdfs:label 'Konzert für Klavier'@de .
    :gift rdfs:label 'gift'@en . :city rdfs:label 'ciudad'@es .";

fn ask(data: &Turtles, query: &str) -> Answers {
    data.index.ask(query, &AskOptions::default()).unwrap()
}

/// The first column of the likeliest reading's result, or its yes or no.
fn result(data: &Turtles, query: &str) -> String {
    let options = AskOptions {
        reading: Some(1),
        ..AskOptions::default()
    };
    let result = data.index.ask(query, &options).unwrap().result.unwrap();
    let cells = result.rows.iter().map(|row| match &row[0] {
        Some(AskCell::Thing { name, .. }) => name.clone().unwrap(),
        Some(AskCell::Value { value, .. }) => value.clone(),
        None => String::new(),
    });
    let cells = Vec::from_iter(cells.chain(result.boolean.map(|it| it.to_string())));
    cells.join(" ")
}

fn english(data: &Turtles, query: &str) -> Option<String> {
    ask(data, query).translation.map(|it| it.text)
}

#[test]
fn a_question_in_each_language_is_read_on_an_english_schema() {
    let data = Turtles::new(&[RIVERS]);
    for (question, expected) in [
        ("Wie viele Flüsse gibt es in Frankreich?", "3"),
        ("wie viele fluesse gibt es in frankreich", "3"),
        ("Combien de fleuves y a-t-il en France ?", "3"),
        ("Hoeveel rivieren zijn er in Spanje?", "1"),
        ("Was ist der längste Fluss in Frankreich?", "Loire"),
        ("Quel est le fleuve le plus court ?", "Seine"),
        ("Welke rivieren zijn langer dan 1.000?", "Loire"),
        ("Wie lang ist die Seine?", "777"),
    ] {
        assert_eq!(result(&data, question), expected, "{question}");
    }
}

#[test]
fn a_schema_in_the_language_of_the_question_keeps_its_words() {
    let data = Turtles::new(&[":c1 rdfs:label 'Fluss'@de . :c2 rdfs:label 'Berg'@de .
        :a a :c1 ; rdfs:label 'Elbe' . :b a :c1 ; rdfs:label 'Saale' . :c a :c2 ; rdfs:label 'Brocken' ."]);
    assert_eq!(result(&data, "Wie viele Flüsse gibt es?"), "2");
}

#[test]
fn names_quotations_and_codes_stay_as_they_are() {
    let data = Turtles::new(&[":bach a :Person ; rdfs:label 'Johann Bach' .
        :work a :Work ; rdfs:label 'Die Kunst der Fuge' ; :composer :bach ."]);
    for (typed, expected) in [
        ("Werke von Bach", Some("works of Bach")),
        (
            "Wer komponierte Die Kunst der Fuge?",
            Some("who composed Die Kunst der Fuge?"),
        ),
        (
            "Werke mit \"der Fluss\" -Stadt ex:Land",
            Some("works with \"der Fluss\" -Stadt ex:Land"),
        ),
        ("Die Kunst der Fuge", None),
        ("composer of Die Kunst der Fuge", None),
        ("Bach", None),
        ("die hard", None),
        ("werken of Bach", None),
    ] {
        assert_eq!(english(&data, typed).as_deref(), expected, "{typed}");
    }
}

#[test]
fn numbers_periods_and_questions_for_a_yes_are_put_as_english_has_them() {
    let data = Turtles::new(&[RIVERS]);
    for (typed, expected) in [
        (
            "Flüsse zwischen 2,5 und 1.200.000",
            "rivers between 2.5 and 1200000",
        ),
        ("Werke im 19. Jahrhundert", "19th century"),
        ("villes de plus de 100 000 habitants", "more than 100000"),
        ("Le Rhone est-il un fleuve ?", "is the Rhone a river"),
    ] {
        let english = english(&data, typed).unwrap();
        assert!(english.contains(expected), "{english}");
    }
}

#[test]
fn the_result_speaks_of_the_typed_words() {
    let found = ask(&Turtles::new(&[RIVERS]), "Flüsse in Spanien");
    assert_eq!(found.query, "Flüsse in Spanien");
    assert_eq!(found.translation.unwrap().language, "de");
    let words = found.answers[0].matches.iter().map(|it| it.words.as_str());
    assert_eq!(Vec::from_iter(words), ["Flüsse", "Spanien"]);
}

#[test]
fn a_word_finds_its_forms_and_its_parts_in_the_language_of_a_name() {
    let data = Turtles::new(&[WOODS]);
    for (query, expected) in [
        ("Wälder", "wood"),
        ("bossen", "wood"),
        ("ciudades", "city"),
        ("Klavierkonzerte", "concerto"),
        ("Wurm", "rain"),
    ] {
        assert_eq!(
            ask(&data, query).answers.first().map(shown),
            Some(expected),
            "{query}"
        );
    }
}

#[test]
fn a_keyword_finds_them_too_and_no_word_of_another_language() {
    let data = Turtles::new(&[WOODS]);
    let options = RouteOptions {
        matching: Matching::Stem,
        ..RouteOptions::default()
    };
    let matched = |keyword: &str| {
        let found = data.index.route(&[keyword], &options).unwrap();
        Vec::from_iter(found.expansions.into_iter().flat_map(|it| it.words))
    };
    assert_eq!(matched("Wälder"), ["wald"]);
    assert_eq!(matched("Klavierkonzert"), ["klavier konzert"]);
    assert_eq!(matched("Wurm"), ["regenwurm"]);
    assert_eq!(matched("Giften"), [""; 0]);
}

#[test]
fn a_further_language_is_one_file() {
    let file = r#"[language]
        code = "es"
        phrases = "cuántos, cuántas = how many\nhay = are there\nen = in"
        nouns = "río, ríos = river"
        names = "españa = Spain""#;
    let data = Turtles::with_lexicon(&[RIVERS], file);
    assert_eq!(result(&data, "¿Cuántos ríos hay en España?"), "1");
}

#[test]
fn the_built_in_dictionaries_are_well_formed() {
    let lexicon = Lexicon::new(&[]).unwrap();
    let dictionaries = lexicon.dictionaries().unwrap().iter();
    let codes = dictionaries.map(|it| (it.code.as_str(), it.stemmer.is_some()));
    assert_eq!(
        Vec::from_iter(codes),
        [("de", true), ("fr", true), ("nl", true)]
    );
}
