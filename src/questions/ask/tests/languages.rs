//! In which language are answers, suggestions and candidates shown?

use crate::index::testing::Turtles;
use crate::{Answers, AskCell, AskOptions, Options, ReconcileOptions, SuggestOptions};

const LANDSCAPE: &str = "
:River rdfs:label 'river'@en, 'Fluss'@de, 'rivier'@nl .
:mouth rdfs:label 'mouth'@en, 'Mündung'@de, 'monding'@nl .
:rhine a :River ; rdfs:label 'Rhine'@en, 'Rhein'@de, 'Rijn'@nl, 'Rhy'@de-CH ; :mouth :sea ;
    :motto 'ever flowing'@en, 'immer fließend'@de, 'altijd stromend'@nl ;
    rdfs:comment 'A long stream'@en, 'Ein langer Strom'@de, 'Een lange stroom'@nl .
:meuse a :River ; rdfs:label 'Meuse'@en, 'Maas'@nl ; :mouth :sea .
:thames a :River ; rdfs:label 'Thames'@en ; :mouth :sea .
:sea rdfs:label 'North Sea'@en, 'Nordsee'@de, 'Noordzee'@nl .
:einstein rdfs:label 'Albert Einstein'@en, 'Albertus Einstein'@la ; skos:altLabel 'Einstein'@la .
:photo skos:prefLabel 'photography'@en, 'photographie'@fr .
:wood xl:prefLabel [ a xl:Label ; xl:literalForm 'Wälder'@de ], [ a xl:Label ; xl:literalForm 'bossen'@nl ] .
";

fn landscape() -> Turtles {
    Turtles::new(&[
        LANDSCAPE,
        ":tamise owl:sameAs :thames ; rdfs:label 'Tamise'@fr .",
    ])
}

fn in_languages<O: Options>(lang: &str) -> O {
    let mut options = O::default();
    options.set("lang", lang).unwrap();
    options
}

fn ask(data: &Turtles, query: &str, lang: &str) -> Answers {
    data.index.ask(query, &in_languages(lang)).unwrap()
}

/// The names of the best answer and of its class.
fn heading(data: &Turtles, query: &str, lang: &str) -> String {
    let best = &ask(data, query, lang).answers[0];
    let iris = std::iter::once(&best.node).chain(&best.class);
    Vec::from_iter(iris.map(|iri| best.names[iri].as_str())).join(", ")
}

/// The first cell of each row, sorted.
fn column(found: &Answers) -> Vec<&str> {
    let rows = found.result.as_ref().unwrap().rows.iter();
    let mut texts = Vec::from_iter(rows.map(|row| match row[0].as_ref().unwrap() {
        AskCell::Thing { name, .. } => name.as_deref().unwrap(),
        AskCell::Value { value, .. } => value,
    }));
    texts.sort_unstable();
    texts
}

#[test]
fn asked_languages_come_first_and_then_those_of_the_index() {
    let data = landscape();
    for (query, lang, expected) in [
        ("rhine", "", "Rhine, river"),
        ("rhine", "nl", "Rijn, rivier"),
        ("rhine", "fr, NL ,de", "Rijn, rivier"),
        ("rhine", "de-CH", "Rhy, Fluss"),
        ("rhine", "nl-BE,de", "Rijn, rivier"),
        ("rhine", "ja", "Rhine, river"),
        ("rijn", "en", "Rhine, river"),
        ("meuse", "de", "Meuse, Fluss"),
        ("thames", "fr", "Tamise, river"),
        ("bossen", "de", "Wälder"),
    ] {
        assert_eq!(heading(&data, query, lang), expected, "{query} in {lang}");
    }
    let best = &ask(&data, "rhine", "de").answers[0];
    assert_eq!(best.description.as_deref(), Some("Ein langer Strom"));
}

#[test]
fn a_match_is_shown_in_its_language_unless_the_first_matches_as_well() {
    let data = landscape();
    for (query, expected) in [
        ("rijn", "Rijn, rivier"),
        ("bossen", "bossen"),
        ("wälder", "Wälder"),
        ("photographie", "photographie"),
        ("einstein", "Albert Einstein"),
    ] {
        assert_eq!(heading(&data, query, ""), expected);
        let name = expected.split(',').next().unwrap();
        let suggested = data.index.suggest(query, &Default::default()).unwrap();
        assert_eq!(suggested.things[0].name, name);
        let matched = data.index.reconcile(query, &[], &Default::default());
        assert_eq!(matched.unwrap().candidates[0].thing.name, name);
    }
    let suggested = data.index.suggest("photogr", &Default::default()).unwrap();
    assert_eq!(suggested.things[0].name, "photography");
    let rivers = ask(&data, "which rivers have the mouth Noordzee", "");
    assert_eq!(column(&rivers), ["Maas", "Rijn", "Thames"]);
    let sea = ask(&data, "what is the mouth of the Rijn", "");
    assert_eq!(column(&sea), ["Noordzee"]);
}

#[test]
fn suggestions_and_candidates_take_a_language_and_keep_the_name_that_matched() {
    let data = landscape();
    let options: SuggestOptions = in_languages("nl");
    let suggested = data.index.suggest("rhine", &options).unwrap();
    let by_name: ReconcileOptions = in_languages("nl");
    let matched = data.index.reconcile("Rhine", &[], &by_name).unwrap();
    for (thing, names) in [
        (&suggested.things[0], &suggested.names),
        (&matched.candidates[0].thing, &matched.names),
    ] {
        assert_eq!([&thing.name, &thing.matched], ["Rijn", "Rhine"]);
        assert_eq!(thing.description.as_deref(), Some("Een lange stroom"));
        assert_eq!(names["http://example.org/River"], "rivier");
    }
    for text in ["mond", "mouth"] {
        let terms = data.index.suggest_terms(text, &options).unwrap();
        assert_eq!(terms.predicates[0].name, "monding");
    }
}

#[test]
fn a_language_chooses_among_values_and_changes_nothing_else_that_is_found() {
    let data = landscape();
    let question = "what is the motto of the Rhine";
    for (lang, motto) in [
        ("", "ever flowing"),
        ("fr,de", "immer fließend"),
        ("nl-BE", "altijd stromend"),
        ("fr", "ever flowing"),
    ] {
        assert_eq!(column(&ask(&data, question, lang)), [motto]);
        let searched = data.index.search_trees(question, &in_languages(lang));
        assert_eq!(searched.unwrap().answers[0].value.as_deref(), Some(motto));
    }
    for query in [question, "rivers", "how many rivers", "north sea maas"] {
        let found = |lang| {
            let answers = ask(&data, query, lang).answers.into_iter();
            Vec::from_iter(answers.map(|it| (it.node, it.cost, it.confident)))
        };
        assert!(!found("").is_empty());
        assert_eq!(found("de"), found(""), "{query}");
    }
    let counted = ask(&data, "how many rivers", "de");
    assert_eq!(counted.readings[0].text, "the number of Fluss");
}

#[test]
fn a_tag_that_is_assigned_directly_is_checked() {
    let options = AskOptions {
        lang: vec!["german".to_owned()],
        ..AskOptions::default()
    };
    let error = landscape().index.ask("rhine", &options).unwrap_err();
    assert!(error.to_string().contains("language tags"), "{error}");
}

#[test]
fn a_script_that_runs_from_right_to_left_is_used_only_if_it_is_asked_for() {
    let data = Turtles::new(&[":hall rdfs:label 'Town hall'@en, 'עירייה'@he ."]);
    let name = |lang: &str| {
        let mut options = AskOptions::default();
        options.set("lang", lang).unwrap();
        let answer = data
            .index
            .ask("עירייה", &options)
            .unwrap()
            .answers
            .remove(0);
        assert_eq!(answer.matches[0].text, "עירייה");
        answer.names[&answer.node].clone()
    };
    assert_eq!(["", "he"].map(name), ["Town hall", "עירייה"]);
}
