//! Stores the two kinds of number that a name is made of, each in fewer bytes the commoner it is.
//!
//! A name has one *header*, and a *code* for each token. A layer lists its commonest headers and codes, and
//! stores those as their places in the lists.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

use crate::base::error::Result;
use crate::storage::store::{FileWriter, MappedFile, Packed, varint};

/// The bits of a code below the id of its word.
pub(super) const FLAG_BITS: u32 = 3;
/// So many headers are listed.
const COMMON_HEADERS: usize = 2048;
/// So many values of a code's first byte begin a listed code of two bytes.
const DOUBLES: usize = 32;
/// At most so many begin a code that is not listed.
const MAX_RARE: u64 = 160;

/// What the first byte of a stored code says. Its lowest values are listed codes, the next [`DOUBLES`] begin
/// listed codes of two bytes, and the rest are the highest digit of any other code.
#[derive(Clone, Copy)]
struct CodeLayout {
    singles: usize,
    /// The further bytes of a code that is not listed.
    rare_bytes: usize,
}

impl CodeLayout {
    fn for_words(words: u32) -> Self {
        let mut highest_digits = (u64::from(words) << FLAG_BITS).div_ceil(256);
        let mut rare_bytes = 1;
        while highest_digits > MAX_RARE {
            highest_digits = highest_digits.div_ceil(256);
            rare_bytes += 1;
        }
        Self {
            singles: 256 - DOUBLES - highest_digits as usize,
            rare_bytes,
        }
    }
}

/// What the names of one layer share.
pub(super) struct Coding {
    layout: CodeLayout,
    codes: Vec<u64>,
    headers: Vec<u64>,
    /// What is added to the stored ids of words.
    pub first_word: u32,
    /// The language tags, each with its `@`, and the empty one.
    pub languages: Vec<String>,
}

impl Coding {
    pub(super) fn open(file: &MappedFile, words: u32, languages: Vec<String>) -> Result<Self> {
        let list = |name| -> Result<Vec<u64>> {
            let column = Packed::open(file, name)?;
            Ok(column.values(0..column.len())?.collect())
        };
        Ok(Self {
            layout: CodeLayout::for_words(words),
            codes: list("common.codes")?,
            headers: list("common.headers")?,
            first_word: 0,
            languages,
        })
    }

    /// Takes a header off the front of `bytes`.
    #[inline]
    pub(super) fn header(&self, bytes: &mut &[u8]) -> Option<u64> {
        let stored = varint::read(bytes)?;
        let listed = self.headers.get(stored as usize).copied();
        listed.or_else(|| stored.checked_sub(COMMON_HEADERS as u64))
    }

    /// Takes a code off the front of `bytes`.
    #[inline]
    pub(super) fn code(&self, bytes: &mut &[u8]) -> Option<u64> {
        let singles = self.layout.singles;
        let first = usize::from(*bytes.split_off_first()?);
        let Some(double) = first.checked_sub(singles) else {
            return self.codes.get(first).copied();
        };
        let Some(highest) = double.checked_sub(DOUBLES) else {
            let second = usize::from(*bytes.split_off_first()?);
            return self.codes.get(singles + (double << 8 | second)).copied();
        };
        let digits = bytes.split_off(..self.layout.rare_bytes)?.iter();
        Some(digits.fold(highest as u64, |code, &digit| code << 8 | u64::from(digit)))
    }

    /// Takes the bytes of so many codes off the front of `bytes`.
    #[inline]
    pub(super) fn take_codes<'a>(&self, count: usize, bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
        let mut length = 0;
        for _ in 0..count {
            length += match usize::from(*bytes.get(length)?).checked_sub(self.layout.singles) {
                None => 1,
                Some(..DOUBLES) => 2,
                Some(_) => 1 + self.layout.rare_bytes,
            };
        }
        bytes.split_off(..length)
    }
}

/// The commonest of some numbers.
struct Common {
    listed: Vec<u64>,
    places: HashMap<u64, usize>,
}

impl Common {
    /// `counted` may have a number several times.
    fn of(counted: impl Iterator<Item = (u64, u32)>, room: usize) -> Self {
        let mut counts = HashMap::<u64, u64>::default();
        for (number, count) in counted {
            *counts.entry(number).or_default() += u64::from(count);
        }
        let ranked = counts
            .into_iter()
            .map(|(number, count)| (Reverse(count), number));
        let listed = ranked.k_smallest_relaxed(room).map(|it| it.1).collect_vec();
        Self {
            places: listed.iter().copied().zip(0..).collect(),
            listed,
        }
    }
}

/// Writes what a [`Coding`] reads.
pub(super) struct Encoder {
    layout: CodeLayout,
    codes: Common,
    headers: Common,
}

impl Encoder {
    /// Takes the number of words, and how often the commoner codes and headers occur.
    pub(super) fn new(
        words: u32,
        codes: impl Iterator<Item = (u64, u32)>,
        headers: impl Iterator<Item = (u64, u32)>,
    ) -> Self {
        let layout = CodeLayout::for_words(words);
        Self {
            layout,
            codes: Common::of(codes, layout.singles + DOUBLES * 256),
            headers: Common::of(headers, COMMON_HEADERS),
        }
    }

    pub(super) fn header(&self, header: u64, bytes: &mut Vec<u8>) {
        let place = self.headers.places.get(&header).map(|&it| it as u64);
        varint::write(bytes, place.unwrap_or(header + COMMON_HEADERS as u64));
    }

    pub(super) fn code(&self, code: u64, bytes: &mut Vec<u8>) {
        let singles = self.layout.singles;
        match self.codes.places.get(&code) {
            Some(&place) if place < singles => bytes.push(place as u8),
            Some(&place) => {
                bytes.extend(((singles << 8) as u16 + (place - singles) as u16).to_be_bytes())
            }
            None => {
                let digits = self.layout.rare_bytes;
                let stored = code + (((singles + DOUBLES) as u64) << (8 * digits));
                bytes.extend(
                    (0..=digits)
                        .rev()
                        .map(|digit| (stored >> (8 * digit)) as u8),
                );
            }
        }
    }

    pub(super) fn write(&self, file: &mut FileWriter) -> Result<()> {
        Packed::write_slice(file, "common.codes", &self.codes.listed)?;
        Packed::write_slice(file, "common.headers", &self.headers.listed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_code_and_header_comes_back_for_any_number_of_words() {
        let mut random = fastrand::Rng::with_seed(1);
        for words in [1, 5120, 5121, 1_310_720, 1_310_721, u32::MAX] {
            let end = u64::from(words) << FLAG_BITS;
            let numbers = (0..12_000)
                .map(|_| random.u64(..end))
                .chain([0, end - 1])
                .collect_vec();
            let counted = || numbers.iter().copied().zip((1..=12_000).rev());
            let encoder = Encoder::new(words, counted(), counted());
            let coding = Coding {
                layout: encoder.layout,
                codes: encoder.codes.listed.clone(),
                headers: encoder.headers.listed.clone(),
                first_word: 0,
                languages: Vec::new(),
            };
            for &number in &numbers {
                let mut bytes = Vec::new();
                encoder.code(number, &mut bytes);
                encoder.header(number, &mut bytes);
                let mut rest = &bytes[..];
                let mut code = coding.take_codes(1, &mut rest).unwrap();
                assert_eq!(
                    [coding.code(&mut code), coding.header(&mut rest)],
                    [Some(number); 2]
                );
                assert!(code.is_empty() && rest.is_empty());
            }
        }
    }
}
