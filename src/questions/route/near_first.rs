//! Tries the join with short distance limits first. If one of them finds the best `k` plans, the costly
//! join at `d_max` is skipped.
//!
//! Each further link multiplies the cost of deriving a posting. A short join only takes prospects that
//! are cheaper than any longer witness could be, so its plans are the same as the full join's first ones.
//! It leaves out the sources and grades that cannot be in such a prospect. If its plans are too few,
//! the next join keeps them and goes on. The first join reads the near pairs, and derives nothing.

use foldhash::HashMap;
use roaring::{MultiOps, RoaringBitmap};

use super::near_pairs::NearWitnesses;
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
    if options.model != Model::E || query.keywords.len() == 1 || query.d_max == 0 {
        return Ok(false);
    }
    let sources = query.keywords.iter().map(|keyword| &keyword.sources);
    // A source that mentions every keyword is likely to be a plan with a short witness.
    let is_promising = query.keywords[0].elements.len() >= MIN_ELEMENTS
        && sources.intersection().len() as usize >= query.plans_to_join() / 2;
    // Postings that are stored up to `d_max` have all that the near pairs have.
    let near = match query.keywords[0].stored(query.generation, Level::Element)? {
        Some(_) => NearWitnesses::Unknown,
        None => query.near.witnesses(query, trace)?,
    };
    if !is_promising && !matches!(near, NearWitnesses::Among(_)) {
        return Ok(false);
    }
    let floors = Floors::new(query)?;
    let ceiling_at = |limit: u8| floors.lowest + cost::of_distance(limit + 1, options.rank);
    let in_names = ceiling_at(1).min(floors.outside_names);
    let is_known = !matches!(near, NearWitnesses::Unknown);
    let settled = if is_known { in_names } else { 0 };
    if let NearWitnesses::Among(mut domains) = near {
        floors.keep_below(in_names, &mut domains, query);
        if finds_all_below((1, in_names), domains, query, searcher, trace)? {
            return Ok(true);
        }
    }
    for limit in LIMITS {
        let ceiling = ceiling_at(limit);
        if is_promising && limit < query.d_max && ceiling > settled {
            let mut domains = Vec::from_iter(query.keywords.iter().map(|it| it.elements.clone()));
            floors.keep_below(ceiling, &mut domains, query);
            if finds_all_below((limit, ceiling), domains, query, searcher, trace)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Runs one short join. Returns whether the best `k` plans are all within its ceiling.
fn finds_all_below(
    (limit, ceiling): (u8, u32),
    domains: Vec<RoaringBitmap>,
    query: &mut Query<'_>,
    searcher: &mut Searcher<'_>,
    trace: &mut Trace,
) -> Result<bool, Interrupt> {
    if domains.iter().any(RoaringBitmap::is_empty) {
        return Ok(false);
    }
    let d_max = std::mem::replace(&mut query.d_max, limit);
    query.ceiling = ceiling;
    let outcome = join_coarse_to_fine(query, domains, searcher, trace);
    query.d_max = d_max;
    query.ceiling = u32::MAX;
    // Keywords that are not connected within the limit may still be connected within `d_max`.
    trace.connected.retain(|_, is_connected| *is_connected);
    outcome?;
    let last = trace.found.get(query.plans_to_join() - 1);
    Ok(last.is_some_and(|last| last.rank_key(query.options.rank) <= ceiling))
}

/// For each keyword and each of its sources, a lower bound on the cost of a plan in which the keyword
/// matches there. It leaves out the cost of the distance and of that match.
struct Floors {
    of_sources: Vec<Vec<(SourceId, u32)>>,
    /// A lower bound on the cost of any plan, without that of the distance.
    lowest: u32,
    /// The same for a plan with some match that is not in a name.
    outside_names: u32,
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
        let mut outside_names = u32::MAX;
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
            let unnamed = cost::of_match(Grade::LOCAL_NAME);
            let costs = floors.iter().map(|it| it.1 + own[&it.0].max(unnamed));
            outside_names = costs.fold(outside_names, u32::min);
            of_sources.push(floors);
        }
        Ok(Self {
            of_sources,
            lowest,
            outside_names,
        })
    }

    /// Keeps for each keyword the elements that can be in a witness that costs less than `ceiling`.
    fn keep_below(&self, ceiling: u32, domains: &mut [RoaringBitmap], query: &Query<'_>) {
        let numbering = &query.generation.graph.numbering;
        for ((domain, keyword), floors) in domains
            .iter_mut()
            .zip(&query.keywords)
            .zip(&self.of_sources)
        {
            let cheap = (0..)
                .map(Grade)
                .zip(&keyword.by_grade)
                .map(|(grade, elements)| {
                    let is_cheap = |floor: u32| floor + cost::of_match(grade) < ceiling;
                    if elements.is_empty() || !floors.iter().any(|it| is_cheap(it.1)) {
                        return RoaringBitmap::new();
                    }
                    let mut cheap = elements & &*domain;
                    for &(source, _) in floors.iter().filter(|it| !is_cheap(it.1)) {
                        cheap.remove_range(numbering.range(source));
                    }
                    cheap
                });
            *domain = cheap.union();
        }
    }
}
