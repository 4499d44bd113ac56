//! What makes one plan rank above another. Costs are whole numbers, so that ties are exact.

use super::Rank;
use crate::text::Grade;

/// For each keyword, by the grade of its match.
const MATCH: [u32; Grade::COUNT] = [0, 5, 6, 8, 60, 61, 90, 150];
/// For each link of the witness's distance.
pub(super) const LINK: u32 = 20;
/// For each source after the first. A witness that is one link shorter does not make up for it.
pub(super) const SOURCE: u32 = 22;
/// Added for each link under `--rank distance`. It outweighs all else.
pub(super) const DISTANCE_FIRST: u32 = 1 << 20;

pub(super) fn of_match(grade: Grade) -> u32 {
    MATCH[grade.index()]
}

pub(super) fn of_distance(distance: u8, rank: Rank) -> u32 {
    let first = if rank == Rank::Distance {
        DISTANCE_FIRST
    } else {
        0
    };
    u32::from(distance) * (LINK + first)
}

/// Four times the binary logarithm, rounded down.
fn quarter_bits(number: u64) -> u32 {
    u128::from(number.clamp(1, u32::MAX.into())).pow(4).ilog2()
}

/// For a source of so many `elements`, with so many `mentions` of each keyword: 3 for each doubling
/// of its size, and 4 for each halving of its mentions below a thousand.
pub(super) fn of_obscurity(elements: u64, mentions: impl ExactSizeIterator<Item = u64>) -> u32 {
    let keywords = mentions.len() as u32;
    let said = mentions.map(|count| quarter_bits(count + 1)).sum::<u32>() / keywords;
    (3 * quarter_bits(elements) + 4 * 40_u32.saturating_sub(said)) / 4
}

/// For a witness whose busiest node between the matches has so many links: 2 for each doubling
/// above 4, up to the cost of one link.
pub(super) fn of_hub(links: usize) -> u32 {
    (quarter_bits(links as u64).saturating_sub(8) / 2).min(LINK)
}

/// From a cost to a score above 0 and at most 1, to four places.
pub(super) fn score(cost: u32) -> f64 {
    (2e6 / f64::from(200 + cost)).round() / 1e4
}
