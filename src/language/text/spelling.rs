//! Knows the spellings of one word that folding leaves apart: `ue` for `ü`, the Arabic and Persian forms
//! of a letter, the Arabic article, and the digits of other scripts. It also tells `14.2` from `2.14`.

use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;

use super::fold::is_invisible;
use super::{without_markup, words_in_order};

/// The letters that are written as two on a keyboard that lacks them. Each folds to the first of the two.
pub(crate) const DIGRAPHS: [(char, &str); 6] = [
    ('ä', "ae"),
    ('ö', "oe"),
    ('ø', "oe"),
    ('ü', "ue"),
    ('å', "aa"),
    ('đ', "dj"),
];

/// The letters that Arabic, Persian and Urdu writers use for one another: the forms of yeh, of kaf, of alef,
/// and of heh with teh marbuta. Folding has already removed any hamza or madda.
const LIKE_LETTERS: [&[char]; 4] = [
    &['\u{64a}', '\u{6cc}', '\u{649}', '\u{6d2}'],
    &['\u{643}', '\u{6a9}', '\u{6aa}'],
    &['\u{627}', '\u{671}'],
    &[
        '\u{647}', '\u{629}', '\u{6c1}', '\u{6c3}', '\u{6be}', '\u{6d5}',
    ],
];

/// The Arabic article, alone and after the particles that are written with it.
pub(crate) const ARTICLES: [&str; 6] = ["ال", "وال", "بال", "فال", "كال", "لل"];

/// The zeros of the ASCII, Arabic, Persian, Devanagari, Bengali and Thai digits.
const ZEROS: [u32; 6] = [0x30, 0x660, 0x6f0, 0x966, 0x9e6, 0xe50];

/// Returns the letters that are used for a letter, itself included. It is empty for most letters.
pub(crate) fn like_letters(letter: char) -> &'static [char] {
    let found = LIKE_LETTERS.into_iter().find(|like| like.contains(&letter));
    found.unwrap_or_default()
}

pub(crate) fn is_arabic(word: &str) -> bool {
    word.starts_with(|first: char| first.is_alphabetic() && matches!(first, '\u{620}'..='\u{6ff}'))
}

/// Returns an Arabic word without its article. At least two letters have to remain.
pub(crate) fn without_article(word: &str) -> &str {
    let bare = ARTICLES.iter().find_map(|it| word.strip_prefix(it));
    bare.filter(|bare| bare.chars().count() >= 2)
        .unwrap_or(word)
}

/// Writes the digits of a word in the script that has this zero.
fn with_digits(word: &str, zero: u32) -> String {
    let convert = |character: char| {
        let values = ZEROS.map(|own| u32::from(character).wrapping_sub(own));
        let value = values.into_iter().find(|&value| value < 10);
        value.and_then(|value| char::from_u32(zero + value))
    };
    word.chars().map(|it| convert(it).unwrap_or(it)).collect()
}

/// Returns a word with its digits in each script.
pub(crate) fn in_all_digits(word: &str) -> [String; ZEROS.len()] {
    ZEROS.map(|zero| with_digits(word, zero))
}

/// Returns a text as a reader sees it, in lower case and with its accents.
pub(crate) fn as_read(text: &str) -> String {
    let plain = without_markup(text);
    let visible = plain.chars().filter(|&it| !is_invisible(it));
    visible.nfc().flat_map(char::to_lowercase).collect()
}

/// Returns the words of a text with digraphs for its umlauts: `mueller` for `Müller`.
pub(crate) fn spelled_out(text: &str) -> Vec<String> {
    let replace = |text: String, (letter, digraph)| text.replace(letter, digraph);
    words_in_order(&DIGRAPHS.into_iter().fold(as_read(text), replace))
}

/// Returns the words of a text in a form that all their spellings share.
pub(crate) fn spelling_keys(text: &str) -> Vec<String> {
    let key = |word: String| {
        let usual = |letter| like_letters(letter).first().copied().unwrap_or(letter);
        let word = String::from_iter(word.chars().map(usual));
        with_digits(without_article(&word), ZEROS[0])
    };
    spelled_out(text).into_iter().map(key).collect()
}

/// Returns the runs of digits in a text, in their order and in ASCII digits.
pub(crate) fn numbers(text: &str) -> Vec<String> {
    let runs = text.split(|character: char| !character.is_numeric());
    let runs = runs.filter(|run| !run.is_empty());
    runs.map(|run| with_digits(run, ZEROS[0])).collect()
}

/// Returns the numbers of a text that have several parts with one sign between each two, as `14.2` and
/// `2020-03-05` have.
fn compound_numbers(text: &str) -> Vec<Vec<String>> {
    let is_break = |at: usize, character: char| {
        let rest = &text[at + character.len_utf8()..];
        !character.is_numeric()
            && (character.is_alphabetic() || !rest.starts_with(char::is_numeric))
    };
    let stretches = text.char_indices().chunk_by(|&(at, it)| is_break(at, it));
    let stretches = stretches.into_iter().filter(|(is_break, _)| !is_break);
    stretches
        .map(|(_, stretch)| numbers(&String::from_iter(stretch.map(|(_, it)| it))))
        .filter(|parts| parts.len() > 1)
        .collect()
}

/// The numbers of several parts in a keyword. Each part is a word of its own, so the index finds `2.14` for
/// `14.2`, and only a text can tell them apart.
pub(crate) struct CompoundNumbers(Vec<Vec<String>>);

impl CompoundNumbers {
    pub(crate) fn of(keyword: &str) -> Self {
        Self(compound_numbers(keyword))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns whether a text has the parts of each number together, and in their order.
    pub(crate) fn are_in(&self, text: &str) -> bool {
        self.0.iter().all(|typed| {
            let has_typed = |own: &Vec<String>| own.windows(typed.len()).any(|it| it == typed);
            compound_numbers(text).iter().any(has_typed)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spellings_of_a_word_share_a_key() {
        for (one, other) in [
            ("Göteborg Århus", "goeteborg aarhus"),
            ("Ko\u{308}ln", "K&ouml;ln"),
            ("المكتبة", "مکتبه"),
            ("۱۳۵۷", "1357"),
        ] {
            assert_eq!(spelling_keys(one), spelling_keys(other));
        }
        assert_ne!(spelling_keys("schön"), spelling_keys("schon"));
    }
}
