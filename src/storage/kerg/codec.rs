//! Encodes and decodes a stored pair posting.
//!
//! Owners and partners are stored as indexes among their word's groups, because KS already gives
//! the groups. Owners with the same partners share a row. The value is the number of rows, followed
//! by one roaring bitmap with two parts. The first has `owner × rows + row` for each owner that has
//! a partner. The second starts at `owners × rows`, and has `(row × distances + distance) ×
//! partners + partner` for each connection, at its shortest distance.

use foldhash::HashMap;
use roaring::RoaringTreemap;

use super::PairPosting;
use crate::storage::store::varint;

/// A partner and its distance: the partner's number is in the upper bits and the distance in the
/// lowest four, so connections sort by partner.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Connection(pub u32);

impl Connection {
    pub(super) const MAX_PARTNERS: usize = 1 << 28;

    pub(super) fn new(partner: u32, distance: u8) -> Self {
        Self(partner << 4 | u32::from(distance))
    }

    pub(super) fn partner(self) -> u32 {
        self.0 >> 4
    }

    fn distance(self) -> u32 {
        self.0 % 16
    }
}

/// Encodes a posting from the sorted connections of each owner. `partners` is the range of the
/// numbers of the other word's groups.
pub(super) fn encode(
    owners: &[&[Connection]],
    partners: std::ops::Range<u32>,
    d_max: u8,
) -> Vec<u8> {
    let mut row_numbers = HashMap::default();
    let mut rows = Vec::new();
    let mut owner_rows = Vec::new();
    for (owner, &connections) in (0_u64..).zip(owners).filter(|(_, list)| !list.is_empty()) {
        let row = *row_numbers.entry(connections).or_insert_with(|| {
            rows.push(connections);
            rows.len() as u64 - 1
        });
        owner_rows.push((owner, row));
    }
    let row_count = rows.len() as u64;
    let width = partners.len() as u64;
    let mut cells: Vec<u64> = owner_rows
        .iter()
        .map(|(owner, row)| owner * row_count + row)
        .collect();
    let mut start = owners.len() as u64 * row_count;
    for row in rows {
        for distance in 0..=u32::from(d_max) {
            let at_distance = row
                .iter()
                .filter(|connection| connection.distance() == distance);
            cells.extend(
                at_distance
                    .map(|connection| start + u64::from(connection.partner() - partners.start)),
            );
            start += width;
        }
    }
    let bitmap = RoaringTreemap::from_sorted_iter(cells);
    debug_assert!(bitmap.is_ok(), "the cells ascend");
    let mut bitmap = bitmap.unwrap_or_default();
    bitmap.optimize();
    let mut value = Vec::with_capacity(bitmap.serialized_size() + 4);
    varint::write(&mut value, row_count);
    // Writing to memory cannot fail.
    let _ = bitmap.serialize_into(&mut value);
    value
}

/// Decodes a posting, or returns `None` if the bytes are malformed. `owners` and `partners` are the
/// keys of all the groups of the two words.
pub(super) fn decode(
    mut bytes: &[u8],
    owners: &[u32],
    partners: Vec<u32>,
    d_max: u8,
) -> Option<PairPosting> {
    let rows = varint::read(&mut bytes).filter(|rows| (1..=owners.len() as u64).contains(rows))?;
    let cells = RoaringTreemap::deserialize_from(bytes).ok()?;
    let width = partners.len() as u64;
    let distances = u64::from(d_max) + 1;
    let start = owners.len() as u64 * rows;
    // This check keeps every index below in range.
    if cells.max()? >= start + rows * distances * width {
        return None;
    }
    let mut posting = PairPosting::new(partners, d_max);
    for _ in 0..rows {
        posting.rows.push();
    }
    for cell in cells {
        if let Some(cell) = cell.checked_sub(start) {
            let line = cell / width;
            let partner = (cell % width) as usize;
            let row = (line / distances) as u32;
            let distance = (line % distances) as u8;
            posting
                .rows
                .insert(row, distance, partner / 64, 1 << (partner % 64));
        } else {
            posting
                .owners
                .push((owners[(cell / rows) as usize], (cell % rows) as u32));
        }
    }

    Some(posting)
}
