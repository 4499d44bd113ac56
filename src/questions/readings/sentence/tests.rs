//! Tests how cues and constants are read.

use super::*;
use crate::questions::readings::reading::Test;

/// The tests of each way to read the first constant of a text, under the name of that way.
fn conditions(text: &str) -> Vec<String> {
    let lexicon = Lexicon::new(&[]).unwrap();
    let sentence = Sentence::new(text, &lexicon).unwrap();
    let spelled = |test: &Test| match test {
        Test::Number(comparison, bound) => format!("{comparison:?} {}", bound.0),
        Test::Date(comparison, bound) => format!("{comparison:?} date {bound}"),
        Test::Text(containment, text) => format!("{containment:?} {text}"),
        other => panic!("{other:?} is no test of a constant"),
    };
    let all = sentence.conditions(0).into_iter().map(|condition| {
        let tests = Vec::from_iter(condition.tests.iter().map(spelled));
        format!("{}: {}", condition.name, tests.join(", "))
    });
    all.collect()
}

#[test]
fn numbers_dates_and_periods_are_read_as_people_type_them() {
    for (text, expected) in [
        ("with more than 200,000 people", "compared: Greater 200000"),
        ("over 1.5 million", "compared: Greater 1500000"),
        ("fewer than a million people", "compared: Less 1000000"),
        ("colder than -3,5 or less", "compared: AtMost -3.5"),
        ("two or more courses", "compared: AtLeast 2"),
        ("greater than or equal to 5", "compared: AtLeast 5"),
        ("under 5 or over 9", "compared: Less 5"),
        ("between 12 and 8", "between: AtLeast 8, AtMost 12"),
        ("a 20-second call", "equal: Equal 20"),
        ("made after 2005", "compared: AtLeast date 2006"),
        ("from the 1870s", "equal: AtLeast date 1870, Less date 1880"),
        (
            "in the 19th century",
            "equal: AtLeast date 1800, Less date 1900",
        ),
        (
            "in July 2017",
            "equal: AtLeast date 2017-07, Less date 2017-08",
        ),
        (
            "before the 21st of August 2017",
            "compared: Less date 2017-08-21",
        ),
        ("since August 21, 2017", "compared: AtLeast date 2017-08-21"),
        ("since 03/04/2017", "compared: AtLeast date 2017-04-03"),
        ("since 03/04/2017", "compared: AtLeast date 2017-03-04"),
        (
            "after 2007-11-05 07:47:46",
            "compared: AtLeast date 2007-11-05T07:47:47",
        ),
        ("calls at 7:55", "time: AtStart 07:55"),
        (
            "names that contain the word “Hotel”",
            "contains: Anywhere hotel",
        ),
        ("names that end with the letter m", "ends: AtEnd m"),
    ] {
        let found = conditions(text);
        assert!(found.iter().any(|it| it == expected), "{text}: {found:?}");
    }
}

#[test]
fn an_apostrophe_opens_no_quotation() {
    let text = "Ada's notes on 'The Engine' and the poets' \"Odes\"";
    let quoted = Vec::from_iter(quotations(text).map(|bytes| &text[bytes]));
    assert_eq!(quoted, ["The Engine", "Odes"]);
}

#[test]
fn only_a_verb_that_opens_the_question_asks_for_a_yes_or_a_no() {
    let lexicon = Lexicon::new(&[]).unwrap();
    let asks = |text| Sentence::new(text, &lexicon).unwrap().cued(&[Cue::Whether]) != 0;
    assert!(asks("Is Lyon in France?") && asks("In this atlas, is Lyon a city?"));
    assert!(!asks("Where is Lyon?") && !asks("cities that are large"));
}

#[test]
fn no_text_makes_the_tagger_fail() {
    const PARTS: [&str; 24] = [
        "'",
        "\"",
        "’",
        "-",
        "−",
        ":",
        "/",
        ".",
        ",",
        "0",
        "9999",
        "99999999999",
        "1870s",
        "may",
        "century",
        "or over",
        "between",
        "and",
        "contains",
        "a",
        "億万",
        "½",
        "<b>",
        "T",
    ];
    let lexicon = Lexicon::new(&[]).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut constants = 0;
    for _ in 0..5000 {
        let parts = (0..random.usize(1..9)).flat_map(|_| {
            [
                PARTS[random.usize(..PARTS.len())],
                ["", " "][random.usize(..2)],
            ]
        });
        let text = String::from_iter(parts);
        if let Some(sentence) = Sentence::new(&text, &lexicon) {
            constants += (0..sentence.constants.len())
                .flat_map(|it| sentence.conditions(it))
                .count();
            assert_eq!(sentence.compared() & !sentence.all(), 0, "{text}");
            assert!(
                sentence.thresholds().len() <= sentence.signals.len(),
                "{text}"
            );
        }
    }
    assert!(constants > 1000);
}
