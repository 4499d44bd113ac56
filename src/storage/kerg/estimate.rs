//! Estimates from a sample whether the postings of all pairs of words would fit on the disk, so
//! that `pair_budget = "all"` fails at once rather than when the disk is full.

use std::path::Path;

use bytesize::ByteSize;

use super::PostingWriter;
use super::costliest::CostlyWord;
use crate::base::error::{Error, Result};
use crate::base::ids::ElementId;
use crate::storage::graph::{Known, Scope, Scratch, Searcher, View, ones};

/// The number of pairs of words that are sampled.
const SAMPLES: u32 = 300;
/// The size of a posting's key and headers, for the three levels together.
const BYTES_PER_POSTING: f64 = 3.0 * 44.0;
const BYTES_PER_CONNECTION: f64 = 2.0;

/// Returns an error if the estimate is more than the free space in `folder`.
pub(super) fn check_all_fit(
    writer: PostingWriter<'_>,
    costliest: &[CostlyWord],
    folder: &Path,
) -> Result<()> {
    let free = crate::storage::store::free_bytes(folder)?;
    let needed = bytes_for_all(writer, costliest)?;
    if needed <= free {
        return Ok(());
    }
    Err(Error::input(format_args!(
        "pair_budget = \"all\" would take about {} for the pairs among {} words, and the disk has {} free; \
         set pair_budget to \"auto\" or a size such as \"2 GiB\" (the plans stay the same)",
        ByteSize(needed),
        costliest.len(),
        ByteSize(free),
    )))
}

/// Estimates the size of all postings by importance sampling.
///
/// A few common words have most of the connections, and a uniform sample would miss them. So ranks
/// are drawn uniformly on a logarithmic scale, and each is weighted by the inverse of its
/// probability.
fn bytes_for_all(writer: PostingWriter<'_>, costliest: &[CostlyWord]) -> Result<u64> {
    let words = costliest.len();
    if words == 0 {
        return Ok(0);
    }
    let mut random = fastrand::Rng::with_seed(0);
    let mut draw = || -> Result<_> {
        let span = (words as f64 + 1.0).ln();
        let rank = ((random.f64() * span).exp() as usize).clamp(1, words);
        let weight = span / (1.0 / rank as f64).ln_1p();
        Ok((writer.elements(&costliest[rank - 1].word)?, weight))
    };
    let view = View::new(writer.graph, &Scope::All);
    let mut searcher = Searcher {
        view,
        scratch: &mut Scratch::new(writer.graph),
    };
    let mut total = 0.0;
    for _ in 0..SAMPLES {
        let (seeds, seed_weight) = draw()?;
        let (targets, target_weight) = draw()?;
        // At most 64 seeds are searched, which is one batch, and the count is scaled back up.
        let stride = (seeds.len() as usize).div_ceil(64).max(1);
        let sample: Vec<_> = seeds
            .iter()
            .step_by(stride)
            .map(ElementId)
            .zip(0..)
            .collect();
        let relation = searcher.relate(&sample, &targets, writer.d_max, Known::default())?;
        let partners =
            |&(_, row): &(u32, u32)| ones(relation.rows.within(row, writer.d_max)).count();
        let connections = relation.targets.iter().map(partners).sum::<usize>() * stride;
        if connections > 0 {
            let bytes = BYTES_PER_POSTING + BYTES_PER_CONNECTION * connections as f64;
            total += bytes * seed_weight * target_weight;
        }
    }
    // The draws are ordered pairs, and each pair is stored once.
    Ok((total / f64::from(SAMPLES) / 2.0) as u64)
}
