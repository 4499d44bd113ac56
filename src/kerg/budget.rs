//! Divides the setting `pair_budget` among the three levels, and has each level stored.

use std::cell::Cell;
use std::path::Path;

use super::builder::{Budget, PairBuilder};
use super::costliest::CostliestWords;
use super::{Level, estimate};
use crate::config::PairBudget;
use crate::error::Result;
use crate::graph::Graph;
use crate::progress::{Progress, Stage};
use crate::status::PairSizes;
use crate::store::DatabaseWriter;

/// What `auto` allows an index of any size, so that a small one has every pair stored.
const AUTO_FLOOR: Budget = Budget {
    bytes: 64 << 20,
    work: 200_000_000,
};
/// What `auto` adds for each triple.
const AUTO_PER_TRIPLE: Budget = Budget { bytes: 6, work: 32 };

/// The most work that `auto` allows. In a larger graph the same work covers fewer words, so more of
/// it stops paying.
const AUTO_MAX_WORK: u64 = 1_000_000_000;

/// Each level, with its percentage of all the work and its percentage of the bytes that earlier
/// levels have left. Sources come first, because a byte spent there saves the most time.
const SHARES: [(Level, u64, u64); 3] = [
    (Level::Source, 90, 60),
    (Level::Class, 5, 50),
    (Level::Element, 5, 100),
];

/// The settings that decide how many pair postings are stored.
pub(crate) struct PairSettings<'a> {
    pub budget: PairBudget,
    pub d_max: u8,
    pub triples: u64,
    /// A folder on the disk that will hold the postings, for checking its free space.
    pub folder: &'a Path,
}

/// Stores the pair postings of the costliest words, at each level, within the budget.
pub(crate) fn write_pairs(
    graph: &Graph,
    database: &DatabaseWriter,
    costliest: CostliestWords,
    settings: &PairSettings<'_>,
    progress: &dyn Progress,
) -> Result<PairSizes> {
    let candidates = costliest.into_sorted();
    let builder = PairBuilder {
        graph,
        database,
        candidates: &candidates,
        d_max: settings.d_max,
        progress,
    };
    let mut left = match settings.budget {
        PairBudget::None => return Ok(PairSizes::default()),
        PairBudget::Auto => Budget {
            bytes: AUTO_FLOOR.bytes + AUTO_PER_TRIPLE.bytes * settings.triples,
            work: AUTO_MAX_WORK.min(AUTO_FLOOR.work + AUTO_PER_TRIPLE.work * settings.triples),
        },
        PairBudget::Bytes(bytes) => Budget {
            bytes,
            work: u64::MAX,
        },
        PairBudget::All => {
            estimate::check_all_fit(builder, settings.folder)?;
            Budget {
                bytes: u64::MAX,
                work: u64::MAX,
            }
        }
    };
    progress.start(Stage::Pairs, 1000);
    let mut sizes = PairSizes::default();
    for (level, work_share, byte_share) in SHARES {
        let budget = Budget {
            bytes: left.bytes / 100 * byte_share,
            work: left.work / 100 * work_share,
        };
        let reported = Cell::new(0);
        // The stage has 1,000 units, which the levels share as they share the work.
        let report = |done: f64| {
            let units = ((done.min(1.0) * (10 * work_share) as f64) as u64).max(reported.get());
            progress.advance(Stage::Pairs, units - reported.replace(units));
        };
        let size = builder.store(level, budget, report)?;
        report(1.0);
        left.bytes -= size.bytes;
        *match level {
            Level::Source => &mut sizes.d,
            Level::Class => &mut sizes.s,
            Level::Element => &mut sizes.e,
        } = size;
    }
    progress.finish(Stage::Pairs);
    Ok(sizes)
}
