//! Divides the setting `pair_budget` among the half postings and the three levels of pair postings,
//! and has them stored. The near pairs come on top.

use std::cell::Cell;
use std::path::Path;

use super::builder::Budget;
use super::costliest::CostliestWords;
use super::{Level, PairSizes, PostingWriter, estimate};
use crate::base::error::Result;
use crate::base::progress::Stage;
use crate::settings::config::PairBudget;

/// What `auto` allows an index of any size, so that a small one has every pair stored.
const AUTO_FLOOR: Budget = Budget {
    bytes: 48 << 20,
    work: 200_000_000,
};
/// The bytes that `auto` adds for each triple.
const AUTO_BYTES_PER_TRIPLE: u64 = 6;
/// With more triples than this, `auto` stores no pairs beyond the near ones. They would cover too few of
/// the words that people ask for.
const AUTO_MAX_TRIPLES_FOR_PAIRS: u64 = if cfg!(test) { 800 } else { 100_000 };
/// The half postings' share of the 1,000 units of progress, if pair postings are stored too.
const HALF_UNITS: u64 = 100;

/// Each level, with its percentage of all the work and its percentage of the bytes that earlier
/// levels have left. Sources come first, because a byte spent there saves the most time.
const SHARES: [(Level, u64, u64); 3] = [
    (Level::Source, 90, 60),
    (Level::Class, 5, 50),
    (Level::Element, 5, 100),
];

pub(crate) fn stores_near_pairs(budget: PairBudget) -> bool {
    budget == PairBudget::Auto
}

/// Returns whether an index of so many triples gets pair postings up to `d_max`.
pub(crate) fn stores_pairs(budget: PairBudget, triples: u64) -> bool {
    match budget {
        PairBudget::None | PairBudget::Halves => false,
        PairBudget::Auto => triples <= AUTO_MAX_TRIPLES_FOR_PAIRS,
        PairBudget::Bytes(_) | PairBudget::All => true,
    }
}

/// Stores the half postings of the costliest words, and their pair postings at each level, within the
/// budget. The free space is checked in `folder`, which must be on the disk that will hold them.
pub(crate) fn write_pairs(
    writer: PostingWriter<'_>,
    costliest: CostliestWords,
    budget: PairBudget,
    triples: u64,
    folder: &Path,
) -> Result<PairSizes> {
    let costliest = costliest.into_sorted();
    let progress = writer.progress;
    let mut left = match budget {
        PairBudget::None => return Ok(PairSizes::default()),
        PairBudget::Auto | PairBudget::Halves => Budget {
            bytes: AUTO_FLOOR.bytes + AUTO_BYTES_PER_TRIPLE * triples,
            ..AUTO_FLOOR
        },
        PairBudget::Bytes(bytes) => Budget {
            bytes,
            work: u64::MAX,
        },
        PairBudget::All => {
            estimate::check_all_fit(writer, &costliest, folder)?;
            Budget {
                bytes: u64::MAX,
                work: u64::MAX,
            }
        }
    };
    progress.start(Stage::Pairs, 1000);
    // Returns a function that turns the fraction done of one part into some of the stage's units.
    let reporter = |share: u64| {
        let reported = Cell::new(0);
        move |done: f64| {
            let units = ((done.min(1.0) * share as f64) as u64).max(reported.get());
            progress.advance(Stage::Pairs, units - reported.replace(units));
        }
    };
    let near = stores_near_pairs(budget).then(|| writer.write_near());
    let near = near.transpose()?.unwrap_or_default();
    let has_pairs = stores_pairs(budget, triples);
    let report = reporter(if has_pairs { HALF_UNITS } else { 1000 });
    let bytes = if has_pairs {
        left.bytes / 2
    } else {
        left.bytes
    };
    let mut sizes = PairSizes {
        halves: writer.write_halves(&costliest, bytes, &report)?,
        ..PairSizes::default()
    };
    report(1.0);
    left.bytes -= sizes.halves.bytes;
    for (level, work_share, byte_share) in SHARES.into_iter().filter(|_| has_pairs) {
        let budget = Budget {
            bytes: left.bytes / 100 * byte_share,
            work: left.work / 100 * work_share,
        };
        let report = reporter((1000 - HALF_UNITS) * work_share / 100);
        let size = writer.write_level(level, &costliest, budget, &report)?;
        report(1.0);
        left.bytes -= size.bytes;
        *match level {
            Level::Source => &mut sizes.d,
            Level::Class => &mut sizes.s,
            Level::Element => &mut sizes.e,
        } = size;
    }
    sizes.add_near(near);
    progress.finish(Stage::Pairs);
    Ok(sizes)
}
