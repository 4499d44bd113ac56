//! Scores how like two names are, from 0 to 100.

use itertools::Itertools;

use super::words::{self, Word};
use crate::base::error::Result;
use crate::language::text::spelling::numbers;
use crate::storage::kerg::Vocabulary;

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

/// Names that differ in a whole word keep their order of likeness, but their scores above the first are pressed
/// below the second, which is too little for a match.
const WITH_OTHER_WORD: (f64, f64) = (80.0, 85.0);
/// Two values of a property agree if they have the same words, and score this much.
const MIN_AGREEING: f64 = 75.0;

/// One way to read a name.
struct Form<'a> {
    words: Vec<Word<'a>>,
    joined: String,
    sorted: String,
    /// Whether the name has a comma, which shows that its words are not in their usual order.
    has_comma: bool,
    /// Whether the name's qualifier is left out.
    is_unqualified: bool,
    /// Whether the words after the comma are put first.
    is_inverted: bool,
}

impl Form<'_> {
    /// The points that it costs to read the name so.
    fn cost(&self) -> f64 {
        UNQUALIFIED * f64::from(self.is_unqualified) + INVERTED * f64::from(self.is_inverted)
    }

    /// Whether a name has the words of this typed one. A surname may come first, but any other order can change
    /// the sense, as in "from Latin to Greek".
    fn has_words_of(&self, name: &Form<'_>) -> bool {
        let is_turned = |first: usize| {
            let (start, end) = self.words.split_at(first);
            words::are_same(&[end, start].concat(), &name.words)
        };
        let is_listed = || {
            let [mut typed, mut name] = [self.words.clone(), name.words.clone()];
            typed.sort_by(|a, b| a.folded.cmp(&b.folded));
            name.sort_by(|a, b| a.folded.cmp(&b.folded));
            words::are_same(&typed, &name)
        };
        let is_reordered = || {
            (1..self.words.len()).any(is_turned)
                || ((self.has_comma || name.has_comma) && is_listed())
        };
        numbers(&self.joined) == numbers(&name.joined)
            && (words::are_same(&self.words, &name.words) || is_reordered())
    }
}

/// A name, ready to be compared.
pub(super) struct Name<'a> {
    text: &'a str,
    forms: Vec<Form<'a>>,
}

impl<'a> Name<'a> {
    /// A name that a user gives, in which the words that the index lacks may be typing errors.
    pub(super) fn typed(text: &'a str, vocabulary: &Vocabulary) -> Result<Self> {
        let mut name = Self::new(text);
        for word in name.forms.iter_mut().flat_map(|form| &mut form.words) {
            word.is_known = vocabulary.count(&word.folded)? > 0;
        }
        Ok(name)
    }

    fn new(text: &'a str) -> Self {
        let mut forms = Vec::new();
        for (text, is_unqualified) in [(text, false)]
            .into_iter()
            .chain(without_qualifier(text).map(|it| (it, true)))
        {
            let mut add = |words: Vec<Word<'a>>, is_inverted| {
                forms.push(Form {
                    joined: words::joined(&words, " "),
                    sorted: words.iter().map(|word| &word.folded).sorted().join(" "),
                    has_comma: text.contains(", "),
                    words,
                    is_unqualified,
                    is_inverted,
                });
            };
            add(Word::all_of(text), false);
            if let Some((last, first)) = text.split_once(", ") {
                add([first, last].map(Word::all_of).concat(), true);
            }
        }
        Self { text, forms }
    }

    /// The words of the whole name, and then those of the name without its qualifier, if it has one.
    pub(super) fn wordings(&self) -> impl Iterator<Item = Vec<String>> {
        let forms = self.forms.iter().filter(|form| !form.is_inverted);
        forms.map(|form| form.words.iter().map(|word| word.folded.clone()).collect())
    }

    pub(super) fn likeness(&self, other: &str) -> f64 {
        let (from, to) = WITH_OTHER_WORD;
        self.best_score(other, from, |score| {
            from + (score - from) * (to - from) / (100.0 - from)
        })
    }

    /// Whether a value of a property is this one.
    pub(super) fn agrees_with(&self, other: &str) -> bool {
        self.best_score(other, MIN_AGREEING, |_| 0.0) >= MIN_AGREEING
    }

    /// The score of the two forms that are most alike. One of at least `checked` is `lowered` if they differ in a word.
    fn best_score(&self, other: &str, checked: f64, lowered: impl Fn(f64) -> f64) -> f64 {
        if self.text == other.trim() {
            return 100.0;
        }
        let other = Name::new(other);
        let pairs = self.forms.iter().cartesian_product(&other.forms);
        // Two names that both have a qualifier are different things if their qualifiers differ.
        let pairs = pairs.filter(|(a, b)| !(a.is_unqualified && b.is_unqualified));
        let scores = pairs.map(|(a, b)| {
            let score = compare(a, b) - a.cost() - b.cost() - FOLDED;
            if score < checked || a.has_words_of(b) {
                score
            } else {
                lowered(score)
            }
        });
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

fn compare(a: &Form<'_>, b: &Form<'_>) -> f64 {
    let lengths = [a, b].map(|form| form.joined.chars().count() as f64);
    let short = lengths[0].min(lengths[1]);
    let long = lengths[0].max(lengths[1]).max(1.0);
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
    let contains = |a: &Form<'_>, b: &Form<'_>| {
        let is_in_a = |word: &Word<'_>| a.words.iter().any(|own| own.folded == word.folded);
        !b.words.is_empty() && b.words.iter().all(is_in_a)
    };
    if contains(a, b) || contains(b, a) {
        score = score.max(CONTAINED.0 + (CONTAINED.1 - CONTAINED.0) * short / long);
    }
    let digits = |form: &Form<'_>| {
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
