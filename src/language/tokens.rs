//! Cuts a text into the tokens that the aligner compares with typed words.
//!
//! The *slots* of a text are its smallest words, in order. A *token* is any word that the text mentions. It
//! is one slot or covers several, as `xmlparser` covers `xml` and `parser`. A name is stored as its tokens,
//! and any other text is cut when it is read, so both fit typed words in the same way.

use std::ops::Range;

use super::lexicon::{Lexicon, WordList};
use super::text::spelling::as_read;
use super::text::{Analyser, Portion, Symbols};

/// A word of at most so many bytes is short.
const MAX_SHORT_BYTES: usize = 3;
/// A longer word says something in a name, even if it is a stop word in a question.
const MAX_STOP_BYTES: usize = 5;
/// The symbols that give a number its unit.
const UNITS: [char; 3] = ['%', '$', '°'];

/// How readily people leave a word out when they type a name. The numbers of the variants are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SlotKind {
    Plain,
    /// A number, or a short word such as an initial.
    Short,
    Stop,
    /// A word in or after brackets, which only tells namesakes apart.
    Aside,
}

impl SlotKind {
    pub(crate) const ALL: [Self; 4] = [Self::Plain, Self::Short, Self::Stop, Self::Aside];

    /// The kind of a word that is not in brackets.
    pub(crate) fn of(word: &str, lexicon: &Lexicon) -> Self {
        if word.len() <= MAX_STOP_BYTES && lexicon.has(WordList::Stop, word) {
            Self::Stop
        } else if word.len() <= MAX_SHORT_BYTES || word.bytes().all(|it| it.is_ascii_digit()) {
            Self::Short
        } else {
            Self::Plain
        }
    }
}

/// What stands beside a word, and changes its sense.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Marks {
    pub symbols: Symbols,
    /// The first three of [`UNITS`] that follow the word, in two bits each.
    pub unit: u8,
    /// Whether the word is a later part of a number, as `2` is in `14.2`.
    pub continues_number: bool,
}

impl Marks {
    /// Reads the marks of the word at the bytes `word` of a text.
    pub(crate) fn at(text: &str, word: &Range<usize>) -> Self {
        let unit_of = |character| UNITS.iter().position(|&unit| unit == character);
        let units = text[word.end..].chars().map_while(unit_of).take(3);
        let mut before = text[..word.start].chars().rev();
        Self {
            symbols: Symbols::at(text, word),
            unit: units.fold(0, |code, unit| code << 2 | (unit as u8 + 1)),
            continues_number: text[word.start..].starts_with(char::is_numeric)
                && before.next().is_some_and(|sign| !sign.is_alphanumeric())
                && before.next().is_some_and(char::is_numeric),
        }
    }
}

/// Returns a word in lower case with its accents, if that is not the folded word.
pub(crate) fn spelling(written: &str, folded: &str) -> Option<String> {
    let lower_case = || written.chars().flat_map(char::to_lowercase);
    if written.eq_ignore_ascii_case(folded) || lower_case().eq(folded.chars()) {
        return None;
    }
    Some(as_read(written)).filter(|spelling| spelling != folded)
}

/// One word that a text mentions.
pub(crate) struct Token {
    /// Where the folded word is in [`Tokens::words`].
    word: Range<usize>,
    /// Where it is in the text.
    pub bytes: Range<usize>,
    /// The slot that it is, or the several that it covers.
    pub slots: Range<u32>,
    pub is_aside: bool,
}

/// The tokens of one text. It reuses its buffers from one text to the next.
#[derive(Default)]
pub(crate) struct Tokens {
    analyser: Analyser,
    /// The folded words, end to end.
    words: String,
    tokens: Vec<Token>,
}

impl Tokens {
    /// Cuts a text, and returns roughly how many words a reader would count in it.
    pub(crate) fn cut(&mut self, text: &str) -> usize {
        let Self {
            analyser,
            words,
            tokens,
        } = self;
        words.clear();
        tokens.clear();
        let mut brackets = text.match_indices('(').map(|(at, _)| at);
        let bracket = brackets.find(|&at| text[..at].ends_with([' ', '_']));
        let mut count = 0;
        let mut run = 0;
        analyser.portions(text, |word, bytes, portion| {
            let slots = match portion {
                Portion::Whole => {
                    run = tokens.len();
                    count += 1;
                    count - 1..count
                }
                // The first part takes the slot of its run.
                Portion::FirstPart => count - 1..count,
                Portion::LaterPart => {
                    count += 1;
                    tokens[run].slots.end = count;
                    count - 1..count
                }
                Portion::Pair { before_end } => {
                    let end = count - before_end as u32;
                    end - 2..end
                }
            };
            words.push_str(word);
            tokens.push(Token {
                word: words.len() - word.len()..words.len(),
                is_aside: bracket.is_some_and(|at| at < bytes.start),
                bytes,
                slots,
            });
        })
    }

    /// The tokens of the last text, each with its folded word. Those that are one slot come in order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &Token)> {
        let tokens = self.tokens.iter();
        tokens.map(|token| (&self.words[token.word.clone()], token))
    }
}

/// Returns where some slots of a text are, in bytes.
pub(crate) fn bytes_of_slots(text: &str, slots: Range<u32>) -> Range<usize> {
    let mut tokens = Tokens::default();
    tokens.cut(text);
    let is_within = |it: &&Token| slots.start <= it.slots.start && it.slots.end <= slots.end;
    let within = tokens.tokens.iter().filter(is_within);
    let bytes = within.map(|token| token.bytes.clone());
    let joined = bytes.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
    joined.unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_and_a_pair_cover_their_slots() {
        let text = "An XMLParser (東京都)";
        let mut tokens = Tokens::default();
        tokens.cut(text);
        let found = tokens
            .iter()
            .map(|(word, it)| format!("{word}{:?}", it.slots));
        assert_eq!(
            Vec::from_iter(found).join(" "),
            "an0..1 xmlparser1..3 xml1..2 parser2..3 東3..4 京4..5 都5..6 東京3..5 京都4..6"
        );
        assert_eq!(&text[bytes_of_slots(text, 2..5)], "Parser (東京");
    }
}
