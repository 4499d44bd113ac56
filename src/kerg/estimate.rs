//! Whether the postings of every pair of words could fit on the disk, judged from a sample.

use std::path::Path;

use bytesize::ByteSize;

use super::WordPosting;
use super::bulk::Bulk;
use crate::error::{Error, Result};
use crate::graph::{Scope, Scratch, Searcher, View, ones};
use crate::ids::ElementId;

const SAMPLES: u32 = 300;
/// The key and headers of a posting, at each of the three levels.
const BYTES_PER_POSTING: f64 = 3.0 * 44.0;
const BYTES_PER_CONNECTION: f64 = 2.0;

pub(super) fn check_all_fit(bulk: Bulk<'_>, folder: &Path) -> Result<()> {
    let free = crate::store::free_bytes(folder)?;
    let needed = bytes_for_all(bulk)?;
    if needed <= free {
        return Ok(());
    }
    Err(Error::input(format_args!(
        "pair_budget = \"all\" would take about {} for the pairs among {} words, and the disk has {} free; \
         set pair_budget to \"auto\" or a size such as \"2 GiB\" (the plans stay the same)",
        ByteSize(needed),
        bulk.candidates.len(),
        ByteSize(free),
    )))
}

/// A few common words have most of the connections, and a uniform sample would miss them. So
/// ranks are drawn evenly on a logarithmic scale, and weighted back.
fn bytes_for_all(bulk: Bulk<'_>) -> Result<u64> {
    let words = bulk.candidates.len();
    if words == 0 {
        return Ok(0);
    }
    let mut random = fastrand::Rng::with_seed(0);
    let mut draw = || -> Result<_> {
        let span = (words as f64 + 1.0).ln();
        let rank = ((random.f64() * span).exp() as usize).clamp(1, words);
        let weight = span / (1.0 / rank as f64).ln_1p();
        let posting = WordPosting::read(bulk.database.loaded(), &bulk.candidates[rank - 1].word)?;
        Ok((posting.elements(), weight))
    };
    let view = View::new(bulk.graph, &Scope::All);
    let mut searcher = Searcher {
        view,
        scratch: &mut Scratch::new(bulk.graph),
    };
    let mut total = 0.0;
    for _ in 0..SAMPLES {
        let ((seeds, seed_weight), (targets, target_weight)) = (draw()?, draw()?);
        let stride = (seeds.len() as usize).div_ceil(64).max(1);
        let sample: Vec<_> = seeds
            .iter()
            .step_by(stride)
            .map(ElementId)
            .zip(0..)
            .collect();
        let relation = searcher.relate(&sample, &targets, bulk.d_max)?;
        let partners = |&(_, row): &(u32, u32)| ones(relation.rows.within(row, bulk.d_max)).count();
        let connections = relation.targets.iter().map(partners).sum::<usize>() * stride;
        if connections > 0 {
            let bytes = BYTES_PER_POSTING + BYTES_PER_CONNECTION * connections as f64;
            total += bytes * seed_weight * target_weight;
        }
    }
    // The draws are ordered pairs, and each pair is stored once.
    Ok((total / f64::from(SAMPLES) / 2.0) as u64)
}
