//! Encodes one name as the ids of its words, and reads it in place.
//!
//! A name has a byte for its role, its length and whether it is foreign; its language; its number of tokens;
//! a *code* of fixed width for each token; and the *details* of the few tokens that have any. A code holds
//! the id of the word, the kind of its slot, and whether there are details.

use std::ops::Range;

use super::rank::{Entry, LENGTHS, Rank, Standing};
use crate::base::ids::ElementId;
use crate::language::lexicon::Role;
use crate::language::text::Symbols;
use crate::language::tokens::{Marks, SlotKind};
use crate::storage::store::varint;

/// A longer text is a description, whatever its predicate.
pub(crate) const MAX_NAME_BYTES: usize = 300;
/// The bits of a code below the word's id.
const FLAG_BITS: u32 = 3;
/// What stands for the role of a local name.
const LOCAL_NAME: u8 = 7;
const FOREIGN: u8 = 1 << 6;

// The bits of the first byte of a token's details, which say what follows.
const COVERS_SLOTS: u8 = 1;
const HAS_SPELLING: u8 = 2;
const HAS_SYMBOLS: u8 = 4;
const CONTINUES_NUMBER: u8 = 8;

/// A word of the stored names. Within a layer, ids follow the order of the alphabet, so the words with one
/// prefix are a range. A word that both layers have has an id in each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WordId(pub u32);

/// What the names of one layer share.
pub(super) struct Coding {
    /// The bytes of a code.
    pub width: usize,
    /// What is added to the stored ids of words.
    pub first_word: u32,
    /// The language tags, each with its `@`, and the empty one.
    pub languages: Vec<String>,
}

impl Coding {
    /// The width that the codes of so many words need.
    pub(super) fn width_for(words: usize) -> usize {
        (usize::BITS - words.leading_zeros() + FLAG_BITS).div_ceil(8) as usize
    }
}

/// What a name holds besides its tokens.
#[derive(Clone, Copy)]
pub(super) struct Header {
    /// The role of its predicate, or `None` for a local name.
    pub role: Option<Role>,
    /// From 1 to [`LENGTHS`].
    pub length: u8,
    pub is_foreign: bool,
    /// An index into [`Coding::languages`].
    pub language: u32,
}

impl Header {
    /// Appends the name that has this header.
    pub(super) fn write(
        self,
        codes: impl ExactSizeIterator<Item = u64>,
        width: usize,
        details: &[u8],
        bytes: &mut Vec<u8>,
    ) {
        let role = self.role.map_or(LOCAL_NAME, |role| role as u8);
        bytes.push(role | (self.length - 1) << 3 | (FOREIGN * u8::from(self.is_foreign)));
        varint::write(bytes, self.language.into());
        varint::write(
            bytes,
            (codes.len() as u64) << 1 | u64::from(!details.is_empty()),
        );
        for code in codes {
            let end = bytes.len() + width;
            bytes.extend(code.to_le_bytes());
            bytes.truncate(end);
        }
        if !details.is_empty() {
            varint::write_bytes(bytes, details);
        }
    }
}

/// One token of a stored name.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct StoredToken<'a> {
    pub word: WordId,
    pub kind: SlotKind,
    /// The slot that it is, or the several that it covers.
    pub slots: Range<u32>,
    pub marks: Marks,
    /// The word in lower case with its accents, if that is not the folded word.
    pub spelling: Option<&'a str>,
}

impl StoredToken<'_> {
    /// Appends the token's details, if it has any, and returns its code.
    pub(super) fn write(&self, details: &mut Vec<u8>) -> u64 {
        let symbols = u64::from(self.marks.symbols.0) << 8 | u64::from(self.marks.unit);
        let flags = (COVERS_SLOTS * u8::from(self.slots.len() > 1))
            | (HAS_SPELLING * u8::from(self.spelling.is_some()))
            | (HAS_SYMBOLS * u8::from(symbols != 0))
            | (CONTINUES_NUMBER * u8::from(self.marks.continues_number));
        if flags != 0 {
            details.push(flags);
        }
        if self.slots.len() > 1 {
            varint::write(details, self.slots.start.into());
            varint::write(details, self.slots.end.into());
        }
        if let Some(spelling) = self.spelling {
            varint::write_bytes(details, spelling.as_bytes());
        }
        if symbols != 0 {
            varint::write(details, symbols);
        }
        u64::from(self.word.0) << FLAG_BITS | (self.kind as u64) << 1 | u64::from(flags != 0)
    }
}

/// Takes the details of a token off the front of `details`.
fn read_details<'a>(token: &mut StoredToken<'a>, details: &mut &'a [u8]) -> Option<()> {
    let flags = *details.split_off_first()?;
    if flags & COVERS_SLOTS != 0 {
        token.slots = varint::read(details)? as u32..varint::read(details)? as u32;
    }
    if flags & HAS_SPELLING != 0 {
        token.spelling = str::from_utf8(varint::read_bytes(details)?).ok();
    }
    if flags & HAS_SYMBOLS != 0 {
        let symbols = varint::read(details)?;
        token.marks.symbols = Symbols((symbols >> 8) as u16);
        token.marks.unit = symbols as u8;
    }
    token.marks.continues_number = flags & CONTINUES_NUMBER != 0;
    Some(())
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
    pub(super) header: Header,
    standing: Standing,
    coding: &'a Coding,
    codes: &'a [u8],
    details: &'a [u8],
}

impl<'a> Name<'a> {
    pub(crate) fn is_local_name(&self) -> bool {
        self.header.role.is_none()
    }

    /// Whether it is in none of the index's languages.
    pub(crate) fn is_foreign(&self) -> bool {
        self.header.is_foreign
    }

    /// Its language with the `@`, or nothing.
    pub(crate) fn language(&self) -> &'a str {
        let language = self.coding.languages.get(self.header.language as usize);
        language.map_or("", String::as_str)
    }

    /// How many words a reader would count in it, up to [`LENGTHS`].
    pub(crate) fn length(&self) -> usize {
        self.header.length.into()
    }

    pub(crate) fn rank(&self) -> Rank {
        self.standing.rank(self.role, self.is_foreign())
    }

    pub(super) fn entry(&self) -> Entry {
        Entry::new(self.length(), self.rank(), self.element)
    }

    #[inline]
    fn codes(&self) -> impl ExactSizeIterator<Item = u64> + use<'a> {
        let code = |bytes: &[u8]| match *bytes {
            [a, b, c] => u32::from_le_bytes([a, b, c, 0]).into(),
            _ => (bytes.iter().rev()).fold(0, |code, &byte| code << 8 | u64::from(byte)),
        };
        self.codes.chunks_exact(self.coding.width).map(code)
    }

    /// The word of each token.
    #[inline]
    pub(crate) fn words(&self) -> impl Iterator<Item = WordId> + use<'a> {
        let first = self.coding.first_word;
        self.codes()
            .map(move |code| WordId(first + (code >> FLAG_BITS) as u32))
    }

    /// The tokens. Those that are one slot come in order.
    #[inline]
    pub(crate) fn tokens(&self) -> impl Iterator<Item = StoredToken<'a>> + use<'a> {
        let first = self.coding.first_word;
        let mut details = self.details;
        let mut slot = 0;
        self.codes().map_while(move |code| {
            let mut token = StoredToken {
                word: WordId(first + (code >> FLAG_BITS) as u32),
                kind: SlotKind::ALL[(code >> 1 & 3) as usize],
                slots: slot..slot + 1,
                marks: Marks::default(),
                spelling: None,
            };
            if code & 1 == 1 {
                read_details(&mut token, &mut details)?;
            }
            slot += u32::from(token.slots.len() == 1);
            Some(token)
        })
    }

    /// Appends this name with other ids for its words, which `ids` lists by their present ones.
    pub(super) fn write_renumbered(&self, ids: &[u32], width: usize, bytes: &mut Vec<u8>) {
        let codes = self.codes().map(|code| {
            let id = ids[(code >> FLAG_BITS) as usize];
            u64::from(id) << FLAG_BITS | code & ((1 << FLAG_BITS) - 1)
        });
        self.header.write(codes, width, self.details, bytes);
    }
}

/// The names of one element. Its *record* is its [`Standing`], followed by the names.
#[derive(Clone)]
pub(crate) struct ElementNames<'a> {
    element: ElementId,
    pub(super) standing: Standing,
    coding: &'a Coding,
    rest: &'a [u8],
    place: u32,
}

impl<'a> ElementNames<'a> {
    pub(super) fn new(element: ElementId, mut record: &'a [u8], coding: &'a Coding) -> Self {
        Self {
            element,
            standing: Standing(record.split_off_first().copied().unwrap_or(0)),
            coding,
            rest: record,
            place: 0,
        }
    }

    /// Reads the next name, which has no tokens if it only keeps the place of a text that is no name.
    #[inline]
    pub(super) fn next_place(&mut self) -> Option<Name<'a>> {
        let rest = &mut self.rest;
        let first = *rest.split_off_first()?;
        let header = Header {
            role: (first & 7 != LOCAL_NAME).then(|| Role::numbered((first & 7).into())),
            length: (first >> 3) % LENGTHS as u8 + 1,
            is_foreign: first & FOREIGN != 0,
            language: varint::read(rest)? as u32,
        };
        let tokens = varint::read(rest)?;
        let codes = rest.split_off(..((tokens >> 1) as usize).checked_mul(self.coding.width)?)?;
        let details = match tokens & 1 {
            0 => &[],
            _ => varint::read_bytes(rest)?,
        };
        self.place += 1;
        Some(Name {
            element: self.element,
            role: header.role.unwrap_or(Role::Alias),
            place: self.place - 1,
            header,
            standing: self.standing,
            coding: self.coding,
            codes,
            details,
        })
    }
}

impl<'a> Iterator for ElementNames<'a> {
    type Item = Name<'a>;

    #[inline]
    fn next(&mut self) -> Option<Name<'a>> {
        std::iter::from_fn(|| self.next_place()).find(|name| !name.codes.is_empty())
    }
}
