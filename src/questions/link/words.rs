//! Cuts a name into the words that are compared, and says how alike two words are.

use xxhash_rust::xxh3::xxh3_64;

use crate::language::lexicon::{Lexicon, WordList};
use crate::language::text::{keyword_parts, words_in_order};

/// A name has at most so many words that count.
pub(super) const MAX_WORDS: usize = 32;
/// A code of so many letters and digits, or a number of so many digits, is seldom shared by chance.
const MIN_CODE_BYTES: usize = 5;
const MIN_NUMBER_BYTES: usize = 8;

/// A folded word in a fixed space. The last bytes of a longer one are a hash of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Word([u8; Self::BYTES]);

impl Word {
    const BYTES: usize = 20;

    pub(super) fn new(text: &str) -> Self {
        let mut bytes = [0; Self::BYTES];
        let length = text.len().min(Self::BYTES);
        bytes[..length].copy_from_slice(&text.as_bytes()[..length]);
        if text.len() > Self::BYTES {
            let hash = xxh3_64(text.as_bytes())
                .to_le_bytes()
                .map(|byte| byte | 0x80);
            bytes[Self::BYTES - 5..].copy_from_slice(&hash[..5]);
        }
        Self(bytes)
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.0[..memchr::memchr(0, &self.0).unwrap_or(Self::BYTES)]
    }

    /// A code as people write it. One that was cut ends in `…`.
    pub(super) fn shown(&self) -> String {
        let start = self.bytes().utf8_chunks().next();
        let end = if start.as_ref().is_some_and(|it| !it.invalid().is_empty()) {
            "…"
        } else {
            ""
        };
        start.map_or("", |it| it.valid()).to_uppercase() + end
    }

    pub(super) fn has_digit(&self) -> bool {
        self.0.iter().any(u8::is_ascii_digit)
    }

    pub(super) fn is_initial(&self) -> bool {
        self.0[1] == 0 && self.0[0].is_ascii_alphabetic()
    }

    pub(super) fn is_code(&self) -> bool {
        is_code(self.bytes())
    }

    /// The start of a code, by which its variants are found.
    pub(super) fn code_start(&self) -> Option<Self> {
        let mut start = [0; Self::BYTES];
        start[..MIN_CODE_BYTES].copy_from_slice(&self.0[..MIN_CODE_BYTES]);
        (self.is_code() && start != self.0 && !self.bytes().iter().all(u8::is_ascii_digit))
            .then_some(Self(start))
    }

    /// How far one word stands for another that is not equal, from 0 to 1.
    pub(super) fn likeness(&self, other: &Self) -> f32 {
        let has_digit = self.has_digit() || other.has_digit();
        if !has_digit
            && self.0[0] != other.0[0]
            && self.0[1] != other.0[1]
            && self.0[1] != other.0[0]
            && self.0[0] != other.0[1]
        {
            return 0.0;
        }
        let (mut short, mut long) = (self.bytes(), other.bytes());
        if short.len() > long.len() {
            (short, long) = (long, short);
        }
        let shared = short.iter().zip(long).take_while(|(a, b)| a == b).count();
        if has_digit {
            // A code is often written with a further part, such as one for a colour. Another digit makes another code.
            let is_within = short.len() >= 4
                && short.iter().any(u8::is_ascii_digit)
                && !short.iter().all(u8::is_ascii_digit)
                && memchr::memmem::find(long, short)
                    .is_some_and(|at| !long.get(at + short.len()).is_some_and(u8::is_ascii_digit));
            let differs_in_letters = is_code(&short[..shared])
                && ![short, long]
                    .iter()
                    .any(|it| it[shared..].iter().any(u8::is_ascii_digit));
            return if is_within {
                0.85
            } else if differs_in_letters {
                0.5
            } else {
                0.0
            };
        }
        match short.len() {
            1 if shared == 1 => 0.75,
            5.. if long.len() - short.len() <= 1
                && strsim::generic_damerau_levenshtein(short, long) == 1 =>
            {
                0.8
            }
            4.. if shared >= 4
                && short.len() - shared <= 2
                && long.len() - shared <= 4
                && shared * 2 >= long.len() =>
            {
                0.7
            }
            _ => 0.0,
        }
    }
}

/// Whether a word is a code that things seldom share by chance, as a model number or an ISBN is.
pub(super) fn is_code(word: &[u8]) -> bool {
    let digits = word.iter().filter(|it| it.is_ascii_digit()).count();
    match word.len() - digits {
        0 => digits >= MIN_NUMBER_BYTES,
        letters => {
            // A short number with an ending is an ordinal or a measure.
            let is_measure =
                digits <= 4 && letters <= 3 && word[..digits].iter().all(u8::is_ascii_digit);
            digits > 0 && word.len() >= MIN_CODE_BYTES && !is_measure
        }
    }
}

/// The telling words of a text, in order. `KX-FP145` is one word, as others write it `KXFP145`, and a plural is its singular.
pub(super) fn words_of(text: &str, lexicon: &Lexicon) -> Vec<String> {
    let mut words = Vec::new();
    for chunk in text.split(|it: char| it.is_whitespace() || it == '_') {
        let is_plain = chunk.bytes().all(|it| it.is_ascii_lowercase());
        let parts = if is_plain {
            vec![chunk.to_owned()]
        } else {
            words_in_order(chunk)
        };
        let joined = parts.concat();
        if let [initial, digits @ ..] = joined.as_bytes()
            && initial.is_ascii_alphabetic()
            && (1..=2).contains(&digits.len())
            && digits.iter().all(u8::is_ascii_digit)
        {
            // It may be short for a word and a number, as `T9` is.
            words.extend([joined[..1].to_owned(), joined[1..].to_owned()]);
        } else if joined.contains(|it: char| it.is_ascii_digit())
            && joined.contains(char::is_alphabetic)
            && joined.is_ascii()
        {
            words.push(joined);
        } else if parts.len() == 1 && chunk.len() == text.len() {
            // A name of one word may be a local name, such as `LeftLung`.
            words.extend(keyword_parts(chunk));
        } else {
            let is_possessive = chunk.ends_with("'s") || chunk.ends_with("’s");
            words.extend(
                parts
                    .iter()
                    .take(parts.len().saturating_sub(usize::from(is_possessive)))
                    .cloned(),
            );
        }
    }
    words.retain(|word| !word.is_empty());
    // A single letter may be an initial, and a longer stop word a name or a noun, as "Will" and "list" are.
    let is_stop =
        |word: &String| (2..=3).contains(&word.len()) && lexicon.has(WordList::Stop, word);
    if !words.iter().all(is_stop) {
        words.retain(|word| !is_stop(word));
    }
    for word in words
        .iter_mut()
        .filter(|word| word.len() > 3 && word.bytes().all(|it| it.is_ascii_lowercase()))
    {
        if let Some(start) = word.strip_suffix("ies") {
            *word = format!("{start}y");
        } else if word.ends_with('s') && !["ss", "us", "is"].iter().any(|end| word.ends_with(end)) {
            word.pop();
        }
    }
    words.truncate(MAX_WORDS);
    words
}
