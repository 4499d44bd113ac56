//! Encodes a set of numbers. A large one is a roaring bitmap, and a small one a list of differences,
//! because most sets are smaller than the header of a bitmap.
//!
//! A set starts with a varint. If that is even, half of it is the number of differences that follow.
//! Otherwise a bitmap follows.

use roaring::RoaringBitmap;

use crate::storage::graph::ascending;
use crate::storage::store::varint;

/// A set with at least so many numbers is a bitmap.
const MIN_BITMAP_LEN: usize = if cfg!(test) { 4 } else { 48 };
const BITMAP: u64 = 1;

/// Appends some ascending numbers, none of which is below `base`.
pub(super) fn write(value: &mut Vec<u8>, numbers: &[u32], base: u32) {
    if numbers.len() >= MIN_BITMAP_LEN {
        let mut bitmap = ascending(numbers.iter().copied());
        bitmap.optimize();
        varint::write(value, BITMAP);
        // Writing to memory cannot fail.
        let _ = bitmap.serialize_into(value);
        return;
    }
    varint::write(value, 2 * numbers.len() as u64);
    let mut last = base;
    for &number in numbers {
        varint::write(value, (number - last).into());
        last = number;
    }
}

/// Takes a set off the front of `bytes`. Returns `None` if they are malformed.
pub(super) fn read(bytes: &mut &[u8], base: u32) -> Option<RoaringBitmap> {
    let head = varint::read(bytes)?;
    if head == BITMAP {
        return read_bitmap(bytes);
    }
    let mut last = base;
    let numbers = (0..head / 2).map_while(|_| {
        last = last.checked_add(varint::read(bytes)?.try_into().ok()?)?;
        Some(last)
    });
    let set = RoaringBitmap::from_sorted_iter(numbers).ok()?;
    (set.len() == head / 2).then_some(set)
}

/// Takes a bare bitmap off the front of `bytes`.
pub(super) fn read_bitmap(bytes: &mut &[u8]) -> Option<RoaringBitmap> {
    // RocksDB has checked these bytes, and validating the largest bitmaps is slow.
    RoaringBitmap::deserialize_unchecked_from(bytes).ok()
}
