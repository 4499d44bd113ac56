//! Tries the join with a distance limit of 2 first. If that finds the best `k` plans, the costly
//! join at `d_max` is skipped.
//!
//! Each further link multiplies the cost of deriving a posting. The short join only takes
//! candidates that are cheaper than any witness of three links could be, so its plans are the same
//! as the full join's first ones. If they are too few, the full join keeps them and goes on.

use roaring::MultiOps;

use super::limits::Interrupt;
use super::{Model, Query, Trace, cost, join_coarse_to_fine};
use crate::graph::Searcher;
use crate::ids::SourceId;
use crate::text::Grade;

/// The distance limit of the first try.
const NEAR: u8 = 2;
/// If the rarest keyword has fewer elements, the full join is cheap and is run at once. Tests use
/// 1, so that small graphs get the first try too.
const MIN_ELEMENTS: u64 = if cfg!(test) { 1 } else { 48 };

/// Runs the short join if it is likely to be enough. Returns whether `trace.found` now holds the
/// best `k` plans.
pub(super) fn finds_all_plans(
    query: &mut Query<'_>,
    searcher: &mut Searcher<'_>,
    trace: &mut Trace,
) -> Result<bool, Interrupt> {
    let (options, d_max) = (query.options, query.d_max);
    let sources_with_all = || {
        query
            .keywords
            .iter()
            .map(|keyword| &keyword.sources)
            .intersection()
    };
    // A source that mentions every keyword is likely to be a plan with a short witness.
    let is_promising = options.model == Model::E
        && d_max > NEAR
        && query.keywords.len() > 1
        && query.keywords[0].elements.len() >= MIN_ELEMENTS
        && sources_with_all().len() as usize >= query.plans_to_join();
    if !is_promising {
        return Ok(false);
    }
    let ceiling = min_cost_at(query, NEAR + 1);
    (query.d_max, query.ceiling) = (NEAR, ceiling);
    let outcome = join_coarse_to_fine(query, searcher, trace);
    (query.d_max, query.ceiling) = (d_max, u32::MAX);
    // Keywords that are not connected within two links may still be connected within `d_max`.
    trace.connected.retain(|_, is_connected| *is_connected);
    outcome?;
    Ok(trace
        .found
        .get(query.plans_to_join() - 1)
        .is_some_and(|last| last.rank_key(options.rank) <= ceiling))
}

/// Returns a lower bound on the cost of any witness of this distance.
fn min_cost_at(query: &Query<'_>, distance: u8) -> u32 {
    let best_matches = query.keywords.iter().filter_map(|keyword| {
        let grade = keyword
            .by_grade
            .iter()
            .position(|elements| !elements.is_empty())?;
        Some(cost::of_match(Grade(grade as u8)))
    });
    // Every plan has a source of the first keyword, so it is at least as obscure as one of them.
    let obscurities = query.keywords[0]
        .sources
        .iter()
        .map(|source| query.obscurity(SourceId(source)));
    cost::of_distance(distance, query.options.rank)
        + best_matches.sum::<u32>()
        + obscurities.min().unwrap_or(0)
}
