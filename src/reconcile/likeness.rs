//! Scores how like two names are, from 0 to 100.

use itertools::Itertools;

use crate::text::words_in_order;

/// Two names have the same words, but differ in case, accents or punctuation.
const FOLDED: f64 = 1.0;
/// The words are in another order, as in "Surname, Forename", or else in any other order.
const INVERTED: f64 = 1.0;
const SHUFFLED: f64 = 6.0;
/// Only one of the names has a qualifier, as in "Mercury (planet)" or "Ada Lovelace, 1815-1852".
const UNQUALIFIED: f64 = 5.0;
/// Names with different numbers, such as two symphonies, score no more than this.
const MAX_WITH_OTHER_NUMBERS: f64 = 70.0;
/// A name that has all the words of the other scores from the first to the second, by their share of it.
const CONTAINED: (f64, f64) = (50.0, 85.0);

/// One way to read a name.
struct Form {
    words: Vec<String>,
    joined: String,
    sorted: String,
    /// The points that it costs to read the name so.
    cost: f64,
}

/// A name, ready to be compared.
pub(super) struct Name<'a> {
    text: &'a str,
    forms: Vec<Form>,
}

impl<'a> Name<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let mut forms = Vec::new();
        for (text, cost) in [(text, 0.0)]
            .into_iter()
            .chain(without_qualifier(text).map(|it| (it, UNQUALIFIED)))
        {
            let mut add = |words: Vec<String>, cost| {
                let (joined, sorted) = (words.join(" "), words.iter().sorted().join(" "));
                forms.push(Form {
                    words,
                    joined,
                    sorted,
                    cost,
                });
            };
            add(words_in_order(text), cost);
            if let Some((last, first)) = text.split_once(", ") {
                add(
                    [words_in_order(first), words_in_order(last)].concat(),
                    cost + INVERTED,
                );
            }
        }
        Self { text, forms }
    }

    /// The words of the whole name, and then those of the name without its qualifier, if it has one.
    pub(super) fn wordings(&self) -> impl Iterator<Item = &[String]> {
        let forms = self
            .forms
            .iter()
            .filter(|form| form.cost == 0.0 || form.cost == UNQUALIFIED);
        forms.map(|form| &form.words[..])
    }

    pub(super) fn likeness(&self, other: &str) -> f64 {
        if self.text == other.trim() {
            return 100.0;
        }
        let other = Name::new(other);
        let pairs = self.forms.iter().cartesian_product(&other.forms);
        // Two names that both have a qualifier are different things if their qualifiers differ.
        let pairs = pairs.filter(|(a, b)| a.cost.min(b.cost) < UNQUALIFIED);
        let scores = pairs.map(|(a, b)| compare(a, b) - a.cost - b.cost - FOLDED);
        scores.fold(0.0, f64::max)
    }
}

/// The name before a closing part in brackets, or before closing dates.
fn without_qualifier(text: &str) -> Option<&str> {
    let is_dates = |end: &str| end.contains(char::is_numeric) && !end.contains(char::is_alphabetic);
    let start = match text.trim_end().strip_suffix(')') {
        Some(rest) => rest.rsplit_once(" (")?.0,
        None => text.rsplit_once(", ").filter(|(_, end)| is_dates(end))?.0,
    };
    Some(start).filter(|start| start.contains(char::is_alphabetic))
}

fn compare(a: &Form, b: &Form) -> f64 {
    let [short, long] = [a, b].map(|form| form.joined.chars().count() as f64);
    let (short, long) = (short.min(long), short.max(long).max(1.0));
    let spelling = |a: &str, b: &str| match a == b {
        true => 100.0,
        // Names of very different lengths cannot be misspellings of each other.
        false if short < 0.6 * long => 0.0,
        false => 100.0 * (1.0 - strsim::osa_distance(a, b) as f64 / long),
    };
    let mut score = spelling(&a.joined, &b.joined);
    if score < 100.0 - SHUFFLED && a.words.len() > 1 {
        score = score.max(spelling(&a.sorted, &b.sorted) - SHUFFLED);
    }
    let contains = |a: &Form, b: &Form| {
        !b.words.is_empty() && b.words.iter().all(|word| a.words.contains(word))
    };
    if contains(a, b) || contains(b, a) {
        score = score.max(CONTAINED.0 + (CONTAINED.1 - CONTAINED.0) * short / long);
    }
    let digits = |form: &Form| {
        form.sorted
            .chars()
            .filter(|it| it.is_numeric())
            .collect_vec()
    };
    if digits(a) == digits(b) {
        score
    } else {
        score.min(MAX_WITH_OTHER_NUMBERS)
    }
}
