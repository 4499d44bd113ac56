//! Reads the names of one element in place.
//!
//! The *record* of an element is its [`Standing`], followed by its names. A name is its [`Header`], the code of
//! each token, and the details of those if they have any.

use super::coding::{Coding, FLAG_BITS};
use super::rank::{Entry, LENGTHS, Rank, Standing};
use super::token::{StoredToken, WordId};
use crate::base::ids::ElementId;
use crate::language::lexicon::Role;
use crate::storage::store::varint;

/// A longer text is a description, whatever its predicate.
pub(crate) const MAX_NAME_BYTES: usize = 300;

/// What a name holds besides its tokens, as one number.
#[derive(Clone, Copy, Default)]
pub(super) struct Header(pub u64);

impl Header {
    /// The lowest bits have the role, or this for a local name.
    const LOCAL_NAME: u64 = 7;
    const LENGTH_SHIFT: u32 = 3;
    const FOREIGN: u64 = 1 << 6;
    const DETAILS: u64 = 1 << 7;
    /// The tokens are not stored, as they are those of the name before.
    const REPEATS: u64 = 1 << 8;
    const TOKENS_SHIFT: u32 = 9;
    /// A character may decompose into many tokens, but no name has this many.
    const MAX_TOKENS: u64 = (1 << 13) - 1;
    const LANGUAGE_SHIFT: u32 = 22;

    /// The header of a text in which a reader would count so many `words`.
    pub(super) fn new(words: usize, tokens: usize, has_details: bool) -> Self {
        let length = words.clamp(1, LENGTHS) as u64 - 1;
        let tokens = (tokens as u64) << Self::TOKENS_SHIFT;
        Self(length << Self::LENGTH_SHIFT | tokens | (Self::DETAILS * u64::from(has_details)))
    }

    /// `language` is an index into [`Coding::languages`].
    pub(super) fn with_language(self, language: u32, is_foreign: bool) -> Self {
        let language = u64::from(language) << Self::LANGUAGE_SHIFT;
        Self(self.0 | language | (Self::FOREIGN * u64::from(is_foreign)))
    }

    /// A local name has no role.
    pub(super) fn with_role(self, role: Option<Role>) -> Self {
        Self(self.0 | role.map_or(Self::LOCAL_NAME, |role| role as u64))
    }

    /// The header of the same name, if its tokens are those of the name before.
    pub(super) fn as_repeat(self) -> Self {
        Self(self.0 & !(Self::MAX_TOKENS << Self::TOKENS_SHIFT | Self::DETAILS) | Self::REPEATS)
    }

    pub(super) fn repeats(self) -> bool {
        self.0 & Self::REPEATS != 0
    }

    fn is_local_name(self) -> bool {
        self.0 & Self::LOCAL_NAME == Self::LOCAL_NAME
    }

    fn role(self) -> Role {
        match self.is_local_name() {
            true => Role::Alias,
            false => Role::numbered((self.0 & Self::LOCAL_NAME) as u32),
        }
    }

    fn length(self) -> usize {
        (self.0 >> Self::LENGTH_SHIFT) as usize % LENGTHS + 1
    }

    fn is_foreign(self) -> bool {
        self.0 & Self::FOREIGN != 0
    }

    fn tokens(self) -> usize {
        (self.0 >> Self::TOKENS_SHIFT & Self::MAX_TOKENS) as usize
    }

    /// The entry that the name has in the lists of its words.
    pub(super) fn entry(self, element: ElementId, standing: Standing) -> Entry {
        let rank = standing.rank(self.role(), self.is_foreign());
        Entry::new(self.length(), rank, element)
    }
}

/// A stored text by which an element is known: a name, an alias, an identifier, the value of a label, or
/// the local name of an element that has no literal.
#[derive(Clone, Copy)]
pub(crate) struct Name<'a> {
    pub element: ElementId,
    /// The role of its predicate. A local name is an alias.
    pub role: Role,
    /// Its place among the element's literals whose role is [`Role::Value`] or a better one.
    pub place: u32,
    header: Header,
    standing: Standing,
    coding: &'a Coding,
    codes: &'a [u8],
    details: &'a [u8],
}

impl<'a> Name<'a> {
    pub(crate) fn is_local_name(&self) -> bool {
        self.header.is_local_name()
    }

    /// Its language with the `@`, or nothing.
    pub(crate) fn language(&self) -> &'a str {
        let language = (self.header.0 >> Header::LANGUAGE_SHIFT) as usize;
        self.coding
            .languages
            .get(language)
            .map_or("", String::as_str)
    }

    /// How many words a reader would count in it, up to [`LENGTHS`].
    #[cfg(test)]
    pub(crate) fn length(&self) -> usize {
        self.header.length()
    }

    pub(crate) fn rank(&self) -> Rank {
        self.entry().rank()
    }

    pub(super) fn entry(&self) -> Entry {
        self.header.entry(self.element, self.standing)
    }

    #[inline]
    fn codes(&self) -> impl Iterator<Item = u64> + use<'a> {
        let coding = self.coding;
        let first = u64::from(coding.first_word) << FLAG_BITS;
        let mut rest = self.codes;
        std::iter::from_fn(move || Some(first + coding.code(&mut rest)?))
    }

    /// The word of each token.
    #[inline]
    pub(crate) fn words(&self) -> impl Iterator<Item = WordId> + use<'a> {
        self.codes().map(|code| WordId((code >> FLAG_BITS) as u32))
    }

    /// The tokens. Those that are one slot come in order.
    #[inline]
    pub(crate) fn tokens(&self) -> impl Iterator<Item = StoredToken<'a>> + use<'a> {
        let mut details = self.details;
        let mut slot = 0;
        self.codes()
            .map_while(move |code| StoredToken::read(code, &mut slot, &mut details))
    }
}

/// The names of one element.
#[derive(Clone)]
pub(crate) struct ElementNames<'a> {
    /// The name that was read last.
    last: Name<'a>,
    rest: &'a [u8],
    place: u32,
}

impl<'a> ElementNames<'a> {
    pub(super) fn new(element: ElementId, mut record: &'a [u8], coding: &'a Coding) -> Self {
        let last = Name {
            element,
            role: Role::Other,
            place: 0,
            header: Header::default(),
            standing: Standing(record.split_off_first().copied().unwrap_or(0)),
            coding,
            codes: &[],
            details: &[],
        };
        Self {
            last,
            rest: record,
            place: 0,
        }
    }

    pub(super) fn standing(&self) -> Standing {
        self.last.standing
    }
}

impl<'a> Iterator for ElementNames<'a> {
    type Item = Name<'a>;

    #[inline]
    fn next(&mut self) -> Option<Name<'a>> {
        let name = &mut self.last;
        loop {
            name.header = Header(name.coding.header(&mut self.rest)?);
            name.role = name.header.role();
            name.place = self.place;
            self.place += 1;
            if !name.header.repeats() {
                name.codes = name
                    .coding
                    .take_codes(name.header.tokens(), &mut self.rest)?;
                name.details = match name.header.0 & Header::DETAILS {
                    0 => &[],
                    _ => varint::read_bytes(&mut self.rest)?,
                };
            }
            // A text that is no name has no tokens, and only keeps its place.
            if !name.codes.is_empty() {
                return Some(*name);
            }
        }
    }
}
