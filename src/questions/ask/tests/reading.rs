//! Is each kind of query read as a person means it?

use super::{Turtles, shown};
use crate::{AskOptions, ErrorKind, MatchKind};

const MUSEUM: &str = r#"
:o1 a crm:E22_Human-Made_Object ; crm:P102_has_title :o1t ; crm:P108i_was_produced_by :o1p ;
    crm:P2_has_type :c1 ; crm:P1_is_identified_by :o1n .
:o1t a crm:E35_Title ; rdf:value "Harbour at Dusk" .
:o1n a crm:E42_Identifier ; rdf:value "1971.4.2" .
:o1p a crm:E12_Production ; crm:P14_carried_out_by :a1 ; crm:P4_has_time-span :o1d .
:o1d a crm:E52_Time-Span ; rdfs:label "1902" .
:o2 a crm:E22_Human-Made_Object ; rdfs:label "Heron" ; crm:P108i_was_produced_by :o2p ; crm:P2_has_type :c2 .
:o2p a crm:E12_Production ; crm:P14_carried_out_by :a1 .
:o3 rdfs:label "Two Drawings" ; rdfs:comment "Once thought to be by Ilse Varga." .
:a1 a crm:E39_Actor ; rdfs:label "Ilse Varga" ; crm:P98i_was_born :a1b ; skos:exactMatch :u7 .
:a1b a crm:E67_Birth ; crm:P7_took_place_at :p1 ; crm:P4_has_time-span :a1d .
:a1d a crm:E52_Time-Span ; rdfs:label "1870" .
:p1 a crm:E53_Place ; rdfs:label "Tarvik" .
:c1 xl:prefLabel :c1l ; skos:broader :c0 . :c1l a xl:Label ; xl:literalForm "drawing"@en .
:c2 skos:prefLabel "carving"@en ; skos:broader :c0 .
:c0 skos:prefLabel "visual art"@en .
"#;

const ARCHIVE: &str = r#"
:x1 a :Person ; rdfs:label "Varga, Ilse" ; owl:sameAs :u7 ; :spouse :x2 .
:x2 a :Person ; rdfs:label "Oskar Lund" .
:x3 a :Person ; rdfs:label "Petra Holm" ; owl:sameAs :u7 .
"#;

const COMPANY: &str = r#"
:e1 a :Employee ; :name "Noor Haddad" ; :phone "555-0101" ; :hasManager :e2 ; :memberOf :d1 .
:e2 a :Manager ; :name "Jon Berg" ; :phone "555-0102" ; :hasManager :e3 ; :memberOf :d1 .
:e3 a :Manager ; :name "Li Wen" ; :memberOf :d2 ; :P19 :t1 .
:Manager rdfs:subClassOf :Employee . :P19 rdfs:label "place of birth" .
:d1 a :Department ; :name "Logistics" ; :locatedIn :t1 . :d2 a :Department ; :name "Research" .
:t1 a :City ; :name "Ormsby" ; :population 48210 ; :country "Norway" .
:GX_004 :name "torque wrench" ; :price 19.5 .
"#;

#[test]
fn values_are_found_behind_events_and_by_their_kind() {
    Turtles::new(&[MUSEUM]).assert_answers(&[
        ("where was Ilse Varga born?", "p1"),
        ("when was ilse varga born", "1870"),
        ("who drew Harbour at Dusk", "a1"),
        ("when was harbour at dusk made", "1902"),
    ]);
}

#[test]
fn a_value_belongs_to_the_thing_and_not_to_the_event() {
    let best = Turtles::new(&[MUSEUM]).best("when was ilse varga born");
    assert_eq!(
        (best.node.as_str(), best.links.len()),
        ("http://example.org/a1", 2)
    );
    assert_eq!(best.statement.unwrap().subject, "http://example.org/a1d");
}

#[test]
fn a_class_or_a_concept_asks_for_its_members() {
    let museum = Turtles::new(&[MUSEUM]);
    museum.assert_answers(&[
        ("drawings by Ilse Varga", "o1"),
        ("varga carvings", "o2"),
        ("visual art", "c0"),
    ]);
    let mut kinds = museum.listed("types of visual art");
    kinds[..2].sort();
    assert_eq!(kinds[..2], ["c1", "c2"]);
    let best = museum.best("drawings by Ilse Varga");
    assert_eq!(
        (best.matches[0].kind, &best.matches[0].node),
        (MatchKind::Class, &best.node)
    );
}

#[test]
fn names_are_found_in_labels_titles_and_identifiers() {
    let museum = Turtles::new(&[MUSEUM]);
    museum.assert_answers(&[
        ("harbour at dusk", "o1"),
        ("drawing", "c1"),
        ("1971.4.2", "o1"),
        ("ilse vagra", "a1"),
    ]);
    let best = museum.best("drawing");
    assert_eq!(
        (&best.matches[0].node, best.names[&best.node].as_str()),
        (&best.node, "drawing")
    );
}

#[test]
fn relations_are_read_in_their_direction_and_in_chains() {
    Turtles::new(&[COMPANY]).assert_answers(&[
        ("who is the manager of Jon Berg", "e3"),
        ("telephone number of the manager of Noor Haddad", "555-0102"),
        ("which department does Li Wen belong to", "d2"),
        ("how many people live in Ormsby", "48210"),
        ("where was li wen born", "t1"),
        ("where is logistics", "t1"),
        ("employees in research", "e3"),
        ("how much does a torque wrench cost", "19.5"),
        ("who is Noor Haddad", "e1"),
        ("population of the cities", "48210"),
    ]);
}

#[test]
fn a_node_with_only_a_code_borrows_the_name_of_the_same_thing() {
    let source = ":Q71 rdfs:comment 'a soprano' ; owl:sameAs :Mira_Sand .";
    let best = Turtles::new(&[source]).best("soprano");
    assert_eq!(
        (shown(&best), best.names[&best.node].as_str()),
        ("Q71", "Mira Sand")
    );
}

#[test]
fn an_identifier_finds_its_node() {
    let cases = [
        "http://example.org/GX_004",
        "<https://example.org/GX_004>",
        "GX:004",
        "GX_004",
    ];
    Turtles::new(&[COMPANY]).assert_answers(&cases.map(|query| (query, "GX_004")));
}

#[test]
fn one_thing_in_two_sources_is_one_answer_but_a_wrong_link_merges_nothing() {
    let federation = Turtles::new(&[MUSEUM, ARCHIVE]);
    let answers = federation.ask("ilse varga").answers;
    assert_eq!(answers[0].sources, ["s0", "s1"]);
    assert_eq!(
        answers[0].same,
        ["http://example.org/u7", "http://example.org/x1"]
    );
    assert!(answers.iter().all(|answer| shown(answer) != "x1"));
}

#[test]
fn an_answer_may_need_two_sources_and_goes_with_either() {
    let federation = Turtles::new(&[MUSEUM, ARCHIVE]);
    let query = "spouse of the artist of Heron";
    let found = federation.ask(query);
    assert_eq!(shown(&found.answers[0]), "x2");
    assert_eq!(found.plans[0].sources, ["s0", "s1"]);
    let options = AskOptions {
        exclude: vec!["s1".to_owned()],
        ..AskOptions::default()
    };
    let without = federation
        .index
        .search_trees(query, &options)
        .unwrap()
        .answers;
    assert!(
        without
            .iter()
            .all(|answer| answer.sources == ["s0"] && !answer.confident)
    );
}

#[test]
fn a_partial_answer_is_not_confident_and_names_what_it_left_out() {
    let found = Turtles::new(&[MUSEUM]).ask("Ilse Varga Zeppelins");
    assert_eq!(
        (shown(&found.answers[0]), found.answers[0].confident),
        ("a1", false)
    );
    assert_eq!(found.answers[0].unmatched, ["Zeppelins"]);
    assert_eq!(found.unknown, ["Zeppelins"]);
}

#[test]
fn order_symbols_quotes_exclusions_and_classes_choose_among_like_names() {
    let federation = Turtles::new(&[r#"
        :a rdfs:label "boat house" ; a :Building . :b rdfs:label "house boat" ; rdfs:comment "It floats." .
        :c rdfs:label "C" . :cpp rdfs:label "C++" .
        :a0 rdfs:label "rust" ; owl:deprecated true . :a1 rdfs:label "rust" ."#]);
    federation.assert_answers(&[
        ("house boat", "b"),
        ("house boat -floats", "a"),
        ("C++", "cpp"),
        ("c", "c"),
        ("rust", "a1"),
    ]);
    assert_eq!(federation.listed("\"boat house\""), ["a"]);
    let of_class = |class: &str| {
        let options = AskOptions {
            class: Some(class.to_owned()),
            ..AskOptions::default()
        };
        federation.index.search_trees("house boat", &options)
    };
    let buildings = of_class("http://example.org/Building").unwrap().answers;
    assert_eq!(Vec::from_iter(buildings.iter().map(shown)), ["a"]);
    let unknown = of_class("Nothing").unwrap_err().to_string();
    assert!(unknown.contains("no source uses the class"));
}

#[test]
fn a_lexicon_of_the_user_adds_words() {
    assert_eq!(
        shown(&Turtles::new(&[COMPANY]).best("norwegian cities")),
        "t1"
    );
    let query = "Noor Haddad's gaffer";
    assert!(!Turtles::new(&[COMPANY]).best(query).confident);
    Turtles::with_lexicon(&[COMPANY], "synonyms.gaffer = 'manager'")
        .assert_answers(&[(query, "e2")]);
}

#[test]
fn no_text_is_an_error_unless_it_is_too_long() {
    let federation = Turtles::new(&[MUSEUM, COMPANY]);
    let pieces = [
        "\"", "“", "-", " ", " ", "&", "*", "é", "½", "東京", "\0", "a:b", "://", "the", "who",
        "heron", "12", "+", "_:s0b0",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let query =
            String::from_iter((0..random.usize(..16)).filter_map(|_| random.choice(pieces)));
        assert_eq!(federation.ask(&query).query, query);
    }
    let long = federation.ask(&"heron dusk ".repeat(25));
    assert!(!long.complete && !long.answers[0].confident);
    let refused = federation
        .index
        .search_trees(&"a".repeat(1001), &AskOptions::default());
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn a_cancelled_question_says_that_it_is_incomplete() {
    let options = AskOptions::default();
    options.cancel.cancel();
    assert!(
        !Turtles::new(&[MUSEUM])
            .index
            .search_trees("heron", &options)
            .unwrap()
            .complete
    );
}

#[test]
fn an_answer_says_in_a_line_what_it_is() {
    let data = Turtles::new(&[":a rdfs:label 'Alder' ; rdfs:comment 'Checked in May' ; skos:definition 'Ein Baum'@de, 'A  tree'@en .
        :b rdfs:label 'Birch' ; skos:scopeNote [ rdf:value 'A pale tree' ] .
        :c rdfs:label 'Cedar' ; skos:definition 'Ein Nadelbaum'@de ; :growsIn [ rdfs:label 'Lebanon' ] .
        :d rdfs:label 'Damson' ; skos:definition 'Eine Pflaume'@de . :e rdfs:label 'Elder' ."]);
    for (query, expected) in [
        ("alder", Some("A tree")),
        ("birch", Some("A pale tree")),
        ("cedar", Some("grows in: Lebanon")),
        ("damson", Some("Eine Pflaume")),
        ("elder", None),
    ] {
        assert_eq!(data.best(query).description.as_deref(), expected);
    }
}

#[test]
fn by_does_not_mean_what_a_thing_is_composed_of() {
    let found = Turtles::new(&[r#":ilse rdfs:label "Ilse Varga" .
        :jug a :Vessel ; rdfs:label "Blue Jug" ; :potter :ilse .
        :box a :Vessel ; rdfs:label "Archive Box" ; :isComposedOf :ilse ."#])
    .ask("vessels by ilse varga")
    .answers;
    assert_eq!(found.len(), 2);
    assert!(
        found
            .iter()
            .flat_map(|answer| &answer.matches)
            .all(|it| it.words != "by")
    );
}

#[test]
fn a_name_that_is_a_class_too_grows_before_a_rarer_plural() {
    let namesakes = (0..15).map(|n| {
        format!(
            ":other{n} rdfs:label 'Ardovia' . :a :p :other{n} . :b :p :other{n} . :c :p :other{n} ."
        )
    });
    let indexed = Turtles::new(&[String::from_iter(namesakes)
        + ":x a :Ardovia . :land rdfs:label 'Ardovia' .
        :ouse a :River ; rdfs:label 'Ouse' ; :partOf :land . :note rdfs:comment 'rivers' ."
        + &String::from_iter((0..40).map(|n| format!(":mention{n} rdfs:comment 'of Ardovia' .")))]);
    let asked = indexed
        .index
        .search_trees("rivers in Ardovia", &Default::default());
    let first = &asked.unwrap().answers[0];
    assert_eq!(first.node, "http://example.org/ouse");
    assert!(first.confident);
}
