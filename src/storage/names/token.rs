//! Encodes one token of a name as a code and, for the few tokens that have any, some bytes of *details*.
//!
//! The code holds the id of the word, the kind of its slot, and whether there are details.

use std::ops::Range;

use super::coding::FLAG_BITS;
use crate::language::text::Symbols;
use crate::language::tokens::{Marks, SlotKind};
use crate::storage::store::varint;

// The low bits of the first byte of the details, which say what follows.
const HAS_SLOTS: u8 = 1;
const HAS_SPELLING: u8 = 2;
const HAS_SYMBOLS: u8 = 4;
const CONTINUES_NUMBER: u8 = 8;
/// The high bits of that byte have the number of parts of a run, unless its slots follow.
const PARTS_SHIFT: u8 = 4;

/// A word of the stored names. Within a layer, ids follow the order of the alphabet, so the words with one
/// prefix are a range. A word that both layers have has an id in each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WordId(pub u32);

/// One token of a stored name.
pub(crate) struct StoredToken<'a> {
    pub word: WordId,
    pub kind: SlotKind,
    /// The slot that it is, or the several that it covers.
    pub slots: Range<u32>,
    pub marks: Marks,
    /// The word in lower case with its accents, if that is not the folded word.
    pub spelling: Option<&'a str>,
}

impl<'a> StoredToken<'a> {
    /// Appends the token's details, if it has any, and returns its code. `slot` counts the slots so far.
    pub(super) fn write(&self, slot: &mut u32, details: &mut Vec<u8>) -> u64 {
        let symbols = u64::from(self.marks.symbols.0) << 8 | u64::from(self.marks.unit);
        let slots = match self.slots.len() {
            1 => 0,
            parts @ ..16 if self.slots.start == *slot => (parts as u8) << PARTS_SHIFT,
            _ => HAS_SLOTS,
        };
        *slot += u32::from(slots == 0);
        let flags = slots
            | (HAS_SPELLING * u8::from(self.spelling.is_some()))
            | (HAS_SYMBOLS * u8::from(symbols != 0))
            | (CONTINUES_NUMBER * u8::from(self.marks.continues_number));
        if flags != 0 {
            details.push(flags);
        }
        if slots == HAS_SLOTS {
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

    /// Reads what [`Self::write`] wrote, and takes the details off the front of `details`.
    #[inline]
    pub(super) fn read(code: u64, slot: &mut u32, details: &mut &'a [u8]) -> Option<Self> {
        let mut token = Self {
            word: WordId((code >> FLAG_BITS) as u32),
            kind: SlotKind::ALL[(code >> 1 & 3) as usize],
            slots: *slot..*slot + 1,
            marks: Marks::default(),
            spelling: None,
        };
        if code & 1 == 1 {
            token.read_details(details)?;
        }
        *slot += u32::from(token.slots.len() == 1);
        Some(token)
    }

    fn read_details(&mut self, details: &mut &'a [u8]) -> Option<()> {
        let flags = *details.split_off_first()?;
        self.slots.end = self.slots.start + u32::from(flags >> PARTS_SHIFT).max(1);
        if flags & HAS_SLOTS != 0 {
            self.slots = varint::read(details)? as u32..varint::read(details)? as u32;
        }
        if flags & HAS_SPELLING != 0 {
            self.spelling = str::from_utf8(varint::read_bytes(details)?).ok();
        }
        if flags & HAS_SYMBOLS != 0 {
            let symbols = varint::read(details)?;
            self.marks.symbols = Symbols((symbols >> 8) as u16);
            self.marks.unit = symbols as u8;
        }
        self.marks.continues_number = flags & CONTINUES_NUMBER != 0;
        Some(())
    }
}
