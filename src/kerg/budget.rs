//! Shares `pair_budget` among the three levels.

use std::cell::Cell;
use std::path::Path;

use super::bulk::{Allowance, Bulk};
use super::costliest::Costliest;
use super::{Level, estimate};
use crate::config::PairBudget;
use crate::error::Result;
use crate::graph::Graph;
use crate::progress::{Progress, Stage};
use crate::status::PairSizes;
use crate::store::DatabaseWriter;

/// What `auto` allows any index, so that a small one has every pair, and what each triple adds.
const AUTO_FLOOR: Allowance = Allowance {
    bytes: 64 << 20,
    work: 200_000_000,
};
const AUTO_PER_TRIPLE: Allowance = Allowance { bytes: 6, work: 32 };

/// The larger the graph, the fewer words a step covers, so more steps stop paying.
const AUTO_MAX_WORK: u64 = 1_000_000_000;

/// Each level with its share, in percent, of the work and of the bytes that are left at its turn.
/// Sources come first: they serve every model, and a byte spent there saves the most time.
const SHARES: [(Level, u64, u64); 3] = [
    (Level::Source, 90, 60),
    (Level::Class, 5, 50),
    (Level::Element, 5, 100),
];

/// What the size of the pair postings depends on.
pub(crate) struct PairSettings<'a> {
    pub budget: PairBudget,
    pub d_max: u8,
    pub triples: u64,
    /// A folder on the disk that will hold them.
    pub folder: &'a Path,
}

/// Stores the pair postings of the costliest words, at each level, within the budget.
pub(crate) fn write_pairs(
    graph: &Graph,
    database: &DatabaseWriter,
    costliest: Costliest,
    settings: &PairSettings<'_>,
    progress: &dyn Progress,
) -> Result<PairSizes> {
    let candidates = costliest.into_sorted();
    let bulk = Bulk {
        graph,
        database,
        candidates: &candidates,
        d_max: settings.d_max,
        progress,
    };
    let mut left = match settings.budget {
        PairBudget::None => return Ok(PairSizes::default()),
        PairBudget::Auto => Allowance {
            bytes: AUTO_FLOOR.bytes + AUTO_PER_TRIPLE.bytes * settings.triples,
            work: AUTO_MAX_WORK.min(AUTO_FLOOR.work + AUTO_PER_TRIPLE.work * settings.triples),
        },
        PairBudget::Bytes(bytes) => Allowance {
            bytes,
            work: u64::MAX,
        },
        PairBudget::All => {
            estimate::check_all_fit(bulk, settings.folder)?;
            Allowance {
                bytes: u64::MAX,
                work: u64::MAX,
            }
        }
    };
    progress.start(Stage::Pairs, 1000);
    let mut sizes = PairSizes::default();
    for (level, work_share, byte_share) in SHARES {
        let allowance = Allowance {
            bytes: left.bytes / 100 * byte_share,
            work: left.work / 100 * work_share,
        };
        let reported = Cell::new(0);
        let report = |done: f64| {
            let units = ((done.min(1.0) * (10 * work_share) as f64) as u64).max(reported.get());
            progress.advance(Stage::Pairs, units - reported.replace(units));
        };
        let size = bulk.store(level, allowance, report)?;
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
