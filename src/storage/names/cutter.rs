//! Cuts the texts of a batch into tokens, and keeps those until the words have their ids.

use super::coding::FLAG_BITS;
use super::name::{Header, MAX_NAME_BYTES};
use super::token::{StoredToken, WordId};
use crate::language::lexicon::Lexicon;
use crate::language::tokens::{Marks, SlotKind, Tokens, spelling};
use crate::storage::shard::Interner;
use crate::storage::store::Buffer;

/// A text that has been cut. One that is no name has no tokens.
#[derive(Clone, Copy, Default)]
pub(super) struct CutText {
    pub header: Header,
    first_code: u32,
    first_detail: u32,
    codes: u16,
    details: u16,
}

/// The tokens of some texts. Their words are numbered in order of appearance.
#[derive(Default)]
pub(super) struct CutTexts {
    pub words: Interner,
    codes: Buffer<u32>,
    details: Buffer<u8>,
}

impl CutTexts {
    pub(super) fn codes(&self, text: &CutText) -> &[u32] {
        &self.codes[text.first_code as usize..][..text.codes.into()]
    }

    pub(super) fn details(&self, text: &CutText) -> &[u8] {
        &self.details[text.first_detail as usize..][..text.details.into()]
    }
}

/// The number that the word of a code has in its [`CutTexts`].
pub(super) fn word_of(code: u32) -> usize {
    (code >> FLAG_BITS) as usize
}

/// A code with the id of its word, given the id for each number.
pub(super) fn with_id(code: u32, ids: &[u32]) -> u64 {
    u64::from(ids[word_of(code)]) << FLAG_BITS | u64::from(code % (1 << FLAG_BITS))
}

pub(super) struct Cutter<'a> {
    pub texts: CutTexts,
    lexicon: &'a Lexicon,
    tokens: Tokens,
    /// The kind of each word.
    kinds: Buffer<SlotKind>,
    /// The details of the text that is being cut.
    details: Vec<u8>,
}

impl<'a> Cutter<'a> {
    pub(super) fn new(lexicon: &'a Lexicon) -> Self {
        Self {
            texts: CutTexts::default(),
            lexicon,
            tokens: Tokens::default(),
            kinds: Buffer::default(),
            details: Vec::new(),
        }
    }

    pub(super) fn cut(&mut self, text: &str) -> CutText {
        if text.len() > MAX_NAME_BYTES {
            return CutText::default();
        }
        let texts = &mut self.texts;
        let words = self.tokens.cut(text);
        let first_code = texts.codes.len();
        let first_detail = texts.details.len();
        let mut slot = 0;
        self.details.clear();
        for (word, token) in self.tokens.iter() {
            let number = texts.words.intern(word);
            if number as usize == self.kinds.len() {
                self.kinds.push(SlotKind::of(word, self.lexicon));
            }
            let spelling = spelling(&text[token.bytes.clone()], word);
            let stored = StoredToken {
                word: WordId(number),
                kind: match token.is_aside {
                    true => SlotKind::Aside,
                    false => self.kinds[number as usize],
                },
                slots: token.slots.clone(),
                marks: Marks::at(text, &token.bytes),
                spelling: spelling.as_deref(),
            };
            texts
                .codes
                .push(stored.write(&mut slot, &mut self.details) as u32);
        }
        texts.details.append(&self.details);
        let codes = texts.codes.len() - first_code;
        CutText {
            header: Header::new(words, codes, !self.details.is_empty()),
            first_code: first_code as u32,
            first_detail: first_detail as u32,
            codes: codes as u16,
            details: self.details.len() as u16,
        }
    }
}
