//! Cuts text into words. The index and the query share this one analyser.

use std::ops::Range;

use itertools::Itertools;

use super::fold::{Kind, ascii_kind, fold};

/// Cuts texts into words, and keeps its buffers between them.
#[derive(Default)]
pub(crate) struct Analyser {
    folded: String,
    /// One for each letter or separator, and a last one that marks the end.
    letters: Vec<Letter>,
}

#[derive(Clone, Copy)]
struct Letter {
    kind: Kind,
    in_folded: usize,
    in_text: usize,
}

impl Analyser {
    /// Reports each word that `text` mentions, with its place in `text`: every run of letters and
    /// digits, and its parts. Returns about how many words a reader would count.
    pub(crate) fn mentions(
        &mut self,
        text: &str,
        mut each: impl FnMut(&str, Range<usize>),
    ) -> usize {
        self.read(text);
        let mut count = 0;
        let mut report = |letters: Range<usize>| {
            let (first, end) = (self.letters[letters.start], self.letters[letters.end]);
            // One character may decompose into several words, as ½ does.
            let least_end = text.ceil_char_boundary(first.in_text + 1);
            each(
                self.word(letters),
                first.in_text..end.in_text.max(least_end),
            );
        };
        for run in self.runs() {
            if self.letters[run.start].kind == Kind::Unspaced {
                // Without a dictionary the words are unknown, so any stretch must be findable.
                count += run.len().div_ceil(2);
                run.clone().for_each(|at| report(at..at + 1));
                (run.start + 1..run.end).for_each(|at| report(at - 1..at + 1));
                continue;
            }
            count += 1;
            report(run.clone());
            let mut part = run.start;
            for at in (run.start + 1..run.end).filter(|&at| self.starts_part(at)) {
                report(part..at);
                part = at;
            }
            if part > run.start {
                report(part..run.end);
            }
        }
        count
    }

    fn read(&mut self, text: &str) {
        let Self { folded, letters } = self;
        folded.clear();
        letters.clear();
        let letter = |kind, in_folded, in_text| Letter {
            kind,
            in_folded,
            in_text,
        };
        if text.is_ascii() {
            folded.push_str(text);
            folded.make_ascii_lowercase();
            let bytes = text.bytes().enumerate();
            letters.extend(bytes.map(|(at, byte)| letter(ascii_kind(byte), at, at)));
        } else {
            for (in_text, character) in text.char_indices() {
                if character.is_ascii() {
                    letters.push(letter(ascii_kind(character as u8), folded.len(), in_text));
                    folded.push(character.to_ascii_lowercase());
                    continue;
                }
                fold(character, folded, |kind, in_folded| {
                    if kind != Kind::Mark {
                        letters.push(letter(kind, in_folded, in_text));
                    }
                });
            }
        }
        letters.push(letter(Kind::Separator, folded.len(), text.len()));
    }

    /// The runs of letters and digits. Scripts with and without spaces never share one.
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

    fn starts_part(&self, at: usize) -> bool {
        let (before, here) = (self.letters[at - 1].kind, self.letters[at].kind);
        match (before, here) {
            (Kind::Upper, Kind::Upper) => self.letters[at + 1].kind == Kind::Lower,
            (Kind::Lower, Kind::Upper) => true,
            _ => (before == Kind::Digit) != (here == Kind::Digit),
        }
    }

    fn word(&self, letters: Range<usize>) -> &str {
        &self.folded[self.letters[letters.start].in_folded..self.letters[letters.end].in_folded]
    }
}

/// The distinct words that an element must all mention to match a keyword.
pub(crate) fn keyword_words(keyword: &str) -> Vec<String> {
    let mut analyser = Analyser::default();
    analyser.read(keyword);
    let mut words = Vec::new();
    for run in analyser.runs() {
        if analyser.letters[run.start].kind == Kind::Unspaced && run.len() > 1 {
            words.extend((run.start + 1..run.end).map(|at| analyser.word(at - 1..at + 1)));
        } else {
            words.push(analyser.word(run));
        }
    }
    words.into_iter().unique().map(str::to_owned).collect()
}

/// The smallest words that a keyword mentions: `covid` and `19` for `covid19`.
pub(crate) fn keyword_parts(keyword: &str) -> Vec<String> {
    let mut parts: Vec<(String, Range<usize>)> = Vec::new();
    Analyser::default().mentions(keyword, |word, place| {
        // A run comes just before its parts.
        parts.pop_if(|(_, run)| run.start == place.start && run.end > place.end);
        parts.push((word.to_owned(), place));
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
    fn any_text_mentions_its_own_keyword_words_at_valid_places() {
        let alphabet: Vec<char> = "aZ9 -é\u{301}½ßİ東がกิहि한ǅ\0℃".chars().collect();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let length = random.usize(..8);
            let text: String = (0..length)
                .filter_map(|_| random.choice(&alphabet))
                .collect();
            let mut words = Vec::new();
            Analyser::default().mentions(&text, |word, place| {
                assert!(
                    text.get(place).is_some_and(|shown| !shown.is_empty()),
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
