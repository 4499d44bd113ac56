//! Reads the symbols that tell names apart although they are in no word, as in `C`, `C++` and `C#`.

use std::ops::Range;

/// A minus is a sign only after a word of at most so many bytes, as in `Cl-`. After a longer one it is
/// a hyphen.
const MAX_SIGNED_BYTES: usize = 2;

/// The symbols that are attached to a word, as a number that can be stored. Its lowest bit says that a
/// dot begins the word, as in `.NET`, and each further three give one symbol after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Symbols(pub u16);

impl Symbols {
    /// Reads the symbols of the word at the bytes `word` of a text.
    pub(crate) fn at(text: &str, word: &Range<usize>) -> Self {
        const MINUS: u16 = 4;
        let symbol = |character| match character {
            '+' | '＋' | '⁺' => Some(1),
            '#' | '＃' | '♯' => Some(2),
            '♭' => Some(3),
            '-' | '−' | '⁻' if word.len() <= MAX_SIGNED_BYTES => Some(MINUS),
            _ => None,
        };
        let rest = &text[word.end..];
        let mut symbols = rest.chars().map_while(symbol).fuse();
        let after = [(); 3].map(|()| symbols.next());
        let next = || rest.chars().find(|&it| symbol(it).is_none());
        // A symbol may only join two words, as in `x-ray`, `B-52` and `page#top`.
        let joins = match after {
            [Some(MINUS), ..] => next().is_some_and(char::is_alphanumeric),
            [Some(_), None, _] => next().is_some_and(char::is_alphabetic),
            _ => false,
        };
        let attached = after.into_iter().flatten().filter(|_| !joins);
        let code = attached.fold(0, |code, symbol| code << 3 | symbol);
        let before_dot = text[..word.start].strip_suffix('.');
        let has_dot =
            before_dot.is_some_and(|before| before.is_empty() || before.ends_with([' ', '"', '(']));
        Self(code << 1 | u16::from(has_dot))
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::language::text::Analyser;

    fn first(text: &str) -> Symbols {
        let mut words = Vec::new();
        Analyser::default().typed_words(text, |_, range| words.push(Symbols::at(text, &range)));
        words[0]
    }

    #[test]
    fn symbols_tell_names_apart() {
        let names = ["C", "C+", "C++", "C#", "C--", "C-", "C♭", ".C"];
        assert!(
            names
                .map(first)
                .iter()
                .array_combinations()
                .all(|[a, b]| a != b)
        );
        assert_eq!(first("C♯ minor"), first("c#"));
        assert_eq!(first("C++17"), first("C++/CLI"));
    }

    #[test]
    fn punctuation_is_no_symbol() {
        for text in [
            "x-ray",
            "B-52",
            "page#top",
            "salt+pepper",
            "land- and sea",
            "...and",
        ] {
            assert_eq!(first(text), Symbols::default(), "{text}");
        }
    }
}
