//! Finds the best plans, and reads as little of the graph for that as it can.
//!
//! The stored near pairs give the first plans. Each further link multiplies the cost of deriving a
//! posting, so a query with many elements has a [`Tier`] for each long distance. The tier with the
//! cheapest prospect always goes on, so the plans come in the same order as from a single join.

use itertools::Itertools;
use roaring::{MultiOps, RoaringBitmap};

use super::floors::Floors;
use super::near_pairs::NearWitnesses;
use super::tier::Tier;
use super::{Model, Query, Trace, cost};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::storage::graph::Searcher;
use crate::storage::kerg::{Level, MIN_HALF_ELEMENTS};

/// With fewer elements than this, one join is cheaper than several tiers. Tests use low limits, so that
/// small graphs get tiers too.
const MIN_ELEMENTS_FOR_TIERS: u64 = if cfg!(test) { 8 } else { 600 };
/// A tier starts with about so many elements, and each time takes this many times more.
const FIRST_ELEMENTS: u64 = if cfg!(test) { 4 } else { 500 };
const GROWTH: u64 = if cfg!(test) { 2 } else { 6 };
/// A tier that needs this share of the elements takes all.
const PERCENT_FOR_ALL: u64 = 60;

/// Adds the best plans to `trace.found`.
pub(super) fn find_plans(
    query: &Query<'_>,
    searcher: &mut Searcher<'_>,
    trace: &mut Trace,
) -> Result<(), Interrupt> {
    let scope = searcher.view.scope;
    let is_short_first = gains_by_short_distances(query)?;
    let near = is_short_first.then(|| query.near.witnesses(query, trace));
    let near = near.transpose()?.unwrap_or(NearWitnesses::Unknown);
    let is_near = matches!(near, NearWitnesses::Among(_));
    if !is_near && !halves_meet(query, trace)? {
        return Ok(());
    }
    let has_tiers = is_short_first && are_tiers_likely_to_pay(query);
    let floors = (has_tiers || is_near).then(|| Floors::new(query));
    let floors = floors.transpose()?;
    let settled = match &floors {
        Some(floors) => join_within_one_link(query, near, (floors, has_tiers), searcher, trace)?,
        None => 0,
    };
    if settled >= trace.cost_to_beat(query) {
        return Ok(());
    }
    let Some(floors) = floors.filter(|_| has_tiers) else {
        let mut tier = Tier::new(query, 0..=query.d_max, settled, scope);
        tier.open((all_elements(query), u32::MAX), searcher, trace)?;
        return tier.advance(u32::MAX, searcher, trace);
    };
    let mut tiers = vec![Tier::new(query, 0..=query.d_max.min(2), settled, scope)];
    for distance in 3..=query.d_max {
        let settled = floors.lowest + cost::of_distance(distance, query.options.rank);
        tiers.push(Tier::new(query, distance..=distance, settled, scope));
    }
    take_turns(tiers, &floors, query, searcher, trace)
}

fn all_elements(query: &Query<'_>) -> Vec<RoaringBitmap> {
    Vec::from_iter(query.keywords.iter().map(|it| it.elements.clone()))
}

/// Floors hold for model `e` only, and postings that are stored up to `d_max` cost the same at any distance.
fn gains_by_short_distances(query: &Query<'_>) -> Result<bool> {
    let needs_links =
        query.options.model == Model::E && query.keywords.len() > 1 && query.d_max > 0;
    Ok(needs_links
        && query.keywords[0]
            .stored(query.generation, Level::Element)?
            .is_none())
}

/// Tiers pay if there are many elements and also many plans. A source that mentions every keyword is
/// likely to be a plan.
fn are_tiers_likely_to_pay(query: &Query<'_>) -> bool {
    let elements: u64 = query.keywords.iter().map(|it| it.elements.len()).sum();
    let sources = query.keywords.iter().map(|keyword| &keyword.sources);
    elements >= MIN_ELEMENTS_FOR_TIERS
        && sources.intersection().len() as usize >= query.plans_to_join() / 2
}

/// Returns false if the half postings of two keywords show that they are not connected. If a keyword is
/// rare, none is read, as its pairs are quick to derive and leave little of the others.
fn halves_meet(query: &Query<'_>, trace: &mut Trace) -> Result<bool> {
    if query.options.model == Model::Ks
        || query.keywords[0].elements.len() < MIN_HALF_ELEMENTS as u64
    {
        return Ok(true);
    }
    for pair in (0..query.keywords.len()).array_combinations() {
        let known = query.known(pair.map(|it| (it, &query.keywords[it].elements)))?;
        if let Some((a, b)) = known.seeds.zip(known.targets)
            && a.meeting(b, query.d_max) == Some(false)
        {
            trace.connected.insert(pair, false);
            return Ok(false);
        }
    }
    Ok(true)
}

/// Finds plans that are cheaper than any of two links could be: first from the near pairs, and then, in a
/// query that `has_tiers`, those with matches outside names. Returns the cost below which none is left.
fn join_within_one_link(
    query: &Query<'_>,
    near: NearWitnesses,
    (floors, has_tiers): (&Floors, bool),
    searcher: &mut Searcher<'_>,
    trace: &mut Trace,
) -> Result<u32, Interrupt> {
    let ceiling = floors.lowest + cost::of_distance(2, query.options.rank);
    let mut join = |settled, domains, ceiling, trace: &mut Trace| {
        let mut tier = Tier::new(query, 0..=1, settled, searcher.view.scope);
        tier.open((domains, ceiling), searcher, trace)?;
        tier.advance(ceiling, searcher, trace)
    };
    let settled = match near {
        NearWitnesses::Unknown => 0,
        NearWitnesses::None | NearWitnesses::Among(_) => ceiling.min(floors.outside_names),
    };
    if let NearWitnesses::Among(mut domains) = near {
        if has_tiers {
            let cheap = floors.domains_below(settled, query);
            domains
                .iter_mut()
                .zip(cheap)
                .for_each(|(domain, cheap)| *domain &= cheap);
        }
        join(0, domains, settled, trace)?;
    }
    if has_tiers && query.d_max > 1 && settled < ceiling.min(trace.cost_to_beat(query)) {
        join(
            settled,
            floors.domains_below(ceiling, query),
            ceiling,
            trace,
        )?;
        return Ok(ceiling);
    }
    Ok(settled)
}

/// Advances the tier that is furthest behind, until none can change the best plans. The `tiers` must
/// ascend by distance.
fn take_turns(
    mut tiers: Vec<Tier<'_>>,
    floors: &Floors,
    query: &Query<'_>,
    searcher: &mut Searcher<'_>,
    trace: &mut Trace,
) -> Result<(), Interrupt> {
    while let Some(turn) = tiers.iter().position_min_by_key(|tier| tier.settled) {
        let to_beat = trace.cost_to_beat(query);
        if tiers[turn].settled >= to_beat {
            break;
        }
        if tiers[turn].settled < tiers[turn].ceiling {
            // Of two prospects with the same bound, the one at the shorter distance goes first.
            let others = tiers.iter().enumerate().filter(|it| it.0 != turn);
            let ends =
                others.map(|(other, tier)| tier.settled.saturating_add((other > turn).into()));
            let end = ends.min().unwrap_or(u32::MAX);
            tiers[turn].advance(end, searcher, trace)?;
            continue;
        }
        let tier = &mut tiers[turn];
        let of_distance = cost::of_distance(*tier.distances.start(), query.options.rank);
        let elements = FIRST_ELEMENTS.max(GROWTH * tier.elements);
        let ceiling = floors.bar_for(elements).saturating_add(of_distance);
        let ceiling = ceiling.max(tier.settled + cost::LINK).min(to_beat);
        let bar = ceiling - of_distance;
        if 100 * floors.count_below(bar) < PERCENT_FOR_ALL * floors.count_below(u32::MAX) {
            tier.open((floors.domains_below(bar, query), ceiling), searcher, trace)?;
            continue;
        }
        // With all elements, the postings have the shorter distances too.
        tier.distances = 0..=*tier.distances.end();
        tiers.drain(..turn);
        tiers[0].open((all_elements(query), u32::MAX), searcher, trace)?;
    }
    Ok(())
}
