//! Tries the join with short distance limits first. If one of them finds the best `k` plans, the costly
//! join at `d_max` is skipped.
//!
//! Each further link multiplies the cost of deriving a posting. A short join only takes prospects that
//! are cheaper than any longer witness could be, so its plans are the same as the full join's first ones.
//! It leaves out the sources and grades that cannot be in such a prospect. If its plans are too few,
//! the next join keeps them and goes on.

use foldhash::HashMap;
use roaring::{MultiOps, RoaringBitmap};

use super::{Model, Query, Trace, cost, join_coarse_to_fine};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::language::text::Grade;
use crate::storage::graph::Searcher;
use crate::storage::kerg::Level;

/// The distance limits of the short joins.
const LIMITS: [u8; 2] = [1, 2];
/// If the rarest keyword has fewer elements, the full join is cheap and is run at once. Tests use
/// 1, so that small graphs get the short joins too.
const MIN_ELEMENTS: u64 = if cfg!(test) { 1 } else { 48 };

/// Runs the short joins that are likely to be enough. Returns whether `trace.found` now holds the
/// best `k` plans.
pub(super) fn finds_all_plans(
    query: &mut Query<'_>,
    searcher: &mut Searcher<'_>,
    trace: &mut Trace,
) -> Result<bool, Interrupt> {
    let options = query.options;
    let d_max = query.d_max;
    let k = query.plans_to_join();
    let sources = query.keywords.iter().map(|keyword| &keyword.sources);
    // A source that mentions every keyword is likely to be a plan with a short witness.
    let is_promising = options.model == Model::E
        && query.keywords.len() > 1
        && query.keywords[0].elements.len() >= MIN_ELEMENTS
        && sources.intersection().len() as usize >= k / 2;
    if !is_promising {
        return Ok(false);
    }
    let floors = Floors::new(query)?;
    for limit in LIMITS.into_iter().filter(|&limit| limit < d_max) {
        let ceiling = floors.lowest + cost::of_distance(limit + 1, options.rank);
        let domains = floors.domains_below(ceiling, query);
        query.d_max = limit;
        query.ceiling = ceiling;
        let outcome = join_coarse_to_fine(query, domains, searcher, trace);
        query.d_max = d_max;
        query.ceiling = u32::MAX;
        // Keywords that are not connected within the limit may still be connected within `d_max`.
        trace.connected.retain(|_, is_connected| *is_connected);
        outcome?;
        if trace
            .found
            .get(k - 1)
            .is_some_and(|last| last.rank_key(options.rank) <= ceiling)
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// For each keyword and each of its sources, a lower bound on the cost of a plan in which the keyword
/// matches there. It leaves out the cost of the distance and of that match.
struct Floors {
    of_sources: Vec<Vec<(SourceId, u32)>>,
    /// A lower bound on the cost of any plan, without that of the distance.
    lowest: u32,
}

impl Floors {
    fn new(query: &Query<'_>) -> Result<Self> {
        let grouping = Level::Source.grouping(&query.generation.graph)?;
        // For each keyword, the cost of its best match in each source.
        let best = Vec::from_iter(query.keywords.iter().map(|keyword| {
            let mut best = HashMap::default();
            for (grade, elements) in (0..).map(Grade).zip(&keyword.by_grade) {
                for source in grouping.keys(elements) {
                    best.entry(SourceId(source))
                        .or_insert(cost::of_match(grade));
                }
            }
            best
        }));
        let anywhere = Vec::from_iter(
            best.iter()
                .map(|it| it.values().copied().min().unwrap_or(0)),
        );
        let mut of_sources = Vec::new();
        let mut lowest = 0;
        let mut obscurities = HashMap::default();
        for (keyword, own) in best.iter().enumerate() {
            let others = || (0..best.len()).filter(|&other| other != keyword);
            let elsewhere = cost::SOURCE + others().map(|other| anywhere[other]).sum::<u32>();
            let floors = Vec::from_iter(own.keys().map(|&source| {
                let here: Option<u32> = others().map(|other| best[other].get(&source)).sum();
                let obscurity = *obscurities
                    .entry(source)
                    .or_insert_with(|| query.obscurity(source));
                (
                    source,
                    obscurity + here.map_or(elsewhere, |here| here.min(elsewhere)),
                )
            }));
            let cheapest = floors
                .iter()
                .map(|(source, floor)| floor + own[source])
                .min();
            lowest = lowest.max(cheapest.unwrap_or(0));
            of_sources.push(floors);
        }
        Ok(Self { of_sources, lowest })
    }

    /// Returns for each keyword the elements that can be in a witness that costs less than `ceiling`.
    fn domains_below(&self, ceiling: u32, query: &Query<'_>) -> Vec<RoaringBitmap> {
        let numbering = &query.generation.graph.numbering;
        let domains = query
            .keywords
            .iter()
            .zip(&self.of_sources)
            .map(|(keyword, floors)| {
                let graded = (0..).map(Grade).zip(&keyword.by_grade);
                let graded = graded.filter(|(_, elements)| !elements.is_empty());
                let cheap = graded.map(|(grade, elements)| {
                    let mut cheap = elements.clone();
                    for &(source, floor) in floors {
                        if floor + cost::of_match(grade) >= ceiling {
                            cheap.remove_range(numbering.range(source));
                        }
                    }
                    cheap
                });
                cheap.union()
            });
        domains.collect()
    }
}
