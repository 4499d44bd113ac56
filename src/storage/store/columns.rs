//! Columns of integers in a mapped file. An [`Array`] is the faster to read, and suits the inner
//! loop of a search. A [`Packed`] column is the smaller.

use std::ops::{AddAssign, Range};

use super::{Buffer, FileWriter, MappedFile, Section};
use crate::base::error::Result;

#[cfg(target_endian = "big")]
compile_error!("index files are little-endian, and are read in place");

/// A column of plain `u32`s.
pub(crate) struct Array(Section);

impl Array {
    pub(crate) fn write(file: &mut FileWriter, name: &str, values: &[u32]) -> Result<()> {
        file.column(name, bytemuck::cast_slice(values), values.len(), u32::BITS)
    }

    pub(crate) fn open(file: &MappedFile, name: &str) -> Result<Self> {
        file.section(name).map(Self)
    }

    pub(crate) fn empty(file: &MappedFile) -> Self {
        Self(file.empty_section())
    }

    #[inline(always)]
    pub(crate) fn slice(&self, range: Range<usize>) -> Result<&[u32]> {
        let bytes = self.0.bytes(range.start * 4..range.end * 4)?;
        bytemuck::try_cast_slice(bytes).map_err(|_| self.0.malformed())
    }

    #[inline(always)]
    pub(crate) fn get(&self, at: usize) -> Result<u32> {
        Ok(self.0.rest_of_block(at)?[0])
    }

    /// Returns the range from the value at `at` to the next value. In a column of offsets, that is
    /// the extent of item `at`.
    #[inline(always)]
    pub(crate) fn span(&self, at: usize) -> Result<Range<usize>> {
        Ok(match *self.0.rest_of_block(at)? {
            [start, end, ..] => start as usize..end as usize,
            // The second value lies in the next block.
            ref last => last[0] as usize..self.get(at + 1)? as usize,
        })
    }

    pub(crate) fn all(&self) -> Result<&[u32]> {
        self.slice(0..self.0.extent.count)
    }

    pub(crate) fn reader(&self) -> ArrayReader<'_> {
        ArrayReader {
            array: self,
            start: 0,
            window: &[],
        }
    }
}

/// Reads an [`Array`] at ascending indexes. It keeps the rest of the current block, so most reads
/// skip the test of whether a block has been checked.
pub(crate) struct ArrayReader<'a> {
    array: &'a Array,
    start: usize,
    window: &'a [u32],
}

impl ArrayReader<'_> {
    #[inline(always)]
    pub(crate) fn get(&mut self, at: usize) -> Result<u32> {
        if let Some(&value) = self.window.get(at.wrapping_sub(self.start)) {
            return Ok(value);
        }
        self.start = at;
        self.window = self.array.0.rest_of_block(at)?;
        Ok(self.window[0])
    }
}

/// A column of integers below 2⁵⁶, each stored in as many bits as the largest needs.
pub(crate) struct Packed(Section);

impl Packed {
    pub(crate) fn write<I>(file: &mut FileWriter, name: &str, values: I) -> Result<()>
    where
        I: IntoIterator<Item: Into<u64>, IntoIter: Clone>,
    {
        let values = values.into_iter().map(Into::into);
        let (count, all_bits) = values
            .clone()
            .fold((0, 0), |(count, bits), value| (count + 1, bits | value));
        let width = u64::BITS - all_bits.leading_zeros();
        // The column ends with at least eight spare bytes, so that any value can be read by one
        // 64-bit load.
        let mut bytes = Buffer::default();
        bytes.reserve_exact(count * width as usize / 8 + 16);
        let mut pending = 0_u128;
        let mut pending_bits = 0;
        for value in values {
            pending |= u128::from(value) << pending_bits;
            pending_bits += width;
            if pending_bits >= u64::BITS {
                bytes.append(&(pending as u64).to_le_bytes());
                pending >>= u64::BITS;
                pending_bits -= u64::BITS;
            }
        }
        bytes.append(&pending.to_le_bytes());
        file.column(name, &bytes, count, width)
    }

    pub(crate) fn write_slice<T: Copy + Into<u64>>(
        file: &mut FileWriter,
        name: &str,
        values: &[T],
    ) -> Result<()> {
        Self::write(file, name, values.iter().copied())
    }

    pub(crate) fn open(file: &MappedFile, name: &str) -> Result<Self> {
        file.section(name).map(Self)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.extent.count
    }

    #[inline(always)]
    pub(crate) fn get(&self, at: usize) -> Result<u64> {
        let value = self.values(at..at + 1)?.next();
        value.ok_or_else(|| self.0.malformed())
    }

    /// Returns the range from the value at `at` to the next value. In a column of offsets, that is
    /// the extent of item `at`.
    #[inline(always)]
    pub(crate) fn span(&self, at: usize) -> Result<Range<usize>> {
        let mut ends = self.values(at..at + 2)?;
        let span = ends
            .next()
            .zip(ends.next())
            .map(|(start, end)| start as usize..end as usize);
        span.ok_or_else(|| self.0.malformed())
    }

    #[inline(always)]
    pub(crate) fn values(
        &self,
        range: Range<usize>,
    ) -> Result<impl Iterator<Item = u64> + Clone + use<'_>> {
        if range.end > self.len() {
            return Err(self.0.malformed());
        }
        let width = self.0.extent.width as usize;
        let first_byte = range.start * width / 8;
        let bytes = self.0.bytes(first_byte..range.end * width / 8 + 8)?;
        Ok(range.map(move |at| bits_at(bytes, at * width - 8 * first_byte, width)))
    }

    /// Returns the first index in `range` whose value is at least `min`, or the end of the range.
    /// The values in the range must ascend.
    pub(crate) fn lower_bound(&self, range: Range<usize>, min: u64) -> Result<usize> {
        partition_point(range, |index| Ok(self.get(index)? < min))
    }
}

/// Returns the first index in `range` that is not before a point, or the end of the range. Only the indexes
/// of a binary search are read, so only their blocks are checked.
#[inline]
pub(crate) fn partition_point(
    mut range: Range<usize>,
    is_before: impl Fn(usize) -> Result<bool>,
) -> Result<usize> {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        if is_before(middle)? {
            range.start = middle + 1;
        } else {
            range.end = middle;
        }
    }
    Ok(range.start)
}

/// Reads `width` bits, from the one at the offset `first`.
#[inline(always)]
fn bits_at(bytes: &[u8], first: usize, width: usize) -> u64 {
    let word = bytes.get(first / 8..).and_then(<[u8]>::first_chunk);
    (u64::from_le_bytes(word.copied().unwrap_or_default()) >> (first % 8)) & ((1 << width) - 1)
}

/// Replaces each count by the sum of the counts up to and including it. That turns the lengths of
/// lists into a column of offsets.
pub(crate) fn prefix_sums<T: Copy + AddAssign>(counts: &mut [T]) {
    for at in 1..counts.len() {
        let before = counts[at - 1];
        counts[at] += before;
    }
}
