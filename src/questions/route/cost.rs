//! The parts of a plan's cost. A cheaper plan ranks higher. Costs are integers, so that ties are
//! exact and the order is the same on every machine.

use super::Rank;
use crate::language::text::Grade;

/// The cost of one keyword's match, by grade. It must ascend, as the join takes the lowest grade to
/// be the cheapest.
const MATCH: [u32; Grade::COUNT] = [0, 5, 6, 8, 60, 61, 90, 150];
/// The cost of each link of a witness's distance.
pub(super) const LINK: u32 = 20;
/// The cost of each source after the first. It is above [`LINK`], so that saving one link does not
/// pay for another source.
pub(super) const SOURCE: u32 = 22;
/// The extra cost of each link under `--rank distance`. It outweighs all other parts together.
const DISTANCE_FIRST: u32 = 1 << 20;

pub(super) fn of_match(grade: Grade) -> u32 {
    MATCH[grade.index()]
}

pub(super) fn of_distance(distance: u8, rank: Rank) -> u32 {
    u32::from(distance) * LINK + of_ranking(distance, rank)
}

/// Returns what a ranking adds for a distance. It orders the plans, but is no part of their scores.
pub(super) fn of_ranking(distance: u8, rank: Rank) -> u32 {
    u32::from(distance) * DISTANCE_FIRST * u32::from(rank == Rank::Distance)
}

/// Returns four times the binary logarithm, rounded down, without floating point.
pub(super) fn log2_times_4(number: u64) -> u32 {
    u128::from(number.clamp(1, u32::MAX.into())).pow(4).ilog2()
}

/// Returns the cost of a source that has `elements` elements, of which `mentions` mention each
/// keyword. It is 3 for each doubling of the size, and 4 for each halving of the mentions below
/// 1,024, averaged over the keywords.
pub(super) fn of_obscurity(elements: u64, mentions: impl ExactSizeIterator<Item = u64>) -> u32 {
    let keywords = mentions.len() as u32;
    let mean_log_mentions = mentions.map(|count| log2_times_4(count + 1)).sum::<u32>() / keywords;
    // 40 is `log2_times_4(1024)`.
    (3 * log2_times_4(elements) + 4 * 40_u32.saturating_sub(mean_log_mentions)) / 4
}

/// Returns the cost of a witness whose busiest node between the matches has this many links. It is
/// 2 for each doubling above 4, up to the cost of one link. A path through a hub says little, as a
/// hub connects almost anything.
pub(super) fn of_hub(links: usize) -> u32 {
    (log2_times_4(links as u64).saturating_sub(8) / 2).min(LINK)
}

/// Turns a cost into the score `200 / (200 + cost)`, rounded to four decimals.
pub(super) fn score(cost: u32) -> f64 {
    (2e6 / f64::from(200 + cost)).round() / 1e4
}
