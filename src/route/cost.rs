//! What makes one plan rank above another. Costs are whole numbers, so that ties are exact.

use crate::text::Grade;

/// For each keyword, by the grade of its match.
const MATCH: [u32; Grade::COUNT] = [0, 4, 8, 12, 60, 70];
/// For each link of the witness's distance.
pub(super) const LINK: u32 = 20;
/// For each source after the first.
pub(super) const SOURCE: u32 = 15;
/// Added for each link under `--rank distance`. It outweighs all else.
pub(super) const DISTANCE_FIRST: u32 = 1 << 20;

pub(super) fn of_match(grade: Grade) -> u32 {
    MATCH[grade.index()]
}

/// From a cost to a score above 0 and at most 1, to four places.
pub(super) fn score(cost: u32) -> f64 {
    (1e6 / f64::from(100 + cost)).round() / 1e4
}
