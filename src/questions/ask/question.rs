//! Reads the text of a query: its words, its quoted phrases, what it excludes, and what kind of answer
//! it asks for. No text is a syntax error.

use std::ops::Range;

use itertools::Itertools;

use crate::language::lexicon::{Kind, Lexicon, WordList};
use crate::language::text::{Analyser, is_invisible, words_in_order};
use crate::questions::matches::{Word, WordSet, ends, positions, run, splits_no_phrase};

/// An answer can use at most this many words, not counting stop words.
const MAX_WORDS: usize = 16;
/// A query has at most this many words with its stop words.
const MAX_POSITIONS: usize = 32;

/// A query, cut into words.
#[derive(Default)]
pub(super) struct Question<'a> {
    pub text: &'a str,
    pub words: Vec<Word>,
    /// The words that an answer should explain. All others are optional or stop words.
    pub required: WordSet,
    /// The required words that cost little to leave out.
    pub weak: WordSet,
    pub optional: WordSet,
    /// Each quoted phrase has to be matched whole, in one text.
    pub phrases: Vec<WordSet>,
    /// The parts of the query that may be identifiers, with their words.
    pub identifiers: Vec<(WordSet, &'a str)>,
    /// The words of each `-word` or `-"phrase"`.
    pub excluded: Vec<Vec<String>>,
    /// The kind of answer that is asked for, and the words that ask for it.
    pub wanted: Option<(Kind, WordSet)>,
    /// The words that are past the limit, as typed.
    pub dropped: Vec<&'a str>,
}

/// A stretch of the query between spaces, or between quotes.
struct Chunk {
    range: Range<usize>,
    is_quoted: bool,
    is_excluded: bool,
}

/// Cuts a query into chunks. A quote opens a phrase only at the start of a chunk, and only if it is
/// closed, so `12"` is text.
fn chunks(text: &str) -> Vec<Chunk> {
    const OPENING: [char; 4] = ['"', '“', '„', '«'];
    const CLOSING: [char; 4] = ['"', '”', '“', '»'];
    let is_blank = |letter: char| letter.is_whitespace() || is_invisible(letter);
    let mut chunks = Vec::new();
    let mut rest = text.trim_start_matches(is_blank);
    while !rest.is_empty() {
        // A minus before a digit is part of a number.
        let excludes = |after: &&str| {
            after.starts_with(|next: char| next.is_alphabetic() || OPENING.contains(&next))
        };
        let after_minus = rest.strip_prefix('-').filter(excludes);
        let body = after_minus.unwrap_or(rest);
        let inside = body
            .strip_prefix(OPENING)
            .filter(|inside| inside.contains(CLOSING));
        let body = inside.unwrap_or(body);
        let is_end = |letter: char| {
            if inside.is_some() {
                CLOSING.contains(&letter)
            } else {
                letter.is_whitespace()
            }
        };
        let (chunk, after) = body.split_once(is_end).unwrap_or((body, ""));
        let start = text.len() - body.len();
        chunks.push(Chunk {
            range: start..start + chunk.len(),
            is_quoted: inside.is_some(),
            is_excluded: after_minus.is_some(),
        });
        rest = after.trim_start_matches(is_blank);
    }
    chunks
}

/// Whether a chunk has the form of a CURIE, or of a local name such as `Q42` or `GO_123`.
fn may_identify(chunk: &str) -> bool {
    let has_prefix = chunk
        .split_once(':')
        .is_some_and(|(prefix, local)| !prefix.is_empty() && !local.is_empty());
    let is_code = chunk.contains(char::is_alphabetic)
        && chunk.contains(|it: char| it.is_ascii_digit() || it == '_');
    has_prefix || is_code
}

impl<'a> Question<'a> {
    /// `is_known` says whether the index has a word.
    pub(super) fn new(text: &'a str, lexicon: &Lexicon, is_known: impl Fn(&str) -> bool) -> Self {
        let mut question = Self {
            text,
            ..Self::default()
        };
        for chunk in chunks(text) {
            if chunk.is_excluded {
                question.excluded.push(words_in_order(&text[chunk.range]));
            } else {
                question.add_chunk(&chunk, lexicon, &is_known);
            }
        }
        question.excluded.retain(|words| !words.is_empty());
        if question.required == 0 && !question.words.is_empty() {
            // The query is a name that is made of small words.
            question.required = run(0, question.words.len() - 1);
            question.optional = 0;
            return question;
        }
        if question.required == question.weak {
            question.weak = 0;
        }
        question.wanted = question.wanted_kind(lexicon);
        question.drop_second_question(lexicon);
        question
    }

    /// "When and where" asks two things of one event, and the first is answered. Read as one path, the
    /// two words would lead to another event in the same place.
    fn drop_second_question(&mut self, lexicon: &Lexicon) {
        let Some((_, asking)) = self.wanted else {
            return;
        };
        for position in positions(self.optional & !asking) {
            let word = std::slice::from_ref(&self.words[position].text);
            let is_early = self.required & !asking & !self.weak & run(0, position) == 0;
            if is_early && lexicon.questions.iter().any(|(phrase, _)| phrase == word) {
                self.optional &= !(1 << position);
            }
        }
    }

    fn add_chunk(&mut self, chunk: &Chunk, lexicon: &Lexicon, is_known: impl Fn(&str) -> bool) {
        let typed = &self.text[chunk.range.clone()];
        let offset = chunk.range.start;
        let bare = typed.trim_end_matches(|it| matches!(it, '?' | ',' | ';') || is_invisible(it));
        let mut words = Vec::new();
        if bare.contains("://") && !bare.contains(char::is_whitespace) {
            words.push((bare.to_owned(), 0..bare.len()));
        } else {
            let mut analyser = Analyser::default();
            let mut written = Vec::new();
            analyser.typed_words(typed, |word, range| words.push((word.to_owned(), range)));
            analyser.written_words(typed, |word, range| written.push((word.to_owned(), range)));
            // A source may have a space where the query has an invisible character.
            let are_known = |words: &[(String, _)]| words.iter().all(|(word, _)| is_known(word));
            if !written.is_empty() && !are_known(&words) && are_known(&written) {
                words = written;
            }
        }
        let first = self.words.len();
        for (word, range) in words {
            if self.words.len() == MAX_POSITIONS || self.required.count_ones() as usize == MAX_WORDS
            {
                self.dropped.push(&typed[range]);
                continue;
            }
            let word = Word::new(
                word,
                self.text,
                offset + range.start..offset + range.end,
                lexicon,
            );
            self.add_word(word, chunk.is_quoted, lexicon);
        }
        if self.words.len() > first {
            let own = run(first, self.words.len() - 1);
            if chunk.is_quoted {
                self.phrases.push(own);
            }
            if may_identify(bare) {
                self.required |= own;
                self.optional &= !own;
                self.identifiers.push((own, bare));
            }
        }
    }

    fn add_word(&mut self, word: Word, is_quoted: bool, lexicon: &Lexicon) {
        let bit = 1 << self.words.len();
        let typed = &self.text[word.range.clone()];
        let is_in = |list| !is_quoted && lexicon.has(list, &word.text);
        // In a query that is not all capitals, `US` and the `A` of `vitamin A` are no stop words.
        let is_capitals = typed.chars().all(char::is_uppercase)
            && self.text.contains(char::is_lowercase)
            && typed != "I"
            && (typed.len() > 1 || !self.words.is_empty());
        if is_in(WordList::Optional) && !is_capitals {
            self.optional |= bit;
        } else if !is_in(WordList::Stop) || is_capitals {
            self.required |= bit;
            if is_in(WordList::Weak) || is_in(WordList::Members) {
                self.weak |= bit;
            }
        }
        self.words.push(word);
    }

    /// Finds the first phrase that asks for a kind of answer. A question word asks only at the start:
    /// in "people who sing" it does not.
    fn wanted_kind(&self, lexicon: &Lexicon) -> Option<(Kind, WordSet)> {
        let usable = self.usable() & !self.quoted();
        (0..self.words.len()).find_map(|first| {
            let is_relative = self.optional >> first & 1 == 1
                && self.required & !(WordSet::MAX << first) & !self.weak != 0;
            let starts_here = |phrase: &[String]| {
                self.words[first..]
                    .iter()
                    .map(|word| &word.text)
                    .take(phrase.len())
                    .eq(phrase)
            };
            let (phrase, kind) = lexicon
                .questions
                .iter()
                .find(|(phrase, _)| starts_here(phrase))?;
            let words = run(first, first + phrase.len() - 1) & usable;
            // The phrase has to leave something to ask about.
            (!is_relative && words != 0 && self.required & !words != 0).then_some((*kind, words))
        })
    }

    /// The words that an answer can use.
    pub(super) fn usable(&self) -> WordSet {
        self.required | self.optional
    }

    /// The words of all quoted phrases.
    pub(super) fn quoted(&self) -> WordSet {
        self.phrases.iter().fold(0, |all, phrase| all | phrase)
    }

    /// The words that only ask for a kind of answer, and that the answer itself explains.
    pub(super) fn asking_for_kind(&self) -> WordSet {
        self.wanted.map_or(0, |(_, words)| words & self.weak)
    }

    /// Whether no other required word stands between the required words of a set.
    pub(super) fn is_contiguous(&self, words: WordSet) -> bool {
        let required = words & self.required;
        let (first, last) = ends(required);
        required == 0 || run(first, last) & self.required == required
    }

    /// Whether a set has all or none of each quoted phrase.
    pub(super) fn keeps_phrases(&self, words: WordSet) -> bool {
        splits_no_phrase(words, &self.phrases)
    }

    /// The part of the query from the first to the last word of a set.
    pub(super) fn span(&self, words: WordSet) -> Range<usize> {
        let (first, last) = ends(words);
        self.words[first].range.start..self.words[last].range.end
    }

    /// The words of a set as they were typed. Stop words that stand between them are kept.
    pub(super) fn typed(&self, words: WordSet) -> String {
        let (first, last) = ends(words);
        if run(first, last) & self.usable() & !words == 0 {
            return self.text[self.span(words)].to_owned();
        }
        positions(words)
            .map(|position| &self.text[self.span(1 << position)])
            .join(" ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Question<'_> {
        Question::new(text, &Lexicon::new(&[]).unwrap(), |_| true)
    }

    #[test]
    fn a_quote_or_a_minus_that_is_no_syntax_is_text() {
        let question = read(r#"12" vinyl & -40 x-ray"#);
        assert_eq!(
            question.typed(question.required),
            r#"12" vinyl & -40 x-ray"#
        );
        assert!(question.phrases.is_empty() && question.excluded.is_empty());
    }

    #[test]
    fn phrases_and_exclusions_are_read() {
        let question = read(r#"“the who” songs -live -"best of""#);
        assert_eq!(
            (question.required, &question.phrases[..]),
            (0b111, &[0b11][..])
        );
        assert_eq!(question.excluded, [vec!["live"], vec!["best", "of"]]);
    }

    #[test]
    fn a_question_word_asks_only_at_the_start() {
        let kind = |text| read(text).wanted.map(|(kind, _)| kind);
        assert_eq!(kind("tell me where Ada was born"), Some(Kind::Place));
        assert_eq!(kind("in what year did it rain"), Some(Kind::Date));
        assert_eq!(kind("poets who sing"), None);
        assert_eq!(kind("the who"), None);
    }

    #[test]
    fn of_two_question_words_at_the_start_only_the_first_is_used() {
        let question = read("when and where was Ada born");
        assert_eq!(question.optional, 0b1);
        assert_eq!(read("who painted where Ada was born").optional, 0b101);
    }

    #[test]
    fn words_past_the_limit_are_set_aside() {
        let text = (0..50).map(|number| number.to_string()).join(" ");
        let question = read(&text);
        assert_eq!(
            (question.words.len(), question.dropped.len()),
            (MAX_WORDS, 34)
        );
    }
}
