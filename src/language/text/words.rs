//! Splits text into words. Indexing and queries use the same analyser, so that their words agree.
//!
//! A *run* is a sequence of letters and digits between separators. It is split into *parts* where
//! the case changes or digits begin or end: `XMLParser2` has the parts `xml`, `parser` and `2`.
//!
//! A text is taken *as read*: without its markup, and with a run going on across an invisible character
//! or an inline tag, where only a new part begins. The index also has the words of a text *as written*,
//! where each of those is a separator and the names of tags are words.

use std::ops::Range;

use itertools::Itertools;

use super::fold::{Kind, TATWEEL, ascii_kind, fold, is_invisible};
use super::markup::{Piece, for_each_piece, may_have_markup};

/// The version of the rules by which a shard's words are chosen. A build remakes the shards of any other
/// version. Version 0 has only the words as written.
pub(crate) const WORD_RULES: u32 = 1;

/// Splits texts into words. It reuses its buffers from one text to the next.
#[derive(Default)]
pub(crate) struct Analyser {
    /// The current text without case or accents.
    folded: String,
    /// One item for each letter or separator of the current text, and a last one that marks the
    /// end.
    letters: Vec<Letter>,
    /// The offset of the invisible characters and inline tags since the last letter, if there are any.
    hidden_from: Option<usize>,
    /// Whether the current text has markup or invisible characters.
    has_hidden: bool,
}

/// A character's kind, and its byte offsets in the folded and the original text.
#[derive(Clone, Copy)]
struct Letter {
    kind: Kind,
    folded_offset: usize,
    text_offset: usize,
    /// How many bytes of invisible characters and inline tags stand just before it.
    hidden_before: u32,
}

impl Letter {
    /// The offset in the text at which the letter before this one ends.
    fn previous_end(self) -> usize {
        self.text_offset - self.hidden_before as usize
    }
}

/// How a word that a text mentions relates to the text's runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Portion {
    /// A run, or one character of a script without spaces.
    Whole,
    /// The first part of the run that was reported just before.
    FirstPart,
    LaterPart,
    /// Two characters of a script without spaces, after which their run has so many more.
    Pair {
        before_end: usize,
    },
}

impl Analyser {
    /// Calls `each` with every word that `text` mentions, and the word's byte range in `text`. The
    /// words are the runs and their parts. Returns roughly how many words a reader would count.
    pub(crate) fn mentions(
        &mut self,
        text: &str,
        mut each: impl FnMut(&str, Range<usize>),
    ) -> usize {
        self.portions(text, |word, range, _| each(word, range))
    }

    /// Does the same, and also says which portion of its run each word is.
    pub(crate) fn portions(
        &mut self,
        text: &str,
        each: impl FnMut(&str, Range<usize>, Portion),
    ) -> usize {
        self.read(text);
        self.report_mentions(text, each)
    }

    /// Does the same for the text as written, if that differs from the text as read. It has to follow a
    /// call of [`Self::mentions`] for the same text.
    pub(crate) fn written_mentions(
        &mut self,
        text: &str,
        mut each: impl FnMut(&str, Range<usize>),
    ) {
        if self.has_hidden {
            self.read_as_written(text);
            self.report_mentions(text, |word, range, _| each(word, range));
        }
    }

    fn report_mentions(
        &self,
        text: &str,
        mut each: impl FnMut(&str, Range<usize>, Portion),
    ) -> usize {
        let mut count = 0;
        let mut report = |letters: Range<usize>, portion| {
            each(self.word(&letters), self.span(text, &letters), portion)
        };
        for run in self.runs() {
            if self.letters[run.start].kind == Kind::Unspaced {
                // Word boundaries are unknown in a script without spaces. Every character and every
                // adjacent pair is therefore a word, so that any substring can be found.
                count += run.len().div_ceil(2);
                run.clone()
                    .for_each(|at| report(at..at + 1, Portion::Whole));
                for end in run.start + 2..=run.end {
                    let before_end = run.end - end;
                    report(end - 2..end, Portion::Pair { before_end });
                }
                continue;
            }
            count += 1;
            report(run.clone(), Portion::Whole);
            let mut part = run.start;
            let mut portion = Portion::FirstPart;
            for at in (run.start + 1..run.end).filter(|&at| self.starts_part(at)) {
                report(part..at, portion);
                part = at;
                portion = Portion::LaterPart;
            }
            if part > run.start {
                report(part..run.end, portion);
            }
        }
        count
    }

    /// Calls `each` with the words that a typed text asks for, and their byte ranges in it. A run is
    /// one word, except that a script without spaces gives each pair of adjacent characters.
    pub(crate) fn typed_words(&mut self, text: &str, each: impl FnMut(&str, Range<usize>)) {
        self.read(text);
        self.report_typed(text, each);
    }

    /// Does the same for the text as written, if that differs from the text as read. It has to follow a
    /// call of [`Self::typed_words`] for the same text.
    pub(crate) fn written_words(&mut self, text: &str, each: impl FnMut(&str, Range<usize>)) {
        if self.has_hidden {
            self.read_as_written(text);
            self.report_typed(text, each);
        }
    }

    fn report_typed(&self, text: &str, mut each: impl FnMut(&str, Range<usize>)) {
        let mut report =
            |letters: Range<usize>| each(self.word(&letters), self.span(text, &letters));
        for run in self.runs() {
            if self.letters[run.start].kind == Kind::Unspaced && run.len() > 1 {
                (run.start + 1..run.end).for_each(|at| report(at - 1..at + 1));
            } else {
                report(run);
            }
        }
    }

    /// Folds `text` as it is read, and fills `letters` for it.
    fn read(&mut self, text: &str) {
        self.has_hidden = false;
        let may_have_markup = may_have_markup(text);
        if !may_have_markup && text.is_ascii() {
            return self.read_as_written(text);
        }
        self.folded.clear();
        self.letters.clear();
        if may_have_markup {
            let has_markup = for_each_piece(text, |piece, at| self.push_piece(piece, at));
            self.has_hidden |= has_markup;
        } else {
            for (at, character) in text.char_indices() {
                self.push_piece(Piece::Character(character), at);
            }
        }
        self.push(' ', text.len());
    }

    fn read_as_written(&mut self, text: &str) {
        self.folded.clear();
        self.letters.clear();
        if text.is_ascii() {
            self.folded.push_str(text);
            self.folded.make_ascii_lowercase();
            self.letters
                .extend(text.bytes().enumerate().map(|(at, byte)| Letter {
                    kind: ascii_kind(byte),
                    folded_offset: at,
                    text_offset: at,
                    hidden_before: 0,
                }));
        } else {
            text.char_indices()
                .for_each(|(at, character)| self.push(character, at));
        }
        self.push(' ', text.len());
    }

    fn push_piece(&mut self, piece: Piece, at: usize) {
        match piece {
            Piece::Break => self.push(' ', at),
            // A tatweel may stand between any two letters, so it begins no part.
            Piece::Character(TATWEEL) => self.has_hidden = true,
            Piece::Character(character) if !is_invisible(character) => self.push(character, at),
            _ => {
                self.has_hidden = true;
                self.hidden_from.get_or_insert(at);
            }
        }
    }

    fn push(&mut self, character: char, text_offset: usize) {
        let hidden = self.hidden_from.take().map_or(0, |from| text_offset - from);
        let mut hidden_before = u32::try_from(hidden).unwrap_or(0);
        let mut push_letter = |kind, folded_offset| {
            if kind != Kind::Mark {
                self.letters.push(Letter {
                    kind,
                    folded_offset,
                    text_offset,
                    hidden_before: std::mem::take(&mut hidden_before),
                });
            }
        };
        if character.is_ascii() {
            push_letter(ascii_kind(character as u8), self.folded.len());
            self.folded.push(character.to_ascii_lowercase());
        } else {
            fold(character, &mut self.folded, push_letter);
        }
    }

    /// Returns the runs as ranges of `letters`. A run never mixes scripts with and without spaces.
    fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let mut at = 0;
        std::iter::from_fn(move || {
            let rest = &self.letters[at..];
            let start = at
                + rest
                    .iter()
                    .position(|letter| letter.kind != Kind::Separator)?;
            let unspaced = self.letters[start].kind == Kind::Unspaced;
            let ends_run = |letter: &Letter| {
                letter.kind == Kind::Separator || (letter.kind == Kind::Unspaced) != unspaced
            };
            at = start + self.letters[start..].iter().position(ends_run)?;
            Some(start..at)
        })
    }

    /// Returns whether a new part of a run starts at the letter with index `at`.
    fn starts_part(&self, at: usize) -> bool {
        let before = self.letters[at - 1].kind;
        let here = self.letters[at].kind;
        match (before, here) {
            _ if self.letters[at].hidden_before > 0 => true,
            // In `XMLParser`, the last capital belongs to the next part.
            (Kind::Upper, Kind::Upper) => self.letters[at + 1].kind == Kind::Lower,
            (Kind::Lower, Kind::Upper) => true,
            _ => (before == Kind::Digit) != (here == Kind::Digit),
        }
    }

    /// The bytes of `text` that some letters come from. One character may decompose into several words,
    /// as ½ does. Each of them gets at least that whole character.
    #[inline]
    fn span(&self, text: &str, letters: &Range<usize>) -> Range<usize> {
        let start = self.letters[letters.start].text_offset;
        let end = self.letters[letters.end].previous_end();
        start..end.max(text.ceil_char_boundary(start + 1))
    }

    fn word(&self, letters: &Range<usize>) -> &str {
        &self.folded
            [self.letters[letters.start].folded_offset..self.letters[letters.end].folded_offset]
    }
}

/// Returns the distinct words that an element must all mention to match a keyword.
pub(crate) fn keyword_words(keyword: &str) -> Vec<String> {
    words_in_order(keyword).into_iter().unique().collect()
}

/// Returns the words of a typed text in their order, with any repeats.
pub(crate) fn words_in_order(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    Analyser::default().typed_words(text, |word, _| words.push(word.to_owned()));
    words
}

/// Returns the distinct words of a keyword as written. There are none if it is written as it is read.
pub(crate) fn written_words(keyword: &str) -> Vec<String> {
    let mut analyser = Analyser::default();
    let mut words = Vec::new();
    analyser.read(keyword);
    analyser.written_words(keyword, |word, _| words.push(word.to_owned()));
    words.into_iter().unique().collect()
}

/// Returns the smallest words that a keyword mentions: `covid` and `19` for `covid19`.
pub(crate) fn keyword_parts(keyword: &str) -> Vec<String> {
    let mut parts: Vec<(String, Range<usize>)> = Vec::new();
    Analyser::default().mentions(keyword, |word, span| {
        // A run is reported just before its parts, so its first part replaces it.
        parts.pop_if(|(_, run)| run.start == span.start && run.end > span.end);
        parts.push((word.to_owned(), span));
    });
    parts.into_iter().map(|(word, _)| word).unique().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mentions(text: &str) -> String {
        let mut words = Vec::new();
        Analyser::default().mentions(text, |word, _| words.push(word.to_owned()));
        words.join(" ")
    }

    #[test]
    fn a_run_also_yields_its_parts() {
        assert_eq!(mentions("ISWC2008"), "iswc2008 iswc 2008");
        assert_eq!(mentions("XMLParser"), "xmlparser xml parser");
        assert_eq!(
            mentions("subClassOf, The_Who"),
            "subclassof sub class of the who"
        );
    }

    #[test]
    fn case_and_accents_are_folded() {
        assert_eq!(mentions("Müller ÉCOLE ﬁn"), "muller ecole fin");
        assert_eq!(
            mentions("København Łódź Straße İzmir"),
            "kobenhavn lodz strasse izmir"
        );
        assert_eq!(mentions("ΟΔΥΣΣΕΎΣ"), mentions("Οδυσσεύς"));
    }

    #[test]
    fn a_run_goes_on_across_what_is_not_read() {
        assert_eq!(mentions("Berg\u{ad}bau\u{200e}"), "bergbau berg bau");
        assert_eq!(mentions("كتـــاب"), "كتاب");
        assert_eq!(mentions("<p><b>O</b>ak</p>Caf&eacute;"), "oak o ak cafe");
        assert_eq!(
            written_words("<b>Berg&shy;bau</b>"),
            ["b", "berg", "shy", "bau"]
        );
        assert!(written_words("R&D <5").is_empty());
    }

    #[test]
    fn vowel_signs_stay_in_their_word() {
        assert_eq!(mentions("हिंदी भाषा"), "हिंदी भाषा");
    }

    #[test]
    fn a_word_is_found_inside_text_without_spaces() {
        assert_eq!(mentions("東京都DNA"), "東 京 都 東京 京都 dna");
        assert_eq!(keyword_words("東京都"), ["東京", "京都"]);
        assert_eq!(keyword_words("京"), ["京"]);
    }

    #[test]
    fn a_keyword_is_not_cut_into_parts() {
        assert_eq!(keyword_words("XMLParser"), ["xmlparser"]);
        assert_eq!(keyword_words("al-Qaeda al"), ["al", "qaeda"]);
        assert!(keyword_words("?!").is_empty());
    }

    #[test]
    fn any_text_mentions_its_own_keyword_words_at_valid_ranges() {
        let letters = "aZ9 -é\u{301}½ßİ東がกิहि한ǅ\0℃\u{ad}\u{200d}\u{640}<>&;=\"".chars();
        let markup = [
            "<i>", "</i>", "<br>", "&auml;", "&fjlig;", "&shy;", "<!--", "-->", "<a ",
        ];
        let alphabet = Vec::from_iter(letters.map(String::from).chain(markup.map(String::from)));
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let length = random.usize(..8);
            let text: String = (0..length)
                .filter_map(|_| random.choice(&alphabet).cloned())
                .collect();
            let mut words = Vec::new();
            Analyser::default().mentions(&text, |word, span| {
                assert!(
                    text.get(span).is_some_and(|shown| !shown.is_empty()),
                    "{text:?}"
                );
                words.push(word.to_owned());
            });
            assert!(
                keyword_words(&text).iter().all(|word| words.contains(word)),
                "{text:?}"
            );
        }
    }
}
