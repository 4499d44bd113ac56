//! Scores how like two names are, from 0 to 100, by pricing the way in which they align.

use itertools::Itertools;

use super::words::{self, Change, Place, Word};
use crate::base::error::Result;
use crate::read::fit::{Aligner, Fit, Typed, WordSet, first_words, positions};
use crate::read::generation::Generation;

/// A name is the same with or without these words.
const DISPENSABLE: [&str; 3] = ["the", "of", "and"];

/// Two names have the same words, but differ in case, accents or punctuation.
const FOLDED: f64 = 1.0;
/// The words are in another order, as in "Surname, Forename", or else in any other order.
const INVERTED: f64 = 1.0;
const SHUFFLED: f64 = 6.0;
/// Only one of the names has a qualifier, as in "Mercury (planet)" or "Ada Lovelace, 1815-1852".
const UNQUALIFIED: f64 = 5.0;
/// The cell's qualifier has a word that the index lacks, so it may be a mistyped one of another name.
const UNKNOWN_QUALIFIER: f64 = 11.0;
/// A single typing error costs its share of the name's letters, but only the second part of what exceeds the first.
/// So it is a match from seven letters on.
const ONE_TYPO: (f64, f64) = (9.0, 0.35);
/// Names with different numbers, such as two symphonies, score no more than this.
const MAX_WITH_OTHER_NUMBERS: f64 = 70.0;
/// A name that has all the words of the other scores from the first to the second, by their share of it.
const CONTAINED: (f64, f64) = (50.0, 85.0);

/// Names that differ in a whole word keep their order of likeness, but their scores above the first are pressed
/// below the second, which is too little for a match.
const WITH_OTHER_WORD: (f64, f64) = (80.0, 85.0);
/// Two values of a property agree if they have the same words, and score this much.
const MIN_AGREEING: f64 = 75.0;

/// A name, or the part of it before its qualifier.
struct Form<'a> {
    text: &'a str,
    words: Vec<Word<'a>>,
    is_unqualified: bool,
}

impl<'a> Form<'a> {
    fn all_of(text: &'a str) -> Vec<Self> {
        let unqualified = without_qualifier(text).map(|it| (it, true));
        let texts = [(text, false)].into_iter().chain(unqualified);
        let forms = texts.map(|(text, is_unqualified)| Self {
            text,
            words: Word::all_of(text),
            is_unqualified,
        });
        forms.collect()
    }
}

/// How like two forms are.
struct Likeness {
    score: f64,
    /// Whether they have the same words but for typing errors, in an order that keeps their sense.
    has_same_words: bool,
}

/// A name that a user gives, ready to be compared.
pub(super) struct Name<'a> {
    text: &'a str,
    forms: Vec<Form<'a>>,
    generation: &'a Generation,
}

impl<'a> Name<'a> {
    /// The words that the index lacks may be typing errors.
    pub(super) fn typed(text: &'a str, generation: &'a Generation) -> Result<Self> {
        let mut forms = Form::all_of(text);
        for word in forms.iter_mut().flat_map(|form| &mut form.words) {
            word.mentions = generation.vocabulary.count(&word.folded)?;
        }
        Ok(Self {
            text,
            forms,
            generation,
        })
    }

    /// The words of the whole name, and then those of the name without its qualifier, if it has one.
    pub(super) fn wordings(&self) -> impl Iterator<Item = Vec<String>> {
        let forms = self.forms.iter();
        forms.map(|form| form.words.iter().map(|word| word.folded.clone()).collect())
    }

    pub(super) fn likeness(&self, other: &str) -> Result<f64> {
        let (from, to) = WITH_OTHER_WORD;
        self.best_score(other, |score| {
            score.min(from + (score - from) * (to - from) / (100.0 - from))
        })
    }

    /// Whether a value of a property is this one.
    pub(super) fn agrees_with(&self, other: &str) -> Result<bool> {
        Ok(self.best_score(other, |_| 0.0)? >= MIN_AGREEING)
    }

    /// The score of the two forms that are most alike. A score is `lowered` if they differ in a word.
    fn best_score(&self, other: &str, lowered: impl Fn(f64) -> f64) -> Result<f64> {
        if self.text == other.trim() {
            return Ok(100.0);
        }
        let mut best = 0.0;
        for (typed, name) in self.forms.iter().cartesian_product(&self.forms_of(other)?) {
            let for_qualifier = match (typed.is_unqualified, name.is_unqualified) {
                // Two names that both have a qualifier are different things if their qualifiers differ.
                (true, true) => continue,
                (false, false) => 0.0,
                (true, false) if self.has_unknown_qualifier() => UNKNOWN_QUALIFIER,
                _ => UNQUALIFIED,
            };
            // A qualifier shows that a word has several meanings, so a mere likeness to that word says little.
            let is_guess = name.is_unqualified
                && typed.words.len() == 1
                && typed.text.trim().to_lowercase() != name.text.trim().to_lowercase();
            for likeness in self.compare(typed, name)? {
                let score = likeness.score - for_qualifier - FOLDED;
                best = match likeness.has_same_words && !is_guess {
                    true => score.max(best),
                    false => lowered(score).max(best),
                };
            }
        }
        Ok(best)
    }

    fn has_unknown_qualifier(&self) -> bool {
        let [whole, start] = &self.forms[..] else {
            return false;
        };
        let mut qualifier = whole.words.iter().skip(start.words.len());
        qualifier.any(|word| word.mentions == 0)
    }

    /// The forms of another name, with the mentions of the words that may outweigh a typed one. A word that stands
    /// alone has no others to show that it is mistyped.
    fn forms_of<'o>(&self, other: &'o str) -> Result<Vec<Form<'o>>> {
        let mut forms = Form::all_of(other);
        let typed = || self.forms.iter().take(1).flat_map(|form| &form.words);
        let phrases = forms.iter_mut().filter(|form| form.words.len() > 1);
        for word in phrases.flat_map(|form| &mut form.words) {
            if typed().any(|typed| word.may_outweigh(typed)) {
                word.mentions = self.generation.vocabulary.count(&word.folded)?;
            }
        }
        Ok(forms)
    }

    /// Prices each way in which two forms align.
    fn compare(&self, typed: &Form<'_>, name: &Form<'_>) -> Result<Vec<Likeness>> {
        // This holds for names of any length, while only so many words can be aligned.
        let mut pairs = typed.words.iter().zip(&name.words);
        if typed.words.len() == name.words.len()
            && pairs.all(|(a, b)| a.folded == b.folded && a.is_same(b))
        {
            return Ok(vec![Likeness {
                score: 100.0,
                has_same_words: true,
            }]);
        }
        let places = &words::places(&typed.words, &name.words);
        let (sought, excused) = self.sought(places)?;
        let mut aligner = Aligner::new(&sought);
        let mut last_run = 0..0;
        let found = aligner.read_text(name.text, |hit| {
            // A run comes before its parts. "Donald" is not in "McDonald" if that was typed too.
            if hit.slots.len() == 1 && last_run.contains(&hit.slots.start) {
                return None;
            }
            if hit.slots.len() > 1 {
                last_run = hit.slots.clone();
            }
            Some(u32::from(hit.form.is_other_word))
        });
        let pair = Pair {
            typed,
            name,
            places,
        };
        let sets = alignable(&aligner, found & !excused).into_iter();
        let fits = sets.flat_map(|words| aligner.fits(words, excused));
        Ok(fits.map(|fit| pair.likeness(&fit)).collect())
    }

    /// The words to align, and the set of the dispensable words that follow them.
    fn sought(&self, places: &[Place<'_>]) -> Result<(Typed<'a, Change>, WordSet)> {
        let count = places.len().min(WordSet::BITS as usize - DISPENSABLE.len());
        let mut sought = Typed::for_texts(self.generation.lexicon()?);
        for Place { word, forms } in &places[..count] {
            let position = sought.add_word(&word.folded, 0..word.folded.len());
            for &(form, change) in forms {
                sought.add_form(position, form, change)?;
            }
        }
        for word in DISPENSABLE {
            let position = sought.add_word(word, 0..word.len());
            sought.add_form(position, word, Change::default())?;
        }
        Ok((sought, !first_words(count)))
    }
}

/// The largest sets of the `found` words that align. If a word was typed more often than the name has it,
/// either its first or its last places are left out.
fn alignable(aligner: &Aligner<'_, Change>, found: WordSet) -> Vec<WordSet> {
    let aligns = |words| aligner.fits(words, 0).next().is_some();
    if aligns(found) {
        return vec![found];
    }
    let add = |kept: WordSet, position: &usize| match aligns(kept | 1 << position) {
        true => kept | 1 << position,
        false => kept,
    };
    let all = positions(found).collect_vec();
    vec![all.iter().fold(0, add), all.iter().rev().fold(0, add)]
}

/// A typed form and the form of a name that it is aligned with.
struct Pair<'p> {
    typed: &'p Form<'p>,
    name: &'p Form<'p>,
    places: &'p [Place<'p>],
}

impl Pair<'_> {
    fn likeness(&self, fit: &Fit<Change>) -> Likeness {
        let changes = || fit.hits.iter().map(|hit| hit.form);
        let is_hit = |position| fit.hits.iter().any(|hit| hit.position == position);
        let missing = self.places.iter().enumerate().filter(|it| !is_hit(it.0));
        let missing = missing.map(|(_, place)| place.word).collect_vec();
        let lengths = [self.typed, self.name].map(|form| words::length(&form.words));
        let [short, long] = [lengths[0].min(lengths[1]), lengths[0].max(lengths[1])]
            .map(|with_last_space| with_last_space.saturating_sub(1).max(1) as f64);

        // The letters of a word that is missing may have replaced those of one that is spare.
        let edits: usize = changes().map(|it| it.edits).sum();
        let of_missing: usize = missing.iter().map(|word| word.length()).sum();
        let of_spare = lengths[1].saturating_sub(changes().map(|it| it.length).sum());
        let differing = edits + of_missing.max(of_spare);
        let [typed_numbers, name_numbers] =
            [self.typed, self.name].map(|form| words::numbers_of(&form.words));
        let (for_order, keeps_sense) = self.order(fit, typed_numbers == name_numbers);
        let mut for_letters = 100.0 * differing as f64 / long;
        if differing == 1 && changes().all(|it| !it.is_other_word) {
            for_letters = for_letters.min(ONE_TYPO.0 + ONE_TYPO.1 * (for_letters - ONE_TYPO.0));
        }
        let mut score = 100.0 - for_letters - for_order;
        if edits == 0 && of_missing.min(of_spare) == 0 {
            score = score.max(CONTAINED.0 + (CONTAINED.1 - CONTAINED.0) * short / long);
        }
        let has_same_numbers = typed_numbers
            .iter()
            .sorted()
            .eq(name_numbers.iter().sorted());
        if !has_same_numbers {
            score = score.min(MAX_WITH_OTHER_NUMBERS);
        }
        let is_dispensable = |word: &&Word<'_>| DISPENSABLE.contains(&word.folded.as_str());
        Likeness {
            score,
            has_same_words: keeps_sense
                && has_same_numbers
                && fit.spare.total() == 0
                && missing.iter().all(is_dispensable)
                && changes().all(|it| !it.is_other_word),
        }
    }

    /// The points that the order of the words costs, and whether it keeps their sense. A surname may come
    /// first, and a comma shows that the words are not in their usual order. Any other order can change the
    /// sense, as in "from Latin to Greek".
    fn order(&self, fit: &Fit<Change>, has_numbers_in_order: bool) -> (f64, bool) {
        let has_comma = self.typed.text.contains(", ") || self.name.text.contains(", ");
        let [first, last] =
            [fit.hits.first(), fit.hits.last()].map(|it| it.map(|hit| hit.slots.start));
        let is_turned = fit.reversals == 1 && last < first;
        match (fit.reversals, is_turned && has_comma) {
            (0, _) => (0.0, true),
            (_, true) => (INVERTED, true),
            (_, false) => (SHUFFLED, (is_turned || has_comma) && has_numbers_in_order),
        }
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
