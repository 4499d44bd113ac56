//! Is a word found however it is spelled, marked up or listed?

use itertools::Itertools;

use super::{Turtles, shown};

/// A source in which `n0`, `n1` and so on have these names.
fn named(names: &[&str]) -> Turtles {
    let label = |(number, name)| format!(":n{number} rdfs:label '''{name}''' .");
    Turtles::new(&[names.iter().enumerate().map(label).join("\n")])
}

#[test]
fn a_digraph_stands_for_an_umlaut_in_both_directions() {
    let names = [
        "schon",
        "schön",
        "Grünhöfe",
        "Jaeger",
        "Århus",
        "pot",
        "poet",
        "Köhler",
        "Koehler Bay",
    ];
    let federation = named(&names);
    federation.assert_answers(&[
        ("schoen", "n1"),
        ("schön", "n1"),
        ("schon", "n0"),
        ("gruenhoefe", "n2"),
        ("grünhoefe", "n2"),
        ("Jäger", "n3"),
        ("aarhus", "n4"),
        ("koehler", "n7"),
    ]);
    assert_eq!(federation.listed("poet"), ["n6"]);
}

#[test]
fn arabic_words_match_on_any_keyboard_and_with_any_article() {
    named(&[
        "کتابخانه ملی",
        "المدرسة",
        "تاريخ",
        "سال ۱۳۵۷",
        "مستشفى",
        "جـــبل",
    ])
    .assert_answers(&[
        ("كتابخانه ملي", "n0"),
        ("\"كتابخانه ملي\"", "n0"),
        ("مدرسه", "n1"),
        ("بالمدرسة", "n1"),
        ("التاریخ", "n2"),
        ("سال 1357", "n3"),
        ("سال ١٣٥٧", "n3"),
        ("مستشفي", "n4"),
        ("جبل", "n5"),
        ("تـاريـخ", "n2"),
    ]);
}

#[test]
fn invisible_characters_count_neither_in_texts_nor_in_queries() {
    named(&["Berg\u{ad}bau", "دانش\u{200c}نامه", "گل ها", "Talsperre"]).assert_answers(&[
        ("bergbau", "n0"),
        ("دانشنامه", "n1"),
        ("دانش نامه", "n1"),
        ("دانش\u{200c}نامه", "n1"),
        ("گل\u{200c}ها", "n2"),
        ("\u{feff}Tal\u{200b}sperre \u{200f}", "n3"),
        ("\u{202a}http://example.org/n3\u{202c}", "n3"),
    ]);
}

#[test]
fn markup_is_not_read_as_words() {
    let federation = Turtles::new(&[r#"
        :a rdfs:label "<em>Salix</em> caprea"^^rdf:HTML .
        :b rdfs:label "Besan&ccedil;on" ; rdfs:comment "<strong>Old</strong> town" .
        :c rdfs:label "CO<sub>2</sub>"^^rdf:XMLLiteral .
        :d rdfs:label "Vec<Token>" ."#]);
    federation.assert_answers(&[
        ("salix caprea", "a"),
        ("Besançon", "b"),
        ("co2", "c"),
        ("token", "d"),
    ]);
    assert_eq!(
        federation.best("salix").names["http://example.org/a"],
        "Salix caprea"
    );
    assert!(federation.listed("strong").is_empty());
}

#[test]
fn symbols_count_on_every_word() {
    let names = [
        "F compiler",
        "F# compiler",
        "G",
        "G++ front end",
        "NET",
        ".NET",
        "B+",
        "B-",
    ];
    let federation = named(&names);
    for (query, expected) in [
        ("f# compiler", "n1"),
        ("F♯", "n1"),
        ("f compiler", "n0"),
        ("g++", "n3"),
        (".net", "n5"),
        ("net", "n4"),
        ("B-", "n7"),
        ("B+", "n6"),
    ] {
        assert_eq!(shown(&federation.best(query)), expected, "{query}");
    }
}

#[test]
fn every_member_of_a_list_is_one_step_from_its_owner() {
    let members = (0..60).map(|number| format!(":m{number}")).join(" ");
    let federation = Turtles::new(&[format!(
        ":album rdfs:label 'Nocturnes' ; :tracks ({members}) .
         :m1 rdfs:label 'Dawn' . :m59 rdfs:label 'Embers' ."
    )]);
    for query in ["nocturnes embers", "embers nocturnes", "dawn embers"] {
        let best = federation.best(query);
        assert!(
            best.unmatched.is_empty() && best.confident,
            "{query}: {best:#?}"
        );
    }
    assert_eq!(federation.best("nocturnes embers").links.len(), 61);
}
