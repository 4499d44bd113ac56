//! Spares the longest distances, where many sources mention every keyword.
//!
//! Each further link multiplies the cost of a posting. So the join first runs on postings of two
//! links, as far as no longer witness could come before. That is often all that `k` plans need, and
//! otherwise the full join goes on from there.

use roaring::MultiOps;

use super::limits::Halt;
use super::{Model, Query, Trace, cost, join_ever_finer};
use crate::graph::Searcher;
use crate::ids::SourceId;
use crate::text::Grade;

const NEAR: u8 = 2;
/// A keyword with fewer elements is cheap at any distance. Tests take this way on small graphs too.
const MIN_ELEMENTS: u64 = if cfg!(test) { 1 } else { 48 };

/// Whether `trace.found` now holds the best `k` plans.
pub(super) fn suffices(
    query: &mut Query<'_>,
    searcher: &mut Searcher<'_>,
    trace: &mut Trace,
) -> Result<bool, Halt> {
    let (options, d_max) = (query.options, query.d_max);
    let with_all = || {
        query
            .keywords
            .iter()
            .map(|keyword| &keyword.sources)
            .intersection()
    };
    let is_promising = options.model == Model::E
        && d_max > NEAR
        && query.keywords.len() > 1
        && query.keywords[0].elements.len() >= MIN_ELEMENTS
        && with_all().len() as usize >= options.k;
    if !is_promising {
        return Ok(false);
    }
    let ceiling = least_cost_at(query, NEAR + 1);
    (query.d_max, query.ceiling) = (NEAR, ceiling);
    let outcome = join_ever_finer(query, searcher, trace);
    (query.d_max, query.ceiling) = (d_max, u32::MAX);
    trace.connected.retain(|_, is_connected| *is_connected);
    outcome?;
    Ok(trace
        .found
        .get(options.k - 1)
        .is_some_and(|last| last.rank_key(options.rank) <= ceiling))
}

fn least_cost_at(query: &Query<'_>, distance: u8) -> u32 {
    let best_matches = query.keywords.iter().filter_map(|keyword| {
        let grade = keyword
            .by_grade
            .iter()
            .position(|elements| !elements.is_empty())?;
        Some(cost::of_match(Grade(grade as u8)))
    });
    let obscurities = query.keywords[0]
        .sources
        .iter()
        .map(|source| query.obscurity(SourceId(source)));
    cost::of_distance(distance, query.options.rank)
        + best_matches.sum::<u32>()
        + obscurities.min().unwrap_or(0)
}
